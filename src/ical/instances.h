/* The values that name instances of a series: RECURRENCE-ID, EXDATE and RDATE. */
#ifndef ICAL_INSTANCES_H
#define ICAL_INSTANCES_H

#include "ical/moment.h"
#include "model/appointment.h"

/* An appointment with its timing and rules, and its DTSTART as written. */
typedef struct {
    const Appointment *appointment;
    Moment start;
} Series;

/* The instance that an EXDATE or a RECURRENCE-ID means. */
LocalTime series_instance(const Scope *scope, const Series *series, const Moment *moment);

/* Fills in the added dates and the deleted instances of `appointment`, which is that of the series. */
void dates_read(const Scope *scope, const Component *vevent, const Series *series, Appointment *appointment);
/* Makes the lines give the dates of `series`. With `reformed`, none of the old values is kept. */
void dates_update(const Scope *scope, Component *vevent, const Series *series, bool reformed);

#endif
