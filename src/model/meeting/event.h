/* What the meeting rules share: a series or an instance as one Event, its revisions, and messages made of such events.
 * Throughout, a NULL `instance` stands for the series. */
#ifndef MODEL_MEETING_EVENT_H
#define MODEL_MEETING_EVENT_H

#include "model/instances.h"
#include "model/meeting.h"

/* The event whose organizer and attendees hold for `event`. Outlook leaves them out of an exception that has the
 * series' own (MS-STANOICAL 2.1.5). */
const Event *meeting_people(const Appointment *meeting, const Event *event);
/* The series or an instance, with its people and the highest sequence number that has been sent for it. */
Event meeting_event(const Appointment *meeting, const LocalTime *instance);
/* The series or an instance in place, with attendees that can be changed. It is good until the next change. */
Event *meeting_edit(Pool *pool, Appointment *meeting, const LocalTime *instance);
/* The instances that either has an override for, or that only one has deleted, in order. */
InstanceList meeting_exceptions(Pool *pool, const Appointment *a, const Appointment *b);
/* Fails with an error if the meeting has no such instance. */
bool meeting_check_instance(const Context *context, const Appointment *meeting, const LocalTime *instance);
/* The start of an instance for messages to people. */
TimeText meeting_instance_text(const Appointment *meeting, LocalTime instance);

/* The entry of `person`, who is added as optional if they have none (MS-OXOCAL 3.1.4.10.2.2). */
Attendee *meeting_add_guest(Pool *pool, Event *event, Person person);
/* RFC 5546 3.2.2.3: whoever is delegated to joins in the role of the one who delegates. */
void meeting_add_successor(Pool *pool, Event *event, Attendee delegator);
/* Whether a response is accepted, tentative, declined or delegated. */
bool meeting_is_answered(Response response);
/* MS-OXOCAL 3.1.4.8: how a meeting shows its time to an attendee who has given `response`. */
BusyStatus meeting_busy_after(BusyStatus intended, Response response);
/* Those that only show or sound. The others send mail or run programs, which is not for a stranger to arrange. */
AlarmList meeting_harmless_alarms(Pool *pool, const AlarmList *alarms);

/* The highest sequence number that has been sent, and the one after it (MS-OXOCAL 3.1.5.4). */
int32_t meeting_sequence_sent(const Event *event);
int32_t meeting_sequence_next(const Appointment *meeting, const LocalTime *instance);
/* Whether both series have the same instances, their exceptions aside. */
bool meeting_recurs_alike(const Appointment *a, const Appointment *b);
/* MS-OXOCAL 3.1.4.7.3.1: whether attendees must answer again. */
bool meeting_needs_answer(const Appointment *before, const Appointment *after, const LocalTime *instance);
/* Whether there is any change that attendees should hear of. Who else attends is not one (3.1.4.7.3.4). */
bool meeting_needs_update(Pool *pool, const Appointment *before, const Appointment *after, const LocalTime *instance);

/* Carries an edit of the series into the overrides of `after` that hold only replies, and drops those whose instance is
 * gone. Where the editor cannot see an exception's guests, a new guest list is to reach all that had the series' own.
 */
typedef enum { GUESTS_REACH_REPLIES, GUESTS_REACH_EXCEPTIONS } FollowingGuests;
void meeting_follow_series(const Context *context, const Appointment *before, Appointment *after,
                           FollowingGuests guests);
/* Raises sequence numbers and clears responses for an edit. With `any_news`, every change that attendees hear of takes
 * a new number, as in Outlook; RFC 5546 2.1.4 asks for less. */
void meeting_renumber(const Context *context, const Appointment *before, Appointment *after, bool any_news);
/* The instances of a series' rules and dates, with no regard to its exceptions. */
InstanceIterator *meeting_plain_instances(Pool *pool, const Appointment *series);

/* An appointment with the UID of `meeting` and no event yet, to which meeting_excerpt_add() adds. */
Appointment meeting_excerpt(const Appointment *meeting);
/* The series brings the recurrence of `meeting` with it, and comes first. Instances come in their order. */
void meeting_excerpt_add(Pool *pool, Appointment *excerpt, const Appointment *meeting, const LocalTime *instance,
                         Event event);
/* The one event of the series or an instance as an appointment. */
Appointment meeting_excerpt_of(Pool *pool, const Appointment *meeting, const LocalTime *instance, Event event);

/* An event as its attendees are sent it (MS-OXOCAL 3.1.4.7.1). */
Event meeting_invitation(const Context *context, Event event, const MessageOptions *options);
/* One instance, or the series with all its exceptions, as attendees are sent it. */
Appointment meeting_invitations(const Context *context, const Appointment *meeting, const LocalTime *instance,
                                const MessageOptions *options);
/* Appends a message from the user. The result is good until the next one. */
CalendarInfo *meeting_post(const Context *context, Method method, const Appointment *content, PersonList to,
                           const MessageOptions *options, MessageList *messages);
bool meeting_persons_have(const PersonList *persons, const char *address);
/* Whether `address` is any of the user's. */
bool meeting_is_user(const Context *context, const char *address);
/* The timing that `current` gets from a new span of time. An all-day meeting stays one if those are whole days. */
Timing meeting_timing_at(const Timing *current, Span time);

/* The two halves of meeting_messages(). Either appointment may be NULL. */
void meeting_tell_attendees(const Context *context, const Appointment *before, const Appointment *after,
                            const MessageOptions *options, MessageList *messages);
void meeting_tell_organizer(const Context *context, const Appointment *before, const Appointment *after,
                            MessageList *messages);

#endif
