/* Records the user's answer to an invitation, and tells the organizer. */
#ifndef PROXY_MEETINGS_RSVP_H
#define PROXY_MEETINGS_RSVP_H

#include "model/meeting.h"
#include "proxy/upload/appointments.h"

/* The user's answer to an invitation, on its way through an ItemEditor. */
typedef struct {
    Request *request;
    Answer answer;
    const char *comment;
    bool has_instance;
    Instant instance; /* as the phone names it */
    /* A mailed reply that names no instance and no rule, and so may be about an item that shows one instance. */
    const Event *mailed;
    bool names_piece;
    bool removes_declined;
    bool notifies_organizer; /* the organizer is to hear of it */
    bool sends_mail;         /* by the proxy's own mail, unless the server schedules */
    bool phone_may_send;     /* the phone's own mail can go in place of the proxy's */
    bool is_unfiled;         /* the calendar does not have the meeting, so no server tells anyone */

    /* Results. */
    int status;
    bool instance_is_gone;
    Timing original; /* the series' timing at the instance that `mailed` is about, if any */
    Context context;
    MessageList messages;
    int64_t topic, statement;
} Rsvp;

ItemEditor rsvp_editor(Rsvp *rsvp);
/* After the edit: whether the phone's own mail is to go, because it may and says all that the proxy's would. */
bool rsvp_leaves_mail_to_phone(const Rsvp *rsvp);

#endif
