/* All that decides which items a resource gives a device. It is stored with each item that the device holds, so the
 * item itself need not be: the same revision through the same lens gives it again. */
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

/* `supported` may be NULL. */
RenderOptions render_options_new(const DeviceSession *session, const CachedCalendar *calendar,
                                 const SyncOptions *options, const WbxmlNode *supported);
/* The one through which a device got an item; `present` gives what does not change. */
RenderOptions render_options_of_item(const RenderOptions *present, const DeviceItem *item);
/* The same with results in another pool. */
RenderOptions render_options_in(const RenderOptions *render, Pool *pool);
/* A hash of all but the horizon and the body preferences, which concern only what is sent from now on. */
int64_t render_options_hash(const RenderOptions *render);

PhoneView render_view(const RenderOptions *render, int64_t resource);
/* On failure, render_error() says why. */
bool render_items(const RenderOptions *render, int64_t resource, Bytes content, PhoneItemList *items);
/* False if there is none at that place. */
bool render_item(const RenderOptions *render, int64_t resource, Bytes content, size_t place, PhoneItem *item);
const char *render_error(const RenderOptions *render);

/* Up to 14.1 an all-day event is midnight by the phone's own clock, so one that a phone adds tells its zone. */
void render_learn_zone(DeviceSession *session, const CachedCalendar *calendar, const SyncCommandList *commands);

#endif
