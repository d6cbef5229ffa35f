/* When a calendar's owner is taken, and when twice. */
#ifndef MODEL_FREE_BUSY_H
#define MODEL_FREE_BUSY_H

#include "model/calendar_info.h"
#include "model/expand.h"

/* How an event shows its time; never BUSY_UNSET. What is cancelled, or declined by the user, is free. */
BusyStatus event_shown_as(const Context *context, const Event *event);

typedef struct {
    Span span;
    BusyStatus status;
    bool off_hours; /* outside the working hours, and otherwise free */
} BusyPeriod;

typedef LIST(BusyPeriod) BusyList;

/* The time within `span` that is not free, ascending and without overlaps: out of office outranks busy, and that
 * tentative. `hours` may be NULL. An appointment with too many occurrences is reported as an error and left out. */
BusyList free_busy(const Context *context, const AppointmentList *calendar, const WorkingHours *hours, Span span);
/* ActiveSync's MergedFreeBusy: for each `slot` seconds of `span`, the highest of 0 free, 1 tentative, 2 busy and 3 out
 * of office. */
char *free_busy_digits(Pool *pool, const BusyList *periods, Span span, int slot);

typedef struct {
    const Appointment *appointment;
    const Event *event;
    Span span;
} Booking;

typedef struct {
    Booking first, second; /* by their start */
    Span overlap;
} Conflict;

typedef LIST(Conflict) ConflictList;

/* The pairs of occurrences that take the same time within `span`, by the start of the overlap. Those that are free or
 * only touch do not conflict. Fails with an error over LIMIT_OCCURRENCES pairs. */
bool free_busy_conflicts(const Context *context, const AppointmentList *calendar, Span span, ConflictList *conflicts);

#endif
