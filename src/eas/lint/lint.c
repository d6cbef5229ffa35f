/* The walk through a document, and the rules for what is around its items. */
#include "eas/lint/check.h"

#include "eas/schedule/schedule.h"

static const LintRule rules[] = {
#define RULE(constant, id, severity, section, symptom) {id, SEVERITY_##severity, section, symptom},
#include "eas/lint/rules.def"
};

static const EasVersion versions[] = {EAS_12_1, EAS_14_0, EAS_14_1, EAS_16_0, EAS_16_1};

const LintRule *lint_rules(size_t *count)
{
    *count = G_N_ELEMENTS(rules);
    return rules;
}

LintFinding *lint_report(const LintCheck *check, RuleId rule, const WbxmlNode *node, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *message = pool_vprintf(check->lasting, format, arguments);
    va_end(arguments);
    return list_push(check->lasting, check->findings,
                     (LintFinding){&rules[rule], node, rules[rule].section, check->event, message});
}

void lint_format(GString *out, const char *source, const LintFinding *finding)
{
    g_autofree char *message = g_strdup_printf("%s [%s, %s]", finding->message, finding->rule->id, finding->section);
    diag_format(out, source, &(Diagnostic){finding->rule->severity, finding->node->position, finding->event, message});
}

/* Its children are the names of elements. */
static bool lists_elements(const WbxmlNode *node)
{
    return node->tag == TAG_SYNC_SUPPORTED || node->tag == TAG_ITEM_SCHEMA;
}

static bool is_in_some_version(Tag tag, EasVersion oldest, EasVersion newest)
{
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++)
        if (versions[i] >= oldest && versions[i] <= newest && tag_in_version(tag, (int)versions[i]))
            return true;
    return false;
}

/* Narrows the versions to those that have each element. Where elements disagree, the newer wins. */
static void infer_versions(LintCheck *check, const WbxmlNode *node)
{
    if (tag_name(node->tag) && is_in_some_version(node->tag, check->oldest, EAS_16_1)) {
        for (size_t i = 0; !tag_in_version(node->tag, (int)check->oldest); i++)
            check->oldest = MAX(check->oldest, versions[i]);
        for (size_t i = G_N_ELEMENTS(versions); i-- > 0 && !is_in_some_version(node->tag, versions[i], EAS_16_1);)
            check->newest = MIN(check->newest, versions[i - 1]);
    }
    wbxml_each (child, lists_elements(node) ? NULL : node)
        infer_versions(check, child);
}

Sender lint_infer_sender(const WbxmlNode *root)
{
    const WbxmlNode *add = wbxml_find(root, TAG_SYNC_ADD);
    if (wbxml_find(root, TAG_SYNC_STATUS) || wbxml_child(add, TAG_SYNC_SERVER_ID) ||
        wbxml_find(root, TAG_ITEM_PROPERTIES) || wbxml_find(root, TAG_SEARCH_PROPERTIES))
        return SENDER_SERVER;
    return add || wbxml_find(root, TAG_SYNC_SYNC_KEY) ? SENDER_CLIENT : SENDER_UNKNOWN;
}

static const char *versions_describe(const LintCheck *check)
{
    if (check->oldest == check->newest)
        return pool_printf(check->pool, "version %s", eas_version_name(check->oldest));
    return pool_printf(check->pool, "versions %s to %s, which the other elements suggest",
                       eas_version_name(check->oldest), eas_version_name(check->newest));
}

static void check_collection_order(const LintCheck *check, const WbxmlNode *collection)
{
    static const Tag order[] = {TAG_SYNC_SYNC_KEY,          TAG_SYNC_COLLECTION_ID, TAG_SYNC_SUPPORTED,
                                TAG_SYNC_DELETES_AS_MOVES,  TAG_SYNC_GET_CHANGES,   TAG_SYNC_WINDOW_SIZE,
                                TAG_SYNC_CONVERSATION_MODE, TAG_SYNC_OPTIONS,       TAG_SYNC_COMMANDS};
    size_t reached = 0;
    wbxml_each (child, collection) {
        for (size_t i = 0; i < G_N_ELEMENTS(order); i++) {
            if (order[i] == child->tag && i < reached)
                lint_report(check, RULE_COLLECTION_ORDER, child, "%s must come before %s", tag_name(child->tag),
                            tag_name(order[reached]));
            else if (order[i] == child->tag)
                reached = i;
        }
    }
}

