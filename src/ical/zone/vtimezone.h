/* VTIMEZONE to and from a Zone. */
#ifndef ICAL_ZONE_VTIMEZONE_H
#define ICAL_ZONE_VTIMEZONE_H

#include "ical/syntax/component.h"
#include "model/context.h"

/* Makes a zone of a VTIMEZONE. NULL if it has no usable observance, or too many changes. */
const Zone *vtimezone_read(const Context *context, const Component *vtimezone, const char *name);
/* A definition that is right from `earliest` on, for ever. */
Component *vtimezone_new(Pool *pool, const Zone *zone, const char *tzid, LocalTime earliest);

#endif
