/* Fit turns any appointment into the fewest that ActiveSync or Outlook can hold and that have exactly its occurrences.
 * docs/fit-and-merge.md describes how. */
#ifndef MODEL_FIT_H
#define MODEL_FIT_H

#include "model/appointment.h"
#include "model/pattern.h"

enum { FIT_MAX_EXCEPTIONS = 256, FIT_MAX_COUNT = 999, FIT_MAX_INTERVAL = 999 };

/* Where a pattern may name several weekdays, as in "the last working day of the month". */
typedef enum {
    FIT_ANY_DAY_SETS,
    FIT_COMMON_DAY_SETS,  /* only the last day, and the first or last working day or weekend day */
    FIT_MONTHLY_DAY_SETS, /* only those, and only in a monthly pattern */
    FIT_NO_DAY_SETS,
} FitDaySets;

/* What the target can do beyond the six Gregorian patterns. */
typedef struct {
    bool week_start;    /* it is told on which day weeks start */
    bool fixed_offsets; /* a series may have no daylight time, as the target would not know its rule */
    bool monday_weeks;  /* they start on Monday, whatever it is told */
    FitDaySets day_sets;
    enum { FIT_GREGORIAN, FIT_ACTIVESYNC_CALENDARS, FIT_OUTLOOK_CALENDARS } calendars;
    bool clamps_month_end; /* every reader takes a day past the month's end as its last day */

    bool strict_order;    /* MS-OXOCAL: instances neither overlap, share a day nor pass each other */
    bool uniform_all_day; /* an exception is all-day exactly if its series is */
    bool lone_instances;  /* any number of instances without their series can share its UID, so they are one piece */
    bool drops_past;      /* what lies before the exact span may be left out, where that saves listing decades */
    int max_days, max_weeks, max_months; /* the largest intervals; 0 means FIT_MAX_INTERVAL of each unit */
    int first_year;                      /* of its calendar, if that has one: a series loses what lies before */
} FitTarget;

/* An instance of a piece and the instance of the source that it stands for. */
typedef struct {
    LocalTime piece;
    LocalTime source;
} Trace;

typedef struct {
    /* At most one rule, which is `pattern`; no added dates and no ranges; at most FIT_MAX_EXCEPTIONS deleted and
     * changed instances, all on the pattern. If it recurs or is all-day, its zone follows `clock` and has the name of
     * the source's zone. It is overrides_only where a lone instance of someone else's series keeps its UID. */
    Appointment appointment;
    bool recurs;
    Pattern pattern;
    ClockRule clock;

    /* The rest ties it to its source. */
    const Appointment *source;
    size_t index;          /* among the pieces of its source */
    size_t siblings;       /* how many other pieces there are; a past that was left out counts as one */
    bool native;           /* the pattern is the source's own rule */
    bool open_ended;       /* the source goes on after the listed instances */
    const Override *range; /* the RANGE=THISANDFUTURE override that it shows, or NULL */
    bool whole_range;      /* no other piece shows any of that range */
    int64_t shift;         /* piece's instance less source's instance, for those not in `traces` */
    LIST(Trace) traces;
} Piece;

typedef LIST(Piece) PieceList;

/* The occurrences are right at least over `exact`: all before it are too, unless the target drops its past. Its end is
 * the horizon for endless rules that need listing. Gives no piece for an appointment without occurrences, and fails
 * with an error over LIMIT_OCCURRENCES. */
bool fit(const Context *context, const Appointment *appointment, const FitTarget *target, Span exact,
         PieceList *pieces);
/* All of the past, and ten years from the day of `now`. */
Span fit_default_span(Instant now);

LocalTime piece_source_instance(const Piece *piece, LocalTime instance);
/* The source's UID, given that of any of its pieces. */
const char *piece_source_uid(Pool *pool, const char *uid);

#endif
