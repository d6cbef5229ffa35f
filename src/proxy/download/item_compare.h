/* Whether a device needs to be sent an item, given what it has. */
#ifndef PROXY_DOWNLOAD_ITEM_COMPARE_H
#define PROXY_DOWNLOAD_ITEM_COMPARE_H

#include "proxy/device/render.h"

/* Whether two ApplicationData elements that the proxy wrote are equal but for DtStamp. */
bool item_equal(const WbxmlNode *a, const WbxmlNode *b);
/* Whether two contents of a resource render to items that are equal but for DtStamp. */
bool item_lists_equal(const RenderOptions *render, int64_t resource, Bytes a, Bytes b);
/* Whether a phone's item shows the same occurrences and details as ours. It allows for a phone's own spelling, and for
 * its leaving out what servers fill in. */
bool item_looks_same(const RenderOptions *render, const WbxmlNode *phones, const WbxmlNode *ours);

#endif
