/* The RECUR value of RFC 5545 3.3.10, with the parts that RFC 7529 adds. */
#include "model/rule.h"

#include <stdlib.h>
#include <string.h>

static const char *const frequencies[] = {"SECONDLY", "MINUTELY", "HOURLY", "DAILY",
                                          "WEEKLY",   "MONTHLY",  "YEARLY", NULL};
static const char *const weekdays[] = {"SU", "MO", "TU", "WE", "TH", "FR", "SA", NULL};
static const char *const skips[] = {"OMIT", "BACKWARD", "FORWARD", NULL};

/* A part that counts from the end has a negative `least`, and no 0. */
static const struct {
    const char *name;
    int least, most;
} by_parts[BY_PART_COUNT] = {
    [BY_MONTH] = {"BYMONTH", 1, 13},
    [BY_WEEK_NUMBER] = {"BYWEEKNO", -53, 53},
    [BY_YEAR_DAY] = {"BYYEARDAY", -385, 385},
    [BY_MONTH_DAY] = {"BYMONTHDAY", -31, 31},
    [BY_DAY] = {"BYDAY", -55, 55},
    [BY_HOUR] = {"BYHOUR", 0, 23},
    [BY_MINUTE] = {"BYMINUTE", 0, 59},
    [BY_SECOND] = {"BYSECOND", 0, 60},
    [BY_SET_POSITION] = {"BYSETPOS", -385, 385},
};

static int index_of(const char *const *names, const char *name)
{
    for (int i = 0; names[i]; i++)
        if (g_ascii_strcasecmp(names[i], name) == 0)
            return i;
    return -1;
}

static bool parse_by_value(ByPart part, const char *text, int *value)
{
    char *rest;
    long number = strtol(text, &rest, 10);
    bool has_number = rest != text;
    if (has_number ? number < by_parts[part].least || number > by_parts[part].most : part != BY_DAY)
        return false;
    *value = (int)number;
    if (part == BY_DAY) {
        int weekday = index_of(weekdays, rest);
        *value = by_day(*value, (Weekday)MAX(weekday, 0));
        return weekday >= 0;
    }
    if (part == BY_MONTH && g_ascii_toupper(*rest) == 'L') {
        *value += LEAP_MONTH;
        rest++;
    }
    if (part == BY_SECOND)
        *value = MIN(*value, 59);
    return !*rest && (number != 0 || by_parts[part].least == 0);
}

static void insert_sorted(Pool *pool, IntList *list, int value)
{
    size_t at = 0;
    while (at < list->count && list->items[at] < value)
        at++;
    if (at < list->count && list->items[at] == value)
        return;
    list_push(pool, list, value);
    memmove(list->items + at + 1, list->items + at, (list->count - at - 1) * sizeof value);
    list->items[at] = value;
}

static bool parse_by_list(Pool *pool, ByPart part, char *text, Rule *rule)
{
    for (char *item; (item = strsep(&text, ","));) {
        int value;
        if (!*g_strstrip(item))
            continue;
        if (!parse_by_value(part, item, &value))
            return false;
        insert_sorted(pool, &rule->by[part], value);
    }
    return true;
}

static bool parse_until(const char *text, const Zone *zone, Rule *rule)
{
    Civil civil;
    size_t size = strlen(text);
    bool is_date_with_z = size == strlen("20270104Z") && text[size - 1] == 'Z';
    TimeForm form = civil_parse(text, size - is_date_with_z, &civil);
    if (form == FORM_INVALID)
        return false;
    rule->has_until = true;
    rule->until = form == FORM_UTC ? zone_to_local(zone, instant_of(civil)) : local_of(civil);
    if (form == FORM_DATE)
        rule->until.wall += DAY - 1;
    return true;
}

static bool parse_count(const char *text, int *count)
{
    gint64 value;
    if (!g_ascii_string_to_signed(text, 10, 0, G_MAXINT64, &value, NULL))
        return false;
    *count = (int)MIN(value, G_MAXINT32);
    return true;
}

static bool parse_part(Pool *pool, Diagnostics *diag, const char *name, char *value, const Zone *zone, Rule *rule)
{
    for (ByPart part = 0; part < BY_PART_COUNT; part++)
        if (g_ascii_strcasecmp(name, by_parts[part].name) == 0)
            return parse_by_list(pool, part, value, rule);
    int index = 0;
    if (g_ascii_strcasecmp(name, "FREQ") == 0)
        rule->frequency = (Frequency)(index = index_of(frequencies, value));
    else if (g_ascii_strcasecmp(name, "WKST") == 0)
        rule->week_start = (Weekday)(index = index_of(weekdays, value));
    else if (g_ascii_strcasecmp(name, "SKIP") == 0)
        rule->skip = (Skip)(index = index_of(skips, value));
    else if (g_ascii_strcasecmp(name, "INTERVAL") == 0)
        return parse_count(value, &rule->interval);
    else if (g_ascii_strcasecmp(name, "COUNT") == 0)
        return parse_count(value, &rule->count);
    else if (g_ascii_strcasecmp(name, "UNTIL") == 0)
        return parse_until(value, zone, rule);
    else if (g_ascii_strcasecmp(name, "RSCALE") == 0)
        return calendar_by_rscale(value, &rule->calendar);
    else if (g_ascii_strncasecmp(name, "X-", 2) != 0)
        diag_warn(diag, "the rule part %.40s is not known, and is ignored", name);
    return index >= 0;
}

