/* What is made of a parsed document: a tree, a series of subtrees, or another document. */
#include "wbxml/parse.h"

/* An element can take one byte of input and takes 64 in a tree. */
enum { MAX_ELEMENTS = 4 * 1000 * 1000 };

typedef struct {
    Pool *pool;
    WbxmlNode *root, *open;
    size_t elements;
} Tree;

typedef struct {
    const WbxmlSplitter *splitter;
    Tree whole;
    Tree chosen; /* has a root only while one is being read */
} Building;

static bool parse_input(Diagnostics *diag, Bytes input, WbxmlSyntax syntax, const ParseSink *sink, void *data)
{
    if (input.size > LIMIT_INPUT_BYTES)
        return diag_error(diag, "the input is larger than the limit of %d MiB", LIMIT_INPUT_BYTES >> 20);
    Parse parse;
    parse.diag = diag;
    parse.input = input;
    parse.sink = sink;
    parse.data = data;
    parse.depth = 0;
    return syntax == WBXML_XML ? parse_xml(&parse) : parse_binary(&parse);
}

static bool is_string_in(Bytes input, Bytes value)
{
    uintptr_t offset = (uintptr_t)value.data - (uintptr_t)input.data;
    return offset < input.size && offset + value.size < input.size && value.data[value.size] == '\0';
}

static WbxmlNode *grow(Parse *parse, Tree *tree, const WbxmlNode *original)
{
    if (++tree->elements > MAX_ELEMENTS) {
        if (tree->elements == MAX_ELEMENTS + 1)
            parse_fail(parse, original->position, "there are more elements than the limit of %d", MAX_ELEMENTS);
        return NULL;
    }
    WbxmlNode *node = pool_object(tree->pool, WbxmlNode);
    *node = *original;
    if (node->value.data && !is_string_in(parse->input, node->value))
        node->value = bytes_copy(tree->pool, node->value);
    if (tree->open)
        wbxml_append(tree->open, node);
    else
        tree->root = node;
    return node;
}

static Tree *current_tree(Building *building)
{
    return building->chosen.root ? &building->chosen : &building->whole;
}

static bool build_open(Parse *parse, const WbxmlNode *node)
{
    Building *building = parse->data;
    const WbxmlSplitter *splitter = building->splitter;
    Tree *tree = current_tree(building);
    bool chosen = splitter && tree == &building->whole && splitter->choose(tree->open, node->tag, splitter->data);
    if (chosen)
        tree = &building->chosen;
    tree->open = grow(parse, tree, node);
    if (chosen)
        tree->open->parent = building->whole.open;
    return tree->open != NULL;
}

static bool build_leaf(Parse *parse, const WbxmlNode *node)
{
    return grow(parse, current_tree(parse->data), node) != NULL;
}

static bool build_close(Parse *parse)
{
    Building *building = parse->data;
    Tree *tree = current_tree(building);
    if (tree->open != building->chosen.root) {
        tree->open = tree->open->parent;
        return true;
    }
    bool taken = building->splitter->take(tree->root, building->splitter->data);
    pool_clear(tree->pool);
    *tree = (Tree){.pool = tree->pool};
    return taken;
}

bool wbxml_read_split(Pool *pool, Diagnostics *diag, Bytes input, WbxmlSyntax syntax, const WbxmlSplitter *splitter,
                      WbxmlNode **root)
{
    static const ParseSink sink = {build_open, build_leaf, build_close};
    g_autoptr(Pool) chosen_pool = pool_new();
    Building building = {splitter, {.pool = pool}, {.pool = chosen_pool}};
    bool whole = parse_input(diag, input, syntax, &sink, &building);
    *root = building.whole.root;
    return whole;
}

bool wbxml_read(Pool *pool, Diagnostics *diag, Bytes input, WbxmlNode **root)
{
    return wbxml_read_split(pool, diag, input, WBXML_BINARY, NULL, root);
}

bool wbxml_read_xml(Pool *pool, Diagnostics *diag, Bytes input, WbxmlNode **root)
{
    return wbxml_read_split(pool, diag, input, WBXML_XML, NULL, root);
}

static bool copy_open(Parse *parse, const WbxmlNode *node)
{
    wbxml_write_open(parse->data, node->tag);
    return true;
}

static bool copy_leaf(Parse *parse, const WbxmlNode *node)
{
    wbxml_write_subtree(parse->data, node);
    return true;
}

static bool copy_close(Parse *parse)
{
    wbxml_write_close(parse->data);
    return true;
}

bool wbxml_transcode(Diagnostics *diag, Bytes input, WbxmlSyntax syntax, WbxmlWriter *writer)
{
    static const ParseSink sink = {copy_open, copy_leaf, copy_close};
    bool whole = parse_input(diag, input, syntax, &sink, writer);
    while (writer->depth)
        wbxml_write_close(writer);
    return whole;
}
