#include "eas/lint/facts.h"

#include "base/text.h"
#include "eas/element/value.h"
#include "eas/schedule/schedule.h"

#include <stdlib.h>
#include <string.h>

bool facts_hold_calendar_item(const WbxmlNode *node)
{
    if (node->tag != TAG_SYNC_APPLICATION_DATA && node->tag != TAG_ITEM_PROPERTIES &&
        node->tag != TAG_SEARCH_PROPERTIES)
        return false;
    wbxml_each (child, node)
        if (tag_page(child->tag) == PAGE_CAL)
            return true;
    return false;
}

/* The name that these UTF-16 units spell as bytes; NULL unless that is like "CET" or "Europe/London". */
static const char *narrow_name(Pool *pool, const char *name)
{
    Bytes units = text_to_utf16le(pool, name);
    const char *narrow = pool_memdup(pool, units.data, units.size);
    size_t size = strspn(narrow, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS " ./_+-:(),");
    return size >= 3 && size + 1 >= units.size && g_ascii_isupper(*narrow) ? narrow : NULL;
}

ZoneFacts zone_facts(const Context *context, const EasTimezone *blob, Span span)
{
    ZoneFacts zone = {.blob = *blob, .rules = &zone_utc};
    const char *narrow = narrow_name(context->pool, blob->standard_name);
    if (narrow) {
        zone.narrow_names = true;
        zone.blob.standard_name = narrow;
        zone.blob.daylight_name = narrow_name(context->pool, blob->daylight_name) ?: "";
    }
    ClockRule rule;
    if (!windows_rule_read(&blob->rule, &rule)) {
        zone.fault = "has a bias or a date out of range";
        return zone;
    }
    zone.rules = zone_of_rule(context->pool, NULL, &rule);
    /* Exchange gives old events the rules of today. */
    zone.match = eas_timezone_match(context, blob, zone.rules, span)
                     ?: eas_timezone_match(context, blob, zone.rules, (Span){context->now, INSTANT_MAX});
    const char *names[] = {zone.blob.daylight_name, zone.blob.standard_name};
    for (size_t i = 0; i < G_N_ELEMENTS(names) && !zone.named; i++)
        if (*names[i])
            zone.named = zone_db_iana(context->zones, names[i]) ?: zone_db_windows(context->zones, names[i]);
    return zone;
}

ZoneFacts zone_facts_of_text(const Context *context, const char *base64, Span span)
{
    EasTimezone blob;
    const char *fault = eas_timezone_decode(context->pool, base64, &blob);
    return fault ? (ZoneFacts){.fault = fault, .rules = &zone_utc} : zone_facts(context, &blob, span);
}

static const Zone *zone_with(const Context *context, const ClockRule *rule, Span span)
{
    ZoneHints hints = {.preferred = context->user_zone};
    return zone_db_match(context->zones, zone_of_rule(context->pool, "", rule), span, &hints);
}

static int other_week(int week)
{
    return week == WEEK_LAST ? 4 : week == 4 ? WEEK_LAST : week;
}

/* Z-Push gives the changes in UTC, and some Samsung phones write "fourth" for "last". */
const Zone *facts_nearest_zone(const Context *context, const ZoneFacts *zone, Span span)
{
    const ClockRule *stated = &zone->rules->rule;
    const int clocks[][2] = {{stated->to_daylight.clock, stated->to_standard.clock},
                             {2 * HOUR, 3 * HOUR},
                             {2 * HOUR, 2 * HOUR},
                             {1 * HOUR, 2 * HOUR},
                             {3 * HOUR, 4 * HOUR}};
    const Zone *nearest = NULL;
    for (size_t i = 0; stated->to_daylight.month && i < G_N_ELEMENTS(clocks); i++) {
        for (unsigned weeks = 0; weeks < 4 && !nearest; weeks++) {
            ClockRule rule = *stated;
            rule.to_daylight.clock = clocks[i][0];
            rule.to_standard.clock = clocks[i][1];
            rule.to_standard.week = weeks & 1 ? other_week(rule.to_standard.week) : rule.to_standard.week;
            rule.to_daylight.week = weeks & 2 ? other_week(rule.to_daylight.week) : rule.to_daylight.week;
            nearest = zone_with(context, &rule, span);
        }
    }
    return nearest;
}

