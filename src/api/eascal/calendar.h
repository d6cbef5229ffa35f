/* Calendars and their appointments: read any format, walk, change, expand and write.
 *
 * A calendar owns its appointments, their records and all text that they return; all of it lasts until the calendar is
 * freed. A function that fails changes nothing, reports why to the calendar's Eascal, and returns false, NULL, 0 or
 * EASCAL_FAILED. Given a NULL handle it fails too but leaves eascal_last_error() alone, so calls can be chained and
 * checked once. */
#include "../eascal.h"

#ifndef EASCAL_CALENDAR_H
#define EASCAL_CALENDAR_H

#ifdef __cplusplus
extern "C" {
#endif

/* Calendars */

/* Makes an empty calendar, which the caller frees. It keeps the zone that `eascal` has now for its floating times and
 * all-day events, and follows all other settings as they change. It is for the same thread as `eascal`. */
EASCAL_API EASCAL_CHECK EascalCalendar *eascal_calendar_new(Eascal *eascal);
/* Reads a calendar in any format into *calendar, which the caller frees, and which is NULL after a failure. The input
 * is copied. */
EASCAL_API EASCAL_CHECK EascalResult eascal_calendar_read(Eascal *eascal, const void *input, size_t size,
                                                          EascalFormat format, EascalCalendar **calendar);
/* Frees a calendar with all that it owns. NULL is ignored. */
EASCAL_API void eascal_calendar_free(EascalCalendar *calendar);
/* Writes a calendar in any format, as eascal_convert() does. Where iCalendar was read and is written, only the lines
 * that changes concern are rewritten; tasks, unknown properties and unreadable events keep their bytes. */
EASCAL_API EASCAL_CHECK EascalResult eascal_calendar_write(EascalCalendar *calendar, EascalFormat format,
                                                           EascalBuffer *output);
/* The record of what a calendar says of itself, such as "name" and "method". In one that was read from iCalendar it
 * cannot be changed. */
EASCAL_API EascalRecord *eascal_calendar_properties(EascalCalendar *calendar);

/* How many appointments a calendar has. */
EASCAL_API size_t eascal_calendar_count(const EascalCalendar *calendar);
/* The appointment at `index`, in the order of the input. Fails past the end. */
EASCAL_API EascalAppointment *eascal_calendar_at(EascalCalendar *calendar, size_t index);
/* The appointment with a UID. NULL, without an error, if there is none. */
EASCAL_API EascalAppointment *eascal_calendar_find(EascalCalendar *calendar, const char *uid);
/* Appends an appointment with times as for eascal_event_set_times(). A NULL `uid` makes a random one. Fails if the
 * calendar has that UID already. */
EASCAL_API EASCAL_CHECK EascalAppointment *eascal_calendar_add(EascalCalendar *calendar, const char *uid,
                                                               const char *start, const char *end, const char *zone);

/* Appointments. An appointment is all that has one UID: a single event, or a series with its exceptions. */

/* Takes an appointment out of its calendar. From then on it, and its records, fail all calls but for its UID. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_remove(EascalAppointment *appointment);
/* The UID of an appointment, also of one that was removed. */
EASCAL_API const char *eascal_appointment_uid(const EascalAppointment *appointment);
/* The fields of a single event or of a series. Of exceptions that came without their series, those of the first. */
EASCAL_API EascalRecord *eascal_appointment_event(EascalAppointment *appointment);
/* Writes a file with only this appointment, as for a CalDAV resource. */
EASCAL_API EASCAL_CHECK EascalResult eascal_appointment_write(EascalAppointment *appointment, EascalFormat format,
                                                              EascalBuffer *output);
/* Records the changes made since the appointment was read or last stamped: brings DTSTAMP, LAST-MODIFIED and SEQUENCE
 * up to date, and asks the guests again if the user has moved a meeting of their own. Setters do none of that. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_stamp(EascalAppointment *appointment);

/* Rules, as values of RRULE (RFC 5545, RFC 7529) such as "FREQ=WEEKLY;BYDAY=MO,FR;COUNT=10" */

/* How many rules an appointment has. More than one is rare. */
EASCAL_API size_t eascal_appointment_rule_count(const EascalAppointment *appointment);
/* The rule at `index`. Fails past the end. */
EASCAL_API const char *eascal_appointment_rule(const EascalAppointment *appointment, size_t index);
/* The rule at `index` in English, such as "every 2 weeks on Monday, 10 times". Fails past the end. */
EASCAL_API const char *eascal_appointment_describe_rule(const EascalAppointment *appointment, size_t index);
/* Makes `rule` the only rule, or with NULL removes all. Added, deleted and changed instances stay. Fails if the rule is
 * not valid, or if the appointment is exceptions without their series. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_set_rule(EascalAppointment *appointment, const char *rule);
/* Adds a rule beside those that are there. It fails as eascal_appointment_set_rule() does. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_add_rule(EascalAppointment *appointment, const char *rule);

/* Exceptions. An instance of a series is named by its original start in ISO 8601, on the series' own clock unless it
 * has an offset. A date alone means the series' time of day on that date. */

typedef enum {
    EASCAL_INSTANCE_ADDED,   /* RDATE */
    EASCAL_INSTANCE_DELETED, /* EXDATE */
    EASCAL_INSTANCE_CHANGED, /* RECURRENCE-ID */
} EascalExceptionKind;

/* How many exceptions of one kind an appointment has. */
EASCAL_API size_t eascal_appointment_exception_count(const EascalAppointment *appointment, EascalExceptionKind kind);
/* The name of the instance that is the exception at `index` of one kind, in ascending order. Fails past the end. */
EASCAL_API const char *eascal_appointment_exception(const EascalAppointment *appointment, EascalExceptionKind kind,
                                                    size_t index);
/* The fields of one instance alone. One that is not yet a changed instance becomes one, as a copy of the series; later
 * changes to the series' fields do not reach it. Those of one with RANGE=THISANDFUTURE also hold for the instances
 * after it. Fails if the series has no such instance. */
EASCAL_API EASCAL_CHECK EascalRecord *eascal_appointment_edit_instance(EascalAppointment *appointment,
                                                                       const char *instance);
/* Adds an instance outside the rules. Fails if there is one at that time, or a deleted one. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_add_instance(EascalAppointment *appointment, const char *instance);
/* Deletes an instance with its changes. Fails if the series has no such instance. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_delete_instance(EascalAppointment *appointment, const char *instance);
/* Takes back the deletion or the change of an instance, or else its addition. Fails if it is no exception. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_restore_instance(EascalAppointment *appointment, const char *instance);

/* Expanding */

/* The struct lasts only for the call to the handler, and what it points to as long as the calendar. */
typedef struct {
    int64_t start, end; /* midnights in the calendar's zone if all_day */
    bool all_day;
    bool cancelled;
    const char *name; /* as the functions for exceptions take it */
    EascalAppointment *appointment;
    EascalRecord *event; /* of the series or of an exception: what it shows, but for its times */
} EascalInstance;

typedef void EascalInstanceHandler(const EascalInstance *instance, void *data);

/* Calls `handler` for each instance in a calendar that overlaps the span from `start` to `end`, in order of their
 * starts. The handler may change the calendar, but not free it. An appointment with over 100,000 instances in the span
 * is an error, and is left out. */
EASCAL_API EASCAL_CHECK EascalResult eascal_calendar_expand(EascalCalendar *calendar, int64_t start, int64_t end,
                                                            EascalInstanceHandler *handler, void *data);
/* Does for one appointment what eascal_calendar_expand() does. */
EASCAL_API EASCAL_CHECK EascalResult eascal_appointment_expand(EascalAppointment *appointment, int64_t start,
                                                               int64_t end, EascalInstanceHandler *handler, void *data);

#ifdef __cplusplus
}
#endif

#endif
