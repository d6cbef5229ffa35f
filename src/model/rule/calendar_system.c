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

static int month_number(UCalendar *icu, const CalendarSystem *calendar, int32_t day)
{
    /* ICU counts from 0, but keeps a number for Adar I in every Hebrew year. */
    enum { ADAR_I = 5 };
    int month = field_on(icu, day, UCAL_MONTH);
    if (g_str_equal(calendar->icu, "hebrew") && month >= ADAR_I)
        return month == ADAR_I ? ADAR_I + LEAP_MONTH : month;
    return month + 1 + (field_on(icu, day, UCAL_IS_LEAP_MONTH) ? LEAP_MONTH : 0);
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
        add_month(&year, month_number(icu, calendar, first), CLAMP(length, 1, 31));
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

CalendarYear calendar_year(const CalendarSystem *calendar, Date date)
{
    if (calendar_has_own_months(calendar))
        return icu_year(calendar, date);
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
