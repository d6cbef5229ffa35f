/* A pattern's name selects elements, as a path does in XPath. Its words or its block then say what must hold
 * of them. */
#include "harness/elements.h"

#include "base/text.h"
#include "eas/timezone.h"
#include "harness/cause.h"

#include <string.h>

typedef LIST(const WbxmlNode *) NodeList;

typedef struct {
    const Statement *pattern;
    const char *path;
    NodeList found;
    size_t progress; /* how many patterns held before it */
} Mismatch;

static NodeList select_nodes(CaseRun *run, const WbxmlNode *parent, const char *name)
{
    Pool *pool = run->context.pool;
    NodeList nodes = {0};
    list_push(pool, &nodes, parent);
    TagPath path = elements_path(pool, parent->tag, name, run->version);
    list_each (tag, &path) {
        NodeList children = {0};
        list_each (node, &nodes)
            wbxml_each (child, *node)
                if (child->tag == *tag)
                    list_push(pool, &children, child);
        nodes = children;
    }
    return path.count ? nodes : (NodeList){0};
}

/* Servers are free to change a body's line ends, and Exchange adds one. */
static const char *plain_body(Pool *pool, const char *text)
{
    char *plain = pool_strdup(pool, text), *end = plain;
    for (; *text; text++)
        if (*text != '\r')
            *end++ = *text;
    *end = '\0';
    return g_strchomp(plain);
}

const char *elements_zone_rules(CaseRun *run, const char *blob)
{
    EasTimezone decoded;
    ClockRule rule;
    if (eas_timezone_decode(run->context.pool, blob, &decoded) || !windows_rule_read(&decoded.rule, &rule))
        return blob;
    return zone_of_rule(run->context.pool, NULL, &rule)->name;
}

static const char *value_of(CaseRun *run, const WbxmlNode *node)
{
    if (node->tag == TAG_BASE_LOCATION && wbxml_child(node, TAG_BASE_DISPLAY_NAME))
        return wbxml_child_text(node, TAG_BASE_DISPLAY_NAME);
    if (node->tag == TAG_BASE_DATA)
        return plain_body(run->context.pool, wbxml_text(node));
    if (node->tag == TAG_CAL_TIMEZONE)
        return elements_zone_rules(run, wbxml_text(node));
    return node->first ? "{...}" : wbxml_text(node);
}

static int compare_values(const char *a, const char *b)
{
    gint64 x, y;
    if (g_ascii_string_to_signed(a, 10, G_MININT64, G_MAXINT64, &x, NULL) &&
        g_ascii_string_to_signed(b, 10, G_MININT64, G_MAXINT64, &y, NULL))
        return (x > y) - (x < y);
    return strcmp(a, b);
}

static bool is_one_of(CaseRun *run, const Statement *pattern, size_t first, const char *text)
{
    for (size_t i = first; i < pattern->words.count; i++) {
        const char *wanted = statement_word(pattern, i);
        const char *blob = g_str_has_suffix(pattern->name, "Timezone") ? elements_zone_blob(run, wanted) : NULL;
        if (statement_has_keyword(pattern, i, "absent")    ? !text
            : statement_has_keyword(pattern, i, "present") ? text != NULL
            : statement_has_keyword(pattern, i, "empty")
                ? text && !*text
                : text && text_equal(text, blob ? elements_zone_rules(run, blob) : wanted))
            return true;
    }
    return false;
}

static bool contains(const Statement *pattern, size_t first, const char *text, bool wanted)
{
    for (size_t i = first; i < pattern->words.count; i++)
        if ((text && strstr(text, statement_word(pattern, i))) != wanted)
            return false;
    return true;
}

bool elements_match_text(CaseRun *run, const Statement *pattern, size_t first, const char *text)
{
    const char *low = statement_word(pattern, first + 1), *high = statement_word(pattern, first + 2);
    if (first >= pattern->words.count)
        return text != NULL;
    if (statement_has_keyword(pattern, first, "has") || statement_has_keyword(pattern, first, "lacks"))
        return contains(pattern, first + 1, text, statement_has_keyword(pattern, first, "has"));
    if (statement_has_keyword(pattern, first, "not"))
        return !is_one_of(run, pattern, first + 1, text);
    if (statement_has_keyword(pattern, first, "between") && high)
        return text && compare_values(low, text) <= 0 && compare_values(text, high) <= 0;
    if (statement_has_keyword(pattern, first, "begins") && low)
        return !text_is_empty(text) && g_str_has_prefix(low, text);
    if (statement_has_keyword(pattern, first, "longest") && low)
        return text && strlen(text) <= g_ascii_strtoull(low, NULL, 10);
    if (statement_has_keyword(pattern, first, "save") && low)
        return !text_is_empty(text) &&
               (g_hash_table_insert(run->saved, (char *)low, pool_strdup(run->context.pool, text)), true);
    return is_one_of(run, pattern, first, text);
}

