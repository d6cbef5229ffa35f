#include "proxy/sync/plan.h"

#include "model/expand.h"
#include "proxy/sync/likeness.h"

enum {
    /* The horizon is ten years off, so moving it once a week is plenty. */
    HORIZON_STEP = WEEK,
    ASIDE_RETRY = 6 * HOUR,
    /* Of iCalendar behind one answer, which is closed once it has this much. */
    MOST_BYTES = 4 * 1024 * 1024,
    LEAST_BATCH = 16,
    MOST_BATCH = 600,
};

Plan plan_new(Pairing *pairing, size_t window)
{
    Plan plan = {.pairing = pairing, .window = window, .progress = pairing->collection.progress};
    plan.reviewed = pool_adopt(pairing->visit->pool, g_hash_table_new(g_int64_hash, g_int64_equal),
                               (GDestroyNotify)g_hash_table_unref);
    int64_t scope = lens_hash(&pairing->lens) ^ pairing_retention(pairing);
    if (scope != plan.progress.scope)
        plan.progress = (Progress){plan.progress.key, 0, scope};
    return plan;
}

/* A resource's items against what the device holds of it. */
typedef struct {
    Plan *plan;
    Lens lens; /* with a pool for this resource alone */
    const Revision *revision;
    PhoneItemList items;
    bool is_open_ended;
    Holding *after;

    /* The items that the device was given, as made for `given_like`. */
    const HeldItem *given_like;
    PhoneItemList given;
} Comparison;

static void due_by(Holding *holding, int64_t time)
{
    if (holding->due.utc == 0 || time < holding->due.utc)
        holding->due.utc = time;
}

/* A series is inside the filter's window for as long as any of its occurrences is. */
static bool is_wanted(Comparison *comparison, const PhoneItem *item)
{
    const Pairing *pairing = comparison->plan->pairing;
    int64_t retention = pairing_retention(pairing);
    if (retention == 0)
        return true;
    int64_t leaves = appointment_span(&comparison->lens.context, &item->piece.appointment).end.utc + retention;
    if (leaves <= pairing->visit->now.utc)
        return false;
    if (leaves < INSTANT_MAX.utc)
        due_by(comparison->after, leaves);
    return true;
}

static bool is_untouched(const Comparison *comparison, const HeldItem *held)
{
    if (held->revision != comparison->revision->number)
        return false;
    if (bytes_equal(held->view, comparison->lens.stored))
        return true;
    Lens then = lens_of_held(&comparison->lens, held);
    return !comparison->is_open_ended && lens_hash(&then) == lens_hash(&comparison->lens);
}

static bool shows_already(Comparison *comparison, const HeldItem *held, const PhoneItem *item)
{
    const HeldItem *like = comparison->given_like;
    if (!like || like->revision != held->revision || !bytes_equal(like->view, held->view)) {
        const Pairing *pairing = comparison->plan->pairing;
        Lens then = lens_of_held(&comparison->lens, held);
        Revision base;
        if (!store_find_revision(then.context.pool, pairing->visit->session, pairing->mirror->id, held->revision,
                                 &base) ||
            !lens_items(&then, base.resource, base.content, &comparison->given))
            comparison->given.count = 0;
        comparison->given_like = held;
    }
    return held->place < comparison->given.count && items_equal(comparison->given.items[held->place].data, item->data);
}

static bool is_unsettled(const Pairing *pairing, int64_t resource)
{
    list_each (unsettled, &pairing->unsettled)
        if (*unsettled == resource)
            return true;
    return false;
}

/* False if it has to wait for another answer. */
static bool offer(Comparison *comparison, Tag kind, uint32_t place, const PhoneItem *item)
{
    Plan *plan = comparison->plan;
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
                            .server_id = pairing_server_id(plan->pairing, resource, place),
                            .data = item ? wbxml_add_copy(pool, NULL, item->data) : NULL});
    plan->bytes += item ? comparison->revision->content.size / comparison->items.count : 0;
    if (plan->bytes >= MOST_BYTES)
        plan->window = plan->count;
    return true;
}

