/* All that decides which items a resource gives a device. It is stored with each item that the device holds, as an
 * edit of that item is read in the same terms. */
#ifndef PROXY_DEVICE_RENDER_H
#define PROXY_DEVICE_RENDER_H

#include "bridge/bridge.h"
#include "easproto/sync.h"
#include "proxy/device/session.h"

typedef struct {
    /* Its diagnostics only keep the last error. What a phone cannot show is kept on the server, and not worth a line in
     * the log for each event and device. */
    Context context;
    PhoneView view;
    const char *folder;
    int64_t renderer; /* see Services */
    Bytes stored;     /* for DeviceItem.view */
} RenderOptions;

/* Gives the options for what is sent to the device now. `supported` is its Supported element, or NULL. */
RenderOptions render_options_new(const DeviceSession *session, const CachedCalendar *calendar,
                                 const SyncOptions *options, const WbxmlNode *supported);
/* Gives the options with which the device was sent `item`. What is not stored comes from `present`. */
RenderOptions render_options_of_item(const RenderOptions *present, const DeviceItem *item);
/* Gives the options with which the first release made an item, which was not stored then. */
RenderOptions render_options_as_released(const RenderOptions *present, const DeviceItem *item);
/* Copies the options, so that what is rendered with them lives in `pool`. */
RenderOptions render_options_in(const RenderOptions *render, Pool *pool);
/* A hash of all but the horizon and the body preferences, which concern only what is sent from now on. */
int64_t render_options_hash(const RenderOptions *render);

PhoneView render_view(const RenderOptions *render, int64_t resource);
/* Lists the device's items for a resource, without their data; a deletion has none. On failure, render_error() says
 * why. */
bool render_pieces(const RenderOptions *render, Bytes content, PhoneItemList *items);
/* A copy of an item from render_pieces(), with its data. */
PhoneItem render_data(const RenderOptions *render, int64_t resource, const PhoneItem *piece);
/* Converts a resource and picks the item at `place`. False if that fails or there is none. */
bool render_item(const RenderOptions *render, int64_t resource, Bytes content, size_t place, PhoneItem *item);
const char *render_error(const RenderOptions *render);

#endif
