/* What an event's source says and the model does not hold: parameters, twins and programs' own notes. */
#ifndef ICAL_MAP_CARRY_H
#define ICAL_MAP_CARRY_H

#include "ical/map/scope.h"

/* Adds what only the event's source says to a VEVENT that has just been written for `event`. */
void carry_over(const Scope *scope, Component *vevent, const Event *event);

/* Names the parameters and the lines of alarms that carry_over() would bring back, and that say something to a user. */
TextList carry_list_unmodelled(const Scope *scope, const Component *vevent);

#endif
