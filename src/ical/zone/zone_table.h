/* The TZIDs of one file: what those in it mean, and which to give to zones that are added. */
#ifndef ICAL_ZONE_ZONE_TABLE_H
#define ICAL_ZONE_ZONE_TABLE_H

#include "ical/syntax/component.h"
#include "model/context.h"

typedef struct ZoneTable ZoneTable;

/* Makes an empty table. It and its zones live in the context's pool. */
ZoneTable *zone_table_new(const Context *context);
/* Takes note of a VTIMEZONE, which is not evaluated until it is needed. `section` is its VCALENDAR. */
void zone_table_define(ZoneTable *table, const void *section, Bytes vtimezone, uint32_t line_number);
/* The zone of a TZID: by its IANA name; else by a VTIMEZONE, preferably from the same section; else by its Windows
 * name; else, with one warning, the user's zone or the other offset that the TZID spells out. */
const Zone *zone_table_find(ZoneTable *table, Diagnostics *diag, const void *section, const char *tzid);
/* A zone that is always so many seconds east of UTC. */
const Zone *zone_table_fixed(ZoneTable *table, int offset);

/* A TZID that means `zone` and no other. *is_defined tells whether the file has its VTIMEZONE. */
const char *zone_table_name(ZoneTable *table, const void *section, const Zone *zone, bool *is_defined);

/* A VTIMEZONE that has to be written. */
typedef struct {
    const char *tzid; /* from zone_table_name() */
    const Zone *zone;
    LocalTime earliest;
} ZoneNeed;

typedef struct {
    Pool *pool;
    LIST(ZoneNeed) list;
} ZoneNeeds;

void zone_needs_add(ZoneNeeds *needs, ZoneNeed need);
void zone_needs_write(const ZoneNeeds *needs, LineOutput *output);

#endif
