/* Between the fields of a RecurrencePattern and the model's Pattern. */
#include "outlook/blob/recurrence.h"

enum {
    MINUTES_IN_DAY = DAY / MINUTE,
    CALENDAR_HIJRI = 0x06,
    CALENDAR_UM_AL_QURA = 0x17,
    UNUSED_COUNT = 10, /* what Outlook writes for an endless series */
};

/* 1 January 1601. */
static const Date epoch = {(int32_t)(-SECONDS_1601_TO_1970 / DAY)};

static const struct {
    PatternType type;
    uint16_t frequency;
    uint16_t outlook_type;
    uint32_t period_unit;
} kinds[] = {
    {PATTERN_DAILY, RECUR_DAILY, RECUR_TYPE_DAY, MINUTES_IN_DAY},
    {PATTERN_WEEKLY, RECUR_WEEKLY, RECUR_TYPE_WEEK, 1},
    {PATTERN_MONTHLY, RECUR_MONTHLY, RECUR_TYPE_MONTH, 1},
    {PATTERN_MONTHLY_NTH, RECUR_MONTHLY, RECUR_TYPE_MONTH_NTH, 1},
    {PATTERN_YEARLY, RECUR_YEARLY, RECUR_TYPE_MONTH, 12},
    {PATTERN_YEARLY_NTH, RECUR_YEARLY, RECUR_TYPE_MONTH_NTH, 12},
};

static bool is_yearly(const Pattern *pattern)
{
    return pattern->type == PATTERN_YEARLY || pattern->type == PATTERN_YEARLY_NTH;
}

static Date start_of_week(const Pattern *pattern, Date date)
{
    return (Date){date.days - (int32_t)floor_mod((int)date_weekday(date) - (int)pattern->week_start, 7)};
}

static Date next_month(const CalendarSystem *calendar, Date date)
{
    CalendarMonth month = calendar_month(calendar, date);
    return (Date){month.first.days + month.length};
}

/* Another calendar counts from its first new year after the epoch, and twelve months to each past year even if that had
 * a leap month (MS-OXOCAL 4.1.1.6). */
static Date first_ever_own_month(const CalendarSystem *calendar, Date start, int period)
{
    CalendarYear before = calendar_year(calendar, (Date){epoch.days - 1});
    CalendarYear year = calendar_year(calendar, start);
    Date month = {before.first.days + before.length};
    bool lunar_year = calendar->windows_type == CALENDAR_HIJRI || calendar->windows_type == CALENDAR_UM_AL_QURA;
    int months = 12 * (int)((year.first.days - month.days) / (lunar_year ? 354.367 : 365.2425) + 0.5);
    for (int i = 1; i < year.month_count; i++)
        months += year.months[i].first.days <= start.days;
    for (int i = 0; i < months % period; i++)
        month = next_month(calendar, month);
    return month;
}

static Date first_ever_month(const Pattern *pattern, Date start)
{
    int period = pattern->interval * (is_yearly(pattern) ? 12 : 1);
    if (calendar_has_own_months(pattern->calendar))
        return first_ever_own_month(pattern->calendar, start, period);
    Civil civil = civil_of_date(start);
    int offset = ((civil.year - 1601) * 12 + civil.month - 1) % period;
    return date_of(1601 + offset / 12, offset % 12 + 1, 1);
}

Minutes recur_first_date_time(const Pattern *pattern, Date start)
{
    if (pattern->type == PATTERN_DAILY)
        return (Minutes)floor_mod(start.days - epoch.days, pattern->interval) * MINUTES_IN_DAY;
    if (pattern->type == PATTERN_WEEKLY)
        return (Minutes)floor_mod(start_of_week(pattern, start).days - epoch.days, 7 * pattern->interval) *
               MINUTES_IN_DAY;
    return minutes_of_date(first_ever_month(pattern, start));
}

static void write_end(Pool *pool, const Pattern *pattern, LocalTime start, RecurPattern *fields)
{
    fields->end_type = RECUR_END_NEVER;
    fields->occurrence_count = UNUSED_COUNT;
    fields->end_date = RECUR_NO_END_DATE;
    int64_t end_of_time = local_of_minutes(RECUR_NO_END_DATE).wall;
    if (!pattern->count && (!pattern->has_until || pattern->until.wall >= end_of_time))
        return;
    LocalTime last = start;
    size_t count = pattern_extent(pool, pattern, start, &last);
    if (last.wall >= end_of_time)
        return;
    fields->end_type = pattern->count ? RECUR_END_BY_COUNT : RECUR_END_BY_DATE;
    fields->occurrence_count = (uint32_t)count;
    fields->end_date = minutes_of_date(local_date(last));
}

