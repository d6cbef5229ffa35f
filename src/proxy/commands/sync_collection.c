#include "proxy/commands/sync_collection.h"

#include <inttypes.h>

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/download/change_batch.h"
#include "proxy/upload/upload.h"

/* A phone that cannot take an item asks for the same answer again and again, but so does one on a bad network. After
 * this many repeats the answer is halved, and after that many an answer of one item has the item set aside. */
enum { REPEATS_BEFORE_HALVING = 4, REPEATS_BEFORE_SETTING_ASIDE = 6 };

/* A mail folder is always empty, so one key will do. */
#define MAIL_KEY "1"

static void exchange_mail(Pool *pool, CollectionRequest *exchange)
{
    const SyncCollection *asked = exchange->asked;
    SyncCollection *answer = &exchange->answer;
    if (asked->commands.count == 0 && text_equal(asked->sync_key, MAIL_KEY))
        return;
    answer->status = EAS_STATUS_OK;
    answer->sync_key = MAIL_KEY;
    list_each (command, &asked->commands)
        list_push(
            pool, &answer->responses,
            (SyncCommand){.kind = command->kind,
                          .client_id = command->client_id,
                          .server_id = command->server_id,
                          .status = command->kind == TAG_SYNC_ADD ? SYNC_STATUS_INVALID_ITEM : SYNC_STATUS_NOT_FOUND});
}

/* The random part tells an answer from one that was withdrawn, and from those before a reset. */
static const char *new_key(Pool *pool, int64_t turn)
{
    return pool_printf(pool, "%" PRId64 "-%08" PRIx32, turn, g_random_int());
}

static Bytes pack_options(Pool *pool, const SyncOptions *options)
{
    return options->present ? item_pack(pool, sync_options_write(pool, NULL, options)) : (Bytes){0};
}

static void start_over(DeviceSession *visit, const CachedCalendar *mirror, const SyncCollection *asked)
{
    Collection collection = {.device = visit->device.id,
                             .calendar = mirror->id,
                             .supported = item_pack(visit->pool, asked->supported),
                             .options = pack_options(visit->pool, &asked->options),
                             .progress.key = new_key(visit->pool, 0)};
    store_begin(visit->session);
    store_add_collection(visit->session, &collection);
    store_commit(visit->session);
}

static size_t window_of(const CollectionRequest *exchange)
{
    return sync_wants_changes(exchange->asked) ? MIN(sync_window(exchange->asked->window_size), exchange->room) : 0;
}

static int64_t hash_options(const CollectionSync *pairing, const CollectionRequest *exchange)
{
    Pool *pool = pairing->visit->pool;
    return hash_text(pool_printf(pool, "%d %zu %s", pairing->visit->request->version, window_of(exchange),
                                 bytes_to_hex(pool, pack_options(pool, &pairing->options))));
}

static int64_t hash_commands(Pool *pool, const SyncCommandList *commands)
{
    return commands->count > 0 ? hash_bytes(item_pack(pool, commands->items[0].node->parent)) : 0;
}

static Bytes pack_answer(Pool *pool, const SyncCollection *answer)
{
    SyncCollection copy = *answer;
    return item_pack(pool, sync_answer_write(pool, &(SyncAnswer){.collections = {&copy, 1, 1}}));
}

static bool unpack_answer(const DeviceSession *visit, Bytes packed, SyncCollection *answer)
{
    const WbxmlNode *root = item_unpack(visit->pool, packed);
    SyncAnswer whole;
    if (!root || !sync_answer_read(visit->pool, visit->diag, root, &whole) || whole.collections.count != 1)
        return false;
    *answer = whole.collections.items[0];
    return true;
}

/* For a request under the key that the journal belongs to. */
static void note_dropped_commands(CollectionSync *pairing, CollectionRequest *exchange)
{
    if (exchange->asked->commands.count == 0)
        upload_commands(pairing, &exchange->asked->commands, &exchange->answer.responses);
}

/* The device has not got the last answer, or could not take it. It gets the same one if it asks for the same; otherwise
 * that answer is withdrawn, and this returns false. */
