/* ActiveSync documents as trees. */
#include "api/handles/handles_private.h"

#include "base/bounds.h"

static EascalNode *outer(const WbxmlNode *node)
{
    return (EascalNode *)node;
}

EascalDocument *node_document(const EascalNode *node)
{
    WbxmlNode *root = node_inner(node);
    while (root->parent)
        root = root->parent;
    return (EascalDocument *)root;
}

static EascalDocument *document_new(Eascal *eascal, Pool *pool, const WbxmlNode *root)
{
    EascalDocument *document = pool_object(pool, EascalDocument);
    *document = (EascalDocument){*root, library_hold(eascal, pool), pool};
    wbxml_each (child, root)
        child->parent = &document->root;
    return document;
}

/* The tag that a caller's name means below `parent`. TAG_NONE if there is none. */
static Tag tag_named(Tag parent, const char *name)
{
    const char *colon = strchr(name, ':');
    if (!colon)
        return tag_guess(parent, name);
    g_autofree char *namespace = g_strndup(name, (size_t)(colon - name));
    return tag_lookup(namespace, colon + 1);
}

static Tag require_tag(Eascal *eascal, Tag parent, const char *name)
{
    Tag tag = name ? tag_named(parent, name) : TAG_NONE;
    if (!tag)
        library_refuse(eascal, "ActiveSync has no element \"%.80s\"", name ? name : "");
    return tag;
}

EascalDocument *eascal_document_new(Eascal *eascal, const char *root)
{
    Tag tag = eascal ? require_tag(eascal, TAG_NONE, root) : TAG_NONE;
    return tag ? document_new(eascal, pool_new(), &(WbxmlNode){.tag = tag}) : NULL;
}

EascalDocument *eascal_document_read(Eascal *eascal, const void *input, size_t size)
{
    Bytes bytes;
    if (!library_bytes(eascal, input, size, &bytes))
        return NULL;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    WbxmlNode *root = NULL;
    bool is_read = (format_detect(bytes) == EASCAL_FORMAT_XML ? wbxml_read_xml : wbxml_read)(
        pool, context.diag, bytes_copy(pool, bytes), &root);
    if (library_result(eascal, is_read, 0) == EASCAL_FAILED)
        return NULL;
    return document_new(eascal, g_steal_pointer(&pool), root);
}

void eascal_document_free(EascalDocument *document)
{
    if (document)
        pool_free(document->pool);
}

EascalNode *eascal_document_root(EascalDocument *document)
{
    return document ? outer(&document->root) : NULL;
}

EascalResult eascal_node_write(const EascalNode *node, EascalFormat format, EascalBuffer *output)
{
    Eascal *eascal = node ? node_document(node)->eascal : NULL;
    if (!library_buffer(eascal, output, "output"))
        return EASCAL_FAILED;
    if (format != EASCAL_FORMAT_WBXML && format != EASCAL_FORMAT_XML) {
        library_refuse(eascal, "a document can be written only as WBXML or XML");
        return EASCAL_FAILED;
    }
    GString *out = g_string_new(NULL);
    (format == EASCAL_FORMAT_XML ? wbxml_write_xml : wbxml_write)(out, node_inner(node));
    return library_output(EASCAL_OK, out, output);
}

/* ---- Walking ---- */

EascalNode *eascal_node_first(const EascalNode *node)
{
    return outer(wbxml_first(node_inner(node)));
}

EascalNode *eascal_node_next(const EascalNode *node)
{
    return node ? outer(node_inner(node)->next) : NULL;
}

EascalNode *eascal_node_parent(const EascalNode *node)
{
    return node ? outer(node_inner(node)->parent) : NULL;
}

bool eascal_node_is(const EascalNode *node, const char *name)
{
    if (!node || !name)
        return false;
    Tag tag = node_inner(node)->tag;
    return strchr(name, ':') ? tag_named(TAG_NONE, name) == tag
                             : strcmp(tag_spell_name(tag, &(TagSpelling){0}), name) == 0;
}

EascalNode *eascal_node_find(const EascalNode *node, const char *path)
{
    if (!node || !library_given(node_document(node)->eascal, path, "path"))
        return NULL;
    g_auto(GStrv) names = g_strsplit(path, "/", -1);
    for (char **name = names; *name; name++)
        for (node = eascal_node_first(node); node && !eascal_node_is(node, *name);)
            node = eascal_node_next(node);
    return (EascalNode *)node;
}

