/* All that decides which items a resource gives a device. It is stored with each item that the device holds, so the
 * item itself need not be: the same revision with the same options gives it again. */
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
    Bytes stored; /* for DeviceItem.view */
} RenderOptions;

/* Gives the options for what is sent to the device now. `supported` is its Supported element, or NULL. */
RenderOptions render_options_new(const DeviceSession *session, const CachedCalendar *calendar,
                                 const SyncOptions *options, const WbxmlNode *supported);
/* Gives the options with which the device was sent `item`. What is not stored comes from `present`. */
RenderOptions render_options_of_item(const RenderOptions *present, const DeviceItem *item);
/* Copies the options, so that what is rendered with them lives in `pool`. */
RenderOptions render_options_in(const RenderOptions *render, Pool *pool);
/* A hash of all but the horizon and the body preferences, which concern only what is sent from now on. */
int64_t render_options_hash(const RenderOptions *render);

PhoneView render_view(const RenderOptions *render, int64_t resource);
/* Converts a resource to the device's items; a deletion has none. On failure, render_error() says why. */
bool render_items(const RenderOptions *render, int64_t resource, Bytes content, PhoneItemList *items);
/* Converts a resource and picks the item at `place`. False if that fails or there is none. */
bool render_item(const RenderOptions *render, int64_t resource, Bytes content, size_t place, PhoneItem *item);
const char *render_error(const RenderOptions *render);

/* Stores the device's zone if it adds an all-day event, which up to 14.1 starts at midnight by its own clock. */
void render_learn_zone(DeviceSession *session, const CachedCalendar *calendar, const SyncCommandList *commands);

#endif
