/* What the files of this folder share: who the user is in a meeting, and what has been said in their name. */
#ifndef PROXY_MEETINGS_PARTY_H
#define PROXY_MEETINGS_PARTY_H

#include "model/meeting.h"
#include "proxy/sync/engine.h"

bool is_own_address(const Request *request, const char *address);
/* `context` with that one of the user's addresses by which the meeting knows them. */
Context party_context(const Request *request, const Context *context, const Appointment *meeting);

/* The text of a child as valid UTF-8, and that of a Body in `parent` as plain text. NULL if there is none. */
const char *party_text(const Request *request, const WbxmlNode *parent, Tag tag);
const char *party_note(const Request *request, const WbxmlNode *parent);

/* A topic or a statement for store_tell(), of the user's and of the strings that follow. */
#define party_hash(request, ...) party_hash_of(request, (const char *const[]){__VA_ARGS__, NULL})
int64_t party_hash_of(const Request *request, const char *const *parts);

/* Below 16.0 a phone mails its own invitations, but it can only describe the pieces that it was given. So for a meeting
 * that had to be fitted, the proxy writes them instead. `meeting` is NULL if it is gone. */
bool proxy_writes_invitations(const Request *request, const Context *context, StoreSession *session, const char *uid,
                              const Appointment *meeting);

/* The user's answer to an invitation, on its way through an ItemEditor. */
typedef struct {
    Request *request;
    Answer answer;
    const char *comment;
    bool has_instance;
    Instant instance; /* as the phone names it */
    bool removes_declined;
    bool tells; /* the organizer is to hear of it */
    bool mails; /* by the proxy's own mail, unless the server schedules */

    /* Results. */
    int status;
    bool instance_is_gone;
    Context context;
    MessageList messages;
    int64_t topic, statement;
} Rsvp;

ItemEditor rsvp_editor(Rsvp *rsvp);
/* The instance of the source that a phone means by a time. */
bool party_instance(const ItemEdit *edit, Instant named, LocalTime *instance);

#endif
