#include "proxy/device/collection_sync.h"

#include "base/text.h"

/* By FilterType. A month is never cut short. */
static const int retained_days[] = {
    [SYNC_FILTER_2_WEEKS] = 14, [SYNC_FILTER_1_MONTH] = 31, [SYNC_FILTER_3_MONTHS] = 92, [SYNC_FILTER_6_MONTHS] = 184};

bool collection_sync_open(DeviceSession *session, CachedCalendar *calendar, const SyncOptions *options,
                          CollectionSync *sync)
{
    *sync = (CollectionSync){.session = session, .calendar = calendar};
    Collection *collection = &sync->collection;
    bool found = store_find_collection(session->pool, session->store, session->device.id, calendar->id, collection);
    if (options && options->present)
        sync->options = *options;
    else
        sync_options_read(session->pool, session->diag, item_unpack(session->pool, collection->options),
                          &sync->options);
    sync->render =
        render_options_new(session, calendar, &sync->options, item_unpack(session->pool, collection->supported));
    return found;
}

bool collection_sync_options_valid(const SyncOptions *options)
{
    int64_t filter = eas_number_or(options->filter_type, SYNC_FILTER_ALL);
    int64_t conflict = eas_number_or(options->conflict, SYNC_SERVER_WINS);
    return (filter == SYNC_FILTER_ALL || (filter >= SYNC_FILTER_2_WEEKS && filter <= SYNC_FILTER_6_MONTHS)) &&
           (conflict == SYNC_CLIENT_WINS || conflict == SYNC_SERVER_WINS);
}

int64_t collection_sync_retention(const CollectionSync *sync)
{
    return (int64_t)retained_days[eas_number_or(sync->options.filter_type, SYNC_FILTER_ALL)] * DAY;
}

const char *collection_sync_server_id(const CollectionSync *sync, int64_t resource, uint32_t place)
{
    return item_id_text(sync->session->pool, (ItemId){sync->render.folder, resource, place});
}

bool collection_sync_parse_id(const CollectionSync *sync, const char *server_id, ItemId *id)
{
    return item_id_parse(sync->session->pool, server_id, id) && text_equal(id->folder, sync->render.folder);
}

const char *collection_sync_url(const CollectionSync *sync, const char *name)
{
    return pool_printf(sync->session->pool, "%s%s", sync->calendar->url, name);
}

bool collection_sync_item(const CollectionSync *sync, ItemId id, PhoneItem *item)
{
    const DeviceSession *session = sync->session;
    Revision revision;
    return store_find_resource(session->pool, session->store, sync->calendar->id, id.resource, &revision) &&
           render_item(&sync->render, id.resource, revision.content, id.place, item);
}

bool collection_sync_base(const CollectionSync *sync, ItemId id, const DeviceItem **item, Revision *base)
{
    const DeviceSession *session = sync->session;
    DeviceResource on_device = store_device_resource(session->pool, session->store, &sync->collection, id.resource);
    *item = device_resource_item(&on_device, id.place);
    if (*item)
        return store_find_revision(session->pool, session->store, sync->calendar->id, (*item)->revision, base);
    return store_find_resource(session->pool, session->store, sync->calendar->id, id.resource, base) &&
           base->content.data;
}

Bytes collection_sync_sent(const CollectionSync *sync, Pool *pool, int64_t resource, const DeviceItem *item)
{
    StoreSession *store = sync->session->store;
    if (!device_item_is_from_schema_1(item))
        return store_sent_item(pool, store, sync->calendar->id, item);
    g_autoptr(Pool) scratch = pool_new();
    RenderOptions present = render_options_in(&sync->render, scratch),
                  then = render_options_as_released(&present, item);
    Revision base;
    PhoneItem made;
    if (!store_find_revision(scratch, store, sync->calendar->id, item->revision, &base) ||
        !render_item(&then, resource, base.content, item->place, &made))
        return (Bytes){0};
    return bridge_pack_item(pool, &made);
}

static int compare_places(const void *a, const void *b)
{
    const DeviceItem *first = a, *second = b;
    return (first->place > second->place) - (first->place < second->place);
}

DeviceItem *device_resource_item(const DeviceResource *on_device, uint32_t place)
{
    if (on_device->items.count == 0)
        return NULL;
    return bsearch(&(DeviceItem){.place = place}, on_device->items.items, on_device->items.count, sizeof(DeviceItem),
                   compare_places);
}

void device_resource_put(Pool *pool, DeviceResource *on_device, DeviceItem item)
{
    device_resource_drop(on_device, item.place);
    list_push(pool, &on_device->items, item);
    list_sort(&on_device->items, compare_places);
}

void device_resource_drop(DeviceResource *on_device, uint32_t place)
{
    const DeviceItem *item = device_resource_item(on_device, place);
    if (item)
        list_remove(&on_device->items, (size_t)(item - on_device->items.items));
}
