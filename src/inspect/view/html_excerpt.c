/* Keeps a page to a size that a browser opens: the start of the input, and after that only what has findings. */
#include "inspect/view/html.h"

/* In rows of the tree. */
enum { ROWS_OF_START = 25000, ROWS_WITH_FINDINGS = 25000, BYTES_IN_A_ROW = 64 };

typedef struct {
    Pool *pool;
    PageBudget *budget;
    GHashTable *copies; /* of the nodes that have a finding, in themselves or below; NULL until they are made */
} Excerpter;

static size_t rows_of(const WbxmlNode *node)
{
    size_t rows = node ? 1 + MIN(node->value.size, HTML_MAX_SPAN_BYTES) / BYTES_IN_A_ROW : 0;
    wbxml_each (child, node)
        rows += rows_of(child);
    return rows;
}

bool html_has_room(const PageBudget *budget, bool has_findings)
{
    return budget->is_unlimited || budget->rows < ROWS_OF_START + (has_findings ? ROWS_WITH_FINDINGS : 0);
}

static void copy_tree(const Excerpter *excerpter, WbxmlNode *parent, const WbxmlNode *node, bool is_in_item)
{
    bool has_findings = g_hash_table_contains(excerpter->copies, node);
    bool is_item = !is_in_item && (wbxml_child(node, TAG_SYNC_SERVER_ID) || wbxml_child(node, TAG_SYNC_CLIENT_ID) ||
                                   node->tag == TAG_SEARCH_RESULT);
    /* The limit holds also where there are no items to leave out. */
    if (!html_has_room(excerpter->budget, has_findings || !is_item)) {
        excerpter->budget->left_out += is_item;
        excerpter->budget->is_cut = true;
        return;
    }
    WbxmlNode *copy = wbxml_add(excerpter->pool, parent, node->tag);
    copy->opaque = node->opaque;
    copy->hollow = node->hollow;
    copy->position = node->position;
    copy->value = node->value;
    excerpter->budget->rows += node->first ? 1 : rows_of(node);
    if (has_findings)
        g_hash_table_insert(excerpter->copies, (void *)node, copy);
    wbxml_each (child, node)
        copy_tree(excerpter, copy, child, is_in_item || is_item);
}

Body html_excerpt(Pool *pool, const Body *body, PageBudget *budget)
{
    PageBudget after = *budget;
    after.rows += body->root ? rows_of(body->root) : body->bytes.size / BYTES_IN_A_ROW;
    if (html_has_room(&after, false) || !body->root || body->kind == BODY_VALUE) {
        *budget = after;
        return *body;
    }
    g_autoptr(GHashTable) copies = g_hash_table_new(NULL, NULL);
    list_each (finding, &body->findings)
        for (const WbxmlNode *node = finding->node; node; node = node->parent)
            g_hash_table_insert(copies, (void *)node, NULL);
    WbxmlNode holder = {0};
    copy_tree(&(Excerpter){pool, budget, copies}, &holder, body->root, false);

    Body excerpt = {.kind = BODY_TREE, .root = holder.first, .version = body->version, .label = body->label};
    wbxml_detach(excerpt.root);
    list_each (finding, &body->findings) {
        const WbxmlNode *copy = g_hash_table_lookup(copies, finding->node);
        if (copy)
            list_push(pool, &excerpt.findings, *finding)->node = copy;
    }
    return excerpt;
}
