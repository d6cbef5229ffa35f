/* The results of a run, in each form that it is read in. All append to `out`, and keep a server's text as text. */
#ifndef HARNESS_REPORT_REPORT_H
#define HARNESS_REPORT_REPORT_H

#include "harness/load.h"

typedef struct {
    const char *url;
    EasVersion version;
    Instant started;
    bool interrupted;
    LIST(CaseResult) results;
} Report;

size_t report_count(const Report *report, Verdict verdict);
double report_seconds(const Report *report);
/* The word for a verdict: "passed", "failed", "known failure" or "skipped". */
const char *report_verdict_name(Verdict verdict);

/* Writes text for a terminal: one case, the last line of a run, or the table of a load. */
void report_write_case(GString *out, const CaseResult *result, bool in_color);
void report_write_summary(GString *out, const Report *report);
void report_write_load(GString *out, const LoadOptions *options, const LoadReport *report);
/* Writes what is known of a failure, a "name: value" on each line after `indent`. */
void report_write_details(GString *out, const CaseResult *result, const char *indent);

void report_write_tap(GString *out, const Report *report);
void report_write_junit(GString *out, const Report *report);
/* Writes one page that needs no other file. */
void report_write_html(GString *out, const Report *report);

#endif
