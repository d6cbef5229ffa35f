/* ActiveSync documents as trees: parse, walk, build and write them, as WBXML or as XML.
 *
 * Elements have Microsoft's names, with their namespace ("AirSyncBase:Body") or without ("Body"). A document owns its
 * nodes and their values, which last until it is freed. A function that fails changes nothing, reports why to the
 * document's Eascal, and returns false, NULL or EASCAL_FAILED. Given a NULL handle it fails too but leaves
 * eascal_last_error() alone, so calls can be chained and checked once. */
#include "../eascal.h"

#ifndef EASCAL_WBXML_H
#define EASCAL_WBXML_H

#ifdef __cplusplus
extern "C" {
#endif

/* Documents */

/* Makes a document with an empty root, such as "Sync". The caller frees it. Fails if no element has that name. */
EASCAL_API EASCAL_CHECK EascalDocument *eascal_document_new(Eascal *eascal, const char *root);
/* Parses WBXML or XML, told apart by the content. The caller frees the result; the input is copied. On damage it fails
 * with the position and the path. */
EASCAL_API EASCAL_CHECK EascalDocument *eascal_document_read(Eascal *eascal, const void *input, size_t size);
/* Frees a document with its nodes. NULL is ignored. */
EASCAL_API void eascal_document_free(EascalDocument *document);
/* The root element of a document. */
EASCAL_API EascalNode *eascal_document_root(EascalDocument *document);
/* Writes a node and all below it as a whole document. Fails unless `format` is EASCAL_FORMAT_WBXML or _XML. */
EASCAL_API EASCAL_CHECK EascalResult eascal_node_write(const EascalNode *node, EascalFormat format,
                                                       EascalBuffer *output);

/* Walking. Where there is no such node these return NULL without an error. */

/* The first child of a node. */
EASCAL_API EascalNode *eascal_node_first(const EascalNode *node);
/* The next child of a node's parent. */
EASCAL_API EascalNode *eascal_node_next(const EascalNode *node);
/* The parent of a node. */
EASCAL_API EascalNode *eascal_node_parent(const EascalNode *node);
/* Follows a path such as "Collections/Collection/SyncKey" down from a node, taking the first child of each name. */
EASCAL_API EascalNode *eascal_node_find(const EascalNode *node, const char *path);
/* Whether a node has this name. A name without a namespace matches in any. */
EASCAL_API bool eascal_node_is(const EascalNode *node, const char *name);
/* The name of a node without its namespace. A token that is not known is spelt as "Token2B". */
EASCAL_API const char *eascal_node_name(const EascalNode *node);
/* The namespace of a node, such as "Calendar". A code page that is not known is spelt as "Page30". */
EASCAL_API const char *eascal_node_namespace(const EascalNode *node);
/* The value of a node as text; "" if it has none. It is as the peer sent it, so it may be invalid UTF-8. */
EASCAL_API const char *eascal_node_text(const EascalNode *node);
/* The value of a node, and in *size how many bytes it has. */
EASCAL_API const void *eascal_node_bytes(const EascalNode *node, size_t *size);
/* Reads the value of a node as a decimal number. False, without an error and leaving *number alone, if it is none. */
EASCAL_API EASCAL_CHECK bool eascal_node_number(const EascalNode *node, int64_t *number);

/* Building. These append a child to `parent`, copy its value and return it. A name without a namespace is looked up in
 * the parent's, then in Calendar and AirSyncBase, then in all. They fail for an unknown name, a parent that has a
 * value, and nesting deeper than 64. */

/* Adds an element without a value. */
EASCAL_API EASCAL_CHECK EascalNode *eascal_node_add(EascalNode *parent, const char *name);
/* Adds an element with a text. Fails if that is NULL or invalid UTF-8. */
EASCAL_API EASCAL_CHECK EascalNode *eascal_node_add_text(EascalNode *parent, const char *name, const char *text);
/* Adds an element with a decimal number. */
EASCAL_API EASCAL_CHECK EascalNode *eascal_node_add_number(EascalNode *parent, const char *name, int64_t number);
/* Adds an element with opaque data. */
EASCAL_API EASCAL_CHECK EascalNode *eascal_node_add_bytes(EascalNode *parent, const char *name, const void *bytes,
                                                          size_t size);
/* Adds a copy of a node of any document, with all that is below it. */
EASCAL_API EASCAL_CHECK EascalNode *eascal_node_add_copy(EascalNode *parent, const EascalNode *original);
/* Takes a node out of its parent. It can still be read and copied. Fails for the root, and if it is out already. */
EASCAL_API EASCAL_CHECK bool eascal_node_remove(EascalNode *node);

#ifdef __cplusplus
}
#endif

#endif
