/* A recurrence rule of RFC 5545 and RFC 7529: its parts, its text and the times that it gives. */
#ifndef MODEL_RULE_H
#define MODEL_RULE_H

#include "base/diag.h"
#include "model/calendar_system.h"
#include "model/zone.h"

typedef enum {
    FREQ_SECONDLY,
    FREQ_MINUTELY,
    FREQ_HOURLY,
    FREQ_DAILY,
    FREQ_WEEKLY,
    FREQ_MONTHLY,
    FREQ_YEARLY,
} Frequency;

typedef enum { SKIP_OMIT, SKIP_BACKWARD, SKIP_FORWARD } Skip;

typedef enum {
    BY_MONTH, /* see LEAP_MONTH */
    BY_WEEK_NUMBER,
    BY_YEAR_DAY,
    BY_MONTH_DAY,
    BY_DAY, /* see by_day() */
    BY_HOUR,
    BY_MINUTE,
    BY_SECOND,
    BY_SET_POSITION,
    BY_PART_COUNT,
} ByPart;

typedef struct {
    Frequency frequency;
    int interval; /* at least 1 */
    int count;    /* 0: none */
    bool has_until;
    LocalTime until; /* the latest start, by the wall clock of the series */
    Weekday week_start;
    IntList by[BY_PART_COUNT]; /* each ascending, without repeats */
    const CalendarSystem *calendar;
    Skip skip;
} Rule;

typedef LIST(Rule) RuleList;

/* A BY_DAY value: the nth such weekday, from the end if negative, and every one if 0. */
static inline int by_day(int nth, Weekday weekday)
{
    return nth * 7 + (int)weekday;
}

static inline int by_day_nth(int value)
{
    return (int)floor_div(value, 7);
}

static inline Weekday by_day_weekday(int value)
{
    return (Weekday)floor_mod(value, 7);
}

/* Reads an RRULE value. A UTC UNTIL is brought into `zone`, and a date means the end of that day. */
bool rule_parse(Pool *pool, Diagnostics *diag, const char *text, const Zone *zone, Rule *rule);
/* An RRULE value, with UNTIL in `until_form`: RFC 5545 wants a date, local time or UTC to go with DTSTART. */
char *rule_format(Pool *pool, const Rule *rule, const Zone *zone, TimeForm until_form);
/* In English: "every 2 weeks on Monday and Friday, 10 times". */
char *rule_describe(Pool *pool, const Rule *rule, LocalTime start);
bool rule_equal(const Rule *a, const Rule *b);
/* A copy of `rule` that states the day and the month that it would otherwise take from `start`. */
Rule rule_completed(Pool *pool, const Rule *rule, LocalTime start);
/* 24 for an hourly rule, and so on; 0 for a daily or a slower one. */
int rule_periods_in_a_day(const Rule *rule);
/* A copy of `rule` without COUNT and UNTIL. */
Rule rule_endless(const Rule *rule);

/* The last time that a rule gives, or `start` if it gives none; LOCAL_MAX if it has no end. It visits them all. */
LocalTime rule_last(Pool *pool, const Rule *rule, LocalTime start);

typedef struct RuleIterator RuleIterator;

/* The times that `rule` gives from `start` to `last`, both included, ascending. `start` is among them only if it is on
 * the rule. The iterator lives in `pool`. */
RuleIterator *rule_iterate(Pool *pool, const Rule *rule, LocalTime start, LocalTime last);
/* Passes over the times before `time`, without visiting them where the rule allows. Only before the first rule_next().
 */
void rule_skip_to(RuleIterator *iterator, LocalTime time);
bool rule_next(RuleIterator *iterator, LocalTime *time);

#endif
