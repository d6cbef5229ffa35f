/* One device and one calendar, for one run of a handler. */
#ifndef PROXY_DEVICE_COLLECTION_SYNC_H
#define PROXY_DEVICE_COLLECTION_SYNC_H

#include "proxy/device/ids.h"
#include "proxy/device/render.h"

/* For DeviceResource.due. */
#define AT_ONCE ((Instant){1})

typedef struct {
    DeviceSession *session;
    CachedCalendar *calendar;
    Collection collection;
    SyncOptions options;
    RenderOptions render;
    /* Resources of which this request added or deleted an item. A phone may read Commands before Responses, so it gets
     * nothing about them until the next answer. */
    LIST(int64_t) unsettled;
} CollectionSync;

/* False if the device has not synced the calendar; the pairing then has a lens but no collection. `options` take the
 * place of the collection's own where they are present; may be NULL. */
bool collection_sync_open(DeviceSession *session, CachedCalendar *calendar, const SyncOptions *options,
                          CollectionSync *sync);

/* Whether FilterType is one for calendars, and Conflict one of its two values. */
bool collection_sync_options_valid(const SyncOptions *options);
/* How long after its end an item stays on the device, in seconds; 0 for ever. */
int64_t collection_sync_retention(const CollectionSync *sync);

const char *collection_sync_server_id(const CollectionSync *sync, int64_t resource, uint32_t place);
/* False, too, if it belongs to another calendar. */
bool collection_sync_parse_id(const CollectionSync *sync, const char *server_id, ItemId *id);
const char *collection_sync_url(const CollectionSync *sync, const char *name);
/* The item as the calendar has it now. False if there is none. */
bool collection_sync_item(const CollectionSync *sync, ItemId id, PhoneItem *item);

/* NULL if there is none. */
DeviceItem *device_resource_item(const DeviceResource *on_device, uint32_t place);
/* In place of the one that it has there, if any. */
void device_resource_put(Pool *pool, DeviceResource *on_device, DeviceItem item);
void device_resource_drop(DeviceResource *on_device, uint32_t place);

#endif
