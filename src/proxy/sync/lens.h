/* All that decides which items a resource gives a device. It is stored with each item that the device holds, so the
 * item itself need not be: the same revision through the same lens gives it again. */
#ifndef PROXY_SYNC_LENS_H
#define PROXY_SYNC_LENS_H

#include "api/bridge.h"
#include "easproto/sync.h"
#include "proxy/sync/visit.h"

typedef struct {
    /* Its diagnostics only keep the last error. What a phone cannot show is kept on the server, and not worth a line in
     * the log for each event and device. */
    Context context;
    PhoneView view;
    const char *folder;
    Bytes stored; /* for HeldItem.view */
} Lens;

/* `supported` may be NULL. */
Lens lens_new(const Visit *visit, const Mirror *mirror, const SyncOptions *options, const WbxmlNode *supported);
/* The one through which a device got an item; `present` gives what does not change. */
Lens lens_of_held(const Lens *present, const HeldItem *item);
/* The same with results in another pool. */
Lens lens_in(const Lens *lens, Pool *pool);
/* A hash of all but the horizon and the body preferences, which concern only what is sent from now on. */
int64_t lens_hash(const Lens *lens);

PhoneView lens_view(const Lens *lens, int64_t resource);
/* On failure, lens_error() says why. */
bool lens_items(const Lens *lens, int64_t resource, Bytes content, PhoneItemList *items);
/* False if there is none at that place. */
bool lens_item(const Lens *lens, int64_t resource, Bytes content, size_t place, PhoneItem *item);
const char *lens_error(const Lens *lens);

/* Up to 14.1 an all-day event is midnight by the phone's own clock, so one that a phone adds tells its zone. */
void learn_device_zone(Visit *visit, const Mirror *mirror, const SyncCommandList *commands);

#endif
