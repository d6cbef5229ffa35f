/* DTSTART, DTEND and DURATION. */
#ifndef ICAL_MAP_TIMING_H
#define ICAL_MAP_TIMING_H

#include "ical/map/date_time.h"

/* A timing, and its start as the file writes it: an all-day event may start with a midnight in some zone. */
typedef struct {
    Timing timing;
    IcalDateTime start;
} StatedTiming;

/* Reads when a VEVENT takes place. `fallback`, if not NULL, stands in for a missing DTSTART. Fails with an error. */
bool timing_read(const Scope *scope, const Component *vevent, const IcalDateTime *fallback, StatedTiming *stated);
/* Makes the lines read as `after`, and returns the start as now written. `before` is all zeroes for a new VEVENT. */
IcalDateTime timing_update(const Scope *scope, Component *vevent, const StatedTiming *before, const Timing *after);

/* The length from `start` to `end`, which is not before it. */
Length timing_length_between(const IcalDateTime *start, const IcalDateTime *end);

#endif
