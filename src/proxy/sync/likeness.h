/* Whether a device needs to be sent an item, given what it has. */
#ifndef PROXY_SYNC_LIKENESS_H
#define PROXY_SYNC_LIKENESS_H

#include "proxy/sync/lens.h"

/* For two ApplicationData of our own making: whether they are the same but for DtStamp. */
bool items_equal(const WbxmlNode *a, const WbxmlNode *b);
/* The same for all the items of two states of a resource. */
bool resources_equal(const Lens *lens, int64_t resource, Bytes a, Bytes b);
/* For one of a phone's making, which spells things its own way and leaves out what servers fill in: whether its user
 * sees the same occurrences with the same details. */
bool looks_the_same(const Lens *lens, const WbxmlNode *phones, const WbxmlNode *ours);

#endif
