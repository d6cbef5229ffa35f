/* The properties of a VCALENDAR (MS-OXCICAL 2.2.1.1 to 2.2.1.18). */
#ifndef ICAL_MAP_CALENDAR_PROPERTIES_H
#define ICAL_MAP_CALENDAR_PROPERTIES_H

#include "ical/map/scope.h"

/* Reads a VCALENDAR's properties into `info` and `section`, which is the scope's. */
void calendar_properties_read(const Scope *scope, Component *vcalendar, CalendarInfo *info, Section *section);
void calendar_properties_write(const Scope *scope, Component *vcalendar, const CalendarInfo *info);
/* The value of METHOD for a method. NULL for METHOD_NONE. */
const char *calendar_method_keyword(Method method);
/* Whether two methods mean the same. No METHOD counts as PUBLISH (MS-STANOICAL 2.2.58). */
bool calendar_methods_agree(Method a, Method b);

#endif
