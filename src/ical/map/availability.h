/* Working hours as a VAVAILABILITY (RFC 7953). */
#ifndef ICAL_MAP_AVAILABILITY_H
#define ICAL_MAP_AVAILABILITY_H

#include "ical/map/scope.h"

/* Reads working hours. False unless they are the same on some days of every week, which is all WorkingHours can say. */
bool availability_read(const Scope *scope, const Component *vavailability, WorkingHours *hours);
Component *availability_new(const Scope *scope, const WorkingHours *hours);

#endif
