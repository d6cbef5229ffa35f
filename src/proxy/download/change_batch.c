#include "proxy/download/change_batch.h"

#include "model/expand.h"
#include "proxy/download/item_compare.h"

enum {
    /* The horizon is ten years off, so moving it once a week is plenty. */
    HORIZON_STEP = WEEK,
    QUARANTINE_RETRY_SECONDS = 6 * HOUR,
    /* Of iCalendar behind one answer, which is closed once it has this much. */
    MAX_BYTES = 4 * 1024 * 1024,
    MIN_BATCH = 16,
    MAX_BATCH = 600,
};

ChangeBatch change_batch_new(CollectionSync *sync, size_t window)
{
    ChangeBatch batch = {.sync = sync, .window = window, .progress = sync->collection.progress};
    batch.compared = pool_adopt(sync->session->pool, g_hash_table_new(g_int64_hash, g_int64_equal),
                                (GDestroyNotify)g_hash_table_unref);
    int64_t scope = render_options_hash(&sync->render) ^ collection_sync_retention(sync);
    if (scope != batch.progress.scope)
        batch.progress = (Progress){batch.progress.key, 0, scope};
    return batch;
}

/* A resource's items against what the device holds of it. */
typedef struct {
    ChangeBatch *batch;
    RenderOptions render; /* with a pool for this resource alone */
    const Revision *revision;
    PhoneItemList items;
    bool is_open_ended;
    DeviceResource *after;

    /* The items that the device was sent, rendered with the revision and options of `sent_like`. */
    const DeviceItem *sent_like;
    PhoneItemList sent;
} Comparison;

static void due_by(DeviceResource *on_device, int64_t time)
{
    if (on_device->due.utc == 0 || time < on_device->due.utc)
        on_device->due.utc = time;
}

/* A series is inside the filter's window for as long as any of its occurrences is. */
static bool is_wanted(Comparison *comparison, const PhoneItem *item)
{
    const CollectionSync *sync = comparison->batch->sync;
    int64_t retention = collection_sync_retention(sync);
    if (retention == 0)
        return true;
    int64_t leaves = appointment_span(&comparison->render.context, &item->piece.appointment).end.utc + retention;
    if (leaves <= sync->session->now.utc)
        return false;
    if (leaves < INSTANT_MAX.utc)
        due_by(comparison->after, leaves);
    return true;
}

static bool is_untouched(const Comparison *comparison, const DeviceItem *device_item)
{
    if (device_item->revision != comparison->revision->number)
        return false;
    if (bytes_equal(device_item->view, comparison->render.stored))
        return true;
    RenderOptions then = render_options_of_item(&comparison->render, device_item);
    return !comparison->is_open_ended && render_options_hash(&then) == render_options_hash(&comparison->render);
}

static bool device_has_equal(Comparison *comparison, const DeviceItem *device_item, const PhoneItem *item)
{
    const DeviceItem *like = comparison->sent_like;
    if (!like || like->revision != device_item->revision || !bytes_equal(like->view, device_item->view)) {
        const CollectionSync *sync = comparison->batch->sync;
        RenderOptions then = render_options_of_item(&comparison->render, device_item);
        Revision base;
        if (!store_find_revision(then.context.pool, sync->session->store, sync->calendar->id, device_item->revision,
                                 &base) ||
            !render_items(&then, base.resource, base.content, &comparison->sent))
            comparison->sent.count = 0;
        comparison->sent_like = device_item;
    }
    return device_item->place < comparison->sent.count &&
           item_equal(comparison->sent.items[device_item->place].data, item->data);
}

static bool is_unsettled(const CollectionSync *sync, int64_t resource)
{
    list_each (unsettled, &sync->unsettled)
        if (*unsettled == resource)
            return true;
    return false;
}

/* Adds a command to the batch. False if it has to wait for another answer. */
static bool add_command(Comparison *comparison, Tag kind, uint32_t place, const PhoneItem *item)
{
    ChangeBatch *batch = comparison->batch;
    Pool *pool = batch->sync->session->pool;
    int64_t resource = comparison->after->resource;
    batch->is_full |= batch->count >= batch->window;
    if (batch->is_full || is_unsettled(batch->sync, resource)) {
        batch->has_more = true;
        comparison->after->due = AT_ONCE;
        return false;
    }
    batch->count++;
    if (batch->counts_only)
        return true;
    list_push(pool, &batch->commands,
              (SyncCommand){.kind = kind,
                            .server_id = collection_sync_server_id(batch->sync, resource, place),
                            .data = item ? wbxml_add_copy(pool, NULL, item->data) : NULL});
    batch->bytes += item ? comparison->revision->content.size / comparison->items.count : 0;
    if (batch->bytes >= MAX_BYTES)
        batch->window = batch->count;
    return true;
}

