/* A run's verdicts in a file, for running its failures again and for comparing it with another.
 *
 *     format 1
 *     passed zone/summer-time
 *     failed zone/kept "Timezone has another value"
 */
#ifndef HARNESS_REPORT_SAVED_H
#define HARNESS_REPORT_SAVED_H

#include "harness/report/report.h"

typedef struct {
    const char *name;
    Verdict verdict;
    const char *cause; /* or the reason for skipping; NULL for a pass */
} SavedResult;

typedef LIST(SavedResult) SavedRun;

SavedRun saved_run_of(Pool *pool, const Report *report);
void saved_run_write(GString *out, const Report *report);
/* Reads what saved_run_write() wrote. Fails with the line. */
bool saved_run_read(Pool *pool, Diagnostics *diag, Bytes file, SavedRun *run);
/* The result of the case with this name; NULL if the run has none. */
const SavedResult *saved_run_find(const SavedRun *run, const char *name);

/* Writes for a terminal how `now` differs from `before`. Returns the number of cases that have begun to fail. */
size_t saved_run_compare(GString *out, const SavedRun *before, const SavedRun *now);

#endif
