/* Outlook's two ways of counting time, both from the start of 1601. */
#ifndef OUTLOOK_BLOB_CLOCK_H
#define OUTLOOK_BLOB_CLOCK_H

#include "base/civil.h"

#define SECONDS_1601_TO_1970 INT64_C(11644473600)
#define FILETIME_TICKS 10000000 /* in a second */

/* Minutes on a wall clock. */
typedef uint32_t Minutes;

static inline LocalTime local_of_minutes(Minutes minutes)
{
    return (LocalTime){(int64_t)minutes * MINUTE - SECONDS_1601_TO_1970};
}

/* Converts a local time to minutes, dropping the seconds. */
static inline Minutes minutes_of_local(LocalTime time)
{
    return (Minutes)((time.wall + SECONDS_1601_TO_1970) / MINUTE);
}

static inline Minutes minutes_of_date(Date date)
{
    return minutes_of_local(date_at(date, 0));
}

/* Converts a FILETIME to an instant of at most INSTANT_MAX. */
static inline Instant instant_of_filetime(uint64_t filetime)
{
    int64_t seconds = (int64_t)(filetime / FILETIME_TICKS) - SECONDS_1601_TO_1970;
    return seconds > INSTANT_MAX.utc ? INSTANT_MAX : (Instant){seconds};
}

/* Converts an instant to a FILETIME, which is 0 for all that precedes 1601. */
static inline uint64_t filetime_of_instant(Instant instant)
{
    return instant.utc < -SECONDS_1601_TO_1970 ? 0 : (uint64_t)(instant.utc + SECONDS_1601_TO_1970) * FILETIME_TICKS;
}

#endif