bool rule_parse(Pool *pool, Diagnostics *diag, const char *text, const Zone *zone, Rule *rule)
{
    *rule = (Rule){.interval = 1, .week_start = MONDAY};
    bool has_frequency = false;
    char *copy = pool_strdup(pool, text);
    char *rest = copy;
    for (char *value; (value = strsep(&rest, ";"));) {
        const char *written = text + (value - copy);
        int written_size = (int)MIN(strlen(value), 60);
        char *name = g_strstrip(strsep(&value, "="));
        if (!*name && !value)
            continue;
        if (!value || !parse_part(pool, diag, name, g_strstrip(value), zone, rule))
            return diag_error(diag, "the rule part \"%.*s\" is not valid", written_size, written);
        has_frequency |= g_ascii_strcasecmp(name, "FREQ") == 0;
    }
    if (rule->interval == 0) {
        diag_warn(diag, "the rule has INTERVAL=0; read as 1");
        rule->interval = 1;
    }
    return has_frequency || diag_error(diag, "the rule \"%.60s\" has no FREQ", text);
}

static void format_by_list(GString *out, ByPart part, const IntList *values)
{
    list_each (value, values) {
        if (value == values->items)
            g_string_append(g_string_append_c(out, ';'), by_parts[part].name);
        g_string_append_c(out, value == values->items ? '=' : ',');
        if (part == BY_MONTH && *value > LEAP_MONTH)
            g_string_append_printf(out, "%dL", *value - LEAP_MONTH);
        else if (part != BY_DAY || by_day_nth(*value))
            g_string_append_printf(out, "%d", part == BY_DAY ? by_day_nth(*value) : *value);
        if (part == BY_DAY)
            g_string_append(out, weekdays[by_day_weekday(*value)]);
    }
}

/* Elsewhere the start of the week makes no difference. */
static bool counts_weeks(const Rule *rule)
{
    bool by_week = rule->frequency == FREQ_WEEKLY && (rule->interval > 1 || rule->by[BY_SET_POSITION].count);
    return by_week || rule->by[BY_WEEK_NUMBER].count;
}

char *rule_format(Pool *pool, const Rule *rule, const Zone *zone, TimeForm until_form)
{
    g_autoptr(GString) out = g_string_sized_new(96);
    if (rule->calendar || rule->skip != SKIP_OMIT)
        g_string_append_printf(out, "RSCALE=%s;", rule->calendar ? rule->calendar->rscale : "GREGORIAN");
    g_string_append(g_string_append(out, "FREQ="), frequencies[rule->frequency]);
    if (rule->count) {
        g_string_append_printf(out, ";COUNT=%d", rule->count);
    } else if (rule->has_until) {
        Civil until =
            until_form == FORM_UTC ? civil_of_instant(zone_to_utc(zone, rule->until)) : civil_of_local(rule->until);
        g_string_append(g_string_append(out, ";UNTIL="), civil_compact(until, until_form).text);
    }
    if (rule->interval > 1)
        g_string_append_printf(out, ";INTERVAL=%d", rule->interval);
    for (ByPart part = 0; part < BY_PART_COUNT; part++)
        format_by_list(out, part, &rule->by[part]);
    /* Where it matters even Monday is written, because Outlook's default is Sunday. */
    if (counts_weeks(rule))
        g_string_append(g_string_append(out, ";WKST="), weekdays[rule->week_start]);
    if (rule->skip != SKIP_OMIT)
        g_string_append(g_string_append(out, ";SKIP="), skips[rule->skip]);
    return pool_memdup(pool, out->str, out->len);
}

bool rule_equal(const Rule *a, const Rule *b)
{
    for (ByPart part = 0; part < BY_PART_COUNT; part++) {
        size_t count = a->by[part].count;
        if (count != b->by[part].count ||
            (count && memcmp(a->by[part].items, b->by[part].items, count * sizeof(int)) != 0))
            return false;
    }
    return a->frequency == b->frequency && a->interval == b->interval && a->count == b->count &&
           a->has_until == b->has_until && (!a->has_until || a->until.wall == b->until.wall) &&
           (!counts_weeks(a) || a->week_start == b->week_start) && a->calendar == b->calendar && a->skip == b->skip;
}
