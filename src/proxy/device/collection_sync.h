/* One device and one calendar, for one run of a handler. */
#ifndef PROXY_DEVICE_COLLECTION_SYNC_H
#define PROXY_DEVICE_COLLECTION_SYNC_H

#include "proxy/device/ids.h"
#include "proxy/device/item.h"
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

/* Loads the device's state for a calendar. False if it has never synced it; all but sync->collection is usable even
 * then. `options`, unless NULL or absent, replace the stored ones. */
bool collection_sync_open(DeviceSession *session, CachedCalendar *calendar, const SyncOptions *options,
                          CollectionSync *sync);

/* Whether FilterType is one for calendars, and Conflict one of its two values. */
bool collection_sync_options_valid(const SyncOptions *options);
/* How long after its end an item stays on the device, in seconds; 0 for ever. */
int64_t collection_sync_retention(const CollectionSync *sync);

const char *collection_sync_server_id(const CollectionSync *sync, int64_t resource, uint32_t place);
/* Parses a ServerId. False if it is malformed or belongs to another calendar. */
bool collection_sync_parse_id(const CollectionSync *sync, const char *server_id, ItemId *id);
const char *collection_sync_url(const CollectionSync *sync, const char *name);
/* Renders an item from its resource's latest revision. False if there is no such item. */
bool collection_sync_item(const CollectionSync *sync, ItemId id, PhoneItem *item);
/* Finds the device's item and its revision; or, with *item NULL, the latest revision. False if there is neither. */
bool collection_sync_base(const CollectionSync *sync, ItemId id, const DeviceItem **item, Revision *base);

/* Loads the item that the device was sent, as bridge_pack_item() gave it. `data` is NULL if that fails. */
Bytes collection_sync_sent(const CollectionSync *sync, Pool *pool, int64_t resource, const DeviceItem *item);
/* Whether the item was sent before items were stored. */
static inline bool device_item_is_from_schema_1(const DeviceItem *item)
{
    return item->sent == 0;
}

/* Finds the device's item at `place`, or returns NULL. */
DeviceItem *device_resource_item(const DeviceResource *on_device, uint32_t place);
/* Adds an item, replacing any that is at its place. */
void device_resource_put(Pool *pool, DeviceResource *on_device, DeviceItem item);
void device_resource_drop(DeviceResource *on_device, uint32_t place);

#endif
