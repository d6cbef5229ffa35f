/* Scheduling (RFC 5546, MS-OXOCAL 3.1.4 and 3.1.5): the messages that a meeting calls for, and what a message does to a
 * calendar. docs/meetings.md gives the rules.
 *
 * A message is a Calendar with a method, an envelope and one appointment. "The user" is Context.user_address, which all
 * but meeting_apply() need. What changes an appointment does so in place, so pass it an appointment_copy(). */
#ifndef MODEL_MEETING_H
#define MODEL_MEETING_H

#include "model/stream.h"

typedef LIST(Calendar) MessageList;

typedef enum { PART_NONE, PART_ORGANIZER, PART_ATTENDEE } MeetingPart;

/* What `address` is to the series or to any of its instances. */
MeetingPart meeting_part(const Appointment *meeting, const char *address);
/* A copy of `context` whose user_address is that one of the user's addresses by which the meeting knows them. */
Context meeting_context(const Context *context, const Appointment *meeting);
/* That one of the user's addresses by which an event knows them, or else Context.user_address. */
const char *meeting_user_address(const Context *context, const Event *event);
/* The instance that originally started at `start`, or else the one that has been moved there. With `whole_day`, only
 * the date of `start` in the series' zone counts. False if there is none. */
bool meeting_instance_at(const Context *context, const Appointment *meeting, Instant start, bool whole_day,
                         LocalTime *instance);

/* All zeroes is a message about the whole series, to all whom it concerns. */
typedef struct {
    const LocalTime *instance;
    PersonList to;        /* request, update, cancel: only these attendees. Forward: the new recipients */
    const char *comment;  /* a note to the recipients */
    const char *delegate; /* who acts for the user */
} MessageOptions;

typedef struct {
    Response response;
    Span proposed;         /* all zeroes: no new time */
    const char *successor; /* for RESPONSE_DELEGATED: who attends in the user's place */
} Answer;

/* These append to `messages` and bring `meeting`, the user's own copy, up to date. They fail with an error, changing
 * nothing, if the user has no right to send such a message or the instance does not exist. */
bool meeting_request(const Context *context, const Appointment *meeting, const MessageOptions *options,
                     MessageList *messages);
/* With `before`, the meeting as it was last sent, only those whom the difference concerns are told. Without it,
 * everyone is sent the meeting as it is, under the next sequence number. */
bool meeting_update(const Context *context, const Appointment *before, Appointment *meeting,
                    const MessageOptions *options, MessageList *messages);
bool meeting_cancel(const Context *context, Appointment *meeting, const MessageOptions *options, MessageList *messages);
/* Gives a single meeting or one instance a new time, and tells its attendees. */
bool meeting_move(const Context *context, Appointment *meeting, Span time, const MessageOptions *options,
                  MessageList *messages);
/* The same with the time that an attendee has proposed: the first of `options->to`, if that is not empty. Without an
 * instance in `options`, all instances are searched. Fails unless exactly one time is found. */
bool meeting_accept_proposal(const Context *context, Appointment *meeting, const MessageOptions *options,
                             MessageList *messages);
/* A REPLY, or a COUNTER if a time is proposed. Delegating adds a REQUEST to the successor. */
bool meeting_reply(const Context *context, Appointment *meeting, const Answer *answer, const MessageOptions *options,
                   MessageList *messages);
bool meeting_forward(const Context *context, const Appointment *meeting, const MessageOptions *options,
                     MessageList *messages);
/* Tells the organizer that the user has forwarded the meeting. */
bool meeting_forward_notice(const Context *context, const Appointment *meeting, const MessageOptions *options,
                            MessageList *messages);

/* Leaves out of an event for attendees what is the user's own: categories, colour, and alarms but for a bare reminder.
 */
void meeting_omit_personal(Pool *pool, Event *event);

/* Whether the organizer has asked for none. iCalendar that merely lacks RSVP has not: servers drop it on a reply. */
bool meeting_responses_unwanted(const Event *event);
/* What meeting_reply() does to the user's copy, without a message. `instance` may be NULL. */
bool meeting_respond(const Context *context, Appointment *meeting, const LocalTime *instance, Response response);

/* For an edit by the organizer, before it is saved: carries a change of the series into the overrides that hold only
 * replies and, where the time or the recurrence changed, raises the sequence number and clears the responses. Does
 * nothing to anyone else's copy. */
void meeting_revise(const Context *context, const Appointment *before, Appointment *after);

/* The messages that an edit of the user's calendar calls for; `before` is NULL for a new appointment and `after` for a
 * deleted one. An organizer's edit gives each attendee of the series at most one request or cancellation, and those
 * invited to single instances one for each instance. An attendee's gives one reply if their response changed, where
 * deleting is declining. */
MessageList meeting_messages(const Context *context, const Appointment *before, const Appointment *after);

/* The appointment that a message with this UID is about; an attendee may name a fitted piece of it. NULL if there is
 * none. */
const Appointment *meeting_find(Pool *pool, const AppointmentList *calendar, Method method, const char *uid);

/* A phone answers an item that shows one instance as it would a single meeting, without a RECURRENCE-ID. This finds the
 * instance of `held` that such an answer, `sent`, is about; it may have been deleted since. False if the answer is
 * about the whole meeting. `names_piece`: it has the UID of a further piece of `held`. */
bool meeting_answered_instance(const Context *context, const Appointment *held, const Event *sent, bool names_piece,
                               LocalTime *instance);

typedef struct {
    TextList trusted;     /* addresses that may act for the organizer or for any attendee */
    bool admit_uninvited; /* a reply from someone who is not on the list adds them as optional */
    OptionalInt reminder; /* minutes, for a new meeting that brings none */
} ApplyPolicy;

typedef struct {
    Attendee attendee; /* their entry, as it now stands */
    bool is_instance;
    LocalTime instance;
    const char *comment;
} RecordedReply;

typedef struct {
    LIST(RecordedReply) replies;
    bool changed;            /* if not, a warning has said why */
    Appointment appointment; /* takes the place of `held` */
} Applied;

/* Takes in one appointment of a message. `held` is what meeting_find() gave, or NULL. Fails with the reason as an error
 * if the message is refused. The sender is checked only where the envelope names one. */
bool meeting_apply(const Context *context, const CalendarInfo *message, const Appointment *received,
                   const Appointment *held, const ApplyPolicy *policy, Applied *applied);

#endif