static bool match_block(CaseRun *run, const WbxmlNode *node, const Block *patterns, const char *path,
                        Mismatch *mismatch);

/* Of several candidates, the one that fits longest explains a miss best. */
static bool some_node_fits(CaseRun *run, const NodeList *nodes, const Block *patterns, const char *path,
                           Mismatch *mismatch)
{
    list_each (node, nodes) {
        Mismatch inner;
        if (match_block(run, *node, patterns, path, &inner))
            return true;
        if (node == nodes->items || inner.progress > mismatch->progress)
            *mismatch = inner;
    }
    return false;
}

static bool holds(CaseRun *run, const Statement *pattern, const NodeList *nodes, Mismatch *mismatch)
{
    Pool *pool = run->context.pool;
    const char *path = pool_printf(pool, "%s%s/", mismatch->path, pattern->name);
    if (statement_has_keyword(pattern, 0, "none"))
        return !some_node_fits(run, nodes, &pattern->block, path, &(Mismatch){0});
    if (statement_has_keyword(pattern, 0, "count"))
        return elements_match_text(run, pattern, 1, pool_printf(pool, "%zu", nodes->count));
    if (pattern->has_block)
        return some_node_fits(run, nodes, &pattern->block, path, mismatch);
    if (!nodes->count)
        return elements_match_text(run, pattern, 0, NULL);
    /* What is ruled out is so for all of them. */
    bool of_all = statement_has_keyword(pattern, 0, "not") || statement_has_keyword(pattern, 0, "lacks");
    list_each (node, nodes)
        if (elements_match_text(run, pattern, 0, value_of(run, *node)) != of_all)
            return !of_all;
    return of_all;
}

static bool match_block(CaseRun *run, const WbxmlNode *node, const Block *patterns, const char *path,
                        Mismatch *mismatch)
{
    list_each (pattern, patterns) {
        NodeList nodes = select_nodes(run, node, pattern->name);
        *mismatch = (Mismatch){pattern, path, nodes, 0};
        if (!holds(run, pattern, &nodes, mismatch)) {
            mismatch->progress = (size_t)(pattern - patterns->items);
            return false;
        }
    }
    return true;
}

static const char *describe_found(CaseRun *run, const Mismatch *mismatch)
{
    g_autoptr(GString) out = g_string_new(mismatch->pattern->name);
    if (statement_has_keyword(mismatch->pattern, 0, "count"))
        g_string_append_printf(out, " count %zu", mismatch->found.count);
    else if (statement_has_keyword(mismatch->pattern, 0, "none"))
        g_string_append(out, " with just that");
    else if (!mismatch->found.count)
        g_string_append(out, " absent");
    else
        list_each (node, &mismatch->found)
            g_string_append_printf(out, *value_of(run, *node) ? " \"%s\"" : " empty%s", value_of(run, *node));
    return pool_strdup(run->context.pool, out->str);
}

static const char *kind_of_mismatch(const Mismatch *mismatch)
{
    if (!mismatch->found.count)
        return "is missing";
    if (statement_has_keyword(mismatch->pattern, 0, "count"))
        return "comes too often or too seldom";
    return statement_has_keyword(mismatch->pattern, 0, "absent") ? "is there, and should not be" : "has another value";
}

bool elements_match(CaseRun *run, const WbxmlNode *node, const Block *patterns)
{
    Pool *pool = run->context.pool;
    Mismatch mismatch;
    if (match_block(run, node, patterns, "", &mismatch))
        return true;
    const char *path = pool_printf(pool, "%s%s", mismatch.path, mismatch.pattern->name);
    case_run_mismatch(run, pool_printf(pool, "%s/%s is not as expected", tag_name(node->tag), path),
                      statement_text(pool, mismatch.pattern), describe_found(run, &mismatch));
    TagPath tags = elements_path(pool, node->tag, path, run->version);
    return cause_blame_element(run, node, path, tags.count ? tags.items[tags.count - 1] : TAG_NONE,
                               kind_of_mismatch(&mismatch));
}
