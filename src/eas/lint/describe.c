/* Times and clock rules in words. */
#include "eas/lint/facts.h"

static const char *clock_describe(Pool *pool, int clock)
{
    const char *minutes = pool_printf(pool, "%02d:%02d", clock / HOUR, clock / MINUTE % 60);
    return clock % MINUTE ? pool_printf(pool, "%s:%02d", minutes, clock % MINUTE) : minutes;
}

const char *offset_describe(Pool *pool, int offset)
{
    return pool_printf(pool, "UTC%c%s", offset < 0 ? '-' : '+', clock_describe(pool, ABS(offset)));
}

static const char *onset_describe(Pool *pool, const Onset *onset)
{
    static const char *const weeks[] = {"first", "second", "third", "fourth", "last"};
    return pool_printf(pool, "the %s %s of %s at %s", weeks[onset->week - 1], weekday_name(onset->weekday),
                       month_name(onset->month), clock_describe(pool, onset->clock));
}

const char *clock_rule_describe(Pool *pool, const ClockRule *rule)
{
    if (!rule->to_daylight.month)
        return pool_printf(pool, "%s all year", offset_describe(pool, rule->standard));
    return pool_printf(pool, "%s, and %s from %s to %s", offset_describe(pool, rule->standard),
                       offset_describe(pool, rule->daylight), onset_describe(pool, &rule->to_daylight),
                       onset_describe(pool, &rule->to_standard));
}

static void append_contrast(Pool *pool, GString *out, const char *verb, const Onset *onset, const Onset *other)
{
    bool same_day = onset->month == other->month && onset->week == other->week && onset->weekday == other->weekday;
    if (same_day && onset->clock == other->clock)
        return;
    g_string_append_printf(out, "%s%s %s ", out->len ? ", and " : "", verb, out->len ? "it" : "daylight time");
    if (same_day)
        g_string_append_printf(out, "at %s, not %s", clock_describe(pool, onset->clock),
                               clock_describe(pool, other->clock));
    else
        g_string_append_printf(out, "on %s, not %s", onset_describe(pool, onset), onset_describe(pool, other));
}

const char *clock_rule_contrast(Pool *pool, const ClockRule *rule, const ClockRule *other)
{
    g_autoptr(GString) out = g_string_new(NULL);
    if (rule->to_daylight.month && other->to_daylight.month && rule->standard == other->standard &&
        rule->daylight == other->daylight) {
        append_contrast(pool, out, "starts", &rule->to_daylight, &other->to_daylight);
        append_contrast(pool, out, "ends", &rule->to_standard, &other->to_standard);
    }
    return out->len ? pool_strdup(pool, out->str) : pool_printf(pool, "has %s", clock_rule_describe(pool, rule));
}

const char *local_describe(Pool *pool, LocalTime time, bool as_date)
{
    return pool_printf(pool, "%.3s %s%s%s", weekday_name(date_weekday(local_date(time))),
                       civil_iso(civil_of_local(time), FORM_DATE).text, as_date ? "" : " ",
                       as_date ? "" : clock_describe(pool, local_clock(time)));
}

const char *duration_describe(Pool *pool, int64_t seconds)
{
    static const struct {
        int size;
        const char *name;
    } units[] = {{DAY, "day"}, {HOUR, "hour"}, {MINUTE, "minute"}, {1, "second"}};
    size_t unit = seconds ? 0 : G_N_ELEMENTS(units) - 1;
    while (seconds % units[unit].size)
        unit++;
    int64_t count = ABS(seconds) / units[unit].size;
    return pool_printf(pool, "%" G_GINT64_FORMAT " %s%s", count, units[unit].name, count == 1 ? "" : "s");
}
