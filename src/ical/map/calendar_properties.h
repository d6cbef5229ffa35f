/* The properties of a VCALENDAR (MS-OXCICAL 2.2.1.1 to 2.2.1.18). */
#ifndef ICAL_MAP_CALENDAR_PROPERTIES_H
#define ICAL_MAP_CALENDAR_PROPERTIES_H

#include "ical/map/scope.h"

/* `section` is that of the scope. */
void calendar_properties_read(const Scope *scope, Component *vcalendar, CalendarInfo *info, Section *section);
void calendar_properties_write(const Scope *scope, Component *vcalendar, const CalendarInfo *info);
/* NULL for METHOD_NONE. */
const char *method_keyword(Method method);
/* No METHOD is as PUBLISH (MS-STANOICAL 2.2.58). */
bool methods_agree(Method a, Method b);

#endif