static Tag removal(const Pairing *pairing, bool still_exists)
{
    bool understands_soft = !(pairing->visit->request->quirks & QUIRK_IGNORES_SOFT_DELETE);
    return still_exists && understands_soft ? TAG_SYNC_SOFT_DELETE : TAG_SYNC_DELETE;
}

/* Either may be NULL. */
static void compare_item(Comparison *comparison, uint32_t place, const HeldItem *held, const PhoneItem *item)
{
    const Pairing *pairing = comparison->plan->pairing;
    Pool *pool = pairing->visit->pool;
    HeldItem fresh = {.place = place, .revision = comparison->revision->number, .view = pairing->lens.stored};
    bool in_step = held && held->state == HELD_IN_STEP;

    if (!item || !is_wanted(comparison, item)) {
        if (held && offer(comparison, removal(pairing, item != NULL), place, NULL))
            held = NULL;
    } else if (in_step && is_untouched(comparison, held)) {
        /* It stays as it is. */
    } else if (in_step && shows_already(comparison, held, item)) {
        fresh.edited = held->edited;
        held = &fresh;
    } else if (offer(comparison, held && held->state != HELD_MOVED ? TAG_SYNC_CHANGE : TAG_SYNC_ADD, place, item)) {
        held = &fresh;
    }
    if (held)
        list_push(pool, &comparison->after->items, *held);
}

static void compare(Comparison *comparison, const Holding *before)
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
    Holding surplus = *comparison->after;
    comparison->after->items = (Holding){0}.items;
    for (uint32_t place = 0; place < items->count; place++)
        compare_item(comparison, place, holding_item(before, place), &items->items[place]);
    list_each (held, &surplus.items)
        list_push(comparison->plan->pairing->visit->pool, &comparison->after->items, *held);
}

/* The device keeps what it has of it. */
static Review review_set_aside(const Pairing *pairing, const Revision *revision, Holding holding, const char *reason)
{
    const Visit *visit = pairing->visit;
    Review review = {.holding = holding};
    if (holding.set_aside != revision->number)
        review.aside = (Aside){pairing_url(pairing, revision->name), pool_strdup(visit->pool, reason), visit->now, {0}};
    review.holding.set_aside = revision->number;
    review.holding.due.utc = visit->now.utc + ASIDE_RETRY;
    return review;
}

/* A copy that outlasts its batch. */
static Holding lasting(Pool *pool, Holding holding)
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

static void review_resource(Plan *plan, Pool *scratch, const Revision *revision, const Holding *holding)
{
    Pairing *pairing = plan->pairing;
    Pool *pool = pairing->visit->pool;
    Holding before = lasting(pool, *holding);
    Review review = {.holding.resource = before.resource, .recovered = before.set_aside != 0};
    Comparison comparison = {
        .plan = plan, .lens = lens_in(&pairing->lens, scratch), .revision = revision, .after = &review.holding};
    if (lens_items(&comparison.lens, before.resource, revision->content, &comparison.items))
        compare(&comparison, &before);
    else
        review = review_set_aside(pairing, revision, before, lens_error(&comparison.lens));
    pool_clear(scratch);

    if (before.items.count == 0 && before.due.utc == 0 && review.holding.items.count == 0 &&
        review.holding.due.utc == 0)
        return;
    list_push(pool, &plan->reviews, review);
    int64_t *pair = pool_memdup(pool, (int64_t[]){before.resource, revision->number}, 2 * sizeof(int64_t));
    g_hash_table_insert(plan->reviewed, &pair[0], &pair[1]);
}

/* One more than there is room for shows whether more are to come. */
static size_t batch_size(const Plan *plan)
{
    return CLAMP(MIN(plan->window - plan->count, MOST_BATCH) + 1, LEAST_BATCH, MOST_BATCH);
}

