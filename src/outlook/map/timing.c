#include "outlook/map/timing.h"

#include "base/text.h"
#include "outlook/blob/time_zone.h"

enum { MAX_KEY_NAME_LENGTH = 260, EFFECTIVE_RULE = 0 };

struct ZoneCache {
    Pool *pool;
    GHashTable *by_rule;
};

static guint hash_rule(const void *key)
{
    const ClockRule *rule = key;
    return (guint)(rule->standard + 31 * rule->to_daylight.month + rule->to_daylight.clock);
}

static gboolean equal_rules(const void *a, const void *b)
{
    return clock_rule_equal(a, b);
}

ZoneCache *zone_cache_new(Pool *pool)
{
    ZoneCache *cache = pool_object(pool, ZoneCache);
    *cache = (ZoneCache){
        pool, pool_adopt(pool, g_hash_table_new(hash_rule, equal_rules), (GDestroyNotify)g_hash_table_unref)};
    return cache;
}

static const Zone *cached_zone(ZoneCache *cache, const ClockRule *rule)
{
    const Zone *zone = g_hash_table_lookup(cache->by_rule, rule);
    if (!zone) {
        zone = zone_of_rule(cache->pool, NULL, rule);
        g_hash_table_insert(cache->by_rule, (void *)&zone->rule, (void *)zone);
    }
    return zone;
}

const Zone *object_zone_named(const Context *context, const char *name)
{
    const Zone *zone = name ? zone_db_iana(context->zones, name) : NULL;
    return zone || !name ? zone : zone_db_windows(context->zones, name);
}

static const Zone *zone_of_windows(const Context *context, const Bag *bag, PropertyId id, const WindowsRule *windows)
{
    ClockRule rule;
    if (windows_rule_read(windows, &rule))
        return zone_of_rule(context->pool, "", &rule);
    diag_warn(bag_focus(context->diag, bag, id), "%s has an offset or a date out of range; ignored",
              known_properties[id].name);
    return NULL;
}

/* The rule of a time zone definition for a year, or its EFFECTIVE_RULE. */
static StatedZone read_definition(const Context *context, const Bag *bag, PropertyId id, int year)
{
    Bytes bytes = bag_get(bag, id).bytes;
    ZoneDefinition definition;
    Diagnostics fault = {0};
    if (!bytes.size)
        return (StatedZone){0};
    if (!zone_definition_decode(context->pool, &fault, bytes, &definition)) {
        diag_warn(bag_focus(context->diag, bag, id), "%s is ignored, as %s", known_properties[id].name,
                  fault.last_error);
        return (StatedZone){0};
    }
    const YearRule *rule = year ? zone_definition_in_year(&definition, year) : zone_definition_effective(&definition);
    const char *key_name = text_from_utf16le(context->pool, definition.key_name);
    const Zone *rules = rule ? zone_of_windows(context, bag, id, &rule->rule) : NULL;
    return (StatedZone){rules ? rules : object_zone_named(context, key_name), {NULL, key_name}};
}

static const Zone *read_struct(const Context *context, const Bag *bag)
{
    Bytes bytes = bag_get(bag, PidLidTimeZoneStruct).bytes;
    ZoneStruct zone;
    Diagnostics fault = {0};
    if (!bytes.size)
        return NULL;
    if (zone_struct_decode(&fault, bytes, &zone))
        return zone_of_windows(context, bag, PidLidTimeZoneStruct, &zone.rule);
    diag_warn(bag_focus(context->diag, bag, PidLidTimeZoneStruct), "%s; ignored", fault.last_error);
    return NULL;
}

/* The description is a name for people, but MS-OXCICAL puts the TZID there, which says more than a Windows name. */
static StatedZone described(const Context *context, const Bag *bag, StatedZone stated)
{
    const char *description = bag_text(bag, PidLidTimeZoneDescription);
    if (!stated.names[1] || (description && zone_db_iana(context->zones, description)))
        stated.names[0] = description;
    return stated;
}

