/* The parts of the HTML view. */
#ifndef INSPECT_VIEW_HTML_H
#define INSPECT_VIEW_HTML_H

#include "inspect/view/view.h"

extern const char html_style[];
extern const char html_script[];

/* Appends `format`, which is markup, with each %s replaced by its argument as text. It knows no other conversion. */
void html_append(GString *out, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Appends a grid for each month of a series. */
void html_append_series(Pool *pool, GString *out, const SeriesView *series);

/* Of one value, no more bytes than this are shown in hex. */
enum { HTML_MAX_SPAN_BYTES = 4096 };

/* How much a page has taken. */
typedef struct {
    bool is_unlimited;
    size_t rows;
    bool is_cut;
    size_t left_out; /* items, documents and exchanges */
} PageBudget;

/* Whether the page takes any more, of what has findings or of what has none. */
bool html_has_room(const PageBudget *budget, bool has_findings);
/* Returns a body, or a copy with as many of its items as the page has room for, and takes that from the budget. */
Body html_excerpt(Pool *pool, const Body *body, PageBudget *budget);

#endif
