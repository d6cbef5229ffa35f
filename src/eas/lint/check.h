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
} Check;

/* The finding is good until the next. */
LintFinding *lint_report(const Check *check, RuleId rule, const WbxmlNode *node, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* Which elements are there, and their values. */
void lint_elements(const Check *check, const ItemFacts *item);
/* Times and zones. */
void lint_times(const Check *check, const ItemFacts *item);
/* The pattern and the exceptions. */
void lint_series(const Check *check, const ItemFacts *item);
/* What is allowed, but that a phone misreads. */
void lint_for_devices(const Check *check, const ItemFacts *item);

/* Whether the item must stand on its own, rather than being a partial change or a choice of fields. */
bool item_is_whole(const Check *check, const WbxmlNode *item);

#endif
