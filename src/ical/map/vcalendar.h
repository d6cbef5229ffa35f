/* The recurrence rules of vCalendar 1.0 (.vcs), such as "W2 MO TH #10". */
#ifndef ICAL_MAP_VCALENDAR_H
#define ICAL_MAP_VCALENDAR_H

#include "base/civil.h"
#include "base/pool.h"

/* The RRULE value that means the same. Anything but a rule of the basic grammar comes back as it is. */
const char *vcalendar_rule(Pool *pool, const char *text, Date start);

#endif
