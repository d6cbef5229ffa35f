/* What reading or changing a component depends on, outside that component. */
#ifndef ICAL_MAP_SCOPE_H
#define ICAL_MAP_SCOPE_H

#include "ical/zone/zone_table.h"
#include "model/calendar_info.h"
#include "model/calendar_system.h"

/* One VCALENDAR. */
typedef struct {
    Method method;
    bool is_composed; /* a message that eascal makes, and does not just copy */
    bool by_microsoft;
    bool has_legacy_until;          /* MS-OXCICAL 2.3.4 */
    const char *scale_name;         /* X-MICROSOFT-CALSCALE; NULL if it has none */
    const CalendarSystem *calendar; /* that `scale_name` names */
} Section;

typedef struct {
    const Context *context;
    Pool *pool; /* the context's */
    const Section *section;
    ZoneTable *zones;
    ZoneNeeds *needs; /* of the lines that are written; NULL when only reading */
} Scope;

/* Makes the next message point at a line. */
static inline Diagnostics *scope_at(const Scope *scope, const Line *line)
{
    return diag_at(scope->context->diag, AT_LINE(line->number));
}

#endif