/* What objects from before Outlook 2007 and from other writers have in place of a definition. */
static StatedZone read_older_forms(const Context *context, const Bag *bag)
{
    StatedZone stated = described(context, bag, (StatedZone){.rules = read_struct(context, bag)});
    WindowsRule indexed;
    if (!stated.rules)
        stated.rules = object_zone_named(context, stated.names[0]);
    const Property *index = bag_find(bag, PidLidTimeZone);
    if (!stated.rules && index && index->value.number && zone_index_rule((uint32_t)index->value.number, &indexed))
        stated.rules = zone_of_windows(context, bag, PidLidTimeZone, &indexed);
    return stated;
}

StatedZone object_series_zone(const Context *context, const Bag *bag)
{
    StatedZone stated = read_definition(context, bag, PidLidAppointmentTimeZoneDefinitionRecur, EFFECTIVE_RULE);
    if (!stated.rules && !bag_find(bag, PidLidTimeZoneStruct))
        stated = read_definition(context, bag, PidLidAppointmentTimeZoneDefinitionStartDisplay, EFFECTIVE_RULE);
    if (!stated.rules)
        return read_older_forms(context, bag);
    /* A client that knows only the older structure may have changed it since. */
    const Zone *older = read_struct(context, bag);
    return described(context, bag,
                     older && !clock_rule_equal(&older->rule, &stated.rules->rule) ? (StatedZone){.rules = older}
                                                                                   : stated);
}

const Zone *object_zone_resolve(const Context *context, ZoneCache *cache, const StatedZone *stated, Span span)
{
    if (stated->rules->is_iana || stated->rules == &zone_utc || stated->rules == context->user_zone)
        return stated->rules;
    ZoneHints hints = {context->user_zone, {stated->names[0], stated->names[1]}};
    const Zone *zone = zone_db_match(context->zones, stated->rules, span, &hints);
    /* One yearly rule cannot tell a whole year of every zone, but it can tell the part that matters. */
    const Zone *meant = stated->names[0] ? zone_db_iana(context->zones, stated->names[0]) : NULL;
    if (zone != context->user_zone && meant && zone != meant && zones_agree(meant, stated->rules, span))
        return meant;
    return zone ? zone : cached_zone(cache, &stated->rules->rule);
}

static Bytes definition_of(const Context *context, const Zone *zone, const ClockRule *rule, uint16_t flags)
{
    const char *name = zone_db_windows_name(context->zones, zone->name);
    if (!name)
        name = pool_memdup(context->pool, zone->name, text_cut(zone->name, MAX_KEY_NAME_LENGTH));
    WindowsRule windows = windows_rule_of(rule);
    ZoneDefinition definition = zone_definition_of(context->pool, name, &windows, flags);
    return zone_definition_encode(context->pool, &definition);
}

void object_series_zone_write(const Context *context, Bag *bag, const Zone *zone, const ClockRule *rule)
{
    bag_set_bytes(bag, PidLidTimeZoneStruct,
                  zone_struct_encode(context->pool, &(ZoneStruct){.rule = windows_rule_of(rule)}));
    bag_set_bytes(bag, PidLidAppointmentTimeZoneDefinitionRecur,
                  definition_of(context, zone, rule, TZRULE_EFFECTIVE | TZRULE_RECUR_CURRENT));
}

LocalTime object_nearest_midnight(LocalTime time)
{
    return date_at(local_date((LocalTime){MIN(time.wall + DAY / 2, LOCAL_MAX.wall)}), 0);
}

/* The dates are those in the zone that the item was made in, wherever it is seen (MS-OXOCAL 3.1.5.5.1). */
static Timing read_dates(const Context *context, const Bag *bag, Span span)
{
    const Zone *zone =
        read_definition(context, bag, PidLidAppointmentTimeZoneDefinitionStartDisplay, EFFECTIVE_RULE).rules;
    zone = zone ? zone : read_older_forms(context, bag).rules;
    zone = zone ? zone : context->user_zone;
    LocalTime start = object_nearest_midnight(zone_to_local(zone, span.start)),
              end = object_nearest_midnight(zone_to_local(zone, span.end));
    if (zone_to_utc(zone, start).utc != span.start.utc)
        diag_warn(bag_focus(context->diag, bag, PidLidAppointmentStartWhole),
                  "the all-day item does not start at midnight in its zone; read as starting on %s",
                  civil_iso(civil_of_local(start), FORM_DATE).text);
    return (Timing){start, {(int32_t)MAX((end.wall - start.wall) / DAY, 1), 0}, context->user_zone, .all_day = true};
}

