/* Makes one calendar of the appointments and messages of many files. docs/convert.md gives the rules. */
#ifndef API_COMBINE_H
#define API_COMBINE_H

#include "model/stream.h"

/* An appointment as one file or mail has it. */
typedef struct {
    const Appointment *appointment;
    const CalendarInfo *info;
    const char *file; /* for Diagnostics.file */
} Contribution;
typedef LIST(Contribution) ContributionList;

/* Gives the sink one appointment for each UID, in the order of first appearance: the latest version, with the
 * scheduling messages about it taken in. */
void combine(const Context *context, const ContributionList *contributions, const AppointmentSink *sink);

/* A copy of an appointment that says the same without the METHOD of its file: what a CANCEL names is cancelled. */
Appointment combine_without_method(Pool *pool, const Appointment *appointment, Method method);

#endif
