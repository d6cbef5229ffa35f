/* Merge finds what a phone changed in the piece that it was given, and applies only that to the event as it is now.
 * docs/fit-and-merge.md describes what each kind of edit does. */
#ifndef MODEL_MERGE_H
#define MODEL_MERGE_H

#include "model/fit.h"

typedef struct {
    const Appointment *base; /* the source when the phone was given its piece */
    const Piece *piece;
    Span exact; /* as given to fit() */
    /* The piece before and after the edit, both read back from the phone's format so that its losses cancel out.
     * `sent` is NULL if the piece was deleted. */
    const Appointment *given;
    const Appointment *sent;
} Edit;

/* Who wins where the phone and the server changed the same field differently. */
typedef enum { CONFLICT_SERVER_WINS, CONFLICT_PHONE_WINS } ConflictPolicy;

typedef struct {
    Appointment appointment; /* without DTSTAMP and SEQUENCE brought up to date: see merge_stamp() */
    bool deleted;            /* no occurrence is left */
    bool lost_conflict;      /* part of the edit gave way to the server's */
} Merged;

/* Applies a phone's edit to `current`, which may be `edit->base`. Fails if it names an instance that the piece lacks.
 */
bool merge(const Context *context, const Edit *edit, const Appointment *current, ConflictPolicy policy, Merged *merged);

/* Makes to `current` the changes from `base` to `edited`, which are all versions of one appointment. */
Merged merge_three_way(const Context *context, const Appointment *base, const Appointment *edited,
                       const Appointment *current, ConflictPolicy policy);

/* The fields other than the time that the user changed, as against a phone's way of saying the same. */
FieldSet merge_fields_edited(const Context *context, const Event *given, const Event *sent);

/* Moves the instances' names, and with them the ends of the rules, but not the events. */
void merge_shift_instances(Pool *pool, Appointment *appointment, int64_t seconds);

/* Makes a RANGE=THISANDFUTURE override that starts at `instance` start at the next one, so that this one can be changed
 * or deleted alone. */
void merge_release_range_start(Pool *pool, Appointment *appointment, LocalTime instance);

/* Some phones name no organizer for a meeting, and some name the user for a plain appointment. This leaves an event
 * from a phone with one exactly if it has attendees or is someone else's. `series` may be NULL. */
void merge_settle_organizer(const Context *context, Event *event, const Event *series);

/* Brings DTSTAMP, LAST-MODIFIED and SEQUENCE up to date (RFC 5545 3.8.7, RFC 5546 2.1.4) in those events of `after`
 * that differ from `before`. Returns whether anything does. */
bool merge_stamp(const Context *context, const Appointment *before, Appointment *after);

#endif
