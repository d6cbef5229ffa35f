/* A message in a line or two. */
#include "easproto/status.h"
#include "inspect/explain/outline.h"

#include <string.h>

enum { MAX_KINDS = 12 };

typedef struct {
    const char *name;
    size_t count;
} Tally;

typedef LIST(Tally) Tallies;

static void add_part(GString *line, const char *format, ...) G_GNUC_PRINTF(2, 3);

static void add_part(GString *line, const char *format, ...)
{
    g_string_append(line, line->len ? ", " : "");
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(line, format, arguments);
    va_end(arguments);
}

static void tally(Pool *pool, Tallies *tallies, const char *name)
{
    list_each (known, tallies)
        if (strcmp(known->name, name) == 0) {
            known->count++;
            return;
        }
    if (tallies->count < MAX_KINDS)
        list_push(pool, tallies, (Tally){name, 1});
}

static const char *status_text(Pool *pool, const WbxmlNode *status)
{
    return pool_printf(pool, "status %s (%s)", wbxml_text(status), eas_status_explain(status) ?: "not known");
}

static bool is_status(const WbxmlNode *node)
{
    return g_strcmp0(tag_name(node->tag), "Status") == 0;
}

/* Such as "3 Add" or "1 Change with status 7 (conflict)". */
static void add_counts(Pool *pool, GString *line, const WbxmlNode *parent)
{
    Tallies tallies = {0};
    wbxml_each (child, parent) {
        const char *name = outline_element_name(pool, child->tag);
        wbxml_each (field, child)
            if (is_status(field))
                name =
                    pool_printf(pool, "%s with %s", outline_element_name(pool, child->tag), status_text(pool, field));
        if (child->first || parent->tag == TAG_PING_FOLDERS)
            tally(pool, &tallies, name);
    }
    list_each (kind, &tallies)
        add_part(line, "%zu %s", kind->count, kind->name);
}

static bool is_collection(Tag tag)
{
    return tag == TAG_SYNC_COLLECTION || tag == TAG_ESTIMATE_COLLECTION;
}

static void summarise(Pool *pool, const WbxmlNode *parent, GString *line, TextList *lines)
{
    wbxml_each (node, parent) {
        switch (node->tag) {
        case TAG_SYNC_SYNC_KEY:
        case TAG_FOLDER_SYNC_KEY:
            add_part(line, "sync key %s", wbxml_text(node));
            break;
        case TAG_SYNC_MORE_AVAILABLE:
            add_part(line, "more available");
            break;
        case TAG_SYNC_WAIT:
        case TAG_SYNC_HEARTBEAT_INTERVAL:
        case TAG_PING_HEARTBEAT_INTERVAL:
            add_part(line, "waits %s", outline_meaning(pool, node) ?: wbxml_text(node));
            break;
        case TAG_ESTIMATE_ESTIMATE:
            add_part(line, "estimate %s", wbxml_text(node));
            break;
        case TAG_SYNC_COMMANDS:
        case TAG_SYNC_RESPONSES:
        case TAG_FOLDER_CHANGES:
        case TAG_PING_FOLDERS:
        case TAG_ITEM_RESPONSE:
            add_counts(pool, line, node);
            break;
        default:
            if (is_status(node)) {
                add_part(line, "%s", status_text(pool, node));
            } else if (is_collection(node->tag)) {
                g_autoptr(GString) own = g_string_new(NULL);
                summarise(pool, node, own, lines);
                const char *id = wbxml_child_text(node, TAG_SYNC_COLLECTION_ID)
                                     ?: wbxml_child_text(node, TAG_ESTIMATE_COLLECTION_ID);
                list_push(pool, lines, pool_printf(pool, "collection %s: %s", id ?: "without id", own->str));
            } else if (node->tag != TAG_SEARCH_RESULT) {
                summarise(pool, node, line, lines);
            }
        }
    }
}

TextList outline_summary(Pool *pool, const Body *body)
{
    TextList lines = {0};
    TextList collections = {0};
    g_autoptr(GString) line = g_string_new(NULL);
    summarise(pool, body->root, line, &collections);
    if (body->kind == BODY_EMPTY)
        add_part(line, "no body");
    else if (body->kind == BODY_WITHHELD)
        add_part(line, "%zu bytes, not shown", body->bytes.size);
    else if (!body->root || (!line->len && !collections.count && body->bytes.size))
        add_part(line, "%zu bytes", body->bytes.size);
    for (size_t i = 0; i < body->part_sizes.count; i++)
        add_part(line, "part %zu of %d bytes", i + 1, body->part_sizes.items[i]);
    if (line->len)
        list_push(pool, &lines, pool_strdup(pool, line->str));
    list_each (collection, &collections)
        list_push(pool, &lines, *collection);
    return lines;
}