static void review_due(Plan *plan, Pool *scratch)
{
    const Pairing *pairing = plan->pairing;
    const Visit *visit = pairing->visit;
    Holding last = {0};
    for (bool goes_on = true; goes_on && !plan->is_full;) {
        g_autoptr(Pool) pool = pool_new();
        size_t size = batch_size(plan);
        HoldingList due = store_due_holdings(pool, visit->session, &pairing->collection, visit->now, &last, size);
        list_each (holding, &due) {
            last = (Holding){.resource = holding->resource, .due = holding->due};
            if (plan->is_full || g_hash_table_contains(plan->reviewed, &holding->resource))
                continue;
            Revision revision = {0};
            store_find_resource(pool, visit->session, pairing->mirror->id, holding->resource, &revision);
            review_resource(plan, scratch, &revision, holding);
        }
        goes_on = due.count == size;
    }
}

static void review_news(Plan *plan, Pool *scratch)
{
    Collection position = plan->pairing->collection;
    for (bool goes_on = true; goes_on && !plan->is_full;) {
        g_autoptr(Pool) pool = pool_new();
        size_t size = batch_size(plan);
        position.progress = plan->progress;
        NewsList batch = store_news(pool, plan->pairing->visit->session, &position, size);
        for (const News *news = batch.items; !plan->is_full && news != batch.items + batch.count; news++) {
            const int64_t *reviewed = g_hash_table_lookup(plan->reviewed, &news->revision.resource);
            if (reviewed && *reviewed != news->revision.number) {
                /* It changed again while this answer was made. */
                plan->is_full = plan->has_more = true;
                return;
            }
            if (!reviewed && news->holding.set_aside != news->revision.number)
                review_resource(plan, scratch, &news->revision, &news->holding);
            plan->progress.seen = news->revision.number;
        }
        goes_on = batch.count == size;
    }
}

void plan_fill(Plan *plan)
{
    g_autoptr(Pool) scratch = pool_new();
    review_due(plan, scratch);
    review_news(plan, scratch);
}

bool plan_is_progress(const Plan *plan)
{
    const Progress *recorded = &plan->pairing->collection.progress;
    return plan->reviews.count > 0 || plan->progress.seen != recorded->seen || plan->progress.scope != recorded->scope;
}

void plan_record(const Plan *plan)
{
    const Visit *visit = plan->pairing->visit;
    Collection *collection = &plan->pairing->collection;
    list_each (review, &plan->reviews) {
        store_give(visit->session, collection, &review->holding);
        if (review->aside.reason)
            visit_set_aside(visit, collection, review->holding.resource, &review->aside);
        if (review->recovered)
            store_clear_aside(visit->session, collection, review->holding.resource);
    }
    collection->progress.seen = plan->progress.seen;
    collection->progress.scope = plan->progress.scope;
    store_update_collection(visit->session, collection);
}

bool has_changes(Pairing *pairing)
{
    Plan plan = plan_new(pairing, 0);
    plan_fill(&plan);
    if (!plan.has_more && plan_is_progress(&plan)) {
        store_begin(pairing->visit->session);
        plan_record(&plan);
        store_commit(pairing->visit->session);
    }
    return plan.has_more;
}

void set_aside_for_device(Pairing *pairing, int64_t resource, const char *reason)
{
    const Visit *visit = pairing->visit;
    Revision revision;
    if (!store_find_resource(visit->pool, visit->session, pairing->mirror->id, resource, &revision))
        return;
    Holding holding = store_holding(visit->pool, visit->session, &pairing->collection, resource);
    Review review = review_set_aside(pairing, &revision, holding, reason);
    store_take(visit->session, &pairing->collection, &review.holding);
    if (review.aside.reason)
        visit_set_aside(visit, &pairing->collection, resource, &review.aside);
}
