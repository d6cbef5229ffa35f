#include "harness/elements.h"

#include "base/bounds.h"
#include "eas/timezone.h"

#include <string.h>

/* Old and retired elements, such as Calendar:Body, give way to those of the same name that are in use. */
static Tag lookup_current(const char *namespace, const char *name)
{
    Tag tag = namespace ? tag_lookup(namespace, name) : TAG_NONE;
    return tag && (tag_in_version(tag, EAS_12_1) || tag_in_version(tag, EAS_16_1)) ? tag : TAG_NONE;
}

static Tag lookup_below(Tag parent, char *name)
{
    static const char *const namespaces[] = {"Calendar", "AirSyncBase", "AirSync",
                                             "Search",   "Settings",    "MeetingResponse"};
    char *colon = strchr(name, ':');
    if (colon) {
        *colon = '\0';
        return tag_lookup(name, colon + 1);
    }
    Tag tag = lookup_current(tag_namespace(parent), name);
    for (size_t i = 0; !tag && i < G_N_ELEMENTS(namespaces); i++)
        tag = lookup_current(namespaces[i], name);
    return tag;
}

static Tag successor(Tag tag)
{
    return tag == TAG_CAL_LOCATION               ? TAG_BASE_LOCATION
           : tag == TAG_CAL_EXCEPTION_START_TIME ? TAG_BASE_INSTANCE_ID
                                                 : tag;
}

TagPath elements_path(Pool *pool, Tag parent, const char *name, EasVersion version)
{
    TagPath path = {0};
    g_auto(GStrv) names = g_strsplit(name, "/", LIMIT_NESTING);
    for (char **next = names; *next; next++) {
        bool qualified = strchr(*next, ':');
        parent = lookup_below(parent, *next);
        if (!parent)
            return (TagPath){0};
        if (version >= EAS_16_0 && !qualified)
            parent = successor(parent);
        list_push(pool, &path, parent);
    }
    return path;
}

bool elements_validate(Diagnostics *diag, Tag parent, const Block *block)
{
    g_autoptr(Pool) pool = pool_new();
    list_each (statement, block) {
        TagPath path = elements_path(pool, parent, statement->name, EAS_16_1);
        if (!path.count)
            return diag_error(diag_at(diag, AT_LINE(statement->line)), "ActiveSync has no element %s below %s",
                              statement->name, tag_name(parent));
        if (!elements_validate(diag, path.items[path.count - 1], &statement->block))
            return false;
    }
    return true;
}

const char *elements_zone_blob(CaseRun *run, const char *name)
{
    const Zone *zone = zone_db_iana(run->context.zones, name);
    if (!zone)
        return NULL;
    ClockRule rule = zone_rule_at(zone, instant_of((Civil){.year = 2031, .month = 1, .day = 1}));
    EasTimezone blob = eas_timezone_of(run->context.zones, &rule, name);
    /* As Outlook does it: the server gets no IANA name to go by. */
    blob.daylight_name = blob.standard_name;
    return eas_timezone_encode(run->context.pool, &blob);
}

/* Up to 14.1 a value is cleared by leaving its element out, and after that by sending it empty. */
static bool is_omitted(const CaseRun *run, const Statement *statement)
{
    return statement_has_keyword(statement, 0, "absent") ||
           (statement_has_keyword(statement, 0, "cleared") && run->version < EAS_16_0);
}

static void add_value(CaseRun *run, WbxmlNode *parent, Tag tag, const char *text)
{
    Pool *pool = run->context.pool;
    const char *blob = tag == TAG_CAL_TIMEZONE ? elements_zone_blob(run, text) : NULL;
    if (tag == TAG_BASE_LOCATION)
        wbxml_add_text(pool, wbxml_add(pool, parent, tag), TAG_BASE_DISPLAY_NAME, text);
    else if (tag == TAG_BASE_CONTENT)
        wbxml_add_opaque(pool, parent, tag, bytes_of_text(text));
    else
        wbxml_add_text(pool, parent, tag, blob ? blob : text);
}

static bool build_one(CaseRun *run, WbxmlNode *parent, const Statement *statement)
{
    Pool *pool = run->context.pool;
    TagPath path = elements_path(pool, parent->tag, statement->name, run->version);
    if (!path.count || statement->words.count + statement->has_block > 1)
        return case_run_fail(run, "the case cannot send %s: give an element one value or one block", statement->name);
    for (size_t i = 0; i + 1 < path.count; i++)
        parent = wbxml_add(pool, parent, path.items[i]);
    Tag tag = path.items[path.count - 1];
    if (!statement->words.count || statement_has_keyword(statement, 0, "empty") ||
        statement_has_keyword(statement, 0, "cleared"))
        return elements_build(run, wbxml_add(pool, parent, tag), &statement->block);
    add_value(run, parent, tag, statement_word(statement, 0));
    return true;
}

bool elements_build(CaseRun *run, WbxmlNode *parent, const Block *block)
{
    list_each (statement, block)
        if (!is_omitted(run, statement) && !build_one(run, parent, statement))
            return false;
    return true;
}

void elements_omit(CaseRun *run, WbxmlNode *parent, const Block *block)
{
    list_each (statement, block) {
        if (!is_omitted(run, statement))
            continue;
        WbxmlNode *node = parent;
        TagPath path = elements_path(run->context.pool, parent->tag, statement->name, run->version);
        list_each (tag, &path)
            node = wbxml_child(node, *tag);
        wbxml_detach(node);
    }
}
