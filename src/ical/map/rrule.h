/* RRULE, EXRULE and X-MICROSOFT-RRULE (MS-OXCICAL 2.3). */
#ifndef ICAL_MAP_RRULE_H
#define ICAL_MAP_RRULE_H

#include "ical/map/date_time.h"
#include "model/appointment.h"

/* `start` is the DTSTART of the series. Fails with an error. */
bool rules_read(const Scope *scope, Component *vevent, const IcalDateTime *start, Appointment *appointment);
/* `reformed` tells that DTSTART has another form or zone than it had, which UNTIL must follow. */
void rules_update(const Scope *scope, Component *vevent, const IcalDateTime *start, bool reformed,
                  const Appointment *before, const Appointment *after);

/* The values of X-MICROSOFT-CALSCALE. */
bool calendar_of_scale(const char *name, const CalendarSystem **calendar);
/* NULL unless the rule is one that MS-OXCICAL table 47 gives to X-MICROSOFT-RRULE. */
const char *scale_of_rule(Pool *pool, const Rule *rule, LocalTime start);

#endif
