/* Working hours as a VAVAILABILITY (RFC 7953). */
#ifndef ICAL_MAP_AVAILABILITY_H
#define ICAL_MAP_AVAILABILITY_H

#include "ical/map/scope.h"

/* False unless it gives the same hours on some days of every week, which is all that WorkingHours can say. */
bool availability_read(const Scope *scope, const Component *vavailability, WorkingHours *hours);
Component *availability_new(const Scope *scope, const WorkingHours *hours);

#endif