static const char *spell(const EascalNode *node, const char *(*speller)(Tag tag, TagSpelling *spare))
{
    TagSpelling spare;
    const char *text = node ? speller(node_inner(node)->tag, &spare) : NULL;
    return text == spare.text ? pool_strdup(node_document(node)->pool, text) : text;
}

const char *eascal_node_name(const EascalNode *node)
{
    return spell(node, tag_spell_name);
}

const char *eascal_node_namespace(const EascalNode *node)
{
    return spell(node, tag_spell_namespace);
}

const char *eascal_node_text(const EascalNode *node)
{
    return wbxml_text(node_inner(node));
}

const void *eascal_node_bytes(const EascalNode *node, size_t *size)
{
    if (size)
        *size = node ? node_inner(node)->value.size : 0;
    return eascal_node_text(node);
}

bool eascal_node_number(const EascalNode *node, int64_t *number)
{
    return node && library_given(node_document(node)->eascal, number, "number") &&
           wbxml_number(node_inner(node), number);
}

/* ---- Building ---- */

static size_t height_of(const WbxmlNode *node)
{
    size_t below = 0;
    wbxml_each (child, node) {
        size_t height = height_of(child);
        below = MAX(below, height);
    }
    return below + 1;
}

EascalNode *node_append_copy(EascalNode *parent, const WbxmlNode *original)
{
    EascalDocument *document = node_document(parent);
    size_t depth = height_of(original);
    for (const WbxmlNode *above = node_inner(parent); above; above = above->parent)
        depth++;
    if (node_inner(parent)->value.size || depth > LIMIT_NESTING) {
        library_refuse(document->eascal, "%s cannot take this child, as %s", eascal_node_name(parent),
                       depth > LIMIT_NESTING ? "nesting is limited to 64" : "it has a value");
        return NULL;
    }
    /* The copy is whole before it is appended, since `parent` may be inside the original. */
    WbxmlNode *copy = wbxml_add_copy(document->pool, NULL, original);
    WbxmlNode *inner = node_inner(parent);
    inner->hollow = inner->opaque = false;
    inner->value = (Bytes){0};
    wbxml_append(inner, copy);
    return outer(copy);
}

static EascalNode *add(EascalNode *parent, const char *name, WbxmlNode child)
{
    child.tag = require_tag(node_document(parent)->eascal, node_inner(parent)->tag, name);
    return child.tag ? node_append_copy(parent, &child) : NULL;
}

EascalNode *eascal_node_add(EascalNode *parent, const char *name)
{
    return parent ? add(parent, name, (WbxmlNode){0}) : NULL;
}

EascalNode *eascal_node_add_text(EascalNode *parent, const char *name, const char *text)
{
    if (!parent)
        return NULL;
    if (text && g_utf8_validate(text, -1, NULL))
        return add(parent, name, (WbxmlNode){.value = *text ? bytes_of_text(text) : (Bytes){0}});
    library_refuse(node_document(parent)->eascal, "the text of an element is %s", text ? "not valid UTF-8" : "NULL");
    return NULL;
}

EascalNode *eascal_node_add_number(EascalNode *parent, const char *name, int64_t number)
{
    g_autofree char *text = g_strdup_printf("%" G_GINT64_FORMAT, number);
    return eascal_node_add_text(parent, name, text);
}

EascalNode *eascal_node_add_bytes(EascalNode *parent, const char *name, const void *bytes, size_t size)
{
    Bytes value;
    if (!parent || !library_bytes(node_document(parent)->eascal, bytes, size, &value))
        return NULL;
    return add(parent, name, (WbxmlNode){.opaque = true, .value = value});
}

EascalNode *eascal_node_add_copy(EascalNode *parent, const EascalNode *original)
{
    if (!parent || !library_given(node_document(parent)->eascal, original, "original"))
        return NULL;
    return node_append_copy(parent, node_inner(original));
}

bool eascal_node_remove(EascalNode *node)
{
    if (!node)
        return false;
    WbxmlNode *inner = node_inner(node), *parent = inner->parent;
    wbxml_each (child, parent) {
        if (child == inner) {
            wbxml_detach(inner);
            /* It still finds its document that way. */
            inner->parent = parent;
            return true;
        }
    }
    return library_refuse(node_document(node)->eascal, "%s is the root, or has been removed", eascal_node_name(node));
}
