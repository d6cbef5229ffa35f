/* ActiveSync documents as WBXML bytes and as XML text, in time linear in their size: whole, a subtree at a time, or
 * straight from one syntax to the other. */
#ifndef WBXML_WBXML_H
#define WBXML_WBXML_H

#include "base/bounds.h"
#include "wbxml/tree.h"

typedef enum { WBXML_BINARY, WBXML_XML } WbxmlSyntax;

/* Reads WBXML, with or without its header; the bare fields of an item get an ApplicationData around them. On damage
 * it reports the offset, the path and the cause and returns false, with all that could be read in *root (NULL if
 * nothing). The tree may point into `input`. */
bool wbxml_read(Pool *pool, Diagnostics *diag, Bytes input, WbxmlNode **root);
/* Reads an XML document into a tree. No entity or DTD is fetched or expanded. */
bool wbxml_read_xml(Pool *pool, Diagnostics *diag, Bytes input, WbxmlNode **root);

/* Both append a whole document. */
void wbxml_write(GString *out, const WbxmlNode *root);
void wbxml_write_xml(GString *out, const WbxmlNode *root);

typedef struct {
    /* Asked as each element with children starts, except inside a chosen one. `parent` is NULL for the root. */
    bool (*choose)(const WbxmlNode *parent, Tag tag, void *data);
    /* Gets a chosen element once it is whole; it is freed afterwards. Its `parent` leads into the tree read so far,
     * which does not list it as a child. Returning false stops the reading, without a message. */
    bool (*take)(const WbxmlNode *subtree, void *data);
    void *data;
} WbxmlSplitter;

/* Like wbxml_read(), but the chosen subtrees go to the splitter and *root gets only the rest. */
bool wbxml_read_split(Pool *pool, Diagnostics *diag, Bytes input, WbxmlSyntax syntax, const WbxmlSplitter *splitter,
                      WbxmlNode **root);

/* Writes one document piece by piece. Start with (WbxmlWriter){.out = out, .syntax = syntax}. Between calls, `out` may
 * be emptied. */
typedef struct {
    GString *out;
    WbxmlSyntax syntax;

    unsigned page;
    size_t depth;
    Tag open[LIMIT_NESTING];
} WbxmlWriter;

/* Starts an element that is to have children. */
void wbxml_write_open(WbxmlWriter *writer, Tag tag);
/* An element and all that is in it. */
void wbxml_write_subtree(WbxmlWriter *writer, const WbxmlNode *node);
/* Ends the innermost open element. */
void wbxml_write_close(WbxmlWriter *writer);

/* Copies a document to a new writer without building a tree. After damage, what could be read is written and closed. */
bool wbxml_transcode(Diagnostics *diag, Bytes input, WbxmlSyntax syntax, WbxmlWriter *writer);

#endif