static Tag removal(const CollectionSync *sync, bool still_exists)
{
    bool understands_soft = !(sync->session->request->quirks & QUIRK_IGNORES_SOFT_DELETE);
    return still_exists && understands_soft ? TAG_SYNC_SOFT_DELETE : TAG_SYNC_DELETE;
}

/* Adds the command, if any, that takes the device from `device_item` to `item`. NULL is no item. */
static void compare_item(Comparison *comparison, uint32_t place, const DeviceItem *device_item, const PhoneItem *item)
{
    const CollectionSync *sync = comparison->batch->sync;
    Pool *pool = sync->session->pool;
    DeviceItem fresh = {.place = place, .revision = comparison->revision->number, .view = sync->render.stored};
    bool in_sync = device_item && device_item->state == ITEM_IN_SYNC;

    if (!item || !is_wanted(comparison, item)) {
        if (device_item && add_command(comparison, removal(sync, item != NULL), place, NULL))
            device_item = NULL;
    } else if (in_sync && is_untouched(comparison, device_item)) {
        /* It stays as it is. */
    } else if (in_sync && device_has_equal(comparison, device_item, item)) {
        fresh.edited = device_item->edited;
        device_item = &fresh;
    } else if (add_command(comparison, device_item && device_item->state != ITEM_MOVED ? TAG_SYNC_CHANGE : TAG_SYNC_ADD,
                           place, item)) {
        device_item = &fresh;
    }
    if (device_item)
        list_push(pool, &comparison->after->items, *device_item);
}

static void compare(Comparison *comparison, const DeviceResource *before)
{
    const PhoneItemList *items = &comparison->items;
    /* An event without items may have its first occurrence beyond the horizon. */
    comparison->is_open_ended = items->count == 0 && comparison->revision->uid != 0;
    list_each (item, items)
        comparison->is_open_ended |= item->piece.open_ended;
    if (comparison->is_open_ended)
        due_by(comparison->after, comparison->render.context.now.utc + HORIZON_STEP);

    /* Removals go first, so that a device never has two items with one UID. */
    list_each (device_item, &before->items)
        if (device_item->place >= items->count)
            compare_item(comparison, device_item->place, device_item, NULL);
    DeviceResource surplus = *comparison->after;
    comparison->after->items = (DeviceResource){0}.items;
    for (uint32_t place = 0; place < items->count; place++)
        compare_item(comparison, place, device_resource_item(before, place), &items->items[place]);
    list_each (device_item, &surplus.items)
        list_push(comparison->batch->sync->session->pool, &comparison->after->items, *device_item);
}

/* Gives the result for a revision that cannot be sent. The device keeps the items that it has. */
static ResourceResult quarantined_result(const CollectionSync *sync, const Revision *revision, DeviceResource on_device,
                                         const char *reason)
{
    const DeviceSession *session = sync->session;
    ResourceResult result = {.on_device = on_device};
    if (on_device.quarantined != revision->number)
        result.quarantine = (QuarantineEntry){
            collection_sync_url(sync, revision->name), pool_strdup(session->pool, reason), session->now, {0}};
    result.on_device.quarantined = revision->number;
    result.on_device.due.utc = session->now.utc + QUARANTINE_RETRY_SECONDS;
    return result;
}

/* A copy that outlasts its batch. */
static DeviceResource copy_resource(Pool *pool, DeviceResource on_device)
{
    if (on_device.items.count > 0)
        list_unshare(pool, &on_device.items);
    list_each (item, &on_device.items) {
        item->view = bytes_copy(pool, item->view);
        if (item->edited.data)
            item->edited = bytes_copy(pool, item->edited);
    }
    return on_device;
}

static void compare_resource(ChangeBatch *batch, Pool *scratch, const Revision *revision,
                             const DeviceResource *on_device)
{
    CollectionSync *sync = batch->sync;
    Pool *pool = sync->session->pool;
    DeviceResource before = copy_resource(pool, *on_device);
    ResourceResult result = {.on_device.resource = before.resource, .recovered = before.quarantined != 0};
    Comparison comparison = {.batch = batch,
                             .render = render_options_in(&sync->render, scratch),
                             .revision = revision,
                             .after = &result.on_device};
    if (render_items(&comparison.render, before.resource, revision->content, &comparison.items))
        compare(&comparison, &before);
    else
        result = quarantined_result(sync, revision, before, render_error(&comparison.render));
    pool_clear(scratch);

    if (before.items.count == 0 && before.due.utc == 0 && result.on_device.items.count == 0 &&
        result.on_device.due.utc == 0)
        return;
    list_push(pool, &batch->results, result);
    int64_t *pair = pool_memdup(pool, (int64_t[]){before.resource, revision->number}, 2 * sizeof(int64_t));
    g_hash_table_insert(batch->compared, &pair[0], &pair[1]);
}

