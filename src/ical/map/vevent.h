/* The properties of a VEVENT that make an Event, but for its times (ical/map/timing.h). */
#ifndef ICAL_MAP_VEVENT_H
#define ICAL_MAP_VEVENT_H

#include "ical/map/scope.h"

/* Reads a VEVENT into `event`, and marks each line with what became of it, which vevent_update() goes by. */
void vevent_read(const Scope *scope, Component *vevent, Event *event);
/* Makes a VEVENT that was read as `before` read as `after`. */
void vevent_update(const Scope *scope, Component *vevent, const Event *before, const Event *after);
/* Fills a new VEVENT. What the model does not hold is taken over from the event's source. */
void vevent_write(const Scope *scope, Component *vevent, const Event *event);

#endif
