/* A short way to write elements, so that a case fits a line or two:
 *
 *     Subject='Team lunch' Reminder Recurrence(Type=1 DayOfWeek=2) base:Location(DisplayName=Hall)
 */
#ifndef TESTS_EAS_NOTATION_H
#define TESTS_EAS_NOTATION_H

#include "eas/eas.h"
#include "support/testing.h"

/* An element with these children. */
WbxmlNode *elements_from(Fixture *fixture, Tag parent, const char *notation);
/* The children of an element. A Timezone is shown without its value. */
const char *notation_of(Fixture *fixture, const WbxmlNode *parent);

/* The starts of the first occurrences, as "2027-01-04T09:00Z" or, if all-day, "2027-01-04+1". */
const char *starts_of(Fixture *fixture, const Appointment *appointment);
/* "subject: Lunch | location: Hall", for these fields. */
const char *fields_of(Fixture *fixture, const Event *event, FieldSet fields);
/* Fails unless the messages since the last call hold `part`, or are none if that is NULL. */
void expect_message(Fixture *fixture, const char *part);

#endif
