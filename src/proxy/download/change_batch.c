#include "proxy/download/change_batch.h"

#include "proxy/download/compare_private.h"

enum { MIN_BATCH = 16, MAX_BATCH = 600 };

static GHashTable *new_table(Pool *pool)
{
    return pool_adopt(pool, g_hash_table_new(g_int64_hash, g_int64_equal), (GDestroyNotify)g_hash_table_unref);
}

ChangeBatch change_batch_new(CollectionSync *sync, size_t window)
{
    const DeviceSession *session = sync->session;
    ChangeBatch batch = {.sync = sync,
                         .window = window,
                         .progress = sync->collection.progress,
                         .waiting = new_table(session->pool),
                         .compared = new_table(session->pool)};
    PendingWriteList writes =
        store_pending_writes(session->pool, session->store, sync->calendar->id, session->device.name);
    list_each (write, &writes)
        g_hash_table_insert(batch.waiting, &write->resource, write);

    /* A clock that was ahead has taken events out of the filter's window too soon. */
    bool clock_went_back = session->now.utc < sync->collection.looked.utc - HOUR;
    int64_t scope = render_options_hash(&sync->render) ^ collection_sync_retention(sync);
    if (scope != batch.progress.scope || clock_went_back)
        batch.progress = (Progress){batch.progress.key, 0, scope};
    return batch;
}

/* A copy that outlasts the list that it came from. */
static DeviceResource copy_resource(Pool *pool, DeviceResource on_device)
{
    if (on_device.items.count > 0)
        list_unshare(pool, &on_device.items);
    Bytes original = {0}, copy = {0};
    list_each (item, &on_device.items) {
        if (item->view.data != original.data)
            copy = bytes_copy(pool, original = item->view);
        item->view = copy;
        if (item->edited.data)
            item->edited = bytes_copy(pool, item->edited);
    }
    return on_device;
}

static void look_at(ChangeBatch *batch, const Revision *latest, const DeviceResource *on_device)
{
    const DeviceSession *session = batch->sync->session;
    Pool *pool = session->pool;
    DeviceResource before = copy_resource(pool, *on_device);

    /* While its edit waits for the server, the device goes on seeing that edit. */
    const PendingWrite *waiting = g_hash_table_lookup(batch->waiting, &before.resource);
    g_autoptr(Pool) scratch = waiting ? pool_new() : NULL;
    Revision shown = waiting ? (Revision){.resource = before.resource} : *latest;
    if (waiting)
        store_find_revision(scratch, session->store, waiting->calendar, waiting->wanted, &shown);
    ResourceResult result = compare_resource(batch, shown, &before);
    if (waiting)
        result.on_device.due = AT_ONCE;

    if (before.items.count == 0 && before.due.utc == 0 && result.on_device.items.count == 0 &&
        result.on_device.due.utc == 0)
        return;
    list_push(pool, &batch->results, result);
    int64_t *pair = pool_memdup(pool, (int64_t[]){before.resource, latest->number}, 2 * sizeof(int64_t));
    g_hash_table_insert(batch->compared, &pair[0], &pair[1]);
}

/* One more than there is room for shows whether more are to come. */
static size_t batch_size(const ChangeBatch *batch)
{
    return CLAMP(MIN(batch->window - batch->count, MAX_BATCH) + 1, MIN_BATCH, MAX_BATCH);
}

static void compare_due(ChangeBatch *batch)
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
            store_peek_resource(pool, session->store, sync->calendar->id, on_device->resource, &revision);
            look_at(batch, &revision, on_device);
        }
        goes_on = due.count == size;
    }
}

static void compare_pending(ChangeBatch *batch)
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
                look_at(batch, &change->revision, &change->on_device);
            batch->progress.seen = change->revision.number;
        }
        goes_on = changes.count == size;
    }
}

void change_batch_fill(ChangeBatch *batch)
{
    compare_due(batch);
    compare_pending(batch);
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
        if (result->doubted)
            store_doubt_sent_items(session->store, collection->calendar, result->doubted, session->now);
        list_each (sent, &result->sent)
            store_keep_sent_item(session->store, collection->calendar, &sent->item, sent->packed);
        store_record_sent(session->store, collection, &result->on_device);
        if (result->quarantine.reason)
            device_session_quarantine(session, collection, result->on_device.resource, &result->quarantine);
        if (result->recovered)
            store_release_quarantine(session->store, collection, result->on_device.resource);
    }
    collection->looked = session->now;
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
    if (!store_peek_resource(session->pool, session->store, sync->calendar->id, resource, &revision))
        return;
    DeviceResource on_device = store_device_resource(session->pool, session->store, &sync->collection, resource);
    ResourceResult result = compare_quarantined(sync, &revision, on_device, reason);
    store_record_uploaded(session->store, &sync->collection, &result.on_device);
    if (result.quarantine.reason)
        device_session_quarantine(session, &sync->collection, resource, &result.quarantine);
}
