#include "model/pattern.h"

/* Every Gregorian month has this many days, and every lunar one has one more. */
enum { SHORTEST_MONTH = 28 };

static bool is_nth(PatternType type)
{
    return type == PATTERN_MONTHLY_NTH || type == PATTERN_YEARLY_NTH;
}

static bool is_yearly(PatternType type)
{
    return type == PATTERN_YEARLY || type == PATTERN_YEARLY_NTH;
}

const char *pattern_fault(const Pattern *pattern)
{
    PatternType type = pattern->type;
    bool by_date = type == PATTERN_MONTHLY || type == PATTERN_YEARLY;
    if (type != PATTERN_DAILY && type != PATTERN_WEEKLY && !by_date && !is_nth(type))
        return "its type is not known";
    if (pattern->interval < 1)
        return "its interval is less than 1";
    if (pattern->count < 0)
        return "its number of occurrences is negative";
    if ((unsigned)pattern->week_start > SATURDAY)
        return "its first day of the week is not 0 to 6";
    if ((type == PATTERN_WEEKLY || is_nth(type)) && (pattern->weekdays < 1 || pattern->weekdays > EVERY_WEEKDAY))
        return "its days of the week are missing or not 1 to 127";
    if (is_nth(type) && (pattern->week < 1 || pattern->week > WEEK_LAST))
        return "its week of the month is missing or not 1 to 5";
    if (by_date && (pattern->day < 1 || pattern->day > 31))
        return "its day of the month is missing or not 1 to 31";
    if (is_yearly(type) && !calendar_has_own_months(pattern->calendar) && (pattern->month < 1 || pattern->month > 12))
        return "its month is missing or not 1 to 12";
    return NULL;
}

/* The fewest days in any Gregorian month that a monthly or yearly pattern comes to. */
static int shortest_month(const Pattern *pattern, LocalTime start)
{
    int month = is_yearly(pattern->type) ? pattern->month : civil_of_local(start).month;
    int step = is_yearly(pattern->type) ? 0 : pattern->interval % 12;
    int shortest = 31;
    for (int i = 0; i < 12; i++)
        shortest = MIN(shortest, days_in_month(1, (month - 1 + i * step) % 12 + 1));
    return shortest;
}

Weekday pattern_first_weekday(const Pattern *pattern, Weekday week_start)
{
    Weekday day = week_start;
    while (!(pattern->weekdays >> day & 1))
        day = (day + 1) % 7;
    return day;
}

bool pattern_clamps(const Pattern *pattern, LocalTime start)
{
    return pattern->day > SHORTEST_MONTH && !calendar_has_own_months(pattern->calendar) &&
           pattern->day > shortest_month(pattern, start);
}

/* In a year without its leap month a pattern takes the month of the same name. Adar comes after Adar I, whereas a
 * Chinese leap month follows its namesake. */
static Skip leap_month_skip(const CalendarSystem *calendar)
{
    return g_str_equal(calendar->icu, "hebrew") ? SKIP_FORWARD : SKIP_BACKWARD;
}

static void add_weekdays(Pool *pool, Rule *rule, unsigned weekdays, int nth)
{
    for (Weekday day = SUNDAY; day <= SATURDAY; day++)
        if (weekdays >> day & 1)
            list_push(pool, &rule->by[BY_DAY], by_day(nth, day));
}

static void add_nth_day(Pool *pool, Rule *rule, const Pattern *pattern)
{
    int nth = pattern->week == WEEK_LAST ? -1 : pattern->week;
    if (pattern->weekdays == EVERY_WEEKDAY) {
        list_push(pool, &rule->by[BY_MONTH_DAY], nth);
    } else if (__builtin_popcount(pattern->weekdays) == 1) {
        add_weekdays(pool, rule, pattern->weekdays, nth);
    } else {
        add_weekdays(pool, rule, pattern->weekdays, 0);
        list_push(pool, &rule->by[BY_SET_POSITION], nth);
    }
}

/* RFC 5545 passes over a month that lacks the day, where a pattern takes its last. */
static void add_month_day(Pool *pool, Rule *rule, const Pattern *pattern, LocalTime start)
{
    IntList *days = &rule->by[BY_MONTH_DAY];
    if (calendar_has_own_months(pattern->calendar)) {
        list_push(pool, days, pattern->day);
        if (pattern->day > SHORTEST_MONTH + 1 && rule->skip == SKIP_OMIT)
            rule->skip = SKIP_BACKWARD;
    } else if (!pattern_clamps(pattern, start)) {
        list_push(pool, days, pattern->day);
    } else if (pattern->day == 31 || is_yearly(pattern->type)) {
        list_push(pool, days, -1);
    } else {
        for (int day = SHORTEST_MONTH; day <= pattern->day; day++)
            list_push(pool, days, day);
        list_push(pool, &rule->by[BY_SET_POSITION], -1);
    }
}

