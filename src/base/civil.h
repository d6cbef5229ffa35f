/* Instants, wall-clock times and dates in the Gregorian calendar. Each has its own type; only a Zone converts between
 * the first two. */
#ifndef BASE_CIVIL_H
#define BASE_CIVIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR, WEEK = 7 * DAY, YEAR = 366 * DAY /* at the most */ };

/* All three count from 1970-01-01, without leap seconds. */
typedef struct {
    int64_t utc;
} Instant;

typedef struct {
    int64_t wall;
} LocalTime;

typedef struct {
    int32_t days;
} Date;

/* The years 1 to 9999, which every format can write. */
#define INSTANT_MIN ((Instant){-62135596800})
#define INSTANT_MAX ((Instant){253402300799})
#define LOCAL_MIN ((LocalTime){-62135596800})
#define LOCAL_MAX ((LocalTime){253402300799})

/* From `start` up to but without `end`. */
typedef struct {
    Instant start;
    Instant end;
} Span;

typedef enum { SUNDAY, MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY } Weekday;

typedef struct {
    int year, month, day, hour, minute, second;
} Civil;

/* Division that rounds down, and its remainder. */
static inline int64_t floor_div(int64_t value, int64_t divisor)
{
    return value / divisor - (value % divisor < 0);
}

static inline int64_t floor_mod(int64_t value, int64_t divisor)
{
    return value - floor_div(value, divisor) * divisor;
}

static inline Date local_date(LocalTime time)
{
    return (Date){(int32_t)floor_div(time.wall, DAY)};
}

/* Seconds since midnight. */
static inline int local_clock(LocalTime time)
{
    return (int)floor_mod(time.wall, DAY);
}

static inline LocalTime date_at(Date date, int clock)
{
    return (LocalTime){(int64_t)date.days * DAY + clock};
}

static inline Weekday date_weekday(Date date)
{
    return (Weekday)floor_mod(date.days + THURSDAY, 7);
}

/* The English name of a day or a month. Months count from 1. */
const char *weekday_name(Weekday weekday);
const char *month_name(int month);

int days_in_month(int year, int month);
/* Makes a date. A day past the month's end runs into the next month. */
Date date_of(int year, int month, int day);
/* The nth day of a month that falls on `weekday`; 5 means the last. */
Date date_of_nth_weekday(int year, int month, Weekday weekday, int nth);

Civil civil_of_date(Date date);
Civil civil_of_local(LocalTime time);
Civil civil_of_instant(Instant instant);
LocalTime local_of(Civil civil);
Instant instant_of(Civil civil);

typedef enum { FORM_INVALID, FORM_DATE, FORM_LOCAL, FORM_UTC } TimeForm;

/* Reads all `size` bytes as an ISO 8601 date or time, compact or punctuated. A fraction is dropped, second 60 is read
 * as 59, and a time with an offset is given in UTC. */
TimeForm civil_parse(const char *text, size_t size, Civil *civil);
/* Parses a string that holds a date or a time, taking any form as UTC. */
bool instant_parse(const char *text, Instant *instant);

/* Returned by value, so that `civil_compact(...).text` can be an argument. It lasts to the end of the statement. */
typedef struct {
    char text[24];
} TimeText;

/* 20270104, 20270104T090000 or 20270104T090000Z. */
TimeText civil_compact(Civil civil, TimeForm form);
/* 2027-01-04, 2027-01-04T09:00:00 or 2027-01-04T09:00:00Z. */
TimeText civil_iso(Civil civil, TimeForm form);
TimeText instant_compact(Instant instant);
TimeText instant_iso(Instant instant);

#endif
