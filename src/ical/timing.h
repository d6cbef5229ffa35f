/* DTSTART, DTEND and DURATION. */
#ifndef ICAL_TIMING_H
#define ICAL_TIMING_H

#include "ical/moment.h"

/* A timing, and its start as the file writes it: an all-day event may start with a midnight in some zone. */
typedef struct {
    Timing timing;
    Moment start;
} StatedTiming;

/* `fallback` stands in for a missing DTSTART and may be NULL. Fails with an error. */
bool timing_read(const Scope *scope, const Component *vevent, const Moment *fallback, StatedTiming *stated);
/* `before` is all zeroes for a new component. Returns the start as it is now written. */
Moment timing_update(const Scope *scope, Component *vevent, const StatedTiming *before, const Timing *after);

/* From `start` to `end`, which is not before it. */
Length length_between(const Moment *start, const Moment *end);

#endif
