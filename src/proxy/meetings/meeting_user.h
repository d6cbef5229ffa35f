/* Who the user is in a meeting, and which scheduling mail goes out in their name. */
#ifndef PROXY_MEETINGS_MEETING_USER_H
#define PROXY_MEETINGS_MEETING_USER_H

#include "model/meeting.h"
#include "proxy/upload/appointments.h"

/* The WriteHook that mails the invitations, cancellations and replies that a write calls for, unless the CalDAV server
 * or the phone does. docs/proxy-meetings.md gives the rules. */
void meeting_user_after_write(Request *request, StoreSession *session, const Appointment *before,
                              const Appointment *after, WriteMail mail);
/* Queues a message for those of its recipients whom the CalDAV server does not tell. `before` and `after` are the
 * meeting as the server has had it, and say who those are; either may be NULL. */
void meeting_user_post(Request *request, const Context *context, StoreSession *session, const Calendar *message,
                       const Appointment *before, const Appointment *after);
/* Whether the user has lately had this meeting as someone else's, or taken this guest off it. */
bool meeting_user_was_guest(const Request *request, StoreSession *session, const char *uid);
bool meeting_user_has_removed(const Request *request, StoreSession *session, const char *uid, const char *address);

bool meeting_user_has_address(const Request *request, const char *address);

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

/* If a guest has deleted an instance that came without its series and was shown at the time `shown`, this sets the
 * start, the zone and the kind of `original` to those of its RECURRENCE-ID. */
void meeting_user_deleted_instance(const Request *request, StoreSession *session, const char *uid, const Timing *shown,
                                   Timing *original);

/* The instance of the source that a phone means by a time. */
bool meeting_user_instance(const ItemEdit *edit, Instant named, LocalTime *instance);

#endif