Rule pattern_to_rule(Pool *pool, const Pattern *pattern, LocalTime start)
{
    Rule rule = {.frequency = is_yearly(pattern->type) ? FREQ_YEARLY : FREQ_MONTHLY,
                 .interval = pattern->interval,
                 .count = pattern->count,
                 .has_until = pattern->has_until && !pattern->count,
                 .until = pattern->until,
                 .week_start = MONDAY,
                 .calendar = pattern->calendar};
    if (pattern->type == PATTERN_DAILY || pattern->type == PATTERN_WEEKLY) {
        rule.calendar = NULL;
        rule.frequency = pattern->type == PATTERN_DAILY ? FREQ_DAILY : FREQ_WEEKLY;
        if (pattern->type == PATTERN_WEEKLY) {
            rule.week_start = pattern->week_start;
            add_weekdays(pool, &rule, pattern->weekdays, 0);
        }
        return rule;
    }
    if (is_yearly(pattern->type)) {
        bool own_months = calendar_has_own_months(pattern->calendar);
        int month = own_months ? calendar_month(pattern->calendar, local_date(start)).number : pattern->month;
        list_push(pool, &rule.by[BY_MONTH], month);
        if (month > LEAP_MONTH)
            rule.skip = leap_month_skip(pattern->calendar);
    }
    if (is_nth(pattern->type))
        add_nth_day(pool, &rule, pattern);
    else
        add_month_day(pool, &rule, pattern, start);
    return rule;
}

/* The weekdays of BYDAY, if all have the same number. */
static bool read_weekdays(const Rule *rule, unsigned *weekdays, int *nth)
{
    const IntList *days = &rule->by[BY_DAY];
    *weekdays = 0;
    *nth = days->count ? by_day_nth(days->items[0]) : 0;
    list_each (day, days) {
        *weekdays |= 1U << by_day_weekday(*day);
        if (by_day_nth(*day) != *nth)
            return false;
    }
    return true;
}

static bool is_run(const IntList *values)
{
    return values->count && values->items[values->count - 1] - values->items[0] == (int)values->count - 1;
}

static bool set_week(Pattern *pattern, unsigned weekdays, int nth)
{
    pattern->type = is_yearly(pattern->type) ? PATTERN_YEARLY_NTH : PATTERN_MONTHLY_NTH;
    pattern->weekdays = weekdays;
    pattern->week = nth == -1 ? WEEK_LAST : nth;
    return nth == -1 || (nth >= 1 && nth <= 4);
}

static bool read_month_days(const Rule *rule, int position, LocalTime start, Pattern *pattern)
{
    const IntList *days = &rule->by[BY_MONTH_DAY];
    pattern->day = days->items[days->count - 1];
    if (days->count == 1 && pattern->day == -1 && ABS(position) <= 1) {
        pattern->day = 0;
        return set_week(pattern, EVERY_WEEKDAY, -1);
    }
    if (pattern->day < 1)
        return false;
    /* The ways to say "that day, or else the last": SKIP, the last of 28 up to it, and the first of it and the last. */
    if (days->count == 1 && ABS(position) <= 1)
        return rule->skip == SKIP_BACKWARD ||
               pattern->day <=
                   (calendar_has_own_months(rule->calendar) ? SHORTEST_MONTH + 1 : shortest_month(pattern, start));
    if (position == -1)
        return is_run(days) && days->items[0] >= 1 && days->items[0] <= SHORTEST_MONTH;
    return position == 1 && days->count == 2 && days->items[0] == -1;
}

static bool read_day_in_month(const Rule *rule, LocalTime start, Pattern *pattern)
{
    const IntList *days = &rule->by[BY_MONTH_DAY];
    const IntList *positions = &rule->by[BY_SET_POSITION];
    int position = positions->count ? positions->items[0] : 0;
    unsigned weekdays;
    int nth;
    if (positions->count > 1 || !read_weekdays(rule, &weekdays, &nth))
        return false;
    if (!weekdays)
        return read_month_days(rule, position, start, pattern);

    bool one_weekday = rule->by[BY_DAY].count == 1;
    if (days->count) {
        /* Seven days in a row hold each weekday once. */
        int first = days->items[0];
        return one_weekday && !nth && !position && days->count == 7 && is_run(days) &&
               (first == -7 || first % 7 == 1) && set_week(pattern, weekdays, first < 0 ? -1 : first / 7 + 1);
    }
    return nth ? one_weekday && !position && set_week(pattern, weekdays, nth) : set_week(pattern, weekdays, position);
}

