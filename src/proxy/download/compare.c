#include <inttypes.h>

#include "model/expand.h"
#include "proxy/device/item.h"
#include "proxy/download/compare_private.h"
#include "proxy/download/piece_cache.h"

enum {
    /* The horizon is ten years off, so moving it once a week is plenty. */
    HORIZON_STEP = WEEK,
    QUARANTINE_RETRY_SECONDS = 6 * HOUR,
    /* Of iCalendar behind one answer, which is closed once it has this much. */
    MAX_BYTES = 4 * 1024 * 1024,
    /* A resource with fewer items is quickly fitted again. */
    MIN_CACHED_ITEMS = 32,
};

typedef struct {
    ChangeBatch *batch;
    RenderOptions render; /* with a pool for one item at a time */
    const Revision *revision;
    FittedResource fitted;
    bool is_open_ended;
    ResourceResult *result;

    /* The last stored options that were compared with the present ones, and whether they give the same items. */
    Bytes known_view;
    bool known_view_is_current;
    /* The items that the first release made, for the revision and the options of `released_like`. */
    const DeviceItem *released_like;
    RenderOptions released_render;
    PhoneItemList released;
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
        due_by(&comparison->result->on_device, leaves);
    return true;
}

/* Whether the item was made from the same revision, by the same program and with the same options. */
static bool is_untouched(Comparison *comparison, const DeviceItem *device_item)
{
    if (device_item->revision != comparison->revision->number || device_item_is_from_schema_1(device_item))
        return false;
    if (!bytes_equal(device_item->view, comparison->known_view)) {
        RenderOptions then = render_options_of_item(&comparison->render, device_item);
        comparison->known_view = device_item->view;
        comparison->known_view_is_current =
            bytes_equal(device_item->view, comparison->render.stored) ||
            (!comparison->is_open_ended && render_options_hash(&then) == render_options_hash(&comparison->render));
    }
    return comparison->known_view_is_current;
}

/* The ApplicationData that the device was sent. NULL if that cannot be had. */
static const WbxmlNode *sent_data(Comparison *comparison, const DeviceItem *device_item)
{
    const CollectionSync *sync = comparison->batch->sync;
    Pool *pool = comparison->render.context.pool;
    if (!device_item_is_from_schema_1(device_item))
        return bridge_packed_data(pool, store_sent_item(pool, sync->session->store, sync->calendar->id, device_item));

    const DeviceItem *like = comparison->released_like;
    if (!like || like->revision != device_item->revision || !bytes_equal(like->view, device_item->view)) {
        RenderOptions present = render_options_in(&comparison->render, comparison->fitted.pool);
        Revision base;
        comparison->released_render = render_options_as_released(&present, device_item);
        if (!store_find_revision(present.context.pool, sync->session->store, sync->calendar->id, device_item->revision,
                                 &base) ||
            !render_pieces(&comparison->released_render, base.content, &comparison->released))
            comparison->released.count = 0;
        comparison->released_like = device_item;
    }
    if (device_item->place >= comparison->released.count)
        return NULL;
    RenderOptions then = render_options_in(&comparison->released_render, pool);
    return render_data(&then, comparison->revision->resource, &comparison->released.items[device_item->place]).data;
}

static bool is_unsettled(const CollectionSync *sync, int64_t resource)
{
    list_each (unsettled, &sync->unsettled)
        if (*unsettled == resource)
            return true;
    return false;
}

static void leave_for_next_answer(Comparison *comparison)
{
    comparison->batch->has_more = true;
    comparison->result->on_device.due = AT_ONCE;
}

/* Whether the answer can take another command about this resource. If not, it is left for the next one. */
static bool has_room(Comparison *comparison)
{
    ChangeBatch *batch = comparison->batch;
    batch->is_full |= batch->count >= batch->window;
    if (!batch->is_full && !is_unsettled(batch->sync, comparison->result->on_device.resource))
        return true;
    leave_for_next_answer(comparison);
    return false;
}

