/* The model that stands between all formats: everything that shares one UID. */
#ifndef MODEL_APPOINTMENT_H
#define MODEL_APPOINTMENT_H

#include "model/context.h"
#include "model/field.h"
#include "model/rule.h"

/* An instance is known by its original start, on the wall clock of the series: a midnight in an all-day series. */
typedef LIST(LocalTime) InstanceList;

typedef struct {
    LocalTime start;
    bool has_length; /* a PERIOD */
    Length length;
} AddedDate;

typedef struct {
    LocalTime instance;
    bool and_future; /* RANGE=THISANDFUTURE */
    Event event;     /* complete: it inherits nothing */
} Override;

/* The instances are the start, the rules' times and the added dates, less the excluded rules' times and the deleted
 * ones. An override is shown whether or not its instance is among those. */
typedef struct {
    /* An Outlook global object id is held as MS-OXCICAL 2.2.1.20.26 writes it, without the date of an instance. */
    const char *uid;
    Event master;
    /* Overrides without their series. The master is then not shown: its timing gives the zone and the kind of the
     * instances' original starts, and the rest is a copy of the first override. */
    bool overrides_only;
    RuleList rules;
    RuleList excluded_rules;
    LIST(AddedDate) added;
    InstanceList deleted;
    LIST(Override) overrides;
    Position position; /* in the input */
} Appointment;

typedef LIST(Appointment) AppointmentList;

/* For qsort() and its like: orders LocalTimes, and structs that start with one. */
int local_times_compare(const void *a, const void *b);

/* Sorts the added dates, the deleted instances and the overrides, and drops repeats (of overrides, all but the last).
 * The model's operations count on it, so a reader calls it last. */
void appointment_sort(Appointment *appointment);
/* A copy whose own lists can be changed. Those inside its events are still shared. */
Appointment appointment_copy(Pool *pool, const Appointment *appointment);
bool appointment_recurs(const Appointment *appointment);
/* Whether both have the same rules and added dates. */
bool appointment_same_recurrence(const Appointment *a, const Appointment *b);
/* Makes the next diagnostics name this appointment. */
Diagnostics *appointment_focus(const Context *context, const Appointment *appointment);

/* The instance that an instant names. In an all-day series that is the nearest midnight. */
LocalTime appointment_instance_at(const Appointment *appointment, Instant original);
/* The override of an instance. NULL if there is none. */
Override *appointment_override(const Appointment *appointment, LocalTime instance);
bool appointment_is_deleted(const Appointment *appointment, LocalTime instance);
/* The RANGE=THISANDFUTURE override that reaches an instance, or NULL; and the time that the instance has under it. */
Override *appointment_range(const Appointment *appointment, LocalTime instance);
Timing appointment_timing(const Appointment *appointment, const Override *range, LocalTime instance);
/* What an instance shows: its override, or else the series (as changed by RANGE=THISANDFUTURE) at that time. */
Event appointment_instance(const Appointment *appointment, LocalTime instance);
/* The override of an instance, made from appointment_instance() if need be. It is good until the next change. */
Override *appointment_edit_instance(Pool *pool, Appointment *appointment, LocalTime instance);
void appointment_delete_instance(Pool *pool, Appointment *appointment, LocalTime instance);

/* Gives one warning for all that the appointment states and `format` cannot hold: fields outside `carried`, extras of
 * other formats than `own_extras` (an EXTRA_ constant) and, if `one_reminder`, alarms but for event_reminder(). */
typedef struct {
    const char *format;
    FieldSet carried;
    unsigned own_extras;
    bool one_reminder;
} Capacity;

void appointment_report_losses(const Context *context, const Appointment *appointment, const Capacity *capacity);

#endif