LocalTime facts_nearest_midnight(const Zone *zone, Instant instant)
{
    int64_t half_a_day_later = zone_to_local(zone, instant).wall + DAY / 2;
    return date_at(local_date((LocalTime){CLAMP(half_a_day_later, LOCAL_MIN.wall, LOCAL_MAX.wall)}), 0);
}

LocalTime item_local(const ItemFacts *item, Instant instant)
{
    int64_t wall =
        item->all_day ? facts_nearest_midnight(item->clock, instant).wall : zone_to_local(item->clock, instant).wall;
    return (LocalTime){CLAMP(wall, LOCAL_MIN.wall, LOCAL_MAX.wall)};
}

LocalTime item_instance(const ItemFacts *item, Instant original)
{
    LocalTime local = item_local(item, original);
    LocalTime usual = {local.wall - floor_mod(local.wall - item->first.wall, DAY)};
    return zone_to_utc(item->clock, usual).utc == original.utc ? usual : local;
}

bool facts_have_exception(const ItemFacts *item, LocalTime instance)
{
    return item->excepted.count &&
           bsearch(&instance, item->excepted.items, item->excepted.count, sizeof instance, local_times_compare);
}

static void read_exceptions(Pool *pool, ItemFacts *item)
{
    Instant original;
    wbxml_each (exception, wbxml_child(item->node, TAG_CAL_EXCEPTIONS))
        if (value_instant(schedule_instance_id(exception), &original))
            list_push(pool, &item->excepted, item_instance(item, original));
    list_sort(&item->excepted, local_times_compare);
}

static void read_recurrence(const Context *context, ItemFacts *item)
{
    const WbxmlNode *recurrence = wbxml_child(item->node, TAG_CAL_RECURRENCE);
    EasAnchor anchor = {item->first, item->clock, item->all_day};
    item->recurs = item->has_start && !value_is_void(recurrence) &&
                   eas_read_recurrence(&(Diagnostics){0}, recurrence, &anchor, &item->pattern);
    if (!item->recurs)
        return;
    item->rule = pattern_to_rule(context->pool, &item->pattern, item->first);
    LocalTime last = item->pattern.has_until ? item->pattern.until : LOCAL_MAX;
    if (item->pattern.count)
        pattern_extent(context->pool, &item->pattern, item->first, &last);
    item->span.end.utc = last.wall >= LOCAL_MAX.wall ? INSTANT_MAX.utc : zone_to_utc(item->clock, last).utc;
    item->span.end.utc = CLAMP(item->span.end.utc, item->start.utc, INSTANT_MAX.utc);
}

ItemFacts item_facts(const Context *context, const WbxmlNode *node, EasVersion version)
{
    const char *subject = wbxml_child_text(node, TAG_CAL_SUBJECT);
    const WbxmlNode *stated = wbxml_child(node, TAG_CAL_TIMEZONE);
    ItemFacts item = {.node = node,
                      .name = text_is_empty(subject) ? wbxml_child_text(node, TAG_CAL_UID) : subject,
                      .all_day = text_equal(wbxml_child_text(node, TAG_CAL_ALL_DAY_EVENT), "1"),
                      .timezone = value_is_void(stated) ? NULL : stated,
                      .zone.rules = &zone_utc,
                      .clock = &zone_utc};
    item.has_start = value_instant(wbxml_child(node, TAG_CAL_START_TIME), &item.start);
    item.span = item.has_start ? (Span){item.start, item.start} : (Span){context->now, INSTANT_MAX};

    /* The rules give the span, and the span then tells which zone they are. */
    EasTimezone blob;
    ClockRule rule;
    bool has_dates = item.all_day && (version ? version >= EAS_16_0 : schedule_has_elements_of_16(node));
    if (item.timezone && !has_dates && !eas_timezone_decode(context->pool, wbxml_text(stated), &blob) &&
        windows_rule_read(&blob.rule, &rule))
        item.clock = zone_of_rule(context->pool, "", &rule);
    item.first = item_local(&item, item.start);
    read_recurrence(context, &item);
    read_exceptions(context->pool, &item);
    if (item.timezone)
        item.zone = zone_facts_of_text(context, wbxml_text(stated), item.span);
    return item;
}
