#include "proxy/download/change_batch.h"

#include "model/expand.h"
#include "proxy/download/item_compare.h"

enum {
    /* The horizon is ten years off, so moving it once a week is plenty. */
    HORIZON_STEP = WEEK,
    ASIDE_RETRY = 6 * HOUR,
    /* Of iCalendar behind one answer, which is closed once it has this much. */
    MAX_BYTES = 4 * 1024 * 1024,
    LEAST_BATCH = 16,
    MAX_BATCH = 600,
};

ChangeBatch change_batch_new(CollectionSync *pairing, size_t window)
{
    ChangeBatch plan = {.pairing = pairing, .window = window, .progress = pairing->collection.progress};
    plan.reviewed = pool_adopt(pairing->visit->pool, g_hash_table_new(g_int64_hash, g_int64_equal),
                               (GDestroyNotify)g_hash_table_unref);
    int64_t scope = render_options_hash(&pairing->lens) ^ collection_sync_retention(pairing);
    if (scope != plan.progress.scope)
        plan.progress = (Progress){plan.progress.key, 0, scope};
    return plan;
}

/* A resource's items against what the device holds of it. */
typedef struct {
    ChangeBatch *plan;
    RenderOptions lens; /* with a pool for this resource alone */
    const Revision *revision;
    PhoneItemList items;
    bool is_open_ended;
    DeviceResource *after;

    /* The items that the device was given, as made for `given_like`. */
    const DeviceItem *given_like;
    PhoneItemList given;
} Comparison;

static void due_by(DeviceResource *holding, int64_t time)
{
    if (holding->due.utc == 0 || time < holding->due.utc)
        holding->due.utc = time;
}

/* A series is inside the filter's window for as long as any of its occurrences is. */
static bool is_wanted(Comparison *comparison, const PhoneItem *item)
{
    const CollectionSync *pairing = comparison->plan->pairing;
    int64_t retention = collection_sync_retention(pairing);
    if (retention == 0)
        return true;
    int64_t leaves = appointment_span(&comparison->lens.context, &item->piece.appointment).end.utc + retention;
    if (leaves <= pairing->visit->now.utc)
        return false;
    if (leaves < INSTANT_MAX.utc)
        due_by(comparison->after, leaves);
    return true;
}

static bool is_untouched(const Comparison *comparison, const DeviceItem *held)
{
    if (held->revision != comparison->revision->number)
        return false;
    if (bytes_equal(held->view, comparison->lens.stored))
        return true;
    RenderOptions then = render_options_of_item(&comparison->lens, held);
    return !comparison->is_open_ended && render_options_hash(&then) == render_options_hash(&comparison->lens);
}

static bool shows_already(Comparison *comparison, const DeviceItem *held, const PhoneItem *item)
{
    const DeviceItem *like = comparison->given_like;
    if (!like || like->revision != held->revision || !bytes_equal(like->view, held->view)) {
        const CollectionSync *pairing = comparison->plan->pairing;
        RenderOptions then = render_options_of_item(&comparison->lens, held);
        Revision base;
        if (!store_find_revision(then.context.pool, pairing->visit->session, pairing->mirror->id, held->revision,
                                 &base) ||
            !render_items(&then, base.resource, base.content, &comparison->given))
            comparison->given.count = 0;
        comparison->given_like = held;
    }
    return held->place < comparison->given.count && items_equal(comparison->given.items[held->place].data, item->data);
}

static bool is_unsettled(const CollectionSync *pairing, int64_t resource)
{
    list_each (unsettled, &pairing->unsettled)
        if (*unsettled == resource)
            return true;
    return false;
}

/* False if it has to wait for another answer. */
static bool offer(Comparison *comparison, Tag kind, uint32_t place, const PhoneItem *item)
{
    ChangeBatch *plan = comparison->plan;
    Pool *pool = plan->pairing->visit->pool;
    int64_t resource = comparison->after->resource;
    plan->is_full |= plan->count >= plan->window;
    if (plan->is_full || is_unsettled(plan->pairing, resource)) {
        plan->has_more = true;
        comparison->after->due = AT_ONCE;
        return false;
    }
    plan->count++;
    if (plan->counts_only)
        return true;
    list_push(pool, &plan->commands,
              (SyncCommand){.kind = kind,
                            .server_id = collection_sync_server_id(plan->pairing, resource, place),
                            .data = item ? wbxml_add_copy(pool, NULL, item->data) : NULL});
    plan->bytes += item ? comparison->revision->content.size / comparison->items.count : 0;
    if (plan->bytes >= MAX_BYTES)
        plan->window = plan->count;
    return true;
}

