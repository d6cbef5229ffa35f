/* ActiveSync documents as WBXML bytes and as XML text, in time linear in their size. */
#ifndef WBXML_WBXML_H
#define WBXML_WBXML_H

#include "wbxml/tree.h"

/* Reads WBXML, with or without its header. On damage it reports the offset, the path and the cause and returns false,
 * with all that could be read in *root (NULL if nothing). The tree may point into `input`. */
bool wbxml_read(Pool *pool, Diagnostics *diag, Bytes input, WbxmlNode **root);
/* The same for XML. No entity or DTD is fetched or expanded. */
bool wbxml_read_xml(Pool *pool, Diagnostics *diag, Bytes input, WbxmlNode **root);

/* Both append a whole document. */
void wbxml_write(GString *out, const WbxmlNode *root);
void wbxml_write_xml(GString *out, const WbxmlNode *root);

#endif
