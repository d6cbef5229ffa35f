/* Conversions in memory, and a short way to state what their results hold. */
#ifndef OUTLOOK_OBJECTS_H
#define OUTLOOK_OBJECTS_H

#include "api/format.h"
#include "support/testing.h"

/* Empty if the input is unusable. Diagnostics add to the fixture's messages. */
Bytes converted(Fixture *fixture, Bytes input, EascalFormat to);
/* Without quotes and layout: {version:1,appointments:[{properties:{PidTagSubject:Lunch,... */
const char *as_json(Fixture *fixture, Bytes input);
/* Unfolded, with \n for line ends. */
const char *as_ics(Fixture *fixture, Bytes input);
/* "2027-01-04T09:00:00Z+3600 Subject" or "2027-01-04+1d Subject", a line each, up to 2035. */
const char *occurrence_lines(Fixture *fixture, Bytes input);

/* A calendar of one VEVENT with these lines. In them "+VEVENT" starts another with the same UID. */
Bytes calendar_of(Fixture *fixture, const char *method, const char *lines);
/* A file of objects, given with single quotes for double ones. */
Bytes json_of(Fixture *fixture, const char *objects);
Bytes hex(Fixture *fixture, const char *digits);

/* `parts` are separated by |. Each must be in `text`, but one that starts with ! must not. */
#define assert_parts(fixture, text, parts) check_parts(fixture, text, parts, __FILE__, __LINE__)
void check_parts(Fixture *fixture, const char *text, const char *parts, const char *file, int line);
/* Takes the messages so far, which must have `parts`, or be none if that is NULL. */
#define assert_messages(fixture, parts) check_messages(fixture, parts, __FILE__, __LINE__)
void check_messages(Fixture *fixture, const char *parts, const char *file, int line);

#endif
