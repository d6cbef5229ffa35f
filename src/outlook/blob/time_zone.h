/* Outlook's descriptions of a time zone, field for field: what was decoded encodes to the same bytes. */
#ifndef OUTLOOK_BLOB_TIME_ZONE_H
#define OUTLOOK_BLOB_TIME_ZONE_H

#include "base/diag.h"
#include "model/windows_zone.h"

/* PidLidTimeZoneStruct (MS-OXOCAL 2.2.1.39). */
typedef struct {
    WindowsRule rule;
    uint16_t standard_year, daylight_year;
    Bytes trailing;
} ZoneStruct;

enum { ZONE_STRUCT_SIZE = 48 };

bool zone_struct_decode(Diagnostics *diag, Bytes bytes, ZoneStruct *zone);
Bytes zone_struct_encode(Pool *pool, const ZoneStruct *zone);

enum { TZRULE_RECUR_CURRENT = 0x1, TZRULE_EFFECTIVE = 0x2 };

/* TZRule. It holds from 1 January of `year` until the next rule. */
typedef struct {
    uint8_t major_version, minor_version;
    uint16_t reserved;
    uint16_t flags;
    uint16_t year;
    uint8_t unused[14];
    WindowsRule rule;
} YearRule;

/* PidLidAppointmentTimeZoneDefinitionRecur, -StartDisplay and -EndDisplay (MS-OXOCAL 2.2.1.41 to 2.2.1.43). */
typedef struct {
    uint8_t major_version, minor_version;
    uint16_t header_size;
    uint16_t reserved;
    Bytes key_name; /* UTF-16LE: the Windows name of the zone */
    LIST(YearRule) rules;
    Bytes trailing;
} ZoneDefinition;

/* Decodes a definition, which points into `bytes` and may have no rule. On failure it has what could be read. */
bool zone_definition_decode(Pool *pool, Diagnostics *diag, Bytes bytes, ZoneDefinition *definition);
Bytes zone_definition_encode(Pool *pool, const ZoneDefinition *definition);
/* A definition with one rule for all years. */
ZoneDefinition zone_definition_of(Pool *pool, const char *key_name, const WindowsRule *rule, uint16_t flags);
/* The rule that is marked as effective, or else the last. A series follows it in all years. NULL if there is none. */
const YearRule *zone_definition_effective(const ZoneDefinition *definition);
/* The rule that holds in `year`; the first also holds before its own. NULL if there is none. */
const YearRule *zone_definition_in_year(const ZoneDefinition *definition, int year);

/* The rule that a PidLidTimeZone stands for (MS-OXOCAL 2.2.5.6). False if its index is unknown. */
bool zone_index_rule(uint32_t value, WindowsRule *rule);

#endif
