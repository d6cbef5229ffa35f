/* Whether a device needs to be sent an item, given what it has. */
#ifndef PROXY_DOWNLOAD_ITEM_COMPARE_H
#define PROXY_DOWNLOAD_ITEM_COMPARE_H

#include "proxy/device/render.h"

/* For two ApplicationData of our own making: whether they are the same but for DtStamp. */
bool item_equal(const WbxmlNode *a, const WbxmlNode *b);
/* The same for all the items of two states of a resource. */
bool item_lists_equal(const RenderOptions *render, int64_t resource, Bytes a, Bytes b);
/* For one of a phone's making, which spells things its own way and leaves out what servers fill in: whether its user
 * sees the same occurrences with the same details. */
bool item_looks_same(const RenderOptions *render, const WbxmlNode *phones, const WbxmlNode *ours);

#endif