RecurPattern recur_of_pattern(Pool *pool, const Pattern *pattern, LocalTime start)
{
    size_t kind = 0;
    while (kinds[kind].type != pattern->type)
        kind++;
    RecurPattern fields = {
        .reader_version = RECUR_VERSION,
        .writer_version = RECUR_VERSION,
        .frequency = kinds[kind].frequency,
        .type = kinds[kind].outlook_type,
        .calendar_type = pattern->calendar ? (uint16_t)pattern->calendar->windows_type : 0,
        .first_date_time = recur_first_date_time(pattern, local_date(start)),
        .period = (uint32_t)pattern->interval * kinds[kind].period_unit,
        .weekdays = pattern->weekdays,
        .day = (uint32_t)pattern->day,
        .nth = (uint32_t)pattern->week,
        .first_weekday = pattern->week_start,
        .start_date = minutes_of_date(local_date(start)),
    };
    /* MS-OXOCAL allows a yearly pattern no other period than 12. Only leap months make the two differ. */
    if (is_yearly(pattern) && pattern->interval > 1 && !calendar_has_own_months(pattern->calendar))
        fields.frequency = RECUR_MONTHLY;
    if (fields.calendar_type == CALENDAR_HIJRI && fields.type >= RECUR_TYPE_MONTH) {
        fields.type += RECUR_TYPE_HIJRI;
        fields.calendar_type = 0;
    }
    write_end(pool, pattern, start, &fields);
    return fields;
}

/* Restates the forms that Outlook has a second way of writing. */
static RecurPattern plain_form(RecurPattern fields)
{
    if (fields.type & RECUR_TYPE_HIJRI) {
        fields.type -= RECUR_TYPE_HIJRI;
        if (!fields.calendar_type)
            fields.calendar_type = CALENDAR_HIJRI;
    }
    if (fields.type == RECUR_TYPE_MONTH_END) {
        fields.type = RECUR_TYPE_MONTH_NTH;
        fields.weekdays = EVERY_WEEKDAY;
        fields.nth = WEEK_LAST;
        fields.day = 0;
    }
    /* "Every weekday" is among the daily choices of Outlook's dialog. */
    if (fields.frequency == RECUR_DAILY && fields.type == RECUR_TYPE_WEEK) {
        fields.frequency = RECUR_WEEKLY;
        if (fields.period == MINUTES_IN_DAY)
            fields.period = 1;
    }
    return fields;
}

static int clamped(uint32_t value)
{
    return (int)MIN(value, (uint32_t)INT_MAX);
}

static bool read_end(Diagnostics *diag, const RecurPattern *fields, int clock, Pattern *pattern)
{
    if (fields->end_type == RECUR_END_NEVER || fields->end_type == UINT32_MAX)
        return true;
    if (fields->end_type != RECUR_END_BY_DATE && fields->end_type != RECUR_END_BY_COUNT)
        return diag_error(diag, "PidLidAppointmentRecur has the unknown EndType 0x%X", fields->end_type);
    if (fields->end_type == RECUR_END_BY_COUNT && fields->occurrence_count) {
        pattern->count = clamped(fields->occurrence_count);
    } else if (fields->end_date < RECUR_NO_END_DATE) {
        pattern->has_until = true;
        pattern->until = date_at(local_date(local_of_minutes(fields->end_date)), clock);
    }
    return true;
}

