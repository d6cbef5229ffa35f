/* The rules for a pattern and its exceptions. */
#include "eas/lint/check.h"

#include "eas/element/value.h"
#include "eas/schedule/schedule.h"

enum {
    MAX_EXCEPTIONS_CHECKED = 1000, /* far over the protocol's limit, which has a rule of its own */
    YEARS_CHECKED = 10,
};

/* The first time of a rule from `from` to `last`. */
static bool first_time(const LintCheck *check, const ItemFacts *item, const Rule *rule, LocalTime from, LocalTime last,
                       LocalTime *time)
{
    RuleIterator *iterator = rule_iterate(check->pool, rule, item->first, (LocalTime){MIN(last.wall, LOCAL_MAX.wall)});
    rule_skip_to(iterator, from);
    return rule_next(iterator, time);
}

static const char *time_describe(const LintCheck *check, const ItemFacts *item, LocalTime time)
{
    return local_describe(check->pool, time, item->all_day);
}

static void check_start(const LintCheck *check, const ItemFacts *item, const WbxmlNode *recurrence)
{
    LocalTime first;
    if (!first_time(check, item, &item->rule, item->first, LOCAL_MAX, &first))
        lint_report(check, RULE_SERIES_EMPTY, recurrence, "the series ends before its first occurrence");
    else if (first.wall != item->first.wall)
        lint_report(check, RULE_START_OFF_PATTERN, wbxml_child(item->node, TAG_CAL_START_TIME),
                    "StartTime is %s%s, but the series is %s, and first falls on %s",
                    time_describe(check, item, item->first),
                    item->all_day    ? ""
                    : item->timezone ? " by its Timezone"
                                     : " UTC",
                    rule_describe(check->pool, &item->rule, item->first), time_describe(check, item, first));
}

static void check_until(const LintCheck *check, const ItemFacts *item, const WbxmlNode *recurrence)
{
    const WbxmlNode *node = wbxml_child(recurrence, TAG_CAL_UNTIL);
    Instant until;
    if (!value_instant(node, &until))
        return;
    if (item->pattern.count) {
        lint_report(check, RULE_UNTIL_AND_COUNT, node,
                    "the Recurrence has both Until and Occurrences; Occurrences wins");
        return;
    }
    /* Android sends the last local date with T000000Z. */
    Rule endless = item->rule;
    endless.has_until = false;
    LocalTime last;
    if (check->sender == SENDER_CLIENT && !item->all_day && value_is_date(until) &&
        first_time(check, item, &endless, (LocalTime){until.utc}, (LocalTime){until.utc + DAY - 1}, &last) &&
        last.wall > item->rule.until.wall)
        lint_report(check, RULE_UNTIL_CUTS_LAST, node,
                    "Until looks like a date, but as a time it cuts off the occurrence of %s",
                    time_describe(check, item, last));
}

/* Readers disagree on a day that a month lacks, unless an exception settles it. */
static void check_short_months(const LintCheck *check, const ItemFacts *item, const WbxmlNode *recurrence)
{
    if (item->pattern.day <= 28 || calendar_has_own_months(item->pattern.calendar))
        return;
    LocalTime last = {MIN(item->first.wall + (int64_t)YEARS_CHECKED * 365 * DAY, LOCAL_MAX.wall)};
    RuleIterator *iterator = rule_iterate(check->pool, &item->rule, item->first, last);
    for (LocalTime time; rule_next(iterator, &time);) {
        Civil civil = civil_of_local(time);
        if (civil.day == item->pattern.day)
            continue;
        if (!facts_have_exception(item, time))
            lint_report(check, RULE_SHORT_MONTH, wbxml_child(recurrence, TAG_CAL_DAY_OF_MONTH) ?: recurrence,
                        "%s %d has no day %d", month_name(civil.month), civil.year, item->pattern.day);
        return;
    }
}

static void check_original(const LintCheck *check, const ItemFacts *item, const WbxmlNode *node, LocalTime instance)
{
    LocalTime near;
    const char *name = tag_name(node->tag);
    /* A pattern has at most one time in 24 hours. */
    if (!first_time(check, item, &item->rule, (LocalTime){instance.wall - DAY / 2},
                    (LocalTime){instance.wall + DAY / 2}, &near))
        lint_report(check, RULE_EXCEPTION_ORPHAN, node, "%s is %s, when the series has no occurrence", name,
                    time_describe(check, item, instance));
    else if (near.wall != instance.wall)
        lint_report(check, RULE_EXCEPTION_ORPHAN, node, "%s is %s, %s %s the occurrence of %s; it should be %s", name,
                    time_describe(check, item, instance), duration_describe(check->pool, instance.wall - near.wall),
                    instance.wall > near.wall ? "after" : "before", time_describe(check, item, near),
                    instant_compact(zone_to_utc(item->clock, near)).text);
}

static void check_exception(const LintCheck *check, const ItemFacts *item, const WbxmlNode *exception,
                            GHashTable *excepted)
{
    const WbxmlNode *node = schedule_instance_id(exception);
    Instant original;
    if (!value_instant(node, &original))
        return;
    LocalTime instance = item_instance(item, original);
    if (!g_hash_table_add(excepted, pool_memdup(check->pool, &instance.wall, sizeof instance.wall)))
        lint_report(check, RULE_EXCEPTION_REPEATED, node, "there is already an exception for %s",
                    time_describe(check, item, instance));
    else if (item->recurs && item->pattern.count <= FIT_MAX_COUNT && (item->all_day || item->timezone))
        check_original(check, item, node, instance);
}

void lint_series(const LintCheck *check, const ItemFacts *item)
{
    const WbxmlNode *recurrence = wbxml_child(item->node, TAG_CAL_RECURRENCE);
    const WbxmlNode *exceptions = wbxml_child(item->node, TAG_CAL_EXCEPTIONS);
    if (value_is_void(recurrence) && wbxml_first(exceptions) && lint_item_is_whole(check, item->node))
        lint_report(check, RULE_EXCEPTION_ORPHAN, exceptions, "the item has exceptions but no Recurrence");

    g_autoptr(GHashTable) excepted = g_hash_table_new(g_int64_hash, g_int64_equal);
    wbxml_each (exception, exceptions)
        if (g_hash_table_size(excepted) < MAX_EXCEPTIONS_CHECKED)
            check_exception(check, item, exception, excepted);
    /* A partial change may lean on a Timezone that it does not repeat. */
    if (!item->recurs || !(item->all_day || item->timezone || lint_item_is_whole(check, item->node)))
        return;
    check_start(check, item, recurrence);
    check_until(check, item, recurrence);
    check_short_months(check, item, recurrence);
}
