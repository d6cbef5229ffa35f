/* Appointments for the tests of fit and merge: written out, or random. */
#ifndef MODEL_SERIES_H
#define MODEL_SERIES_H

#include "model/appointment.h"
#include "support/testing.h"

/* An iCalendar file around one event's lines, which are parted by "|". "||" starts an override. */
const char *calendar_text(Fixture *fixture, const char *lines);
Appointment appointment_in(Fixture *fixture, Bytes ical);

/* An RRULE value without an end. */
const char *random_rule(Pool *pool, GRand *random);
/* The lines of a series with deleted, moved and added instances, in a zone with an eventful history. */
const char *random_series(Fixture *fixture, GRand *random);

/* Adds "start end subject" for each occurrence that starts before `end`. */
void list_occurrences(const Context *context, const Appointment *appointment, Instant end, TextList *lines);
/* Fails, showing `about`, unless both have the same lines in some order. */
void assert_same_lines(TextList expected, TextList got, const char *about);

#endif
