/* Who the user is in a meeting, and which scheduling mail goes out in their name. */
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

/* Gives the text of a child element as valid UTF-8, or NULL. */
const char *meeting_user_text(const Request *request, const WbxmlNode *parent, Tag tag);
/* Gives the Body in `parent` as plain text, or NULL. */
const char *meeting_user_note(const Request *request, const WbxmlNode *parent);

/* Hashes the user's login and the strings that follow, as a topic or a statement for store_mark_mailed(). */
#define meeting_user_hash(request, ...) meeting_user_hash_of(request, (const char *const[]){__VA_ARGS__, NULL})
int64_t meeting_user_hash_of(const Request *request, const char *const *parts);

/* Whether the proxy mails this meeting's invitations in place of the phone. Below 16.0 a phone mails its own, but of a
 * fitted meeting it knows only the pieces. `meeting` is NULL if it is gone. */
bool meeting_user_proxy_invites(const Request *request, const Context *context, StoreSession *session, const char *uid,
                                const Appointment *meeting);

/* The instance of the source that a phone means by a time. */
bool meeting_user_instance(const ItemEdit *edit, Instant named, LocalTime *instance);

#endif
