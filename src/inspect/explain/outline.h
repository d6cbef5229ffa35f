/* A body as the rows of a tree, with meanings beside the values. Text, JSON and HTML are three views of it. All its
 * strings may hold users' text as it came. */
#ifndef INSPECT_EXPLAIN_OUTLINE_H
#define INSPECT_EXPLAIN_OUTLINE_H

#include "inspect/capture.h"
#include "inspect/explain/series.h"

typedef struct OutlineRow {
    const char *namespace; /* NULL for the field of a value */
    const char *name;
    Bytes value; /* `data` is NULL if there is none */
    enum { ROW_TEXT, ROW_BINARY, ROW_ENCODED /* text that the notes spell out */ } form;
    Position position;
    const char *meaning; /* a few words; may be NULL */
    TextList notes;
    LintFindings findings;
    const SeriesView *series; /* may be NULL */
    struct OutlineRow *first, *last, *next;
} OutlineRow;

/* Builds a body's rows: for a document, one for each element, in order. NULL if it has neither elements nor fields. */
OutlineRow *outline_of(const Context *context, const Body *body);

/* Makes a row and appends it to `parent`. Both `parent` and `value` may be NULL. */
OutlineRow *outline_add_row(Pool *pool, OutlineRow *parent, const char *name, const char *value);
void outline_add_note(Pool *pool, OutlineRow *row, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* The name of a status or of an enumeration's value, or a number with its unit. NULL if there is nothing to add. */
const char *outline_meaning(Pool *pool, const WbxmlNode *node);
/* Names the days in a mask of 1 << Weekday, as in "Monday, Friday". */
const char *outline_weekdays(Pool *pool, unsigned mask);
/* An element's name, or its page and token if it has none. */
const char *outline_element_name(Pool *pool, Tag tag);

/* A line for each collection or other part of a message: its sync key, counts and statuses. */
TextList outline_summary(Pool *pool, const Body *body);

#endif