/* One more than there is room for shows whether more are to come. */
static size_t batch_size(const ChangeBatch *batch)
{
    return CLAMP(MIN(batch->window - batch->count, MAX_BATCH) + 1, MIN_BATCH, MAX_BATCH);
}

static void compare_due(ChangeBatch *batch, Pool *scratch)
{
    const CollectionSync *sync = batch->sync;
    const DeviceSession *session = sync->session;
    DeviceResource last = {0};
    for (bool goes_on = true; goes_on && !batch->is_full;) {
        g_autoptr(Pool) pool = pool_new();
        size_t size = batch_size(batch);
        DeviceResourceList due =
            store_due_resources(pool, session->store, &sync->collection, session->now, &last, size);
        list_each (on_device, &due) {
            last = (DeviceResource){.resource = on_device->resource, .due = on_device->due};
            if (batch->is_full || g_hash_table_contains(batch->compared, &on_device->resource))
                continue;
            Revision revision = {0};
            store_find_resource(pool, session->store, sync->calendar->id, on_device->resource, &revision);
            compare_resource(batch, scratch, &revision, on_device);
        }
        goes_on = due.count == size;
    }
}

static void compare_pending(ChangeBatch *batch, Pool *scratch)
{
    Collection position = batch->sync->collection;
    for (bool goes_on = true; goes_on && !batch->is_full;) {
        g_autoptr(Pool) pool = pool_new();
        size_t size = batch_size(batch);
        position.progress = batch->progress;
        PendingChangeList changes = store_pending_changes(pool, batch->sync->session->store, &position, size);
        for (const PendingChange *change = changes.items; !batch->is_full && change != changes.items + changes.count;
             change++) {
            const int64_t *compared = g_hash_table_lookup(batch->compared, &change->revision.resource);
            if (compared && *compared != change->revision.number) {
                /* It changed again while this answer was made. */
                batch->is_full = batch->has_more = true;
                return;
            }
            if (!compared && change->on_device.quarantined != change->revision.number)
                compare_resource(batch, scratch, &change->revision, &change->on_device);
            batch->progress.seen = change->revision.number;
        }
        goes_on = changes.count == size;
    }
}

void change_batch_fill(ChangeBatch *batch)
{
    g_autoptr(Pool) scratch = pool_new();
    compare_due(batch, scratch);
    compare_pending(batch, scratch);
}

bool change_batch_is_progress(const ChangeBatch *batch)
{
    const Progress *recorded = &batch->sync->collection.progress;
    return batch->results.count > 0 || batch->progress.seen != recorded->seen ||
           batch->progress.scope != recorded->scope;
}

void change_batch_record(const ChangeBatch *batch)
{
    g_assert(store_in_transaction(batch->sync->session->store));
    const DeviceSession *session = batch->sync->session;
    Collection *collection = &batch->sync->collection;
    list_each (result, &batch->results) {
        store_record_sent(session->store, collection, &result->on_device);
        if (result->quarantine.reason)
            device_session_quarantine(session, collection, result->on_device.resource, &result->quarantine);
        if (result->recovered)
            store_release_quarantine(session->store, collection, result->on_device.resource);
    }
    collection->progress.seen = batch->progress.seen;
    collection->progress.scope = batch->progress.scope;
    store_update_collection(session->store, collection);
}

bool change_batch_is_due(CollectionSync *sync)
{
    ChangeBatch batch = change_batch_new(sync, 0);
    change_batch_fill(&batch);
    if (!batch.has_more && change_batch_is_progress(&batch)) {
        store_begin(sync->session->store);
        change_batch_record(&batch);
        store_commit(sync->session->store);
    }
    return batch.has_more;
}

void change_batch_quarantine(CollectionSync *sync, int64_t resource, const char *reason)
{
    g_assert(store_in_transaction(sync->session->store));
    const DeviceSession *session = sync->session;
    Revision revision;
    if (!store_find_resource(session->pool, session->store, sync->calendar->id, resource, &revision))
        return;
    DeviceResource on_device = store_device_resource(session->pool, session->store, &sync->collection, resource);
    ResourceResult result = quarantined_result(sync, &revision, on_device, reason);
    store_record_uploaded(session->store, &sync->collection, &result.on_device);
    if (result.quarantine.reason)
        device_session_quarantine(session, &sync->collection, resource, &result.quarantine);
}