static Tag removal(const CollectionSync *pairing, bool still_exists)
{
    bool understands_soft = !(pairing->visit->request->quirks & QUIRK_IGNORES_SOFT_DELETE);
    return still_exists && understands_soft ? TAG_SYNC_SOFT_DELETE : TAG_SYNC_DELETE;
}

/* Either may be NULL. */
static void compare_item(Comparison *comparison, uint32_t place, const DeviceItem *held, const PhoneItem *item)
{
    const CollectionSync *pairing = comparison->plan->pairing;
    Pool *pool = pairing->visit->pool;
    DeviceItem fresh = {.place = place, .revision = comparison->revision->number, .view = pairing->lens.stored};
    bool in_step = held && held->state == ITEM_IN_SYNC;

    if (!item || !is_wanted(comparison, item)) {
        if (held && offer(comparison, removal(pairing, item != NULL), place, NULL))
            held = NULL;
    } else if (in_step && is_untouched(comparison, held)) {
        /* It stays as it is. */
    } else if (in_step && shows_already(comparison, held, item)) {
        fresh.edited = held->edited;
        held = &fresh;
    } else if (offer(comparison, held && held->state != ITEM_MOVED ? TAG_SYNC_CHANGE : TAG_SYNC_ADD, place, item)) {
        held = &fresh;
    }
    if (held)
        list_push(pool, &comparison->after->items, *held);
}

static void compare(Comparison *comparison, const DeviceResource *before)
{
    const PhoneItemList *items = &comparison->items;
    /* An event without items may have its first occurrence beyond the horizon. */
    comparison->is_open_ended = items->count == 0 && comparison->revision->uid != 0;
    list_each (item, items)
        comparison->is_open_ended |= item->piece.open_ended;
    if (comparison->is_open_ended)
        due_by(comparison->after, comparison->lens.context.now.utc + HORIZON_STEP);

    /* Removals go first, so that a device never has two items with one UID. */
    list_each (held, &before->items)
        if (held->place >= items->count)
            compare_item(comparison, held->place, held, NULL);
    DeviceResource surplus = *comparison->after;
    comparison->after->items = (DeviceResource){0}.items;
    for (uint32_t place = 0; place < items->count; place++)
        compare_item(comparison, place, device_resource_item(before, place), &items->items[place]);
    list_each (held, &surplus.items)
        list_push(comparison->plan->pairing->visit->pool, &comparison->after->items, *held);
}

/* The device keeps what it has of it. */
static ResourceResult review_set_aside(const CollectionSync *pairing, const Revision *revision, DeviceResource holding,
                                       const char *reason)
{
    const DeviceSession *visit = pairing->visit;
    ResourceResult review = {.holding = holding};
    if (holding.quarantined != revision->number)
        review.quarantine = (QuarantineEntry){
            collection_sync_url(pairing, revision->name), pool_strdup(visit->pool, reason), visit->now, {0}};
    review.holding.quarantined = revision->number;
    review.holding.due.utc = visit->now.utc + ASIDE_RETRY;
    return review;
}

/* A copy that outlasts its batch. */
static DeviceResource lasting(Pool *pool, DeviceResource holding)
{
    if (holding.items.count > 0)
        list_unshare(pool, &holding.items);
    list_each (item, &holding.items) {
        item->view = bytes_copy(pool, item->view);
        if (item->edited.data)
            item->edited = bytes_copy(pool, item->edited);
    }
    return holding;
}

static void review_resource(ChangeBatch *plan, Pool *scratch, const Revision *revision, const DeviceResource *holding)
{
    CollectionSync *pairing = plan->pairing;
    Pool *pool = pairing->visit->pool;
    DeviceResource before = lasting(pool, *holding);
    ResourceResult review = {.holding.resource = before.resource, .recovered = before.quarantined != 0};
    Comparison comparison = {.plan = plan,
                             .lens = render_options_in(&pairing->lens, scratch),
                             .revision = revision,
                             .after = &review.holding};
    if (render_items(&comparison.lens, before.resource, revision->content, &comparison.items))
        compare(&comparison, &before);
    else
        review = review_set_aside(pairing, revision, before, render_error(&comparison.lens));
    pool_clear(scratch);

    if (before.items.count == 0 && before.due.utc == 0 && review.holding.items.count == 0 &&
        review.holding.due.utc == 0)
        return;
    list_push(pool, &plan->reviews, review);
    int64_t *pair = pool_memdup(pool, (int64_t[]){before.resource, revision->number}, 2 * sizeof(int64_t));
    g_hash_table_insert(plan->reviewed, &pair[0], &pair[1]);
}

