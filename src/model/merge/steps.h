/* The steps of merge. An edit to a piece is first made to the piece's own source, as the phone knew it. That result is
 * then combined with what the server changed meanwhile. Deletions come last, as nothing conflicts with them. */
#ifndef MODEL_MERGE_STEPS_H
#define MODEL_MERGE_STEPS_H

#include "model/instances.h"
#include "model/merge.h"

typedef struct {
    InstanceList instances; /* of the source */
    bool onwards;           /* and whatever follows them in their piece beyond the horizon */
} Removal;

typedef struct {
    const Context *context;
    const Edit *edit;
    Appointment edited; /* starts as a copy of the base */
    int64_t retimed;    /* by how much the instances of `edited` have moved */
    bool rezoned;       /* the user has put the series into another zone */
    Removal removal;
} Draft;

/* fields.c: makes the changes that merge_fields_edited() found to an event of the source, which may say more than the
 * phone saw. */
void merge_apply_fields(const Context *context, Event *event, const Event *given, const Event *sent, FieldSet fields);
/* The time that the phone sent, in the terms of the one that it replaces. `by_wall_clock` is for a series. */
Timing merge_timing_as_sent(const Timing *source, const Timing *given, const Timing *sent, bool by_wall_clock);

/* occurrences.c: carries the phone's exceptions over to the draft. */
bool merge_edit_occurrences(Draft *draft);
/* Changes one instance. Like appointment_edit_instance(), but a range that starts there is not affected. */
void merge_set_instance(Pool *pool, Appointment *appointment, LocalTime instance, const Event *event);

/* schedule.c: carries a new time or rule for the whole piece over to the draft, and then the exceptions. */
bool merge_edit_schedule(Draft *draft);

/* removal.c */
InstanceList merge_piece_instances(const Draft *draft);
/* Ends the series with `last`. */
void merge_cut_series(Pool *pool, Appointment *appointment, LocalTime last);
void merge_remove_instances(const Context *context, Appointment *appointment, const Removal *removal);

#endif
