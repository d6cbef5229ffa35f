/* Proposes patterns for a subseries: the one that its rule amounts to, and wider ones guessed from its dates. */
#include "model/fit/plan.h"

/* Guesses look at this many targets, and take their day of the month from the first few. */
enum { SAMPLE = 400, ANCHORS = 3, WORKING_DAYS = 0x3E, WEEKEND_DAYS = 0x41 };

static int max_interval(const FitTarget *limits, PatternType type)
{
    int max = type == PATTERN_DAILY    ? limits->max_days
              : type == PATTERN_WEEKLY ? limits->max_weeks
                                       : limits->max_months;
    if (max == 0)
        return FIT_MAX_INTERVAL;
    return type >= PATTERN_YEARLY ? max / 12 : max;
}

static bool calendar_allowed(const FitTarget *limits, Pattern *pattern)
{
    const CalendarSystem *calendar = pattern->calendar;
    if (!calendar || (limits->calendars == FIT_OUTLOOK_CALENDARS && calendar->windows_type) ||
        (limits->calendars == FIT_ACTIVESYNC_CALENDARS && calendar->in_activesync))
        return true;
    pattern->calendar = NULL;
    return !calendar_has_own_months(calendar);
}

static bool week_start_allowed(const FitTarget *limits, Pattern *pattern)
{
    if (limits->week_start && !limits->monday_weeks)
        return true;
    /* A phone that is not told goes by its user's setting. */
    Weekday first = pattern_first_weekday(pattern, pattern->week_start);
    pattern->week_start = limits->monday_weeks ? MONDAY : SUNDAY;
    return pattern->interval == 1 || (first == pattern_first_weekday(pattern, pattern->week_start) &&
                                      first == pattern_first_weekday(pattern, MONDAY));
}

static bool day_set_allowed(const FitTarget *limits, Pattern *pattern)
{
    unsigned days = pattern->weekdays;
    if (limits->day_sets == FIT_ANY_DAY_SETS || __builtin_popcount(days) < 2)
        return true;
    if (limits->day_sets == FIT_NO_DAY_SETS)
        return false;
    if (limits->day_sets == FIT_MONTHLY_DAY_SETS && pattern->type == PATTERN_YEARLY_NTH) {
        if (calendar_has_own_months(pattern->calendar))
            return false;
        pattern->type = PATTERN_MONTHLY_NTH;
        pattern->interval *= 12;
        pattern->month = 0;
    }
    bool is_first_or_last = pattern->week == 1 || pattern->week == WEEK_LAST;
    return pattern->interval <= max_interval(limits, pattern->type) &&
           (days == EVERY_WEEKDAY ? pattern->week == WEEK_LAST
                                  : (days == WORKING_DAYS || days == WEEKEND_DAYS) && is_first_or_last);
}

bool plan_limits_allow(const FitTarget *limits, Pattern *pattern)
{
    if (pattern->interval > max_interval(limits, pattern->type) || !calendar_allowed(limits, pattern))
        return false;
    if (pattern->type == PATTERN_WEEKLY)
        return week_start_allowed(limits, pattern);
    return !pattern->week || day_set_allowed(limits, pattern);
}

typedef struct {
    Pool *pool;
    const FitTarget *limits;
    ShapeList shapes;
    const Target *const *sample;
    size_t count;
    int clock;
} Proposals;

static bool propose(Proposals *proposals, Shape shape)
{
    if (shape.pattern.interval < 1 || !plan_limits_allow(proposals->limits, &shape.pattern))
        return false;
    list_push(proposals->pool, &proposals->shapes, shape);
    return true;
}

static void propose_exact(Proposals *proposals, const Segment *segment, const Rule *lane_rule)
{
    LocalTime start = segment->source->master.timing.start;
    Rule rule = rule_endless(lane_rule);
    Shape shape = {0};
    if (!pattern_of_rule(proposals->pool, &rule, start, &shape.pattern))
        return;
    RuleIterator *iterator = rule_iterate(proposals->pool, &rule, start, LOCAL_MAX);
    rule_skip_to(iterator, proposals->sample[0]->occurrence.instance);
    LocalTime instance;
    if (!rule_next(iterator, &instance))
        return;

    shape.anchor = appointment_timing(segment->source, segment->range, instance).start;
    int days_moved = local_date(shape.anchor).days - local_date(instance).days;
    Pattern *pattern = &shape.pattern;
    if (pattern->type == PATTERN_WEEKLY) {
        unsigned turn = (unsigned)floor_mod(days_moved, 7);
        pattern->weekdays = (pattern->weekdays << turn | pattern->weekdays >> (7 - turn)) & EVERY_WEEKDAY;
        pattern->week_start = (pattern->week_start + turn) % 7;
    } else if (pattern->type != PATTERN_DAILY && days_moved) {
        return;
    }
    shape.exact = proposals->limits->clamps_month_end || !pattern_clamps(pattern, shape.anchor);
    propose(proposals, shape);
}

