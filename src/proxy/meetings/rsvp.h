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
    bool removes_declined;
    bool notifies_organizer; /* the organizer is to hear of it */
    bool sends_mail;         /* by the proxy's own mail, unless the server schedules */
    bool is_unfiled;         /* the calendar does not have the meeting, so no server tells anyone */

    /* Results. */
    int status;
    bool instance_is_gone;
    Context context;
    MessageList messages;
    int64_t topic, statement;
} Rsvp;

ItemEditor rsvp_editor(Rsvp *rsvp);

#endif
