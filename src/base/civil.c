#include "base/civil.h"

#include <glib.h>
#include <string.h>

/* The arithmetic counts years from March, which puts the leap day last, in cycles of 400 years. */
enum { DAYS_IN_CYCLE = 146097, MARCH_OF_YEAR_0 = -719468 };

const char *weekday_name(Weekday weekday)
{
    static const char *const names[] = {"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"};
    return names[weekday];
}

const char *month_name(int month)
{
    static const char *const names[] = {"January", "February", "March",     "April",   "May",      "June",
                                        "July",    "August",   "September", "October", "November", "December"};
    return names[month - 1];
}

int days_in_month(int year, int month)
{
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return lengths[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

static int days_before_year(int year_of_cycle)
{
    return year_of_cycle * 365 + year_of_cycle / 4 - year_of_cycle / 100 + year_of_cycle / 400;
}

static int days_before_month(int months_since_march)
{
    return (153 * months_since_march + 2) / 5;
}

Date date_of(int year, int month, int day)
{
    year -= month <= 2;
    int cycle = (int)floor_div(year, 400);
    return (Date){MARCH_OF_YEAR_0 + cycle * DAYS_IN_CYCLE + days_before_year(year - cycle * 400) +
                  days_before_month((month + 9) % 12) + day - 1};
}

Date date_of_nth_weekday(int year, int month, Weekday weekday, int nth)
{
    Date first = date_of(year, month, 1);
    int offset = ((int)weekday - (int)date_weekday(first) + 7) % 7 + 7 * (nth - 1);
    return (Date){first.days + (offset < days_in_month(year, month) ? offset : offset - 7)};
}

Civil civil_of_date(Date date)
{
    int cycle = (int)floor_div(date.days - MARCH_OF_YEAR_0, DAYS_IN_CYCLE);
    int day = date.days - MARCH_OF_YEAR_0 - cycle * DAYS_IN_CYCLE;
    int year = day / 365;
    year -= days_before_year(year) > day;
    day -= days_before_year(year);
    int months_since_march = (5 * day + 2) / 153;
    int month = (months_since_march + 2) % 12 + 1;
    return (Civil){.year = cycle * 400 + year + (month <= 2),
                   .month = month,
                   .day = day - days_before_month(months_since_march) + 1};
}

Civil civil_of_local(LocalTime time)
{
    Civil civil = civil_of_date(local_date(time));
    int clock = local_clock(time);
    civil.hour = clock / HOUR;
    civil.minute = clock / MINUTE % 60;
    civil.second = clock % 60;
    return civil;
}

Civil civil_of_instant(Instant instant)
{
    return civil_of_local((LocalTime){instant.utc});
}

LocalTime local_of(Civil civil)
{
    return date_at(date_of(civil.year, civil.month, civil.day),
                   civil.hour * HOUR + civil.minute * MINUTE + civil.second);
}

Instant instant_of(Civil civil)
{
    return (Instant){local_of(civil).wall};
}

typedef struct {
    const char *at;
    const char *end;
} Cursor;

static bool skip(Cursor *cursor, char upper)
{
    bool found =
        cursor->at < cursor->end && (*cursor->at == upper || (upper >= 'A' && *cursor->at == upper + 'a' - 'A'));
    cursor->at += found;
    return found;
}

/* Reads `digits` digits after an optional `separator`. */
static bool field(Cursor *cursor, char separator, int digits, int largest, int *value)
{
    if (separator)
        skip(cursor, separator);
    if (cursor->end - cursor->at < digits)
        return false;
    for (*value = 0; digits > 0; digits--) {
        if (!g_ascii_isdigit(*cursor->at))
            return false;
        *value = *value * 10 + *cursor->at++ - '0';
    }
    return *value <= largest;
}

static TimeForm parse_offset(Cursor *cursor, Civil *civil)
{
    if (cursor->at == cursor->end)
        return FORM_LOCAL;
    if (!skip(cursor, 'Z')) {
        int sign = skip(cursor, '+') ? 1 : -skip(cursor, '-');
        int hours;
        int minutes;
        if (!sign || !field(cursor, 0, 2, 23, &hours) || !field(cursor, ':', 2, 59, &minutes))
            return FORM_INVALID;
        *civil = civil_of_instant((Instant){instant_of(*civil).utc - sign * (hours * HOUR + minutes * MINUTE)});
    }
    return cursor->at == cursor->end ? FORM_UTC : FORM_INVALID;
}

TimeForm civil_parse(const char *text, size_t size, Civil *civil)
{
    Cursor cursor = {text, text + size};
    *civil = (Civil){0};
    if (!field(&cursor, 0, 4, 9999, &civil->year) || !field(&cursor, '-', 2, 12, &civil->month) ||
        !field(&cursor, '-', 2, 31, &civil->day) || !civil->year || !civil->month || !civil->day ||
        civil->day > days_in_month(civil->year, civil->month))
        return FORM_INVALID;
    if (cursor.at == cursor.end)
        return FORM_DATE;

    if (!(skip(&cursor, 'T') || skip(&cursor, ' ')) || !field(&cursor, 0, 2, 23, &civil->hour) ||
        !field(&cursor, ':', 2, 59, &civil->minute))
        return FORM_INVALID;
    bool has_seconds = cursor.at < cursor.end && (*cursor.at == ':' || g_ascii_isdigit(*cursor.at));
    if (has_seconds && !field(&cursor, ':', 2, 60, &civil->second))
        return FORM_INVALID;
    civil->second = MIN(civil->second, 59);
    if (skip(&cursor, '.'))
        while (cursor.at < cursor.end && g_ascii_isdigit(*cursor.at))
            cursor.at++;
    return parse_offset(&cursor, civil);
}

bool instant_parse(const char *text, Instant *instant)
{
    Civil civil;
    if (!text || civil_parse(text, strlen(text), &civil) == FORM_INVALID)
        return false;
    *instant = instant_of(civil);
    return true;
}

static char *put_pair(char *at, int separator, int value)
{
    if (separator)
        *at++ = (char)separator;
    *at++ = (char)('0' + value / 10 % 10);
    *at++ = (char)('0' + value % 10);
    return at;
}

static TimeText format(Civil civil, TimeForm form, bool punctuated)
{
    if (civil.year < 1 || civil.year > 9999)
        civil = civil_of_local(civil.year < 1 ? LOCAL_MIN : LOCAL_MAX);
    TimeText result = {{0}};
    char *at = put_pair(put_pair(result.text, 0, civil.year / 100), 0, civil.year);
    at = put_pair(at, punctuated ? '-' : 0, civil.month);
    at = put_pair(at, punctuated ? '-' : 0, civil.day);
    if (form != FORM_DATE) {
        at = put_pair(at, 'T', civil.hour);
        at = put_pair(at, punctuated ? ':' : 0, civil.minute);
        at = put_pair(at, punctuated ? ':' : 0, civil.second);
    }
    if (form == FORM_UTC)
        *at = 'Z';
    return result;
}

TimeText civil_compact(Civil civil, TimeForm form)
{
    return format(civil, form, false);
}

TimeText civil_iso(Civil civil, TimeForm form)
{
    return format(civil, form, true);
}

TimeText instant_compact(Instant instant)
{
    return format(civil_of_instant(instant), FORM_UTC, false);
}

TimeText instant_iso(Instant instant)
{
    return format(civil_of_instant(instant), FORM_UTC, true);
}