static void add_command(Comparison *comparison, Tag kind, uint32_t place, const WbxmlNode *data)
{
    ChangeBatch *batch = comparison->batch;
    Pool *pool = batch->sync->session->pool;
    batch->count++;
    if (batch->counts_only)
        return;
    list_push(pool, &batch->commands,
              (SyncCommand){.kind = kind,
                            .server_id =
                                collection_sync_server_id(batch->sync, comparison->result->on_device.resource, place),
                            .data = data ? wbxml_add_copy(pool, NULL, data) : NULL});
    batch->bytes += data ? comparison->fitted.source_size / comparison->fitted.items.count : 0;
    if (batch->bytes >= MAX_BYTES)
        batch->window = batch->count;
}

static void keep(Comparison *comparison, const DeviceItem *device_item)
{
    if (device_item)
        list_push(comparison->batch->sync->session->pool, &comparison->result->on_device.items, *device_item);
}

/* Notes that the device holds `fresh` in place of `old`, which may be NULL. */
static void keep_fresh(Comparison *comparison, const DeviceItem *old, DeviceItem fresh, Bytes packed)
{
    Pool *pool = comparison->batch->sync->session->pool;
    bool has_same_revision = old && old->revision == fresh.revision && !device_item_is_from_schema_1(old);
    if (has_same_revision && old->sent != fresh.sent)
        comparison->result->doubted = old->revision;
    if (!comparison->batch->counts_only && !(has_same_revision && old->sent == fresh.sent))
        list_push(pool, &comparison->result->sent, (SentItem){fresh, bytes_copy(pool, packed)});
    keep(comparison, &fresh);
}

static void remove_item(Comparison *comparison, const DeviceItem *device_item, bool still_exists)
{
    bool is_soft = still_exists && !comparison->batch->sync->session->request->profile->ignores_soft_delete;
    if (device_item && has_room(comparison))
        add_command(comparison, is_soft ? TAG_SYNC_SOFT_DELETE : TAG_SYNC_DELETE, device_item->place, NULL);
    else
        keep(comparison, device_item);
}

/* Adds the command, if any, that takes the device from `device_item`, which may be NULL, to `piece`. */
static void update_item(Comparison *comparison, uint32_t place, const DeviceItem *device_item, const PhoneItem *piece)
{
    const CollectionSync *sync = comparison->batch->sync;
    Pool *scratch = comparison->render.context.pool;
    bool in_sync = device_item && device_item->state == ITEM_IN_SYNC;
    if (in_sync ? is_untouched(comparison, device_item) : !has_room(comparison)) {
        keep(comparison, device_item);
        return;
    }
    PhoneItem item = render_data(&comparison->render, comparison->revision->resource, piece);
    Bytes packed = bridge_pack_item(scratch, &item);
    DeviceItem fresh = {.place = place,
                        .revision = comparison->revision->number,
                        .sent = id_hash_bytes(packed),
                        .view = sync->render.stored};
    bool is_held = device_item && device_item->state != ITEM_MOVED;
    const WbxmlNode *sent = !is_held                          ? NULL
                            : device_item->sent == fresh.sent ? item.data
                                                              : sent_data(comparison, device_item);
    if (in_sync && sent && bridge_items_equal(sent, item.data)) {
        fresh.edited = device_item->edited;
        keep_fresh(comparison, device_item, fresh, packed);
    } else if (!has_room(comparison)) {
        keep(comparison, device_item);
    } else if (is_held && bridge_needs_replacing(
                              &comparison->render.view,
                              device_item->edited.data ? item_unpack(scratch, device_item->edited) : sent, item.data)) {
        /* A client may carry out an answer's Adds before its Deletes. */
        add_command(comparison, TAG_SYNC_DELETE, place, NULL);
        leave_for_next_answer(comparison);
    } else {
        add_command(comparison, is_held ? TAG_SYNC_CHANGE : TAG_SYNC_ADD, place, item.data);
        keep_fresh(comparison, device_item, fresh, packed);
    }
}