static bool repeat_answer(CollectionSync *pairing, CollectionRequest *exchange)
{
    DeviceSession *visit = pairing->visit;
    Collection *collection = &pairing->collection;
    SyncCollection last = {0};
    bool is_same = unpack_answer(visit, store_answer(visit->pool, visit->session, collection), &last) &&
                   collection->asked == hash_options(pairing, exchange) &&
                   (exchange->asked->commands.count == 0 ||
                    collection->uploaded == hash_commands(visit->pool, &exchange->asked->commands));

    size_t sent = last.commands.count;
    int64_t patience = sent == 1 ? REPEATS_BEFORE_SETTING_ASIDE : collection->suspects ? 1 : REPEATS_BEFORE_HALVING;
    bool narrows = ++collection->repeats >= patience && sent > 0;
    request_note(visit->request, "repeat=%" PRId64, collection->repeats);
    if (is_same && !narrows) {
        store_update_collection(visit->session, collection);
        note_dropped_commands(pairing, exchange);
        exchange->answer = last;
        return true;
    }

    if (narrows) {
        collection->repeats = 0;
        collection->suspects = sent > 1 ? (int64_t)sent : 0;
    }
    ItemId id;
    store_begin(visit->session);
    store_withdraw_answer(visit->session, collection);
    if (narrows && sent == 1 && collection_sync_parse_id(pairing, last.commands.items[0].server_id, &id))
        change_batch_quarantine(pairing, id.resource, "the device keeps asking again for the answer that holds it");
    store_commit(visit->session);
    return false;
}

/* Inside a transaction. */
static void confirm_answer(CollectionSync *pairing)
{
    const DeviceSession *visit = pairing->visit;
    Collection *collection = &pairing->collection;
    if (!collection->previous.key)
        return;
    SyncCollection last;
    if (collection->suspects && unpack_answer(visit, store_answer(visit->pool, visit->session, collection), &last))
        collection->suspects = MAX(collection->suspects - (int64_t)last.commands.count, 0);
    collection->repeats = 0;
    store_confirm_answer(visit->session, collection);
}

static DavResult take_commands(CollectionSync *pairing, CollectionRequest *exchange)
{
    DeviceSession *visit = pairing->visit;
    DavResult result = cache_refresh_or_remove(visit, pairing->mirror);
    if (result != DAV_OK)
        return result;
    store_begin(visit->session);
    confirm_answer(pairing);
    store_commit(visit->session);

    int64_t last_revision = pairing->mirror->last_revision;
    result = upload_commands(pairing, &exchange->asked->commands, &exchange->answer.responses);
    /* The writes stand even if reading them back fails. */
    if (result == DAV_OK && store_find_calendar(visit->pool, visit->session, pairing->mirror->id, pairing->mirror) &&
        pairing->mirror->last_revision != last_revision)
        cache_refresh(visit, pairing->mirror);
    return result;
}

/* While a device pages through a backlog, the server is asked only before the first window and after the last. */
static DavResult fill_window(ChangeBatch *plan, bool is_fresh)
{
    CollectionSync *pairing = plan->pairing;
    if (is_fresh || pairing->collection.has_more)
        change_batch_fill(plan);
    if (is_fresh || plan->has_more)
        return DAV_OK;
    DavResult result = cache_refresh_or_remove(pairing->visit, pairing->mirror);
    if (result == DAV_OK)
        change_batch_fill(plan);
    return result;
}

static void issue_answer(CollectionSync *pairing, CollectionRequest *exchange, const ChangeBatch *plan)
{
    const DeviceSession *visit = pairing->visit;
    Collection *collection = &pairing->collection;
    SyncCollection *answer = &exchange->answer;
    answer->status = EAS_STATUS_OK;
    answer->sync_key = new_key(visit->pool, collection->turn + 1);
    answer->commands = plan->commands;
    answer->more_available = plan->has_more;
    Bytes packed = pack_answer(visit->pool, answer);
    /* Packing took the items into its tree, from which the response would have to copy them. */
    list_each (command, &answer->commands)
        wbxml_detach(command->data);

    store_begin(visit->session);
    confirm_answer(pairing);
    collection->previous = collection->progress;
    collection->progress.key = answer->sync_key;
    collection->turn++;
    collection->asked = hash_options(pairing, exchange);
    collection->uploaded = hash_commands(visit->pool, &exchange->asked->commands);
    collection->has_more = plan->has_more;
    change_batch_record(plan);
    store_set_answer(visit->session, collection, packed);
    if (store_commit(visit->session))
        metrics_add(visit->request->services->metrics, METRIC_ITEMS_SENT, (int64_t)plan->count);
}

