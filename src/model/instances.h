/* Walks through the instances of an appointment: what its rules and dates give, and what has an override. */
#ifndef MODEL_INSTANCES_H
#define MODEL_INSTANCES_H

#include "model/expand.h"

typedef struct InstanceIterator InstanceIterator;

/* The instances from `first` to `last`, both included, ascending. The iterator lives in `pool`. */
InstanceIterator *instances_between(Pool *pool, const Appointment *appointment, LocalTime first, LocalTime last);
bool instances_next(InstanceIterator *iterator, Occurrence *occurrence);

/* One of an appointment's rules as it runs there. DTSTART counts towards the COUNT of a lone rule even if it is off it,
 * and an all-day series has no times of day (RFC 5545 3.3.10). */
Rule rule_in_series(Pool *pool, const Rule *rule, const Appointment *appointment);

#endif
