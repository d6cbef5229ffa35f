#include "model/calendar_system.h"

#include <glib.h>
#include <unicode/ucal.h>

/* Of rows with one RSCALE, the first is what that name means. ICU has no Japanese lunar calendar; the Korean one is
 * reckoned for the same meridian. Windows' Hijri calendar is the tabular one with the astronomical epoch. */
static const CalendarSystem calendars[] = {
    {"JAPANESE", NULL, 3, true},
    {"ROC", NULL, 4, true},
    {"BUDDHIST", NULL, 7, true},
    {"GREGORIAN", NULL, 5, true}, /* years of the Korean era */
    {"ISLAMIC-TBLA", "islamic-tbla", 6, true},
    {"HEBREW", "hebrew", 8, true},
    {"CHINESE", "chinese", 15, true},
    {"CHINESE", "chinese", 17, false},
    {"DANGI", "dangi", 20, true},
    {"DANGI", "dangi", 14, true},
    {"DANGI", "dangi", 18, false},
    {"DANGI", "dangi", 19, false},
    {"INDIAN", "indian", 16, false},
    {"ISLAMIC-UMALQURA", "islamic-umalqura", 23, false},
    {"ISLAMIC", "islamic", 0, false},
    {"ISLAMIC-CIVIL", "islamic-civil", 0, false},
    {"ISLAMICC", "islamic-civil", 0, false},
    {"ISLAMIC-RGSA", "islamic-rgsa", 0, false},
    {"PERSIAN", "persian", 0, false},
    {"COPTIC", "coptic", 0, false},
    {"ETHIOPIC", "ethiopic", 0, false},
    {"ETHIOAA", "ethiopic-amete-alem", 0, false},
    {"ETHIOPIC-AMETE-ALEM", "ethiopic-amete-alem", 0, false},
};

bool calendar_by_rscale(const char *name, const CalendarSystem **calendar)
{
    *calendar = NULL;
    if (!g_ascii_strcasecmp(name, "GREGORIAN") || !g_ascii_strcasecmp(name, "GREGORY") ||
        !g_ascii_strcasecmp(name, "ISO8601"))
        return true;
    for (size_t i = 0; i < G_N_ELEMENTS(calendars) && !*calendar; i++)
        if (g_ascii_strcasecmp(name, calendars[i].rscale) == 0)
            *calendar = &calendars[i];
    return *calendar;
}

bool calendar_by_windows_type(int type, const CalendarSystem **calendar)
{
    *calendar = NULL;
    /* The default, and the Gregorian calendar in its several languages. */
    if ((type >= 0 && type <= 2) || (type >= 9 && type <= 12))
        return true;
    for (size_t i = 0; i < G_N_ELEMENTS(calendars) && !*calendar; i++)
        if (calendars[i].windows_type == type)
            *calendar = &calendars[i];
    return *calendar;
}

bool calendar_has_own_months(const CalendarSystem *calendar)
{
    return calendar && calendar->icu;
}

static int field_on(UCalendar *icu, int32_t day, UCalendarDateFields field)
{
    UErrorCode status = U_ZERO_ERROR;
    ucal_setMillis(icu, ((double)day + 0.5) * DAY * 1000, &status);
    int value = ucal_get(icu, field, &status);
    return U_SUCCESS(status) ? value : 1;
}

static int month_number(UCalendar *icu, int32_t day)
{
    return field_on(icu, day, UCAL_MONTH) + 1 + (field_on(icu, day, UCAL_IS_LEAP_MONTH) ? LEAP_MONTH : 0);
}

static void add_month(CalendarYear *year, int number, int length)
{
    year->months[year->month_count++] = (CalendarMonth){number, {year->first.days + year->length}, length};
    year->length += length;
}

static CalendarYear icu_year(const CalendarSystem *calendar, Date date)
{
    enum { INTO_NEXT_MONTH = 32 };
    g_autofree char *locale = g_strconcat("en@calendar=", calendar->icu, NULL);
    UErrorCode status = U_ZERO_ERROR;
    UCalendar *icu = ucal_open(u"UTC", -1, locale, UCAL_DEFAULT, &status);
    if (U_FAILURE(status))
        g_error("ICU has no %s calendar: %s", calendar->icu, u_errorName(status));

    CalendarYear year = {.first = {date.days - field_on(icu, date.days, UCAL_DAY_OF_YEAR) + 1}};
    int32_t first = year.first.days;
    do {
        int length = INTO_NEXT_MONTH + 1 - field_on(icu, first + INTO_NEXT_MONTH, UCAL_DAY_OF_MONTH);
        add_month(&year, month_number(icu, first), CLAMP(length, 1, 31));
        first = year.first.days + year.length;
    } while (year.month_count < (int)G_N_ELEMENTS(year.months) && field_on(icu, first, UCAL_DAY_OF_YEAR) > year.length);
    ucal_close(icu);
    /* Far from the present ICU's astronomy contradicts itself. Callers step from year to year, and must get on. */
    if (first <= date.days) {
        year.months[year.month_count - 1].length += date.days + 1 - first;
        year.length += date.days + 1 - first;
    }
    return year;
}

