/* When an appointment takes place. */
#ifndef MODEL_EXPAND_H
#define MODEL_EXPAND_H

#include "model/appointment.h"

typedef struct {
    LocalTime instance;
    Timing timing;
    const Event *event; /* the master or an override, for all but the timing */
    bool overridden;    /* it has an override of its own */
} Occurrence;

typedef LIST(Occurrence) OccurrenceList;

/* The occurrences that overlap `span`, by their start. Fails with an error over LIMIT_OCCURRENCES. */
bool expand(const Context *context, const Appointment *appointment, Span span, OccurrenceList *occurrences);
/* The first `most` of them, by instance. Never fails. */
OccurrenceList expand_first(const Context *context, const Appointment *appointment, Span span, size_t most);
/* Whether the rules and dates give this instance and it is not deleted, or it has an override. */
bool expand_has_instance(const Context *context, const Appointment *appointment, LocalTime instance);
/* From the first start to the last end, or a little more; to INSTANT_MAX for an endless series. */
Span appointment_span(const Context *context, const Appointment *appointment);

#endif