static void compare(Comparison *comparison, const DeviceResource *before)
{
    const PhoneItemList *items = &comparison->fitted.items;
    DeviceResource *after = &comparison->result->on_device;
    /* An event without items may have its first occurrence beyond the horizon. */
    comparison->is_open_ended = items->count == 0 && comparison->revision->uid != 0;
    list_each (item, items)
        comparison->is_open_ended |= item->piece.open_ended;
    if (comparison->is_open_ended)
        due_by(after, comparison->render.context.now.utc + HORIZON_STEP);

    /* Removals go first, so that a device never has two items with one UID. */
    list_each (device_item, &before->items)
        if (device_item->place >= items->count)
            remove_item(comparison, device_item, false);
    DeviceResource surplus = *after;
    after->items = (DeviceResource){0}.items;
    const DeviceItem *next = before->items.items, *end = next ? next + before->items.count : NULL;
    for (uint32_t place = 0; place < items->count; place++) {
        const DeviceItem *device_item = next != end && next->place == place ? next++ : NULL;
        if (comparison->batch->is_full && after->due.utc == AT_ONCE.utc) {
            keep(comparison, device_item);
            continue;
        }
        if (is_wanted(comparison, &items->items[place]))
            update_item(comparison, place, device_item, &items->items[place]);
        else
            remove_item(comparison, device_item, true);
        pool_clear(comparison->render.context.pool);
    }
    list_each (device_item, &surplus.items)
        keep(comparison, device_item);
}

ResourceResult compare_quarantined(const CollectionSync *sync, const Revision *revision, DeviceResource on_device,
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

static int64_t cache_key(const CollectionSync *sync, Pool *pool, const Revision *revision)
{
    return id_hash_text(pool_printf(pool, "%" PRId64 " %" PRId64 " %s", sync->calendar->id, revision->number,
                                    bytes_to_hex(pool, sync->render.stored)));
}

ResourceResult compare_resource(ChangeBatch *batch, Revision revision, const DeviceResource *before)
{
    const CollectionSync *sync = batch->sync;
    const DeviceSession *session = sync->session;
    g_autoptr(Pool) scratch = pool_new();
    ResourceResult result = {.on_device.resource = before->resource, .recovered = before->quarantined != 0};
    Comparison comparison = {
        .batch = batch, .render = render_options_in(&sync->render, scratch), .revision = &revision, .result = &result};
    FittedResource *fitted = &comparison.fitted;
    bool was_begun = before->due.utc == AT_ONCE.utc;
    if (!was_begun || !piece_cache_take(session->services->pieces, cache_key(sync, scratch, &revision), fitted)) {
        if (!device_session_claim_memory(session, revision.unloaded_size)) {
            result = (ResourceResult){.on_device = *before};
            batch->is_full = true;
            leave_for_next_answer(&comparison);
            return result;
        }
        fitted->pool = pool_new();
        Revision loaded = revision;
        if (loaded.content.data)
            loaded.content = bytes_copy(fitted->pool, loaded.content);
        store_load_revision(fitted->pool, session->store, sync->calendar->id, &loaded);
        fitted->source_size = loaded.content.size;
        RenderOptions render = render_options_in(&sync->render, fitted->pool);
        if (!render_pieces(&render, loaded.content, &fitted->items)) {
            pool_free(fitted->pool);
            return compare_quarantined(sync, &revision, *before, render_error(&render));
        }
    }
    compare(&comparison, before);
    if (result.on_device.due.utc == AT_ONCE.utc && fitted->items.count >= MIN_CACHED_ITEMS)
        piece_cache_put(session->services->pieces, cache_key(sync, scratch, &revision), *fitted);
    else
        pool_free(fitted->pool);
    return result;
}
