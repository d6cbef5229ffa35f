/* What an item says about time, read as a phone reads it: by the blob's own rules, with nothing repaired. The lint
 * rules judge these facts and the debugger shows them. */
#ifndef EAS_LINT_FACTS_H
#define EAS_LINT_FACTS_H

#include "eas/timezone.h"
#include "easproto/version.h"
#include "model/pattern.h"
#include "wbxml/tree.h"

typedef struct {
    const char *fault; /* why the blob cannot be used; then `rules` is UTC */
    EasTimezone blob;
    bool narrow_names; /* they were 8-bit text in place of UTF-16, as Z-Push writes them */
    const Zone *rules;
    const Zone *match; /* the IANA zone with these rules while the item lasts, or else from today on; may be NULL */
    const Zone *named; /* the zone that the blob's name stands for; may be NULL */
} ZoneFacts;

typedef struct {
    const WbxmlNode *node;
    const char *name; /* its subject, or else its UID; may be NULL */
    bool all_day;
    bool has_start;
    Instant start;
    Span span;                 /* from its start to that of its last occurrence */
    const WbxmlNode *timezone; /* NULL if absent or empty */
    ZoneFacts zone;
    const Zone *clock; /* by which its times are read: the blob's rules, or UTC */
    LocalTime first;   /* the start by that clock; a midnight if all_day */
    bool recurs;       /* it has a start and a usable Recurrence */
    Pattern pattern;
    Rule rule;
    LIST(LocalTime) excepted; /* the instances that its exceptions name, ascending */
} ItemFacts;

/* Whether the node's children are the fields of a calendar item. */
bool facts_hold_calendar_item(const WbxmlNode *node);
/* Reads the times, zone and pattern of a calendar item. `version` may be EAS_UNKNOWN. */
ItemFacts item_facts(const Context *context, const WbxmlNode *node, EasVersion version);
/* The time by the item's clock; in an all-day item, the nearest midnight. */
LocalTime item_local(const ItemFacts *item, Instant instant);
/* The instance that an original start names, even one pushed out of the hour that a clock change skips. */
LocalTime item_instance(const ItemFacts *item, Instant original);
bool facts_have_exception(const ItemFacts *item, LocalTime instance);
LocalTime facts_nearest_midnight(const Zone *zone, Instant instant);

/* Finds the zones of a blob whose rules hold during `span`: from now to INSTANT_MAX if it goes with no times. */
ZoneFacts zone_facts(const Context *context, const EasTimezone *blob, Span span);
ZoneFacts zone_facts_of_text(const Context *context, const char *base64, Span span);
/* A zone whose rules differ from a blob's only as those of faulty blobs do. NULL if there is none. */
const Zone *facts_nearest_zone(const Context *context, const ZoneFacts *zone, Span span);

/* Describes an offset as "UTC+01:00". */
const char *offset_describe(Pool *pool, int offset);
/* Describes a rule as "UTC+01:00, and UTC+02:00 from the last Sunday of March at 02:00 to ...". */
const char *clock_rule_describe(Pool *pool, const ClockRule *rule);
/* How `rule` differs from `other`: "ends daylight time at 03:00, not 01:00". */
const char *clock_rule_contrast(Pool *pool, const ClockRule *rule, const ClockRule *other);
/* Describes a time as "Mon 2027-01-04 09:00", with seconds if there are any; without the time for a date. */
const char *local_describe(Pool *pool, LocalTime time, bool as_date);
/* Describes a duration as "90 minutes" or "1 hour", without a sign. */
const char *duration_describe(Pool *pool, int64_t seconds);

#endif
