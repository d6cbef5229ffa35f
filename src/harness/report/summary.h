/* A run's failures by cause and its skipped cases by reason, which the terminal and the HTML open with. */
#ifndef HARNESS_REPORT_SUMMARY_H
#define HARNESS_REPORT_SUMMARY_H

#include "harness/report/report.h"

typedef struct {
    const char *cause; /* or the reason for skipping */
    Harm harm;         /* the worst among its results */
    LIST(const CaseResult *) results;
} ResultGroup;

typedef LIST(ResultGroup) ResultGroups;

/* Groups the results that have this verdict. Failures come by harm, and within it the commonest cause first. */
ResultGroups summary_groups(Pool *pool, const Report *report, Verdict verdict);
/* Names a group's cases as --only takes them: all of a report's "zone/..." cases are "zone". */
TextList summary_case_names(Pool *pool, const Report *report, const ResultGroup *group);
/* A heading such as "Data lost". */
const char *summary_harm_name(Harm harm);

#endif
