/* A rule as an English phrase. */
#include "model/rule.h"

#include <stdlib.h>

static const char *const units[] = {"second", "minute", "hour", "day", "week", "month", "year"};

static const struct {
    const char *before, *after;
} phrases[BY_PART_COUNT] = {
    [BY_MONTH] = {" in ", ""},
    [BY_WEEK_NUMBER] = {" in the ", " week"},
    [BY_YEAR_DAY] = {" on the ", " day of the year"},
    [BY_MONTH_DAY] = {" on the ", " day of the month"},
    [BY_DAY] = {" on ", ""},
    [BY_HOUR] = {" at hour ", ""},
    [BY_MINUTE] = {" at minute ", ""},
    [BY_SECOND] = {" at second ", ""},
    [BY_SET_POSITION] = {", taking the ", " of those"},
};

static void append_ordinal(GString *out, int number)
{
    static const char *const suffixes[] = {"th", "st", "nd", "rd"};
    int size = abs(number);
    if (number != -1)
        g_string_append_printf(out, "%d%s", size, suffixes[size % 10 <= 3 && size / 10 % 10 != 1 ? size % 10 : 0]);
    if (number < 0)
        g_string_append(out, number == -1 ? "last" : " to last");
}

static void append_value(GString *out, const Rule *rule, ByPart part, int value)
{
    if (part == BY_MONTH && value <= 12 && !calendar_has_own_months(rule->calendar)) {
        g_string_append(out, month_name(value));
    } else if (part == BY_MONTH) {
        g_string_append_printf(out, "%smonth %d", value > LEAP_MONTH ? "the leap month after " : "",
                               value % LEAP_MONTH);
    } else if (part == BY_DAY) {
        if (by_day_nth(value)) {
            append_ordinal(g_string_append(out, "the "), by_day_nth(value));
            g_string_append_c(out, ' ');
        }
        g_string_append(out, weekday_name(by_day_weekday(value)));
    } else if (part == BY_HOUR || part == BY_MINUTE || part == BY_SECOND) {
        g_string_append_printf(out, "%d", value);
    } else {
        append_ordinal(out, value);
    }
}

char *rule_describe(Pool *pool, const Rule *rule, LocalTime start)
{
    g_autoptr(GString) out = g_string_new("every ");
    if (rule->interval > 1)
        g_string_append_printf(out, "%d %ss", rule->interval, units[rule->frequency]);
    else
        g_string_append(out, units[rule->frequency]);

    Rule whole = rule_completed(pool, rule, start);
    for (ByPart part = 0; part < BY_PART_COUNT; part++) {
        const IntList *values = &whole.by[part];
        for (size_t i = 0; i < values->count; i++) {
            g_string_append(out, i == 0 ? phrases[part].before : i + 1 < values->count ? ", " : " and ");
            append_value(out, rule, part, values->items[i]);
        }
        g_string_append(out, values->count ? phrases[part].after : "");
    }

    if (calendar_has_own_months(rule->calendar))
        g_string_append_printf(out, ", by the %s calendar", rule->calendar->icu);
    if (rule->count == 1)
        g_string_append(out, ", once");
    else if (rule->count)
        g_string_append_printf(out, ", %d times", rule->count);
    else if (rule->has_until)
        g_string_append_printf(out, ", until %s", civil_iso(civil_of_local(rule->until), FORM_DATE).text);
    return pool_strdup(pool, out->str);
}
