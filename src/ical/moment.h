/* DATE and DATE-TIME values, with the form that they are written in. */
#ifndef ICAL_MOMENT_H
#define ICAL_MOMENT_H

#include "ical/scope.h"

typedef struct {
    LocalTime time;
    TimeForm form;
    const Zone *zone; /* the user's for a date or a floating time */
    const char *tzid; /* NULL but for a local time that is not floating */
    bool needs_vtimezone;
} Moment;

/* Reads `value`, which is the value of `line` or a part of it. */
bool moment_parse(const Scope *scope, const Line *line, const char *value, Moment *moment);
Instant moment_instant(const Moment *moment);
bool moment_is_floating(const Moment *moment);
bool moments_are_alike(const Moment *a, const Moment *b);

/* `time` in the form that suits a zone, or the start of an event. */
Moment moment_in_zone(const Scope *scope, const Zone *zone, LocalTime time);
Moment moment_of_start(const Scope *scope, const Timing *timing);
Moment moment_like(const Moment *model, LocalTime time);

/* Sets the value, VALUE and TZID. */
void line_set_moment(const Scope *scope, Line *line, const Moment *moment);

#endif
