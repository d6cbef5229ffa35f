/* The values that name instances of a series: RECURRENCE-ID, EXDATE and RDATE. */
#ifndef ICAL_MAP_INSTANCES_H
#define ICAL_MAP_INSTANCES_H

#include "ical/map/date_time.h"
#include "model/appointment.h"

/* An appointment with its timing and rules, and its DTSTART as written. */
typedef struct {
    const Appointment *appointment;
    IcalDateTime start;
} InstanceScope;

/* The instance that an EXDATE or a RECURRENCE-ID means. */
LocalTime instances_resolve(const Scope *scope, const InstanceScope *series, const IcalDateTime *date_time);

/* Fills in the added dates and the deleted instances of `appointment`, which is that of the series. */
void instances_read(const Scope *scope, const Component *vevent, const InstanceScope *series, Appointment *appointment);
/* Makes the lines give the dates of `series`. With `reformed`, none of the old values is kept. */
void instances_update(const Scope *scope, Component *vevent, const InstanceScope *series, bool reformed);

#endif