static bool read_months(const Rule *rule, Pattern *pattern, LocalTime *start)
{
    const IntList *months = &rule->by[BY_MONTH];
    bool yearly = rule->frequency == FREQ_YEARLY;
    pattern->type = PATTERN_MONTHLY;
    if (months->count == 0)
        return !yearly || (rule->interval == 1 && !rule->by[BY_DAY].count && !rule->by[BY_SET_POSITION].count);
    if (months->count == 1 && (yearly || rule->interval == 1)) {
        pattern->type = PATTERN_YEARLY;
        pattern->month = months->items[0];
        if (pattern->month > LEAP_MONTH)
            return calendar_has_own_months(rule->calendar) && rule->skip == leap_month_skip(rule->calendar);
        return pattern->month <= 12;
    }

    /* Months spread evenly over the year are a monthly pattern. */
    int count = (int)months->count;
    if (rule->interval != 1 || 12 % count || calendar_has_own_months(rule->calendar) ||
        (yearly && rule->by[BY_SET_POSITION].count) || months->items[count - 1] > 12)
        return false;
    pattern->interval = 12 / count;
    *start = date_at(date_of(1, months->items[0], 1), 0);
    for (int i = 1; i < count; i++)
        if (months->items[i] - months->items[i - 1] != pattern->interval)
            return false;
    return true;
}

static bool read_dates(const Rule *rule, LocalTime start, Pattern *pattern)
{
    unsigned weekdays;
    int nth;
    bool plain_weekdays = read_weekdays(rule, &weekdays, &nth) && nth == 0;
    bool by_weekday_alone = plain_weekdays && !rule->by[BY_MONTH].count && !rule->by[BY_MONTH_DAY].count &&
                            !rule->by[BY_SET_POSITION].count;
    if (by_weekday_alone && (rule->frequency == FREQ_WEEKLY || (weekdays && rule->interval == 1))) {
        pattern->type = PATTERN_WEEKLY;
        pattern->weekdays = weekdays;
        pattern->week_start = rule->week_start;
        return true;
    }
    if (rule->frequency < FREQ_MONTHLY) {
        pattern->type = PATTERN_DAILY;
        if (by_weekday_alone && rule->by[BY_DAY].count == 1) {
            /* Every so many days, but only on one weekday. */
            pattern->type = PATTERN_WEEKLY;
            pattern->weekdays = weekdays;
            pattern->week_start = rule->week_start;
            pattern->interval = rule->interval % 7 ? rule->interval : rule->interval / 7;
            return true;
        }
        /* Every day, but only on one day of the month, is a monthly rule. */
        if (!rule->by[BY_MONTH_DAY].count || rule->interval != 1 || rule->by[BY_SET_POSITION].count || !plain_weekdays)
            return by_weekday_alone && !weekdays;
    }
    pattern->calendar = rule->calendar;
    return read_months(rule, pattern, &start) && read_day_in_month(rule, start, pattern);
}

bool pattern_of_rule(Pool *pool, const Rule *rule, LocalTime start, Pattern *pattern)
{
    Rule whole = rule_completed(pool, rule, start);
    int in_a_day = rule_periods_in_a_day(rule);
    if (in_a_day) {
        if (rule->interval % in_a_day)
            return false;
        whole.frequency = FREQ_DAILY;
        whole.interval /= in_a_day;
    }
    if (rule->by[BY_HOUR].count > 1 || rule->by[BY_MINUTE].count > 1 || rule->by[BY_SECOND].count > 1 ||
        rule->by[BY_WEEK_NUMBER].count || rule->by[BY_YEAR_DAY].count || (rule->count && rule->has_until))
        return false;
    *pattern = (Pattern){.interval = whole.interval, .count = rule->count, .has_until = rule->has_until};
    pattern->until.wall = rule->has_until ? rule->until.wall : 0;
    return read_dates(&whole, start, pattern);
}

size_t pattern_extent(Pool *pool, const Pattern *pattern, LocalTime start, LocalTime *last)
{
    Rule rule = pattern_to_rule(pool, pattern, start);
    RuleIterator *iterator = rule_iterate(pool, &rule, start, LOCAL_MAX);
    size_t count = 0;
    *last = start;
    for (LocalTime time; rule_next(iterator, &time); count++)
        *last = time;
    return count;
}
