/* DTSTART, DTEND and DURATION. */
#ifndef ICAL_MAP_TIMING_H
#define ICAL_MAP_TIMING_H

#include "ical/map/date_time.h"

/* A timing, and its start as the file writes it: an all-day event may start with a midnight in some zone. */
typedef struct {
    Timing timing;
    IcalDateTime start;
} StatedTiming;

/* `fallback` stands in for a missing DTSTART and may be NULL. Fails with an error. */
bool timing_read(const Scope *scope, const Component *vevent, const IcalDateTime *fallback, StatedTiming *stated);
/* `before` is all zeroes for a new component. Returns the start as it is now written. */
IcalDateTime timing_update(const Scope *scope, Component *vevent, const StatedTiming *before, const Timing *after);

/* From `start` to `end`, which is not before it. */
Length length_between(const IcalDateTime *start, const IcalDateTime *end);

#endif
