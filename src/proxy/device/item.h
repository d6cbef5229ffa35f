/* Items and other WBXML elements in the form in which they are stored. */
#ifndef PROXY_DEVICE_ITEM_H
#define PROXY_DEVICE_ITEM_H

#include "wbxml/tree.h"

/* Encodes an element as WBXML. NULL gives bytes without data. */
Bytes item_pack(Pool *pool, const WbxmlNode *node);
/* Decodes what item_pack() gave. NULL if there is no data or it is damaged. */
WbxmlNode *item_unpack(Pool *pool, Bytes bytes);
/* Counts an element's children; NULL has none. */
size_t item_count_children(const WbxmlNode *node);

#endif
