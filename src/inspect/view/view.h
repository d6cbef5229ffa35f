/* The ways to show a capture. Each appends to `out`, and keeps users' text from being more than text. */
#ifndef INSPECT_VIEW_VIEW_H
#define INSPECT_VIEW_VIEW_H

#include "inspect/diff.h"
#include "inspect/explain/outline.h"

typedef struct {
    const char *source; /* the input's name */
    bool color;
    bool brief;    /* a conversation without its headers and trees */
    bool one_side; /* a filter took the other side of each exchange away */
    bool full;     /* long values are not cut */
} ViewOptions;

typedef void (*View)(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);

/* Shows each body as an indented tree, with meanings and findings. */
void view_text(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);
/* Shows each body as offsets, bytes, code pages and tokens. */
void view_hex(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);
void view_json(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);
/* Writes one self-contained page. */
void view_html(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);
/* Writes XML: the document if there is just one, or else a conversation that capture_read() takes back. */
void view_xml(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);
/* Writes a document as WBXML, and a conversation as HTTP. */
void view_raw(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);

/* Shows the findings alone, as a line and a symptom for each or as JSON. */
void view_findings(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);
void view_findings_json(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);
/* Shows each problem with the input on a line. */
void view_problems(const Context *context, const Capture *capture, const ViewOptions *options, GString *out);

/* Shows how two calendars differ. Appends nothing for calendars that agree. */
void view_diff(Pool *pool, const CalendarDiff *diff, const char *const names[2], const ViewOptions *options,
               GString *out);
void view_diff_json(Pool *pool, const CalendarDiff *diff, GString *out);

typedef struct {
    size_t errors, warnings;
} FindingCount;

FindingCount view_count_findings(Pool *pool, const Capture *capture);
const char *view_severity_name(Severity severity);

#endif