static DavResult advance(CollectionSync *pairing, CollectionRequest *exchange)
{
    const DeviceSession *visit = pairing->visit;
    Collection *collection = &pairing->collection;
    bool uploads = exchange->asked->commands.count > 0;
    if (!collection->previous.key)
        note_dropped_commands(pairing, exchange);
    DavResult result = uploads ? take_commands(pairing, exchange) : DAV_OK;

    size_t window = window_of(exchange);
    ChangeBatch plan = change_batch_new(
        pairing, collection->suspects ? MIN(window, (size_t)MAX(collection->suspects / 2, 1)) : window);
    if (result == DAV_OK && sync_wants_changes(exchange->asked))
        result = fill_window(&plan, uploads || exchange->is_woken);
    if (result != DAV_OK)
        return result;

    Bytes options = pack_options(visit->pool, &pairing->options);
    bool has_new_options = !bytes_equal(options, collection->options);
    collection->options = options;
    if (uploads || plan.count > 0 || plan.has_more) {
        issue_answer(pairing, exchange, &plan);
    } else if (has_new_options || change_batch_is_progress(&plan)) {
        store_begin(visit->session);
        change_batch_record(&plan);
        store_commit(visit->session);
    }
    return DAV_OK;
}

static DavResult exchange_calendar(DeviceSession *visit, CachedCalendar *mirror, CollectionRequest *exchange)
{
    const SyncCollection *asked = exchange->asked;
    bool starts_over = text_equal(asked->sync_key, EAS_FIRST_KEY);
    if (starts_over)
        start_over(visit, mirror, asked);
    device_learn_zone(visit, mirror, &asked->commands);

    CollectionSync pairing;
    bool is_known = collection_sync_open(visit, mirror, &asked->options, &pairing);
    const Collection *collection = &pairing.collection;
    if (is_known && starts_over && asked->commands.count == 0) {
        exchange->answer.status = EAS_STATUS_OK;
        exchange->answer.sync_key = collection->progress.key;
    } else if (is_known && (starts_over || text_equal(asked->sync_key, collection->progress.key))) {
        return advance(&pairing, exchange);
    } else if (is_known && collection->previous.key && text_equal(asked->sync_key, collection->previous.key)) {
        return repeat_answer(&pairing, exchange) ? DAV_OK : advance(&pairing, exchange);
    } else {
        exchange->answer.status = SYNC_STATUS_BAD_KEY;
        exchange->answer.sync_key = EAS_FIRST_KEY;
    }
    return DAV_OK;
}

DavResult sync_collection(DeviceSession *visit, CollectionRequest *exchange)
{
    const SyncCollection *asked = exchange->asked;
    SyncCollection *answer = &exchange->answer;
    *answer = (SyncCollection){.sync_key = asked->sync_key, .collection_id = asked->collection_id};
    if (visit->request->version < EAS_14_0)
        answer->class = asked->class;

    CachedCalendar *mirror = device_session_calendar(visit, asked->collection_id);
    DavResult result = DAV_OK;
    bool is_premature = text_equal(asked->sync_key, EAS_FIRST_KEY) && eas_number_or(asked->get_changes, 0);
    if (is_premature || (mirror && !collection_sync_options_valid(&asked->options)))
        answer->status = SYNC_STATUS_PROTOCOL_ERROR;
    else if (is_mail_folder(asked->collection_id))
        exchange_mail(visit->pool, exchange);
    else if (!mirror)
        result = DAV_NOT_FOUND;
    else
        result = exchange_calendar(visit, mirror, exchange);

    if (result == DAV_OK)
        return device_session_result(visit, result);
    answer->responses.count = 0;
    answer->status = result == DAV_NOT_FOUND ? SYNC_STATUS_FOLDERS_CHANGED : SYNC_STATUS_SERVER_ERROR;
    return device_session_result(visit, result == DAV_NOT_FOUND ? DAV_OK : result);
}
