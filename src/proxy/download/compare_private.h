/* One resource's items against what a device holds of it. */
#ifndef PROXY_DOWNLOAD_COMPARE_PRIVATE_H
#define PROXY_DOWNLOAD_COMPARE_PRIVATE_H

#include "proxy/download/change_batch.h"

/* Adds to the batch the commands that take the device from `before` to `revision`, as far as there is room, and gives
 * what the device will then hold. The revision may be from a list, without its content. */
ResourceResult compare_resource(ChangeBatch *batch, Revision revision, const DeviceResource *before);
/* Gives the result for a revision that cannot be sent. The device keeps the items that it has. */
ResourceResult compare_quarantined(const CollectionSync *sync, const Revision *revision, DeviceResource on_device,
                                   const char *reason);

#endif
