/* An ActiveSync document in memory. */
#ifndef WBXML_TREE_H
#define WBXML_TREE_H

#include "base/bytes.h"
#include "base/diag.h"
#include "wbxml/tag.h"

/* An element has children or a value. */
typedef struct WbxmlNode {
    Tag tag;
    bool opaque;       /* the value is binary in WBXML */
    bool hollow;       /* it holds nothing, yet has the content bit and an END in WBXML */
    Position position; /* in the input */
    Bytes value;       /* followed by a NUL; `data` is NULL if there is none. Text from outside may be invalid UTF-8 */
    struct WbxmlNode *parent, *first, *last, *next;
} WbxmlNode;

/* Loops over the children of `parent`, which may be NULL. */
#define wbxml_each(child, parent) for (WbxmlNode * (child) = wbxml_first(parent); (child); (child) = (child)->next)

/* Looking up takes NULL for a node, so that calls can be chained. Like strchr(), it drops const. */
static inline WbxmlNode *wbxml_first(const WbxmlNode *parent)
{
    return parent ? parent->first : NULL;
}

WbxmlNode *wbxml_child(const WbxmlNode *parent, Tag tag);
/* The first descendant with this tag, in document order. */
WbxmlNode *wbxml_find(const WbxmlNode *root, Tag tag);
/* A node's text. NULL for no node, "" for an empty one. */
const char *wbxml_text(const WbxmlNode *node);
const char *wbxml_child_text(const WbxmlNode *parent, Tag tag);
/* Reads a node's decimal number. False, leaving *value alone, if there is no node or no such number. */
bool wbxml_number(const WbxmlNode *node, int64_t *value);
/* A node's place in its tree, such as "Sync/Collections/Collection/Commands/Add[3]". */
char *wbxml_path(Pool *pool, const WbxmlNode *node);

/* These append a new element to `parent`, or make a root if that is NULL, and return it. Values are not copied. */
WbxmlNode *wbxml_add(Pool *pool, WbxmlNode *parent, Tag tag);
/* Adds an element with a text. NULL or "" gives an empty element. */
WbxmlNode *wbxml_add_text(Pool *pool, WbxmlNode *parent, Tag tag, const char *text);
WbxmlNode *wbxml_add_number(Pool *pool, WbxmlNode *parent, Tag tag, int64_t value);
WbxmlNode *wbxml_add_opaque(Pool *pool, WbxmlNode *parent, Tag tag, Bytes value);
/* A deep copy, values included. */
WbxmlNode *wbxml_add_copy(Pool *pool, WbxmlNode *parent, const WbxmlNode *original);
/* Makes `child`, which has no parent yet, the last child of `parent`. */
void wbxml_append(WbxmlNode *parent, WbxmlNode *child);
/* Takes a node out of its parent. Does nothing for NULL. */
void wbxml_detach(WbxmlNode *node);
/* Whether two trees have the same elements and values in the same order. */
bool wbxml_equal(const WbxmlNode *a, const WbxmlNode *b);

#endif
