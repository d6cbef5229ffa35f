#include "wbxml/tree.h"

WbxmlNode *wbxml_child(const WbxmlNode *parent, Tag tag)
{
    wbxml_each (child, parent) {
        if (child->tag == tag)
            return child;
    }
    return NULL;
}

WbxmlNode *wbxml_find(const WbxmlNode *root, Tag tag)
{
    wbxml_each (child, root) {
        WbxmlNode *found = child->tag == tag ? child : wbxml_find(child, tag);
        if (found)
            return found;
    }
    return NULL;
}

const char *wbxml_text(const WbxmlNode *node)
{
    if (!node)
        return NULL;
    return node->value.data ? (const char *)node->value.data : "";
}

const char *wbxml_child_text(const WbxmlNode *parent, Tag tag)
{
    return wbxml_text(wbxml_child(parent, tag));
}

static const char *skip_space(const char *text)
{
    while (g_ascii_isspace(*text))
        text++;
    return text;
}

bool wbxml_number(const WbxmlNode *node, int64_t *value)
{
    if (!node)
        return false;
    const char *at = skip_space(wbxml_text(node));
    bool negative = *at == '-';
    at += negative;
    if (!g_ascii_isdigit(*at))
        return false;
    int64_t number = 0;
    for (; g_ascii_isdigit(*at); at++) {
        if (__builtin_mul_overflow(number, 10, &number) || __builtin_add_overflow(number, *at - '0', &number))
            return false;
    }
    if (skip_space(at) != wbxml_text(node) + node->value.size)
        return false;
    *value = negative ? -number : number;
    return true;
}

static void append_path(GString *path, const WbxmlNode *node)
{
    if (node->parent) {
        append_path(path, node->parent);
        g_string_append_c(path, '/');
    }
    size_t ordinal = 1;
    for (const WbxmlNode *sibling = wbxml_first(node->parent); sibling && sibling != node; sibling = sibling->next)
        ordinal += sibling->tag == node->tag;
    g_string_append(path, tag_spell_name(node->tag, &(TagSpelling){0}));
    if (ordinal > 1)
        g_string_append_printf(path, "[%zu]", ordinal);
}

char *wbxml_path(Pool *pool, const WbxmlNode *node)
{
    g_autoptr(GString) path = g_string_new(NULL);
    if (node)
        append_path(path, node);
    return pool_strdup(pool, path->str);
}

WbxmlNode *wbxml_add(Pool *pool, WbxmlNode *parent, Tag tag)
{
    WbxmlNode *node = pool_object(pool, WbxmlNode);
    node->tag = tag;
    if (parent)
        wbxml_append(parent, node);
    return node;
}

WbxmlNode *wbxml_add_text(Pool *pool, WbxmlNode *parent, Tag tag, const char *text)
{
    WbxmlNode *node = wbxml_add(pool, parent, tag);
    if (text && *text)
        node->value = bytes_of_text(text);
    return node;
}

WbxmlNode *wbxml_add_number(Pool *pool, WbxmlNode *parent, Tag tag, int64_t value)
{
    /* Most elements of an item are numbers, and printf would take longer than all else that is done to write them. */
    uint8_t digits[sizeof "-9223372036854775808"];
    size_t start = sizeof digits;
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    do
        digits[--start] = (uint8_t)('0' + rest % 10);
    while ((rest /= 10) != 0);
    if (value < 0)
        digits[--start] = '-';

    WbxmlNode *node = wbxml_add(pool, parent, tag);
    node->value = bytes_copy(pool, (Bytes){digits + start, sizeof digits - start});
    return node;
}

WbxmlNode *wbxml_add_opaque(Pool *pool, WbxmlNode *parent, Tag tag, Bytes value)
{
    WbxmlNode *node = wbxml_add(pool, parent, tag);
    node->opaque = true;
    node->value = value.data ? value : bytes_of_text("");
    return node;
}

WbxmlNode *wbxml_add_copy(Pool *pool, WbxmlNode *parent, const WbxmlNode *original)
{
    WbxmlNode *copy = wbxml_add(pool, parent, original->tag);
    copy->opaque = original->opaque;
    copy->hollow = original->hollow;
    copy->position = original->position;
    if (original->value.data)
        copy->value = bytes_copy(pool, original->value);
    wbxml_each (child, original)
        wbxml_add_copy(pool, copy, child);
    return copy;
}

void wbxml_append(WbxmlNode *parent, WbxmlNode *child)
{
    child->parent = parent;
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
}

void wbxml_detach(WbxmlNode *node)
{
    if (!node || !node->parent)
        return;
    WbxmlNode *parent = node->parent;
    WbxmlNode *previous = NULL;
    for (WbxmlNode *sibling = parent->first; sibling != node; sibling = sibling->next)
        previous = sibling;
    *(previous ? &previous->next : &parent->first) = node->next;
    if (parent->last == node)
        parent->last = previous;
    node->parent = node->next = NULL;
}

bool wbxml_equal(const WbxmlNode *a, const WbxmlNode *b)
{
    if (!a || !b)
        return a == b;
    if (a->tag != b->tag || !bytes_equal(a->value, b->value))
        return false;
    for (a = a->first, b = b->first; a && b; a = a->next, b = b->next) {
        if (!wbxml_equal(a, b))
            return false;
    }
    return a == b;
}