/* One more than there is room for shows whether more are to come. */
static size_t batch_size(const ChangeBatch *plan)
{
    return CLAMP(MIN(plan->window - plan->count, MAX_BATCH) + 1, LEAST_BATCH, MAX_BATCH);
}

static void review_due(ChangeBatch *plan, Pool *scratch)
{
    const CollectionSync *pairing = plan->pairing;
    const DeviceSession *visit = pairing->visit;
    DeviceResource last = {0};
    for (bool goes_on = true; goes_on && !plan->is_full;) {
        g_autoptr(Pool) pool = pool_new();
        size_t size = batch_size(plan);
        DeviceResourceList due =
            store_due_resources(pool, visit->session, &pairing->collection, visit->now, &last, size);
        list_each (holding, &due) {
            last = (DeviceResource){.resource = holding->resource, .due = holding->due};
            if (plan->is_full || g_hash_table_contains(plan->reviewed, &holding->resource))
                continue;
            Revision revision = {0};
            store_find_resource(pool, visit->session, pairing->mirror->id, holding->resource, &revision);
            review_resource(plan, scratch, &revision, holding);
        }
        goes_on = due.count == size;
    }
}

static void review_news(ChangeBatch *plan, Pool *scratch)
{
    Collection position = plan->pairing->collection;
    for (bool goes_on = true; goes_on && !plan->is_full;) {
        g_autoptr(Pool) pool = pool_new();
        size_t size = batch_size(plan);
        position.progress = plan->progress;
        PendingChangeList batch = store_pending_changes(pool, plan->pairing->visit->session, &position, size);
        for (const PendingChange *news = batch.items; !plan->is_full && news != batch.items + batch.count; news++) {
            const int64_t *reviewed = g_hash_table_lookup(plan->reviewed, &news->revision.resource);
            if (reviewed && *reviewed != news->revision.number) {
                /* It changed again while this answer was made. */
                plan->is_full = plan->has_more = true;
                return;
            }
            if (!reviewed && news->holding.quarantined != news->revision.number)
                review_resource(plan, scratch, &news->revision, &news->holding);
            plan->progress.seen = news->revision.number;
        }
        goes_on = batch.count == size;
    }
}

void change_batch_fill(ChangeBatch *plan)
{
    g_autoptr(Pool) scratch = pool_new();
    review_due(plan, scratch);
    review_news(plan, scratch);
}

bool change_batch_is_progress(const ChangeBatch *plan)
{
    const Progress *recorded = &plan->pairing->collection.progress;
    return plan->reviews.count > 0 || plan->progress.seen != recorded->seen || plan->progress.scope != recorded->scope;
}

void change_batch_record(const ChangeBatch *plan)
{
    const DeviceSession *visit = plan->pairing->visit;
    Collection *collection = &plan->pairing->collection;
    list_each (review, &plan->reviews) {
        store_record_sent(visit->session, collection, &review->holding);
        if (review->quarantine.reason)
            device_session_quarantine(visit, collection, review->holding.resource, &review->quarantine);
        if (review->recovered)
            store_release_quarantine(visit->session, collection, review->holding.resource);
    }
    collection->progress.seen = plan->progress.seen;
    collection->progress.scope = plan->progress.scope;
    store_update_collection(visit->session, collection);
}

bool change_batch_is_due(CollectionSync *pairing)
{
    ChangeBatch plan = change_batch_new(pairing, 0);
    change_batch_fill(&plan);
    if (!plan.has_more && change_batch_is_progress(&plan)) {
        store_begin(pairing->visit->session);
        change_batch_record(&plan);
        store_commit(pairing->visit->session);
    }
    return plan.has_more;
}

void change_batch_quarantine(CollectionSync *pairing, int64_t resource, const char *reason)
{
    const DeviceSession *visit = pairing->visit;
    Revision revision;
    if (!store_find_resource(visit->pool, visit->session, pairing->mirror->id, resource, &revision))
        return;
    DeviceResource holding = store_device_resource(visit->pool, visit->session, &pairing->collection, resource);
    ResourceResult review = review_set_aside(pairing, &revision, holding, reason);
    store_record_uploaded(visit->session, &pairing->collection, &review.holding);
    if (review.quarantine.reason)
        device_session_quarantine(visit, &pairing->collection, resource, &review.quarantine);
}
