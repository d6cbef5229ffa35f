/* Calendars made of a few lines, and ways to look at what the codec makes of them. */
#ifndef ICAL_SAMPLES_H
#define ICAL_SAMPLES_H

#include "ical/ical.h"
#include "support/testing.h"

#define HEAD "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//Example//EN\n"
#define TAIL "END:VCALENDAR\n"
#define VEVENT(lines) "BEGIN:VEVENT\nUID:a@example.org\n" lines "END:VEVENT\n"
#define CALENDAR(lines) HEAD lines TAIL
#define OUTLOOK(version, lines) \
    "BEGIN:VCALENDAR\nPRODID:-//Microsoft Corporation//Outlook " version " MIMEDIR//EN\n" lines TAIL
#define BERLIN ";TZID=Europe/Berlin:"
#define START "DTSTART:20270104T090000Z\n"
/* A calendar of one event that has `lines` besides its UID. */
#define ONE(lines) CALENDAR(VEVENT(lines))

/* Each starts the fixture's messages afresh. */
Calendar read_calendar(Fixture *fixture, Bytes file);
/* Fails the test unless there is exactly one. */
Appointment read_one(Fixture *fixture, const char *text);

const char *write_calendar(Fixture *fixture, const Calendar *calendar);
/* Without folds, and with \n for line ends. */
const char *unfolded(Fixture *fixture, const char *text);
/* Read, written and unfolded. Fails the test if libical finds fault with the result. */
const char *rewritten(Fixture *fixture, const char *text);
void assert_valid_icalendar(const char *text);

/* The first few: "2027-01-04T09:00:00Z+60m" for a timed one and "2027-01-04+1d" for a day, separated by spaces. */
const char *occurrences_of(Fixture *fixture, const Appointment *appointment);
/* What differs between two appointments, or "". */
const char *appointment_difference(Fixture *fixture, const Appointment *a, const Appointment *b);

#endif
