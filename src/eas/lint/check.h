/* What the rules share. Private to eas/lint/. */
#ifndef EAS_LINT_CHECK_H
#define EAS_LINT_CHECK_H

#include "eas/lint/facts.h"
#include "eas/lint/lint.h"

typedef enum {
#define RULE(constant, id, severity, section, symptom) RULE_##constant,
#include "eas/lint/rules.def"
} RuleId;

typedef struct {
    const Context *context; /* its pool is cleared after each item */
    Pool *pool;             /* that same pool */
    Pool *lasting;          /* for the findings */
    LintFindings *findings;
    /* The versions that the document may be in. A rule applies only if it does in all of them. */
    EasVersion oldest, newest;
    Sender sender;
    const char *event;
} LintCheck;

/* Appends a finding and returns it. The pointer is good until the next finding. */
LintFinding *lint_report(const LintCheck *check, RuleId rule, const WbxmlNode *node, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* Checks which elements an item has, and their values. */
void lint_elements(const LintCheck *check, const ItemFacts *item);
/* Checks an item's times and zones. */
void lint_times(const LintCheck *check, const ItemFacts *item);
/* Checks an item's pattern and exceptions. */
void lint_series(const LintCheck *check, const ItemFacts *item);
/* Checks for what the protocol allows but a phone misreads. */
void lint_for_devices(const LintCheck *check, const ItemFacts *item);

/* Whether the item must stand on its own, rather than being a partial change or a choice of fields. */
bool lint_item_is_whole(const LintCheck *check, const WbxmlNode *item);

#endif
