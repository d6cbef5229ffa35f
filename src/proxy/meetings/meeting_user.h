/* What the files of this folder share: who the user is in a meeting, and what has been said in their name. */
#ifndef PROXY_MEETINGS_MEETING_USER_H
#define PROXY_MEETINGS_MEETING_USER_H

#include "model/meeting.h"
#include "proxy/upload/appointments.h"

/* The WriteHook that mails the invitations, cancellations and replies that a write calls for, unless the CalDAV server
 * or the phone does. docs/proxy-meetings.md gives the rules. */
void meeting_user_after_write(Request *request, StoreSession *session, const Appointment *before,
                              const Appointment *after);

bool meeting_user_has_address(const Request *request, const char *address);
/* `context` with that one of the user's addresses by which the meeting knows them. */
Context meeting_user_context(const Request *request, const Context *context, const Appointment *meeting);

/* The text of a child as valid UTF-8, and that of a Body in `parent` as plain text. NULL if there is none. */
const char *meeting_user_text(const Request *request, const WbxmlNode *parent, Tag tag);
const char *meeting_user_note(const Request *request, const WbxmlNode *parent);

/* A topic or a statement for store_mark_mailed(), of the user's and of the strings that follow. */
#define meeting_user_hash(request, ...) meeting_user_hash_of(request, (const char *const[]){__VA_ARGS__, NULL})
int64_t meeting_user_hash_of(const Request *request, const char *const *parts);

/* Below 16.0 a phone mails its own invitations, but it can only describe the pieces that it was given. So for a meeting
 * that had to be fitted, the proxy writes them instead. `meeting` is NULL if it is gone. */
bool meeting_user_proxy_invites(const Request *request, const Context *context, StoreSession *session, const char *uid,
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
bool meeting_user_instance(const ItemEdit *edit, Instant named, LocalTime *instance);

#endif
