/* What the debugger's own rules share. */
#ifndef INSPECT_LINT_LINT_PRIVATE_H
#define INSPECT_LINT_LINT_PRIVATE_H

#include "inspect/lint/lint.h"

typedef enum {
#define RULE(constant, id, severity, section, symptom) RULE_##constant,
#include "inspect/lint/rules.def"
} InspectRuleId;

/* Where findings go, and what they are about. */
typedef struct {
    Pool *pool; /* for the findings */
    LintFindings *findings;
    const char *event;
} Reporter;

void inspect_report(const Reporter *reporter, InspectRuleId rule, const WbxmlNode *node, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* A node without a tag, which only gives a finding about iCalendar its position. */
const WbxmlNode *inspect_node_at(const Reporter *reporter, Position position);

/* Reports what libical's parser and its tables of RFC 5545 and 5546 find in iCalendar text. */
void inspect_lint_with_libical(const Context *context, Bytes text, LintFindings *findings);

#endif
