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
