/* People with calendars, who pass each other messages as iCalendar text. Addresses are NAME@example.org. */
#ifndef SUPPORT_MEETINGS_H
#define SUPPORT_MEETINGS_H

#include "support/testing.h"

#include "model/meeting.h"

#define ADDRESS(name) name "@example.org"
#define ORGANIZER(name) "ORGANIZER:mailto:" ADDRESS(name) "\n"
#define ATTENDEE(name, parameters) "ATTENDEE" parameters ":mailto:" ADDRESS(name) "\n"
#define ACCEPTED ";PARTSTAT=ACCEPTED"
#define VEVENT(lines) "BEGIN:VEVENT\nUID:plan\nSUMMARY:Plan\n" lines "END:VEVENT\n"
#define STAMP(day) "DTSTAMP:202611" day "T080000Z\n"
#define BERLIN(time) ";TZID=Europe/Berlin:" time "\n"
/* Mondays at nine, from 4 January 2027. */
#define MONDAYS "DTSTART" BERLIN("20270104T090000") "DURATION:PT1H\nRRULE:FREQ=WEEKLY;COUNT=4\n"
#define INSTANCE(day, hour) \
    "RECURRENCE-ID" BERLIN("202701" day "T090000") "DTSTART" BERLIN("202701" day "T" hour "0000") "DURATION:PT1H\n"

/* Makes `name` the user, or nobody if NULL, and moves the clock on by a minute. */
const Context *meetings_as_user(Fixture *fixture, const char *name);
/* Reads a calendar of these VEVENTs. `method` is its METHOD, or NULL for none. */
Calendar meetings_calendar(Fixture *fixture, const char *method, const char *vevents);
/* Reads VEVENTs of one UID as an appointment that may be changed. NULL gives NULL. */
Appointment *meetings_parse(Fixture *fixture, const char *vevents);
/* Returns iCalendar text without folds, and with \n for line ends. */
const char *meetings_unfold(Fixture *fixture, const char *text);
/* Writes a calendar as unfolded iCalendar. */
const char *meetings_text(Fixture *fixture, const Calendar *calendar);
/* Sums messages up as "REQUEST bob,cy 01-11; CANCEL dee series", where "series+01-11" has an exception. */
const char *meetings_outline(Fixture *fixture, const MessageList *messages);
/* Lists the starts of the occurrences that are not cancelled, as "01-04T09 01-11T10". */
const char *meetings_starts(Fixture *fixture, const Appointment *meeting);

/* Applies a message to `*copy`, which may be NULL, as the current user. Message and copy both pass through text. */
bool meetings_deliver(Fixture *fixture, const Calendar *message, const ApplyPolicy *policy, Appointment **copy);
/* The event of the occurrence at the wall time `instance`, or of the series for NULL. */
Event meetings_event(const Appointment *meeting, const char *instance);
/* The attendee with `address` in the event that meetings_event() gives. */
Attendee meetings_attendee(const Appointment *meeting, const char *instance, const char *address);

#endif
