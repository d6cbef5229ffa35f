/* Expands a rule as RFC 5545 3.3.10 describes: period by period, each period being the days that pass the BY parts,
 * times the clock readings that do. */
#include "model/rule.h"

/* A rule that has given nothing for this many days and times never will: the Gregorian calendar repeats sooner. A year
 * from ICU takes as long as thousands of them. */
enum { PATIENCE = 1000000, COST_OF_ICU_YEAR = 5000, CLOCK_PARTS = 3 };

static const int unit_of[] = {
    [FREQ_SECONDLY] = 1, [FREQ_MINUTELY] = MINUTE, [FREQ_HOURLY] = HOUR, [FREQ_DAILY] = DAY, [FREQ_WEEKLY] = WEEK};
/* For BY_HOUR and the two parts after it. */
static const int clock_unit[CLOCK_PARTS] = {HOUR, MINUTE, 1};
static const int clock_range[CLOCK_PARTS] = {24, 60, 60};

struct RuleIterator {
    Pool *pool;
    Rule rule;
    LocalTime start, last;
    LocalTime wanted_from;
    LocalTime previous;
    int given;
    int patience;

    LocalTime period; /* where the next period starts */
    CalendarYear year;
    bool filters_dates; /* by more than their weekday */

    /* The current period. */
    IntList days;
    IntList clock[CLOCK_PARTS];
    int single_clock[CLOCK_PARTS];
    IntList positions; /* those that BYSETPOS picks */
    int next, size;
};

static bool contains(const IntList *list, int value)
{
    list_each (item, list)
        if (*item == value)
            return true;
    return false;
}

/* Whether a part lets through the nth of `count` things, which it may count from either end. */
static bool passes(const IntList *part, int nth, int count)
{
    return part->count == 0 || contains(part, nth) || contains(part, nth - count - 1);
}

static int clock_part(LocalTime time, int part)
{
    return local_clock(time) / clock_unit[part] % clock_range[part];
}

static int64_t week_of(Date date, Weekday week_start)
{
    return date.days - floor_mod((int)date_weekday(date) - (int)week_start, 7);
}

Rule rule_completed(Pool *pool, const Rule *rule, LocalTime start)
{
    Rule whole = *rule;
    /* BYWEEKNO alone means all days of those weeks, as most implementations read it. */
    if (rule->frequency < FREQ_WEEKLY || rule->by[BY_WEEK_NUMBER].count || rule->by[BY_YEAR_DAY].count ||
        rule->by[BY_MONTH_DAY].count || rule->by[BY_DAY].count)
        return whole;
    Date date = local_date(start);
    whole.by[BY_DAY] = whole.by[BY_MONTH_DAY] = (IntList){0};
    if (rule->frequency == FREQ_WEEKLY) {
        list_push(pool, &whole.by[BY_DAY], by_day(0, date_weekday(date)));
        return whole;
    }
    CalendarMonth month = calendar_month(rule->calendar, date);
    list_push(pool, &whole.by[BY_MONTH_DAY], date.days - month.first.days + 1);
    if (rule->frequency == FREQ_YEARLY && !rule->by[BY_MONTH].count) {
        whole.by[BY_MONTH] = (IntList){0};
        list_push(pool, &whole.by[BY_MONTH], month.number);
    }
    return whole;
}

int rule_periods_in_a_day(const Rule *rule)
{
    return rule->frequency < FREQ_DAILY ? DAY / unit_of[rule->frequency] : 0;
}

Rule rule_endless(const Rule *rule)
{
    Rule endless = *rule;
    endless.count = 0;
    endless.has_until = false;
    return endless;
}

/* The month of a date; it also makes `year` the date's year. */
static const CalendarMonth *month_of(RuleIterator *iterator, int32_t day)
{
    CalendarYear *year = &iterator->year;
    if (day < year->first.days || day >= year->first.days + year->length) {
        *year = calendar_year(iterator->rule.calendar, (Date){day});
        iterator->patience -= calendar_has_own_months(iterator->rule.calendar) ? COST_OF_ICU_YEAR : 1;
    }
    const CalendarMonth *month = &year->months[year->month_count - 1];
    while (month > year->months && month->first.days > day)
        month--;
    return month;
}

/* Week 1 is the first with four days in its year, so a week belongs to the year of its fourth day. */
static bool passes_week_number(const Rule *rule, int32_t day)
{
    Date middle = {(int32_t)week_of((Date){day}, rule->week_start) + 3};
    int year = civil_of_date(middle).year;
    int nth = (middle.days - date_of(year, 1, 1).days) / 7 + 1;
    return passes(&rule->by[BY_WEEK_NUMBER], nth, nth + (date_of(year, 12, 31).days - middle.days) / 7);
}

static bool passes_weekday(const RuleIterator *iterator, const CalendarMonth *month, int32_t day)
{
    const Rule *rule = &iterator->rule;
    list_each (value, &rule->by[BY_DAY]) {
        if (by_day_weekday(*value) != date_weekday((Date){day}))
            continue;
        int nth = by_day_nth(*value);
        if (nth == 0 || rule->frequency < FREQ_MONTHLY)
            return true;
        bool in_month = rule->frequency == FREQ_MONTHLY || rule->by[BY_MONTH].count;
        int before = day - (in_month ? month->first.days : iterator->year.first.days);
        int after = (in_month ? month->length : iterator->year.length) - before - 1;
        if (nth == before / 7 + 1 || nth == -(after / 7 + 1))
            return true;
    }
    return rule->by[BY_DAY].count == 0;
}

