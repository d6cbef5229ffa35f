#include "inspect/lint/lint_private.h"

static const LintRule rules[] = {
#define RULE(constant, id, severity, section, symptom) {id, SEVERITY_##severity, section, symptom},
#include "inspect/lint/rules.def"
};

const LintRule *inspect_lint_rule(size_t index)
{
    size_t count;
    const LintRule *of_codec = lint_rules(&count);
    return index < count ? &of_codec[index] : index - count < G_N_ELEMENTS(rules) ? &rules[index - count] : NULL;
}

void inspect_report(const Reporter *reporter, InspectRuleId rule, const WbxmlNode *node, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *message = pool_vprintf(reporter->pool, format, arguments);
    va_end(arguments);
    list_push(
        reporter->pool, reporter->findings,
        (LintFinding){&rules[rule], node, rules[rule].section, pool_strdup(reporter->pool, reporter->event), message});
}

const WbxmlNode *inspect_node_at(const Reporter *reporter, Position position)
{
    WbxmlNode *node = wbxml_add(reporter->pool, NULL, TAG_NONE);
    node->position = position;
    return node;
}
