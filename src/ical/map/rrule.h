/* RRULE, EXRULE and X-MICROSOFT-RRULE (MS-OXCICAL 2.3). */
#ifndef ICAL_MAP_RRULE_H
#define ICAL_MAP_RRULE_H

#include "ical/map/date_time.h"
#include "model/appointment.h"

/* Reads the rules of a series whose DTSTART is `start`. Fails with an error. */
bool rrule_read(const Scope *scope, Component *vevent, const IcalDateTime *start, Appointment *appointment);
/* Makes the rule lines read as `after`. With `reformed`, DTSTART has a new form or zone, which UNTIL must follow. */
void rrule_update(const Scope *scope, Component *vevent, const IcalDateTime *start, bool reformed,
                  const Appointment *before, const Appointment *after);

/* Finds the calendar that a value of X-MICROSOFT-CALSCALE names. */
bool rrule_calendar_of_scale(const char *name, const CalendarSystem **calendar);
/* The X-MICROSOFT-CALSCALE of a rule. NULL unless MS-OXCICAL table 47 gives the rule to X-MICROSOFT-RRULE. */
const char *rrule_scale(Pool *pool, const Rule *rule, LocalTime start);

#endif
