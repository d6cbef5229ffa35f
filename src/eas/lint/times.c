/* The rules for starts, ends and zones. */
#include "eas/lint/check.h"

#include "eas/element/value.h"
#include "eas/schedule/schedule.h"

/* Within this many years, a weekday falls on each date of a month. */
enum { YEARS_COMPARED = 12 };

static bool is_midnight(const Zone *zone, Instant instant)
{
    return zone_to_utc(zone, facts_nearest_midnight(zone, instant)).utc == instant.utc;
}

static void check_midnight(const LintCheck *check, const ItemFacts *item, const WbxmlNode *node)
{
    Instant time;
    if (!value_instant(node, &time))
        return;
    const char *name = tag_name(node->tag);
    bool has_rules = item->timezone && !item->zone.fault;
    /* The all-day exception of a timed series has dates in 16.x, and a Timezone all the same. */
    bool may_be_date = check->newest >= EAS_16_0 && !(has_rules && item->all_day && check->oldest < EAS_16_0);
    if (value_is_date(time) && (may_be_date || !has_rules))
        return;
    if (check->oldest >= EAS_16_0)
        lint_report(check, RULE_ALL_DAY_OFF_MIDNIGHT, node,
                    "%s of an all-day item must end in T000000Z from version 16.0", name);
    else if (has_rules && !is_midnight(item->zone.rules, time))
        lint_report(check, RULE_ALL_DAY_OFF_MIDNIGHT, node, "%s of an all-day item is %s by its Timezone, not midnight",
                    name, local_describe(check->pool, zone_to_local(item->zone.rules, time), false));
    else if (!has_rules && !is_midnight(check->context->user_zone, time))
        lint_report(check, RULE_ALL_DAY_OFF_MIDNIGHT, node,
                    "%s of an all-day item is not midnight in UTC, and no Timezone says where it is", name);
}

/* Of the item or of an exception. */
static void check_start_and_end(const LintCheck *check, const ItemFacts *item, const WbxmlNode *parent)
{
    const WbxmlNode *start_node = wbxml_child(parent, TAG_CAL_START_TIME);
    const WbxmlNode *end_node = wbxml_child(parent, TAG_CAL_END_TIME);
    const char *flag = wbxml_child_text(parent, TAG_CAL_ALL_DAY_EVENT);
    bool all_day = flag ? *flag == '1' : item->all_day;
    size_t before = check->findings->count;
    /* If the start is off, the end goes without saying. */
    if (all_day)
        check_midnight(check, item, start_node);
    if (all_day && check->findings->count == before)
        check_midnight(check, item, end_node);

    Instant start, end;
    if (!value_instant(start_node, &start) || !value_instant(end_node, &end))
        return;
    if (end.utc < start.utc)
        lint_report(check, RULE_END_BEFORE_START, end_node, "EndTime is %s before StartTime",
                    duration_describe(check->pool, start.utc - end.utc));
    else if (end.utc == start.utc && all_day)
        lint_report(check, RULE_ALL_DAY_EMPTY, end_node,
                    "EndTime of an all-day item equals StartTime; it must be the next midnight");
}

static bool differs_at(const ItemFacts *item, const Zone *zone, Instant at)
{
    return zone_offset(zone, at) != zone_offset(item->zone.rules, at);
}

/* The first start at which the blob has another offset than `zone`. An exception has times of its own. */
static bool find_difference(const LintCheck *check, const ItemFacts *item, const Zone *zone, Instant *at)
{
    *at = item->span.start;
    /* Without a start, a winter and a summer are tried. */
    if (!item->has_start && !differs_at(item, zone, *at))
        at->utc += 182 * DAY;
    if (!item->recurs)
        return differs_at(item, zone, *at);
    if (zones_agree(zone, item->zone.rules, (Span){item->span.start, {MIN(item->span.end.utc + 1, INSTANT_MAX.utc)}}))
        return false;
    int64_t last = item->first.wall + (int64_t)YEARS_COMPARED * 366 * DAY;
    RuleIterator *iterator =
        rule_iterate(check->pool, &item->rule, item->first, (LocalTime){MIN(last, LOCAL_MAX.wall)});
    for (LocalTime time; rule_next(iterator, &time);) {
        *at = zone_to_utc(item->zone.rules, time);
        if (differs_at(item, zone, *at) && !facts_have_exception(item, time))
            return true;
    }
    return false;
}

static const char *difference_describe(const LintCheck *check, const ItemFacts *item, const Zone *zone, Instant at)
{
    Pool *pool = check->pool;
    int late = zone_offset(zone, at) - zone_offset(item->zone.rules, at);
    return pool_printf(pool, "%s by the blob is %s in %s, %s %s",
                       local_describe(pool, zone_to_local(item->zone.rules, at), false),
                       local_describe(pool, zone_to_local(zone, at), false), zone->name, duration_describe(pool, late),
                       late > 0 ? "late" : "early");
}

/* Whether no blob could have the zone's rules all through the item's years, so that the best one matches nothing. */
static bool is_irregular(const LintCheck *check, const ItemFacts *item, const Zone *zone)
{
    ClockRule best = zone_rule_at(zone, item->span.start);
    ZoneHints hints = {.preferred = zone};
    return zone_db_match(check->context->zones, zone_of_rule(check->pool, "", &best), item->span, &hints) != zone;
}

static void report_unmatched(const LintCheck *check, const ItemFacts *item)
{
    const ClockRule *stated = &item->zone.rules->rule;
    const Zone *nearest = facts_nearest_zone(check->context, &item->zone, item->span) ?: item->zone.named;
    if (!nearest) {
        lint_report(check, RULE_ZONE_UNMATCHED, item->timezone, "Timezone matches no zone: it has %s",
                    clock_rule_describe(check->pool, stated));
        return;
    }
    Instant at;
    ClockRule rule = zone_rule_at(nearest, item->span.start);
    bool differs = find_difference(check, item, nearest, &at);
    lint_report(check, RULE_ZONE_UNMATCHED, item->timezone, "Timezone matches no zone; the nearest, %s, %s%s%s",
                nearest->name, clock_rule_contrast(check->pool, &rule, stated), differs ? ". " : "",
                differs ? difference_describe(check, item, nearest, at) : "");
}

static void check_zone(const LintCheck *check, const ItemFacts *item)
{
    const ZoneFacts *zone = &item->zone;
    if (zone->fault) {
        lint_report(check, RULE_ZONE_INVALID, item->timezone, "Timezone %s", zone->fault);
        return;
    }
    Instant at;
    bool differs = zone->named && find_difference(check, item, zone->named, &at);
    if (!zone->match && (differs || !zone->named || !is_irregular(check, item, zone->named)))
        report_unmatched(check, item);
    else if (differs)
        lint_report(check, RULE_ZONE_NAME, item->timezone, "Timezone is named after %s but has other rules: %s",
                    zone->named->name, difference_describe(check, item, zone->named, at));
}

void lint_times(const LintCheck *check, const ItemFacts *item)
{
    if (item->timezone)
        check_zone(check, item);
    else if (item->recurs && !item->all_day && lint_item_is_whole(check, item->node))
        lint_report(check, RULE_ZONE_MISSING, item->node, "the series has no Timezone to keep its time of day in");
    check_start_and_end(check, item, item->node);
    wbxml_each (exception, wbxml_child(item->node, TAG_CAL_EXCEPTIONS))
        check_start_and_end(check, item, exception);
}
