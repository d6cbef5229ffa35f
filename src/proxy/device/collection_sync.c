#include "proxy/device/collection_sync.h"

#include "base/text.h"

/* By FilterType. A month is never cut short. */
static const int retained_days[] = {
    [SYNC_FILTER_2_WEEKS] = 14, [SYNC_FILTER_1_MONTH] = 31, [SYNC_FILTER_3_MONTHS] = 92, [SYNC_FILTER_6_MONTHS] = 184};

bool collection_sync_open(DeviceSession *visit, CachedCalendar *mirror, const SyncOptions *options,
                          CollectionSync *pairing)
{
    *pairing = (CollectionSync){.visit = visit, .mirror = mirror};
    Collection *collection = &pairing->collection;
    bool found = device_session_collection(visit, mirror, collection);
    if (options && options->present)
        pairing->options = *options;
    else
        sync_options_read(visit->pool, visit->diag, item_unpack(visit->pool, collection->options), &pairing->options);
    pairing->lens =
        render_options_new(visit, mirror, &pairing->options, item_unpack(visit->pool, collection->supported));
    return found;
}

bool collection_sync_options_valid(const SyncOptions *options)
{
    int64_t filter = eas_number_or(options->filter_type, SYNC_FILTER_ALL);
    int64_t conflict = eas_number_or(options->conflict, SYNC_SERVER_WINS);
    return (filter == SYNC_FILTER_ALL || (filter >= SYNC_FILTER_2_WEEKS && filter <= SYNC_FILTER_6_MONTHS)) &&
           (conflict == SYNC_CLIENT_WINS || conflict == SYNC_SERVER_WINS);
}

int64_t collection_sync_retention(const CollectionSync *pairing)
{
    return (int64_t)retained_days[eas_number_or(pairing->options.filter_type, SYNC_FILTER_ALL)] * DAY;
}

const char *collection_sync_server_id(const CollectionSync *pairing, int64_t resource, uint32_t place)
{
    return item_id_text(pairing->visit->pool, (ItemId){pairing->lens.folder, resource, place});
}

bool collection_sync_parse_id(const CollectionSync *pairing, const char *server_id, ItemId *id)
{
    return item_id_parse(pairing->visit->pool, server_id, id) && text_equal(id->folder, pairing->lens.folder);
}

const char *collection_sync_url(const CollectionSync *pairing, const char *name)
{
    return pool_printf(pairing->visit->pool, "%s%s", pairing->mirror->url, name);
}

bool collection_sync_item(const CollectionSync *pairing, ItemId id, PhoneItem *item)
{
    const DeviceSession *visit = pairing->visit;
    Revision revision;
    return store_find_resource(visit->pool, visit->session, pairing->mirror->id, id.resource, &revision) &&
           render_item(&pairing->lens, id.resource, revision.content, id.place, item);
}

static int compare_places(const void *a, const void *b)
{
    const DeviceItem *first = a, *second = b;
    return (first->place > second->place) - (first->place < second->place);
}

DeviceItem *device_resource_item(const DeviceResource *holding, uint32_t place)
{
    if (holding->items.count == 0)
        return NULL;
    return bsearch(&(DeviceItem){.place = place}, holding->items.items, holding->items.count, sizeof(DeviceItem),
                   compare_places);
}

void device_resource_put(Pool *pool, DeviceResource *holding, DeviceItem item)
{
    device_resource_drop(holding, item.place);
    list_push(pool, &holding->items, item);
    list_sort(&holding->items, compare_places);
}

void device_resource_drop(DeviceResource *holding, uint32_t place)
{
    const DeviceItem *item = device_resource_item(holding, place);
    if (item)
        list_remove(&holding->items, (size_t)(item - holding->items.items));
}
