/* The Timezone element: Win32's TIME_ZONE_INFORMATION in base64 (MS-ASDTYPE). */
#ifndef EAS_TIMEZONE_H
#define EAS_TIMEZONE_H

#include "eas/eas.h"
#include "model/context.h"
#include "model/windows_zone.h"

enum { EAS_TIMEZONE_SIZE = 172 };

typedef struct {
    WindowsRule rule;
    const char *standard_name, *daylight_name; /* never NULL */
} EasTimezone;

/* Decodes a blob, and returns what is wrong with the text or NULL. windows_rule_read() checks the rule's range. */
const char *eas_timezone_decode(Pool *pool, const char *base64, EasTimezone *blob);
/* Encodes a blob in base64. A name that is too long is left out. */
const char *eas_timezone_encode(Pool *pool, const EasTimezone *blob);

/* The blob for a rule. StandardName is the Windows name, which other software looks for, and DaylightName is
 * `zone_name`, which tells Zurich from Berlin when the item comes back. */
EasTimezone eas_timezone_of(ZoneDb *zones, const ClockRule *rule, const char *zone_name);
/* The zone that a client of this shape takes by its name, in place of the blob's rule. NULL if there is none. */
const Zone *eas_timezone_named(ZoneDb *zones, const EasTimezone *blob, const EasShape *shape);
/* The IANA zone that the blob stands for during `span`, or NULL. `rules` is the zone_of_rule() of its rule. */
const Zone *eas_timezone_match(const Context *context, const EasTimezone *blob, const Zone *rules, Span span);

#endif
