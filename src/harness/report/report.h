/* The results of a run, in each form that it is read in. All append to `out`, and keep a server's text as text. */
#ifndef HARNESS_REPORT_REPORT_H
#define HARNESS_REPORT_REPORT_H

#include "harness/load.h"

typedef struct {
    const char *url;
    EasVersion version;
    Instant started;
    bool interrupted;
    TextList waived_rules; /* the lint rules that failed no case */
    LIST(CaseResult) results;
} Report;

size_t report_count(const Report *report, Verdict verdict);
double report_seconds(const Report *report);
/* The word for a verdict: "passed", "failed", "known failure" or "skipped". */
const char *report_verdict_name(Verdict verdict);

/* Writes one line on a case, for a terminal. */
void report_write_case(GString *out, const CaseResult *result, bool in_color);
/* Writes for a terminal the causes of failures by harm and the skipped cases, and then one failure of each of the worst
 * causes in detail, or `all` of them. */
void report_write_causes(GString *out, const Report *report, bool all, bool in_color);
/* Writes the line that counts a run's verdicts. */
void report_write_counts(GString *out, const Report *report);
/* Writes the table of a load. */
void report_write_load(GString *out, const LoadOptions *options, const LoadReport *report);
/* Writes what is known of a failure, a "name: value" on each line after `indent`. */
void report_write_details(GString *out, const CaseResult *result, const char *indent);

/* Writes the comment that opens a saved file: `what`, the server, the version and the time. */
void report_write_origin(GString *out, const Report *report, const char *what);
/* Writes a file for --known-failures under which the run would have passed. */
void report_write_known_failures(GString *out, const Report *report);
void report_write_tap(GString *out, const Report *report);
void report_write_junit(GString *out, const Report *report);
/* Writes one page that needs no other file. */
void report_write_html(GString *out, const Report *report);

#endif
