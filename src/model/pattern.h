/* The six recurrence patterns of ActiveSync and Outlook. */
#ifndef MODEL_PATTERN_H
#define MODEL_PATTERN_H

#include "model/rule.h"

/* The values are ActiveSync's Type. */
typedef enum {
    PATTERN_DAILY = 0,
    PATTERN_WEEKLY = 1,
    PATTERN_MONTHLY = 2,
    PATTERN_MONTHLY_NTH = 3,
    PATTERN_YEARLY = 5,
    PATTERN_YEARLY_NTH = 6,
} PatternType;

enum { WEEK_LAST = 5, EVERY_WEEKDAY = 0x7F };

/* Members that the type does not use are 0. The last day of a month is week WEEK_LAST of EVERY_WEEKDAY. */
typedef struct {
    PatternType type;
    int interval;      /* in days, weeks, months or years */
    unsigned weekdays; /* 1 << Weekday */
    int week;          /* 1 to 4, or WEEK_LAST */
    int day;           /* in a shorter month, its last day */
    int month;         /* see LEAP_MONTH */
    Weekday week_start;
    const CalendarSystem *calendar;
    int count; /* 0: none. Never together with `until` */
    bool has_until;
    LocalTime until; /* the latest start */
} Pattern;

/* What is wrong with a pattern that came from outside, or NULL. */
const char *pattern_fault(const Pattern *pattern);
/* The rule with the same dates. Writers number the months of other calendars in more than one way, so for those the
 * month is taken from `start`. */
Rule pattern_to_rule(Pool *pool, const Pattern *pattern, LocalTime start);
/* The one pattern with the same dates as `rule`, if there is one. */
bool pattern_of_rule(Pool *pool, const Rule *rule, LocalTime start, Pattern *pattern);
/* The first of a weekly pattern's days in a week that starts on `week_start`. Two starts give the same dates if this is
 * the same. */
Weekday pattern_first_weekday(const Pattern *pattern, Weekday week_start);
/* Whether it ever comes to a Gregorian month that lacks its day. */
bool pattern_clamps(const Pattern *pattern, LocalTime start);
/* How many instances a pattern with an end has, deleted ones included, and the start of the last. */
size_t pattern_extent(Pool *pool, const Pattern *pattern, LocalTime start, LocalTime *last);

#endif