static void check_any_element(const LintCheck *check, const WbxmlNode *node)
{
    const char *name = tag_name(node->tag);
    if (!name)
        lint_report(check, RULE_ELEMENT_UNKNOWN, node, "code page %u has no token 0x%02X", tag_page(node->tag),
                    tag_token(node->tag));
    else if (!is_in_some_version(node->tag, check->oldest, check->newest))
        lint_report(check, RULE_ELEMENT_VERSION, node, "%s:%s is not in %s", tag_namespace(node->tag), name,
                    versions_describe(check));
    if (name && !node->opaque && !g_utf8_validate_len((const char *)node->value.data ?: "", node->value.size, NULL))
        lint_report(check, RULE_TEXT_ENCODING, node, "%s is not valid UTF-8", name);
    if (node->opaque && name && !tag_is_opaque(node->tag) && check->sender != SENDER_CLIENT)
        lint_report(check, RULE_ANDROID_WBXML, node, "%s is opaque data where text belongs", name);

    bool needs_children = node->tag == TAG_SYNC_COMMANDS || node->tag == TAG_SYNC_RESPONSES ||
                          (node->tag == TAG_SYNC_COLLECTIONS && check->sender != SENDER_CLIENT);
    if (needs_children && !node->first)
        lint_report(check, RULE_CONTAINER_EMPTY, node, "%s is empty; it must be left out instead", name);
    if (node->tag == TAG_SYNC_COLLECTION && check->sender == SENDER_CLIENT)
        check_collection_order(check, node);
}

static void check_tree(LintCheck check, const WbxmlNode *node)
{
    if (facts_hold_calendar_item(node)) {
        pool_clear(check.pool);
        ItemFacts item = item_facts(check.context, node,
                                    check.oldest >= EAS_16_0 || check.newest < EAS_16_0 ? check.oldest : EAS_UNKNOWN);
        check.event = item.name;
        lint_elements(&check, &item);
        lint_times(&check, &item);
        lint_series(&check, &item);
        if (check.sender != SENDER_CLIENT)
            lint_for_devices(&check, &item);
    }
    check_any_element(&check, node);
    wbxml_each (child, lists_elements(node) ? NULL : node)
        check_tree(check, child);
}

static int compare_positions(const void *a, const void *b)
{
    uint32_t first = ((const LintFinding *)a)->node->position.value;
    uint32_t second = ((const LintFinding *)b)->node->position.value;
    return (first > second) - (first < second);
}

void lint_document(const Context *context, const WbxmlNode *root, EasVersion version, Sender sender,
                   LintFindings *findings)
{
    if (!root)
        return;
    g_autoptr(Pool) pool = pool_new();
    Context scratch = context_in(context, pool);
    scratch.diag = &(Diagnostics){0};
    LintFindings found = {0};
    LintCheck check = {&scratch, pool, context->pool, &found, version, version, sender ?: lint_infer_sender(root),
                       NULL};
    if (!eas_version_name(version)) {
        check.oldest = EAS_12_1;
        check.newest = EAS_16_1;
        infer_versions(&check, root);
        check.newest = check.newest < check.oldest ? EAS_16_1 : check.newest;
    }
    if (root->tag == TAG_CAL_TIMEZONE) {
        Span span = {context->now, INSTANT_MAX};
        ZoneFacts zone = zone_facts_of_text(&scratch, wbxml_text(root), span);
        lint_times(&check, &(ItemFacts){.span = span, .timezone = root, .zone = zone});
    }
    check_tree(check, root);
    list_sort(&found, compare_positions);
    list_each (finding, &found)
        list_push(context->pool, findings, *finding);
}
