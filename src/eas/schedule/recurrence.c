#include "eas/schedule/recurrence.h"

#include "eas/element/value.h"

enum { DAY_OF_MONTH_LAST = 127, CALENDAR_GREGORIAN = 1, MAX_NUMBER = UINT16_MAX };

#define TYPE_BIT(type) (1U << PATTERN_##type)
enum {
    WITH_WEEK = TYPE_BIT(MONTHLY_NTH) | TYPE_BIT(YEARLY_NTH),
    WITH_WEEKDAYS = WITH_WEEK | TYPE_BIT(WEEKLY),
    WITH_DAY = TYPE_BIT(MONTHLY) | TYPE_BIT(YEARLY),
    WITH_MONTH = TYPE_BIT(YEARLY) | TYPE_BIT(YEARLY_NTH),
    WITH_CALENDAR = WITH_WEEK | WITH_DAY,
    EVERY_TYPE = WITH_CALENDAR | TYPE_BIT(WEEKLY) | TYPE_BIT(DAILY),
};

static bool type_is(const Pattern *pattern, unsigned types)
{
    return types >> pattern->type & 1;
}

typedef struct {
    Diagnostics *diag;
    const WbxmlNode *recurrence;
    bool failed;
} Parts;

/* `absent` also for an empty element. */
static int optional_part(Parts *parts, Tag tag, int max, int absent)
{
    const WbxmlNode *node = wbxml_child(parts->recurrence, tag);
    int64_t number;
    if (value_is_void(node))
        return absent;
    if (wbxml_number(node, &number) && number >= 0 && number <= max)
        return (int)number;
    if (!parts->failed)
        diag_error(diag_at(parts->diag, node->position), "%s \"%.20s\" of the Recurrence is out of range",
                   tag_name(tag), wbxml_text(node));
    parts->failed = true;
    return absent;
}

static int needed_part(Parts *parts, Tag tag, int max, int of_start)
{
    int number = optional_part(parts, tag, max, 0);
    if (number == 0 && !parts->failed)
        diag_warn(diag_at(parts->diag, parts->recurrence->position),
                  "the Recurrence has no %s; that of StartTime is used", tag_name(tag));
    return number ? number : of_start;
}

static void read_days(Parts *parts, Date start, Pattern *pattern)
{
    CalendarMonth month = calendar_month(pattern->calendar, start);
    int day = start.days - month.first.days + 1;
    if (type_is(pattern, WITH_WEEKDAYS))
        pattern->weekdays = (unsigned)needed_part(parts, TAG_CAL_DAY_OF_WEEK, EVERY_WEEKDAY, 1 << date_weekday(start));
    /* Android writes "the last day of the month" as all seven days and no WeekOfMonth. */
    if (type_is(pattern, WITH_WEEK) && pattern->weekdays == EVERY_WEEKDAY &&
        !wbxml_child(parts->recurrence, TAG_CAL_WEEK_OF_MONTH))
        pattern->week = WEEK_LAST;
    else if (type_is(pattern, WITH_WEEK))
        pattern->week = needed_part(parts, TAG_CAL_WEEK_OF_MONTH, WEEK_LAST, (day + 6) / 7);
    if (type_is(pattern, WITH_MONTH) && calendar_has_own_months(pattern->calendar))
        pattern->month = month.number;
    else if (type_is(pattern, WITH_MONTH))
        pattern->month = needed_part(parts, TAG_CAL_MONTH_OF_YEAR, 12, month.number);
    if (!type_is(pattern, WITH_DAY))
        return;

    int64_t number;
    if (wbxml_number(wbxml_child(parts->recurrence, TAG_CAL_DAY_OF_MONTH), &number) && number == DAY_OF_MONTH_LAST) {
        pattern->type = pattern->type == PATTERN_YEARLY ? PATTERN_YEARLY_NTH : PATTERN_MONTHLY_NTH;
        pattern->weekdays = EVERY_WEEKDAY;
        pattern->week = WEEK_LAST;
    } else {
        pattern->day = needed_part(parts, TAG_CAL_DAY_OF_MONTH, 31, day);
    }
}

static bool read_until(Parts *parts, const EasAnchor *anchor, Pattern *pattern)
{
    const WbxmlNode *node = wbxml_child(parts->recurrence, TAG_CAL_UNTIL);
    Instant until;
    if (pattern->count || value_is_void(node))
        return true;
    if (!value_instant(node, &until))
        return diag_error(diag_at(parts->diag, node->position), "Until \"%.40s\" is not a time", wbxml_text(node));

    pattern->has_until = true;
    if (value_is_date(until) && anchor->all_day)
        pattern->until = (LocalTime){until.utc + local_clock(anchor->start)};
    else
        pattern->until = (LocalTime){MIN(zone_to_local(anchor->zone, until).wall, LOCAL_MAX.wall)};
    if (anchor->all_day)
        pattern->until = date_at(local_date(pattern->until), 0);
    return true;
}