/* 1 Tishri of a Hebrew year. ICU 72 puts that of 5807 a day late. */
static Date hebrew_new_year(int64_t year)
{
    /* Time is counted in parts, 1,080 to the hour, from 6 pm before the Monday on which the year 1 starts. */
    enum { HOUR_PARTS = 1080, DAY_PARTS = 24 * HOUR_PARTS, MONTH_PARTS = 29 * DAY_PARTS + 12 * HOUR_PARTS + 793 };
    enum { FIRST_MOLAD = 5 * HOUR_PARTS + 204, FIRST_DAY = -2092590 };
    int64_t molad = FIRST_MOLAD + floor_div(235 * year - 234, 19) * MONTH_PARTS, time = floor_mod(molad, DAY_PARTS);
    Date day = {(int32_t)(FIRST_DAY + floor_div(molad, DAY_PARTS))};
    bool is_leap = floor_mod(7 * year + 1, 19) < 7, follows_leap = floor_mod(7 * year - 6, 19) < 7;

    /* The four postponements: for a molad after noon, against years of 356 and of 382 days, and from three weekdays. */
    if (time >= 18 * HOUR_PARTS || (date_weekday(day) == TUESDAY && time >= 9 * HOUR_PARTS + 204 && !is_leap) ||
        (date_weekday(day) == MONDAY && time >= 15 * HOUR_PARTS + 589 && follows_leap))
        day.days++;
    if (date_weekday(day) == SUNDAY || date_weekday(day) == WEDNESDAY || date_weekday(day) == FRIDAY)
        day.days++;
    return day;
}

static CalendarYear hebrew_year(Date date)
{
    enum { YEARS_BEFORE_OUR_ERA = 3760, HESHVAN = 2, KISLEV = 3, SHEVAT = 5 };
    int number = civil_of_date(date).year + YEARS_BEFORE_OUR_ERA + 1;
    while (hebrew_new_year(number).days > date.days)
        number--;
    while (hebrew_new_year(number + 1).days <= date.days)
        number++;
    CalendarYear year = {.first = hebrew_new_year(number)};
    int length = hebrew_new_year(number + 1).days - year.first.days;
    /* A year has 353, 354 or 355 days, and 30 more with Adar I. */
    for (int month = 1; month <= 12; month++) {
        add_month(&year, month,
                  29 + month % 2 + (month == HESHVAN && length % 10 == 5) - (month == KISLEV && length % 10 == 3));
        if (month == SHEVAT && length > 355)
            add_month(&year, SHEVAT + LEAP_MONTH, 30);
    }
    return year;
}

/* Where a new moon is minutes from midnight, ICU's astronomy is too coarse. False outside the years of the table. */
static bool chinese_year(Date date, CalendarYear *year)
{
    static const struct {
        uint16_t year;
        uint8_t month, day, leap_after;
        char long_months[14];
    } years[] = {
#include "model/rule/chinese_years.def"
    };
    int last = MIN(civil_of_date(date).year - years[0].year, (int)G_N_ELEMENTS(years) - 1);
    if (last >= 0 && date_of(years[last].year, years[last].month, years[last].day).days > date.days)
        last--;
    if (last < 0)
        return false;
    *year = (CalendarYear){.first = date_of(years[last].year, years[last].month, years[last].day)};
    const char *is_long = years[last].long_months;
    for (int month = 1; month <= 12; month++) {
        add_month(year, month, 29 + (*is_long++ == '1'));
        if (month == years[last].leap_after)
            add_month(year, month + LEAP_MONTH, 29 + (*is_long++ == '1'));
    }
    return date.days < year->first.days + year->length;
}

static CalendarYear own_year(const CalendarSystem *calendar, Date date)
{
    CalendarYear year;
    if (g_str_equal(calendar->icu, "hebrew"))
        return hebrew_year(date);
    return g_str_equal(calendar->icu, "chinese") && chinese_year(date, &year) ? year : icu_year(calendar, date);
}

CalendarYear calendar_year(const CalendarSystem *calendar, Date date)
{
    if (calendar_has_own_months(calendar))
        return own_year(calendar, date);
    int number = civil_of_date(date).year;
    CalendarYear year = {.first = date_of(number, 1, 1)};
    for (int month = 1; month <= 12; month++)
        add_month(&year, month, days_in_month(number, month));
    return year;
}

CalendarMonth calendar_month(const CalendarSystem *calendar, Date date)
{
    CalendarYear year = calendar_year(calendar, date);
    int index = year.month_count - 1;
    while (index > 0 && year.months[index].first.days > date.days)
        index--;
    return year.months[index];
}
