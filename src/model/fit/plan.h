/* The steps of fit. A series is listed as targets and split into subseries; each subseries is covered by runs of one
 * pattern and one clock rule; each run becomes a piece. */
#ifndef MODEL_FIT_PLAN_H
#define MODEL_FIT_PLAN_H

#include "model/fit.h"
#include "model/instances.h"

/* An occurrence that must be shown. */
typedef struct {
    LocalTime place; /* where it would start without an override */
    Occurrence occurrence;
    Span span;
} Target;

typedef LIST(const Target *) TargetList;

/* The part of a series that one event describes: all of it, or what lies between RANGE=THISANDFUTURE overrides. */
typedef struct {
    Pool *pool; /* for the plan, not for the pieces */
    const Appointment *source;
    const FitTarget *limits;
    const Override *range;
    const Event *event;
    LocalTime listed_until; /* the place of the last target */
} Segment;

/* Targets in order of place, and the rules that give them, bar added dates. */
typedef struct {
    TargetList targets;
    RuleList rules;
    bool open;     /* it goes on after its last target */
    bool complete; /* and then has every time of its rules */
} Subseries;

/* A pattern without an end, and one of its times. */
typedef struct {
    Pattern pattern;
    LocalTime anchor;
    bool exact; /* it has the dates of its subseries's rule, however far it goes */
} Shape;

typedef LIST(Shape) ShapeList;

/* A time of a pattern. */
typedef struct {
    LocalTime time;
    const Target *target; /* NULL: deleted */
    bool changed;         /* the pattern alone would show its target wrongly */
    bool clamped;         /* in a month that lacks the pattern's day, so some phones do not have it */
} Slot;

typedef LIST(Slot) SlotList;

typedef struct {
    SlotList slots;
    bool recurs;
    Shape shape;
    ClockRule clock;
    bool open;        /* its subseries goes on after it */
    const Rule *tail; /* the rule whose end it shares instead of stopping at its last slot, or NULL */
} Run;

typedef struct {
    LIST(Run) runs;
    bool cut_short; /* an open subseries stops at the horizon */
} FitPlan;

/* The clock rule for a series from `instant` on. */
static inline ClockRule plan_clock(const FitTarget *limits, const Zone *zone, Instant instant)
{
    return limits->fixed_offsets ? clock_rule_fixed(zone_offset(zone, instant)) : zone_rule_at(zone, instant);
}

/* subseries.c: the fewest runs found, if that is at most `most`. */
bool plan_subseries(const Segment *segment, const Subseries *subseries, size_t most, FitPlan *plan);
/* cover.c: runs one after the other, for a subseries whose targets can follow each other in one item. */
bool plan_cover(const Segment *segment, const Subseries *subseries, size_t most, FitPlan *plan);
Run plan_single_run(Pool *pool, const Target *target);
/* shapes.c: the patterns worth trying for the targets from `first` on, the best first. */
ShapeList plan_shapes(Pool *pool, const Segment *segment, const Subseries *subseries, size_t first);
/* Whether every reader that `limits` stands for gets the pattern's dates. It may be put another way for that. */
bool plan_limits_allow(const FitTarget *limits, Pattern *pattern);

/* piece.c */
Piece piece_of_event(const Context *context, const Appointment *source, const Event *event);
Piece piece_of_run(const Context *context, const Segment *segment, const Run *run);
/* False unless the source is one piece as it stands, which needs no listing to tell. */
bool piece_of_plain_series(const Context *context, const Appointment *source, const FitTarget *limits, Piece *piece);

#endif
