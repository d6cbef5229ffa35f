/* Walks through the instances of an appointment: what its rules and dates give, and what has an override. */
#ifndef MODEL_INSTANCES_H
#define MODEL_INSTANCES_H

#include "model/expand.h"

typedef struct InstanceIterator InstanceIterator;

/* The instances from `first` to `last`, both included, ascending. The iterator lives in `pool`. */
InstanceIterator *instances_between(Pool *pool, const Appointment *appointment, LocalTime first, LocalTime last);
bool instances_next(InstanceIterator *iterator, Occurrence *occurrence);

/* The rule as it runs from `start`. DTSTART counts as the first occurrence even where it is off the rule. */
Rule rule_from_start(Pool *pool, const Rule *rule, LocalTime start);

#endif