/* RFC 7529: in a year without the leap month asked for, SKIP picks the month before or after its place. */
static bool passes_month(const RuleIterator *iterator, const CalendarMonth *month)
{
    const Rule *rule = &iterator->rule;
    if (rule->by[BY_MONTH].count == 0 || contains(&rule->by[BY_MONTH], month->number))
        return true;
    if (rule->skip == SKIP_OMIT || month->number > LEAP_MONTH)
        return false;
    int leap = LEAP_MONTH + (rule->skip == SKIP_BACKWARD ? month->number : (month->number + 10) % 12 + 1);
    for (int i = 0; i < iterator->year.month_count; i++)
        if (iterator->year.months[i].number == leap)
            return false;
    return contains(&rule->by[BY_MONTH], leap);
}

static void add_day(RuleIterator *iterator, int32_t day)
{
    if (iterator->days.count == 0 || iterator->days.items[iterator->days.count - 1] < day)
        list_push(iterator->pool, &iterator->days, day);
}

static bool passes_date(const RuleIterator *iterator, const CalendarMonth *month, int32_t day)
{
    const Rule *rule = &iterator->rule;
    return passes(&rule->by[BY_MONTH_DAY], day - month->first.days + 1, month->length) &&
           passes(&rule->by[BY_YEAR_DAY], day - iterator->year.first.days + 1, iterator->year.length) &&
           (rule->by[BY_WEEK_NUMBER].count == 0 || passes_week_number(rule, day));
}

static void add_days(RuleIterator *iterator, int32_t first, int32_t end)
{
    const Rule *rule = &iterator->rule;
    const IntList *month_days = &rule->by[BY_MONTH_DAY];
    for (int32_t day = first; day < end;) {
        const CalendarMonth *month = iterator->filters_dates ? month_of(iterator, day) : NULL;
        int32_t stop = month ? CLAMP(month->first.days + month->length, day + 1, end) : end;
        bool wanted = !month || passes_month(iterator, month);
        iterator->patience -= wanted ? stop - day : 1;
        for (; wanted && day < stop; day++)
            if ((!month || passes_date(iterator, month, day)) && passes_weekday(iterator, month, day))
                add_day(iterator, day);
        day = stop;
        if (wanted && month && rule->skip != SKIP_OMIT && rule->frequency >= FREQ_MONTHLY && month_days->count &&
            month_days->items[month_days->count - 1] > month->length)
            add_day(iterator, rule->skip == SKIP_BACKWARD ? stop - 1 : stop);
    }
}

/* Moves on by whole intervals, to the first period that starts at or after `wall`. */
static void jump_to(RuleIterator *iterator, int64_t wall)
{
    int64_t step = (int64_t)unit_of[iterator->rule.frequency] * iterator->rule.interval;
    if (wall > iterator->period.wall)
        iterator->period.wall += (wall - iterator->period.wall + step - 1) / step * step;
}

/* A period of a week or less. Where a day or an hour does not pass, none of its periods do. */
static void enter_fixed_period(RuleIterator *iterator)
{
    const Rule *rule = &iterator->rule;
    LocalTime period = iterator->period;
    int unit = unit_of[rule->frequency];
    int32_t day = local_date(period).days;
    add_days(iterator, day, day + MAX(unit / DAY, 1));
    int refused = iterator->days.count ? 0 : DAY;
    for (int part = 0; part < CLOCK_PARTS && clock_unit[part] >= unit && !refused; part++) {
        const IntList *allowed = &rule->by[BY_HOUR + part];
        iterator->single_clock[part] = clock_part(period, part);
        if (allowed->count && !contains(allowed, iterator->single_clock[part]))
            refused = clock_unit[part];
    }
    if (refused)
        iterator->days.count = 0;
    jump_to(iterator, refused ? (floor_div(period.wall, refused) + 1) * refused : period.wall + 1);
}

/* The day after the month or the year that starts on `day`. */
static int32_t end_of_period(RuleIterator *iterator, int32_t day)
{
    const CalendarMonth *month = month_of(iterator, day);
    return iterator->rule.frequency == FREQ_MONTHLY ? MAX(month->first.days + month->length, day + 1)
                                                    : iterator->year.first.days + iterator->year.length;
}

static void enter_calendar_period(RuleIterator *iterator)
{
    int32_t first = local_date(iterator->period).days;
    int32_t day = end_of_period(iterator, first);
    if (iterator->rule.count || day >= local_date(iterator->wanted_from).days)
        add_days(iterator, first, day);
    for (int i = 1; i < iterator->rule.interval && day <= local_date(iterator->last).days && iterator->patience > 0;
         i++)
        day = end_of_period(iterator, day);
    iterator->period = date_at((Date){day}, 0);
}

