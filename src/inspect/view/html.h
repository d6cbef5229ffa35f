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

#endif