bool eas_read_recurrence(Diagnostics *diag, const WbxmlNode *recurrence, const EasAnchor *anchor, Pattern *pattern)
{
    Parts parts = {.diag = diag, .recurrence = recurrence};
    int type = optional_part(&parts, TAG_CAL_TYPE, PATTERN_YEARLY_NTH, -1);
    if (parts.failed)
        return false;
    if (type < 0 || !(EVERY_TYPE >> type & 1))
        return diag_error(diag_at(diag, recurrence->position), "the Recurrence has no Type of 0, 1, 2, 3, 5 or 6");
    if (type == PATTERN_DAILY && optional_part(&parts, TAG_CAL_DAY_OF_WEEK, EVERY_WEEKDAY, 0))
        type = PATTERN_WEEKLY;

    int interval = optional_part(&parts, TAG_CAL_INTERVAL, MAX_NUMBER, 1);
    *pattern = (Pattern){.type = (PatternType)type, .interval = MAX(interval, 1)};
    pattern->count = optional_part(&parts, TAG_CAL_OCCURRENCES, MAX_NUMBER, 0);
    /* Windows starts its weeks on Sunday. Where that makes no difference, iCalendar's default saves a WKST. */
    if (type == PATTERN_WEEKLY)
        pattern->week_start =
            (Weekday)optional_part(&parts, TAG_CAL_FIRST_DAY_OF_WEEK, SATURDAY, interval > 1 ? SUNDAY : MONDAY);
    int calendar = type_is(pattern, WITH_CALENDAR) ? optional_part(&parts, TAG_CAL_CALENDAR_TYPE, UINT8_MAX, 0) : 0;
    if (calendar && !calendar_by_windows_type(calendar, &pattern->calendar))
        return diag_error(diag_at(diag, recurrence->position), "CalendarType %d is not known", calendar);

    read_days(&parts, local_date(anchor->start), pattern);
    if (parts.failed || !read_until(&parts, anchor, pattern))
        return false;
    const char *fault = pattern_fault(pattern);
    return !fault || diag_error(diag_at(diag, recurrence->position), "the Recurrence is not valid: %s", fault);
}

static Instant until_of(const Pattern *pattern, const EasAnchor *anchor, const EasProfile *profile)
{
    if (!anchor->all_day)
        return zone_to_utc(anchor->zone, pattern->until);
    return zone_to_utc(profile->shape.until_in_utc ? &zone_utc : anchor->zone, date_at(local_date(pattern->until), 0));
}

WbxmlNode *eas_write_recurrence(Pool *pool, const Pattern *pattern, const EasAnchor *anchor, const EasProfile *profile)
{
    WbxmlNode *node = wbxml_add(pool, NULL, TAG_CAL_RECURRENCE);
    wbxml_add_number(pool, node, TAG_CAL_TYPE, pattern->type);
    if (pattern->count)
        wbxml_add_number(pool, node, TAG_CAL_OCCURRENCES, pattern->count);
    wbxml_add_number(pool, node, TAG_CAL_INTERVAL, pattern->interval);
    if (type_is(pattern, WITH_WEEK))
        wbxml_add_number(pool, node, TAG_CAL_WEEK_OF_MONTH, pattern->week);
    if (type_is(pattern, WITH_WEEKDAYS))
        wbxml_add_number(pool, node, TAG_CAL_DAY_OF_WEEK, pattern->weekdays);
    if (type_is(pattern, WITH_MONTH))
        wbxml_add_number(pool, node, TAG_CAL_MONTH_OF_YEAR, pattern->month % LEAP_MONTH);
    if (pattern->has_until)
        value_add_instant(pool, node, TAG_CAL_UNTIL, until_of(pattern, anchor, profile));
    if (type_is(pattern, WITH_DAY))
        wbxml_add_number(pool, node, TAG_CAL_DAY_OF_MONTH, pattern->day);

    if (type_is(pattern, WITH_CALENDAR) && tag_in_version(TAG_CAL_CALENDAR_TYPE, (int)profile->version)) {
        bool named = pattern->calendar && pattern->calendar->in_activesync;
        wbxml_add_number(pool, node, TAG_CAL_CALENDAR_TYPE,
                         named ? pattern->calendar->windows_type : CALENDAR_GREGORIAN);
        if (type_is(pattern, WITH_MONTH) && calendar_has_own_months(pattern->calendar))
            wbxml_add_number(pool, node, TAG_CAL_IS_LEAP_MONTH, pattern->month > LEAP_MONTH);
    }
    if (pattern->type == PATTERN_WEEKLY && tag_in_version(TAG_CAL_FIRST_DAY_OF_WEEK, (int)profile->version))
        wbxml_add_number(pool, node, TAG_CAL_FIRST_DAY_OF_WEEK, pattern->week_start);
    return node;
}
