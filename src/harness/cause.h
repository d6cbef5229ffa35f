/* Why a case has failed, in words that all failures of that kind share, and what that does to users. Each function is
 * called after the failure has been settled, and returns false. */
#ifndef HARNESS_CAUSE_H
#define HARNESS_CAUSE_H

#include "eas/lint/lint.h"
#include "harness/case_run.h"

/* An element is not as expected. `path` leads to it from `parent`, and `tag` is its own. */
bool cause_blame_element(CaseRun *run, const WbxmlNode *parent, const char *path, Tag tag, const char *how);
/* A device holds the current item `held` times instead of `wanted` times. */
bool cause_blame_count(CaseRun *run, size_t wanted, size_t held);
/* An item falls on wrong days or times. The cause is the first element of its schedule in which `received` differs from
 * `sent`. Either may be NULL. */
bool cause_blame_schedule(CaseRun *run, const WbxmlNode *sent, const WbxmlNode *received);
/* The last answer is not of the kind, or has not the status, that the current step expects. */
bool cause_blame_answer(CaseRun *run);
/* An answer breaks a lint rule. */
bool cause_blame_finding(CaseRun *run, const LintFinding *finding);

#endif