Timing object_timing_displayed(const Context *context, ZoneCache *cache, const Bag *bag, Span span, const Zone *zone)
{
    PropertyId start_id = PidLidAppointmentTimeZoneDefinitionStartDisplay;
    PropertyId end_id = PidLidAppointmentTimeZoneDefinitionEndDisplay;
    StatedZone start = read_definition(context, bag, start_id, civil_of_instant(span.start).year);
    start = start.rules ? described(context, bag, start) : read_older_forms(context, bag);
    if (start.rules)
        zone = object_zone_resolve(context, cache, &start, (Span){span.start, {span.start.utc + 1}});
    Timing timing = timing_between(span.start, span.end, zone);
    if (bytes_equal(bag_get(bag, start_id).bytes, bag_get(bag, end_id).bytes))
        return timing;
    StatedZone end = read_definition(context, bag, end_id, civil_of_instant(span.end).year);
    if (end.rules)
        timing.end_zone = object_zone_resolve(context, cache, &end, (Span){span.end, {span.end.utc + 1}});
    if (timing.end_zone == timing.zone)
        timing.end_zone = NULL;
    return timing;
}

static const Property *first_found(const Bag *bag, const PropertyId ids[static 3])
{
    const Property *property = NULL;
    for (size_t i = 0; i < 3 && !property; i++)
        property = bag_find(bag, ids[i]);
    return property;
}

static const PropertyId starts[] = {PidLidAppointmentStartWhole, PidLidCommonStart, PidTagStartDate};
static const PropertyId ends[] = {PidLidAppointmentEndWhole, PidLidCommonEnd, PidTagEndDate};

bool object_timing_read(const Context *context, ZoneCache *cache, const Bag *bag, Timing *timing)
{
    const Property *start = first_found(bag, starts), *end = first_found(bag, ends);
    if (!start)
        return diag_error(diag_at(context->diag, bag->position), "it has no PidLidAppointmentStartWhole");
    Span span = {start->value.time, start->value.time};
    span.end.utc = end ? end->value.time.utc : span.start.utc + bag_get(bag, PidLidAppointmentDuration).number * MINUTE;
    if (span.start.utc < INSTANT_MIN.utc + 2 * DAY || MAX(span.start.utc, span.end.utc) > INSTANT_MAX.utc - 2 * DAY)
        return diag_error(diag_at(context->diag, start->position), "its time is at the edge of the years 1 to 9999");
    if (span.end.utc < span.start.utc) {
        diag_warn(bag_focus(context->diag, bag, ends[0]), "it ends before it starts; read as having no length");
        span.end = span.start;
    }
    *timing = bag_get(bag, PidLidAppointmentSubType).number
                  ? read_dates(context, bag, span)
                  : object_timing_displayed(context, cache, bag, span, &zone_utc);
    return true;
}

static Bytes display_definition(const Context *context, const Zone *zone, Instant instant)
{
    ClockRule rule = zone_rule_at(zone, instant);
    return definition_of(context, zone, &rule, TZRULE_EFFECTIVE);
}

void object_timing_write(const Context *context, Bag *bag, const Timing *timing)
{
    Instant start = timing_start(timing), end = timing_end(timing);
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++) {
        bag_set_time(bag, starts[i], start);
        bag_set_time(bag, ends[i], end);
    }
    bag_set_number(bag, PidLidAppointmentDuration, MIN((end.utc - start.utc) / MINUTE, INT32_MAX));
    bag_set_number(bag, PidLidAppointmentSubType, timing->all_day);
    bag_set_time(bag, PidLidClipStart, start);
    bag_set_time(bag, PidLidClipEnd, end);

    Bytes definition = display_definition(context, timing->zone, start);
    bag_set_text(bag, PidLidTimeZoneDescription, timing->zone->name);
    bag_set_bytes(bag, PidLidAppointmentTimeZoneDefinitionStartDisplay, definition);
    bag_set_bytes(bag, PidLidAppointmentTimeZoneDefinitionEndDisplay,
                  timing->end_zone ? display_definition(context, timing->end_zone, end) : definition);
}
