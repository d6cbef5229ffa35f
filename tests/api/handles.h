/* Shorthands for tests of the public handles. All that they return lasts as long as the fixture. */
#ifndef API_HANDLES_H
#define API_HANDLES_H

#include "api/eascal.h"
#include "support/testing.h"

#define VCALENDAR(events) "BEGIN:VCALENDAR\nVERSION:2.0\n" events "END:VCALENDAR\n"
#define VEVENT(uid, lines) "BEGIN:VEVENT\nUID:" uid "\nDTSTAMP:20260101T000000Z\n" lines "END:VEVENT\n"
#define MONDAY_AT_NINE "DTSTART;TZID=Europe/Berlin:20270315T090000\nDTEND;TZID=Europe/Berlin:20270315T100000\n"

/* Settings for Berlin at the fixture's time, whose diagnostics go to the fixture's messages. */
Eascal *handles_eascal(Fixture *fixture);
/* These fail the test if the call fails. A NULL `text` makes an empty calendar. */
EascalCalendar *handles_calendar(Fixture *fixture, Eascal *eascal, const char *text);
Bytes handles_bytes(Fixture *fixture, EascalCalendar *calendar, EascalFormat format);
const char *handles_ics(Fixture *fixture, EascalCalendar *calendar);
EascalNode *handles_xml(Fixture *fixture, Eascal *eascal, const char *xml);
/* Writes a calendar and reads it again. */
EascalCalendar *handles_reread(Fixture *fixture, Eascal *eascal, EascalCalendar *calendar, EascalFormat format);
/* The instances of 2027, as "03-15T08:00 Subject; " in UTC. */
const char *handles_agenda(Fixture *fixture, EascalCalendar *calendar);
/* Takes over a buffer. */
Bytes handles_keep(Fixture *fixture, EascalBuffer buffer);
/* `text` with its first `old` replaced. Fails the test if there is none. */
const char *handles_replaced(Fixture *fixture, const char *text, const char *old, const char *new);

/* Fails the test unless the call fails with an error that has `part`. */
#define assert_refused(eascal, call, part)                \
    do {                                                  \
        assert_false(call);                               \
        assert_contains(eascal_last_error(eascal), part); \
    } while (0)

#endif
