/* People with calendars, who pass each other messages as iCalendar text. Addresses are NAME@example.org. */
#ifndef MEETING_OFFICE_H
#define MEETING_OFFICE_H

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
const Context *as_user(Fixture *fixture, const char *name);
/* `method` may be NULL. */
Calendar calendar_of(Fixture *fixture, const char *method, const char *vevents);
/* The one appointment of such a calendar, ready to be changed. NULL for NULL. */
Appointment *meeting_of(Fixture *fixture, const char *vevents);
/* Also with \n for line ends. */
const char *unfolded(Fixture *fixture, const char *text);
/* As iCalendar, unfolded. */
const char *text_of(Fixture *fixture, const Calendar *calendar);
/* Such as "REQUEST bob,cy 01-11; CANCEL dee series", where "series+01-11" has an exception. */
const char *outline_of(Fixture *fixture, const MessageList *messages);
/* Such as "01-04T09 01-11T10", without what is cancelled. */
const char *starts_of(Fixture *fixture, const Appointment *meeting);

/* Applies a message to `*copy`, which may be NULL, as the current user. Message and copy both pass through text. */
bool deliver(Fixture *fixture, const Calendar *message, const ApplyPolicy *policy, Appointment **copy);
/* `instance` is a wall time, or NULL for the series. */
Event event_of(const Appointment *meeting, const char *instance);
Attendee entry_of(const Appointment *meeting, const char *instance, const char *address);

#endif