static bool read_pattern(Diagnostics *diag, const RecurPattern *fields, Pattern *pattern)
{
    size_t kind = 0;
    while (kinds[kind].frequency != fields->frequency || kinds[kind].outlook_type != fields->type)
        if (++kind == G_N_ELEMENTS(kinds))
            return diag_error(diag,
                              "PidLidAppointmentRecur has RecurFrequency 0x%04X, which PatternType %u cannot have",
                              fields->frequency, fields->type);
    if (!fields->period || fields->period % kinds[kind].period_unit || fields->period / kinds[kind].period_unit > 9999)
        return diag_error(diag, "PidLidAppointmentRecur has the impossible Period %u", fields->period);
    if (fields->first_weekday > SATURDAY)
        return diag_error(diag, "PidLidAppointmentRecur has FirstDOW %u, which is no day", fields->first_weekday);
    *pattern = (Pattern){
        .type = kinds[kind].type,
        .interval = (int)(fields->period / kinds[kind].period_unit),
        .weekdays = fields->weekdays & EVERY_WEEKDAY,
        .week = clamped(fields->nth),
        .day = clamped(fields->day),
        .week_start = (Weekday)fields->first_weekday,
    };
    return calendar_by_windows_type(fields->calendar_type, &pattern->calendar) ||
           diag_error(diag, "PidLidAppointmentRecur has the unknown CalendarType 0x%X", fields->calendar_type);
}

/* The first instance on or after `from`, taking the week or month of `from` as one that has instances. */
static bool first_instance(Pool *pool, Pattern *pattern, LocalTime from, LocalTime *first)
{
    if (is_yearly(pattern))
        pattern->month = calendar_month(pattern->calendar, local_date(from)).number;
    if (pattern_fault(pattern))
        return false;
    Rule rule = pattern_to_rule(pool, pattern, from);
    return rule_next(rule_iterate(pool, &rule, from, LOCAL_MAX), first);
}

/* The first day from `date` on in a week or month that FirstDateTime makes valid (MS-OXOCAL 2.2.1.44.1.2). */
static Date next_valid_day(const Pattern *pattern, Minutes first_date_time, Date date)
{
    Date day = date;
    for (int step = 0; step < pattern->interval * (is_yearly(pattern) ? 12 : 1); step++) {
        if (recur_first_date_time(pattern, day) == first_date_time)
            return day;
        day = pattern->type == PATTERN_WEEKLY ? (Date){start_of_week(pattern, day).days + 7} : next_month(NULL, day);
    }
    return date;
}

/* StartDate should be the first instance. Only where it cannot be one does FirstDateTime decide. */
static bool find_start(Pool *pool, Diagnostics *diag, const RecurPattern *fields, int clock, Pattern *pattern,
                       LocalTime *start)
{
    Date stated = local_date(local_of_minutes(fields->start_date));
    bool found = first_instance(pool, pattern, date_at(stated, clock), start);
    if (pattern_fault(pattern))
        return diag_error(diag, "PidLidAppointmentRecur: %s", pattern_fault(pattern));
    bool in_step = calendar_has_own_months(pattern->calendar) || (pattern->interval == 1 && !is_yearly(pattern)) ||
                   recur_first_date_time(pattern, stated) == fields->first_date_time;
    if (!in_step && found && local_date(*start).days == stated.days)
        diag_warn(diag, "FirstDateTime of PidLidAppointmentRecur disagrees with its StartDate; StartDate is used");
    else if (!in_step)
        found = first_instance(pool, pattern, date_at(next_valid_day(pattern, fields->first_date_time, stated), clock),
                               start);
    return found || diag_error(diag, "PidLidAppointmentRecur ends before its first instance");
}

/* Months that make whole years are a yearly pattern (MS-OXCICAL table 48). */
static void count_in_years(Pattern *pattern, LocalTime start)
{
    bool is_monthly = pattern->type == PATTERN_MONTHLY || pattern->type == PATTERN_MONTHLY_NTH;
    if (!is_monthly || pattern->interval % 12 || calendar_has_own_months(pattern->calendar))
        return;
    pattern->type = pattern->type == PATTERN_MONTHLY ? PATTERN_YEARLY : PATTERN_YEARLY_NTH;
    pattern->interval /= 12;
    pattern->month = civil_of_local(start).month;
}

bool recur_to_pattern(Pool *pool, Diagnostics *diag, const RecurPattern *fields, int clock, Pattern *pattern,
                      LocalTime *start)
{
    RecurPattern plain = plain_form(*fields);
    if (plain.start_date > RECUR_NO_END_DATE)
        return diag_error(diag, "PidLidAppointmentRecur starts after the year 4500");
    if (!read_pattern(diag, &plain, pattern) || !read_end(diag, &plain, clock, pattern) ||
        !find_start(pool, diag, &plain, clock, pattern, start))
        return false;
    count_in_years(pattern, *start);
    return true;
}
