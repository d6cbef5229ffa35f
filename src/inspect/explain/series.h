/* A series as days on a calendar. */
#ifndef INSPECT_EXPLAIN_SERIES_H
#define INSPECT_EXPLAIN_SERIES_H

#include "model/rule.h"

typedef enum { MARK_REGULAR, MARK_DELETED, MARK_CHANGED, MARK_MOVED_AWAY, MARK_MOVED_HERE, MARK_ORPHAN } MarkKind;

/* This and SeriesException start with their time, by which local_times_compare() sorts them. */
typedef struct {
    LocalTime time;
    MarkKind kind;
    LocalTime other; /* the other end of a move */
} Mark;

typedef struct {
    const char *name; /* may be NULL */
    const char *sentence;
    bool all_day;
    LIST(Mark) marks; /* ascending */
    bool goes_on;     /* after the last regular mark */
} SeriesView;

typedef struct {
    LocalTime instance, start;
    bool deleted;
} SeriesException;

typedef LIST(SeriesException) SeriesExceptions;

/* Marks the first year or so of the rule, and on to the last of the exceptions, which it sorts. */
SeriesView *series_new(Pool *pool, const Rule *rule, LocalTime first, SeriesExceptions *exceptions);
/* The words for a kind of mark, such as "moved here"; "" for MARK_REGULAR. */
const char *series_mark_name(MarkKind kind);
/* A mark's date or time, and what happened to it: "Mon 2027-03-29 (moved to Tue 2027-03-30 14:00)". */
const char *series_mark_describe(Pool *pool, const SeriesView *series, const Mark *mark, bool as_date);
/* The first few marks on a line. */
const char *series_first_dates(Pool *pool, const SeriesView *series);

#endif