static int compare_ints(const void *a, const void *b)
{
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

static void enter_period(RuleIterator *iterator)
{
    iterator->days.count = iterator->positions.count = 0;
    if (iterator->rule.frequency >= FREQ_MONTHLY)
        enter_calendar_period(iterator);
    else
        enter_fixed_period(iterator);

    size_t size = iterator->days.count;
    for (int part = 0; part < CLOCK_PARTS; part++)
        size *= iterator->clock[part].count;
    iterator->next = 0;
    iterator->size = (int)size;
    const IntList *set_positions = &iterator->rule.by[BY_SET_POSITION];
    if (set_positions->count == 0 || size == 0)
        return;
    list_each (position, set_positions)
        if (ABS(*position) <= iterator->size)
            list_push(iterator->pool, &iterator->positions, *position > 0 ? *position - 1 : iterator->size + *position);
    list_sort(&iterator->positions, compare_ints);
    iterator->size = (int)iterator->positions.count;
}

static LocalTime time_in_period(const RuleIterator *iterator, int index)
{
    size_t rest = (size_t)(iterator->positions.count ? iterator->positions.items[index] : index);
    int clock = 0;
    for (int part = CLOCK_PARTS - 1; part >= 0; part--) {
        const IntList *values = &iterator->clock[part];
        clock += values->items[values->count > 1 ? rest % values->count : 0] * clock_unit[part];
        rest = values->count > 1 ? rest / values->count : rest;
    }
    return date_at((Date){iterator->days.items[rest]}, clock);
}

static LocalTime first_period(RuleIterator *iterator)
{
    const Rule *rule = &iterator->rule;
    Date date = local_date(iterator->start);
    if (rule->frequency == FREQ_WEEKLY)
        return (LocalTime){week_of(date, rule->week_start) * DAY};
    if (rule->frequency < FREQ_WEEKLY)
        return (LocalTime){iterator->start.wall - floor_mod(iterator->start.wall, unit_of[rule->frequency])};
    const CalendarMonth *month = month_of(iterator, date.days);
    return date_at(rule->frequency == FREQ_MONTHLY ? month->first : iterator->year.first, 0);
}

RuleIterator *rule_iterate(Pool *pool, const Rule *rule, LocalTime start, LocalTime last)
{
    RuleIterator *iterator = pool_object(pool, RuleIterator);
    iterator->pool = pool;
    iterator->rule = rule_completed(pool, rule, start);
    iterator->rule.interval = MAX(rule->interval, 1);
    iterator->start = iterator->wanted_from = start;
    iterator->last.wall = MIN(MIN(last.wall, LOCAL_MAX.wall), rule->has_until ? rule->until.wall : last.wall);
    iterator->previous.wall = start.wall - 1;
    iterator->patience = PATIENCE;
    iterator->filters_dates = rule->frequency >= FREQ_MONTHLY;
    for (ByPart part = BY_MONTH; part <= BY_MONTH_DAY; part++)
        iterator->filters_dates |= rule->by[part].count > 0;
    iterator->period = first_period(iterator);

    /* A part finer than the frequency expands each period; a coarser one only filters them. */
    for (int part = 0; part < CLOCK_PARTS; part++) {
        bool finer = rule->frequency >= FREQ_DAILY || clock_unit[part] < unit_of[rule->frequency];
        iterator->single_clock[part] = clock_part(start, part);
        iterator->clock[part] = finer && rule->by[BY_HOUR + part].count
                                    ? rule->by[BY_HOUR + part]
                                    : (IntList){.items = &iterator->single_clock[part], .count = 1};
    }
    return iterator;
}

void rule_skip_to(RuleIterator *iterator, LocalTime time)
{
    iterator->wanted_from = time;
    /* COUNT needs every time to be visited. */
    if (!iterator->rule.count && iterator->rule.frequency < FREQ_MONTHLY)
        jump_to(iterator, time.wall - unit_of[iterator->rule.frequency]);
}

bool rule_next(RuleIterator *iterator, LocalTime *time)
{
    /* Counting towards a far time is bounded too. */
    int uncounted = 50 * PATIENCE;
    while (!iterator->rule.count || iterator->given < iterator->rule.count) {
        while (iterator->next == iterator->size) {
            if (iterator->period.wall > iterator->last.wall || iterator->patience <= 0)
                return false;
            enter_period(iterator);
        }
        *time = time_in_period(iterator, iterator->next++);
        if (time->wall > iterator->last.wall || uncounted-- == 0)
            return false;
        if (time->wall <= iterator->previous.wall)
            continue;
        iterator->previous = *time;
        iterator->patience = PATIENCE;
        iterator->given += iterator->rule.count > 0;
        if (time->wall >= iterator->wanted_from.wall)
            return true;
    }
    return false;
}

LocalTime rule_last(Pool *pool, const Rule *rule, LocalTime start)
{
    if (!rule->count && !rule->has_until)
        return LOCAL_MAX;
    RuleIterator *iterator = rule_iterate(pool, rule, start, LOCAL_MAX);
    LocalTime last = start;
    for (LocalTime time; rule_next(iterator, &time);)
        last = time;
    return last;
}
