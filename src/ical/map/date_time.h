/* DATE and DATE-TIME values, with the form that they are written in. */
#ifndef ICAL_MAP_DATE_TIME_H
#define ICAL_MAP_DATE_TIME_H

#include "ical/map/scope.h"

typedef struct {
    LocalTime time;
    TimeForm form;
    const Zone *zone; /* the user's for a date or a floating time */
    const char *tzid; /* NULL but for a local time that is not floating */
    bool needs_vtimezone;
} IcalDateTime;

/* Reads `value`, which is the value of `line` or a part of it. */
bool date_time_parse(const Scope *scope, const Line *line, const char *value, IcalDateTime *date_time);
Instant date_time_instant(const IcalDateTime *date_time);
bool date_time_is_floating(const IcalDateTime *date_time);
bool date_time_same_form(const IcalDateTime *a, const IcalDateTime *b);

/* `time` in the form that suits a zone, or the start of an event. */
IcalDateTime date_time_in_zone(const Scope *scope, const Zone *zone, LocalTime time);
IcalDateTime date_time_of_start(const Scope *scope, const Timing *timing);
IcalDateTime date_time_like(const IcalDateTime *model, LocalTime time);

/* Sets the value, VALUE and TZID. */
void line_set_date_time(const Scope *scope, Line *line, const IcalDateTime *date_time);

#endif
