/* Two binary structures on their own: ActiveSync's Timezone and Outlook's recurrence. A function that fails reports why
 * to the Eascal, leaves its result alone, and returns false or NULL. */
#include "../eascal.h"

#ifndef EASCAL_BLOB_H
#define EASCAL_BLOB_H

#ifdef __cplusplus
extern "C" {
#endif

/* The Timezone element (MS-ASDTYPE). These two structs are fixed by that format, and never grow. */

/* SYSTEMTIME. With year 0 it is a yearly rule, and `day` is the week of the month, where 5 is the last. Month 0 is no
 * change. Weekday 0 is Sunday. */
typedef struct {
    uint16_t year, month, weekday, day, hour, minute, second, millisecond;
} EascalClockChange;

typedef struct {
    int32_t bias, standard_bias, daylight_bias; /* minutes to add to local time to get UTC */
    EascalClockChange standard_date, daylight_date;
    char standard_name[100], daylight_name[100]; /* UTF-8 */
} EascalTimezone;

/* Decodes the base64 of a Timezone element, field for field. Fails unless it holds 172 bytes. */
EASCAL_API EASCAL_CHECK bool eascal_timezone_read(Eascal *eascal, const char *base64, EascalTimezone *fields);
/* Encodes a Timezone element as base64, which the caller frees. Fails for a field out of range, and for a name that is
 * invalid UTF-8 or over 31 UTF-16 units. */
EASCAL_API EASCAL_CHECK bool eascal_timezone_write(Eascal *eascal, const EascalTimezone *fields, EascalBuffer *base64);
/* Fills `fields` with the rule that an IANA or Windows zone follows around the time `at`. Fails for other names. */
EASCAL_API EASCAL_CHECK bool eascal_timezone_of_zone(Eascal *eascal, const char *zone, int64_t at,
                                                     EascalTimezone *fields);
/* The IANA zone that follows this rule around the time `at`: the user's, else the one that it names, else the best
 * known. The name lasts as long as `eascal`. Fails if no zone does. */
EASCAL_API EASCAL_CHECK const char *eascal_timezone_find_zone(Eascal *eascal, const EascalTimezone *fields, int64_t at);

/* PidLidAppointmentRecur (MS-OXOCAL 2.2.1.44) */

/* Appends to a calendar the series that a blob states, with its times and exceptions, and returns it. A blob says
 * neither its zone nor whether it is all-day, so `zone` is an IANA or Windows name, or NULL for an all-day series.
 * `uid` is as for eascal_calendar_add(). Fails if the blob is damaged. */
EASCAL_API EASCAL_CHECK EascalAppointment *eascal_calendar_add_recurrence(EascalCalendar *calendar, const char *uid,
                                                                          const void *blob, size_t size,
                                                                          const char *zone);
/* Writes the blob of a series, which the caller frees. Fails if the appointment does not recur, or if Outlook needs
 * several items for it. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_write_recurrence(EascalAppointment *appointment, EascalBuffer *blob);

#ifdef __cplusplus
}
#endif

#endif
