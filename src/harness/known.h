/* A file of failures that are known, so that CI fails only on new ones. docs/harness.md describes it. */
#ifndef HARNESS_KNOWN_H
#define HARNESS_KNOWN_H

#include "harness/suite.h"

typedef struct {
    const char *pattern;
    VersionRange versions;
} KnownFailure;

typedef struct {
    LIST(KnownFailure) cases;
    TextList lint_rules;
} KnownFailures;

/* Reads the file. Fails, with the line, on an entry that names no case of the suite and no lint rule. */
bool known_failures_read(Pool *pool, Diagnostics *diag, Bytes file, const Suite *suite, KnownFailures *known);
bool known_failures_have(const KnownFailures *known, const Case *subject, EasVersion version);

#endif