/* The time of day that most of the sample has, if there is one (Boyer and Moore's vote). */
static int usual_clock(const Proposals *proposals)
{
    int clock = 0;
    int lead = 0;
    for (size_t i = 0; i < proposals->count; i++) {
        int own = local_clock(proposals->sample[i]->place);
        clock = lead ? clock : own;
        lead += own == clock ? 1 : -1;
    }
    return clock;
}

static int day_number(Date date)
{
    return date.days;
}

static int week_number(Date date)
{
    return (int)floor_div(date.days + THURSDAY - MONDAY, 7);
}

static int month_number(Date date)
{
    Civil civil = civil_of_date(date);
    return civil.year * 12 + civil.month;
}

static Date sample_date(const Proposals *proposals, size_t index)
{
    return local_date(proposals->sample[index]->place);
}

/* The longest step, in days, weeks or months, that reaches all of the sample. */
static int common_step(const Proposals *proposals, int (*number)(Date))
{
    int step = 0;
    for (size_t i = 1; i < proposals->count && step != 1; i++) {
        for (int rest = number(sample_date(proposals, i)) - number(sample_date(proposals, i - 1)); rest;) {
            int remainder = step % rest;
            step = rest;
            rest = remainder;
        }
    }
    return MAX(step, 1);
}

static bool guess(Proposals *proposals, size_t anchor, Pattern pattern)
{
    return propose(proposals, (Shape){pattern, date_at(sample_date(proposals, anchor), proposals->clock), false});
}

static void guess_weekly(Proposals *proposals)
{
    Pattern pattern = {PATTERN_WEEKLY, common_step(proposals, week_number), .week_start = MONDAY};
    for (size_t i = 0; i < proposals->count; i++)
        pattern.weekdays |= 1U << date_weekday(sample_date(proposals, i));
    if (!guess(proposals, 0, pattern)) {
        pattern.interval = 1;
        guess(proposals, 0, pattern);
    }
}

static void guess_in_month(Proposals *proposals, size_t anchor, int months)
{
    Date date = sample_date(proposals, anchor);
    Civil civil = civil_of_date(date);
    bool yearly = months % 12 == 0;
    Pattern by_date = {yearly ? PATTERN_YEARLY : PATTERN_MONTHLY, yearly ? months / 12 : months,
                       .month = yearly ? civil.month : 0};
    Pattern by_week = by_date;
    by_week.type = yearly ? PATTERN_YEARLY_NTH : PATTERN_MONTHLY_NTH;

    int days_left = days_in_month(civil.year, civil.month) - civil.day;
    if (days_left < 7) {
        by_week.week = WEEK_LAST;
        by_week.weekdays = EVERY_WEEKDAY;
        guess(proposals, anchor, by_week);
    }
    by_date.day = civil.day;
    guess(proposals, anchor, by_date);
    by_week.weekdays = 1U << date_weekday(date);
    for (by_week.week = (civil.day + 6) / 7; by_week.week <= WEEK_LAST; by_week.week++)
        if (by_week.week == (civil.day + 6) / 7 || (by_week.week == WEEK_LAST && days_left < 7))
            guess(proposals, anchor, by_week);
}

static void guess_daily(Proposals *proposals)
{
    int step = common_step(proposals, day_number);
    int shortest = FIT_MAX_INTERVAL;
    for (size_t i = 1; i < proposals->count; i++)
        shortest = MIN(shortest, sample_date(proposals, i).days - sample_date(proposals, i - 1).days);
    guess(proposals, 0, (Pattern){.type = PATTERN_DAILY, .interval = step});
    /* With a slot in every gap, any dates can be reached by moving the slots. */
    if (shortest != step)
        guess(proposals, 0, (Pattern){.type = PATTERN_DAILY, .interval = shortest});
}

ShapeList plan_shapes(Pool *pool, const Segment *segment, const Subseries *subseries, size_t first)
{
    Proposals proposals = {.pool = pool,
                           .limits = segment->limits,
                           .sample = subseries->targets.items + first,
                           .count = MIN(subseries->targets.count - first, SAMPLE)};
    if (subseries->rules.count == 1)
        propose_exact(&proposals, segment, &subseries->rules.items[0]);
    if (proposals.count < 2)
        return proposals.shapes;

    proposals.clock = usual_clock(&proposals);
    int months = common_step(&proposals, month_number);
    int months_spanned =
        month_number(sample_date(&proposals, proposals.count - 1)) - month_number(sample_date(&proposals, 0));
    bool sparse = (size_t)months_spanned + 2 >= proposals.count;
    for (size_t anchor = 0; sparse && anchor < MIN(proposals.count, ANCHORS); anchor++) {
        guess_in_month(&proposals, anchor, months);
        if (months % 12)
            guess_in_month(&proposals, anchor, 12);
    }
    guess_weekly(&proposals);
    guess_daily(&proposals);
    return proposals.shapes;
}
