#include "proxy/commands/sync_collection.h"

#include <inttypes.h>

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/device/zone.h"
#include "proxy/download/change_batch.h"
#include "proxy/upload/upload.h"
#include "proxy/upload/write.h"

/* A phone that cannot take an item asks for the same answer again and again, but so does one on a bad network. After
 * this many repeats the answer is halved, and after that many an answer of one item has it quarantined. */
enum { REPEATS_BEFORE_HALVING = 4, REPEATS_BEFORE_QUARANTINE = 6 };

enum {
    /* A calendar in the trash bin may still answer, so the list of calendars is looked at this often, and sooner before
     * a write. */
    RELIST_SECONDS = HOUR,
    RELIST_BEFORE_WRITE_SECONDS = 5 * MINUTE,
    /* A device that takes longer to ask for its next window may have lost the right to it. */
    MAX_PAGING_PAUSE = 5 * MINUTE,
};

/* A mail folder is always empty, so one key will do. */
#define MAIL_KEY "1"

static void sync_mail_folder(Pool *pool, CollectionRequest *part)
{
    const SyncCollection *asked = part->asked;
    SyncCollection *answer = &part->answer;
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

static void start_over(DeviceSession *session, const CachedCalendar *calendar, const SyncCollection *asked)
{
    Collection collection = {.device = session->device.id,
                             .calendar = calendar->id,
                             .supported = item_pack(session->pool, asked->supported),
                             .options = pack_options(session->pool, &asked->options),
                             .progress.key = new_key(session->pool, 0)};
    store_begin(session->store);
    store_add_collection(session->store, &collection);
    store_doubt_calendar(session->store, calendar->id);
    store_commit(session->store);
}

static size_t window_of(const CollectionRequest *part)
{
    return sync_wants_changes(part->asked) ? MIN(sync_window(part->asked->window_size), part->room) : 0;
}

static int64_t hash_options(const CollectionSync *sync, const CollectionRequest *part)
{
    Pool *pool = sync->session->pool;
    return id_hash_text(pool_printf(pool, "%d %zu %s", sync->session->request->version, window_of(part),
                                    bytes_to_hex(pool, pack_options(pool, &sync->options))));
}

static int64_t hash_commands(Pool *pool, const SyncCommandList *commands)
{
    return commands->count > 0 ? id_hash_bytes(item_pack(pool, commands->items[0].node->parent)) : 0;
}

static Bytes pack_answer(Pool *pool, const SyncCollection *answer)
{
    SyncCollection copy = *answer;
    return item_pack(pool, sync_answer_write(pool, &(SyncAnswer){.collections = {&copy, 1, 1}}));
}

static bool unpack_answer(const DeviceSession *session, Bytes packed, SyncCollection *answer)
{
    const WbxmlNode *root = item_unpack(session->pool, packed);
    SyncAnswer whole;
    if (!root || !sync_answer_read(session->pool, session->diag, root, &whole) || whole.collections.count != 1)
        return false;
    *answer = whole.collections.items[0];
    return true;
}

/* For a request under the key that the journal belongs to. */
static void resend_dropped_adds(CollectionSync *sync, CollectionRequest *part)
{
    if (part->asked->commands.count == 0)
        upload_commands(sync, &part->asked->commands, &part->answer.responses);
}

/* The device has not got the last answer, or could not take it. It gets the same one if it asks for the same; otherwise
 * that answer is withdrawn, and this returns false. */
static bool repeat_answer(CollectionSync *sync, CollectionRequest *part)
{
    DeviceSession *session = sync->session;
    Collection *collection = &sync->collection;
    SyncCollection last = {0};
    bool is_same = unpack_answer(session, store_answer(session->pool, session->store, collection), &last) &&
                   collection->asked == hash_options(sync, part) &&
                   (part->asked->commands.count == 0 ||
                    collection->uploaded == hash_commands(session->pool, &part->asked->commands));

    size_t sent = last.commands.count;
    int64_t max_repeats = sent == 1 ? REPEATS_BEFORE_QUARANTINE : collection->suspects ? 1 : REPEATS_BEFORE_HALVING;
    bool shrinks_window = ++collection->repeats >= max_repeats && sent > 0;
    request_note(session->request, "repeat=%" PRId64, collection->repeats);
    if (is_same && !shrinks_window) {
        store_update_collection(session->store, collection);
        resend_dropped_adds(sync, part);
        part->answer = last;
        return true;
    }

    if (shrinks_window) {
        collection->repeats = 0;
        collection->suspects = sent > 1 ? (int64_t)sent : 0;
    }
    ItemId id;
    store_begin(session->store);
    store_withdraw_answer(session->store, collection);
    if (shrinks_window && sent == 1 && collection_sync_parse_id(sync, last.commands.items[0].server_id, &id))
        change_batch_quarantine(sync, id.resource, "the device keeps asking again for the answer that holds it");
    store_commit(session->store);
    return false;
}

static void confirm_answer(CollectionSync *sync)
{
    g_assert(store_in_transaction(sync->session->store));
    const DeviceSession *session = sync->session;
    Collection *collection = &sync->collection;
    if (!collection->previous.key)
        return;
    SyncCollection last;
    if (collection->suspects && unpack_answer(session, store_answer(session->pool, session->store, collection), &last))
        collection->suspects = MAX(collection->suspects - (int64_t)last.commands.count, 0);
    collection->repeats = 0;
    store_confirm_answer(session->store, collection);
}

static DavResult take_commands(CollectionSync *sync, CollectionRequest *part)
{
    DeviceSession *session = sync->session;
    /* An edit is refused for lack of rights only on a fresh word from the server. */
    DavResult result =
        cache_confirm_calendar(session, sync->calendar, sync->calendar->read_only ? -1 : RELIST_BEFORE_WRITE_SECONDS);
    if (result == DAV_OK)
        result = cache_refresh_or_remove(session, sync->calendar);
    if (result != DAV_OK)
        return result;
    if (part->asked->commands.count > 0) {
        store_begin(session->store);
        confirm_answer(sync);
        store_commit(session->store);
    }

    int64_t last_revision = sync->calendar->last_revision;
    write_retry_all(session, sync->calendar, &sync->render.context);
    if (part->asked->commands.count > 0)
        result = upload_commands(sync, &part->asked->commands, &part->answer.responses);
    /* The writes stand even if reading them back fails. */
    if (result == DAV_OK && store_find_calendar(session->pool, session->store, sync->calendar->id, sync->calendar) &&
        sync->calendar->last_revision != last_revision)
        cache_refresh(session, sync->calendar);
    return result;
}

/* While a device pages through a backlog, the server is asked only before the first window and after the last. While
 * the server is still listing the calendar, the device is told that there is more to come. */
static DavResult fill_window(ChangeBatch *batch, bool is_fresh)
{
    CollectionSync *sync = batch->sync;
    const Collection *collection = &sync->collection;
    bool is_paging = collection->has_more && sync->calendar->checked.utc &&
                     llabs(sync->session->now.utc - collection->looked.utc) <= MAX_PAGING_PAUSE;
    if (is_fresh || is_paging)
        change_batch_fill(batch);
    if (is_fresh || batch->has_more)
        return DAV_OK;
    DavResult result = cache_confirm_calendar(sync->session, sync->calendar, RELIST_SECONDS);
    if (result == DAV_OK)
        result = cache_refresh_or_remove(sync->session, sync->calendar);
    if (result == DAV_OK)
        change_batch_fill(batch);
    else if (result == DAV_RETRY && cache_is_listing(sync->session, sync->calendar))
        batch->has_more = true;
    return batch->has_more ? DAV_OK : result;
}

static void issue_answer(CollectionSync *sync, CollectionRequest *part, const ChangeBatch *batch)
{
    const DeviceSession *session = sync->session;
    Collection *collection = &sync->collection;
    SyncCollection *answer = &part->answer;
    answer->status = EAS_STATUS_OK;
    answer->sync_key = new_key(session->pool, collection->turn + 1);
    answer->commands = batch->commands;
    answer->more_available = batch->has_more;
    Bytes packed = pack_answer(session->pool, answer);
    /* Packing took the items into its tree, from which the response would have to copy them. */
    list_each (command, &answer->commands)
        wbxml_detach(command->data);

    store_begin(session->store);
    confirm_answer(sync);
    collection->previous = collection->progress;
    collection->progress.key = answer->sync_key;
    collection->turn++;
    collection->asked = hash_options(sync, part);
    collection->uploaded = hash_commands(session->pool, &part->asked->commands);
    collection->has_more = batch->has_more;
    change_batch_record(batch);
    store_set_answer(session->store, collection, packed);
    if (store_commit(session->store))
        metrics_add(session->request->services->metrics, METRIC_ITEMS_SENT, (int64_t)batch->count);
}

static DavResult advance(CollectionSync *sync, CollectionRequest *part)
{
    const DeviceSession *session = sync->session;
    Collection *collection = &sync->collection;
    bool uploads = part->asked->commands.count > 0;
    if (!collection->previous.key)
        resend_dropped_adds(sync, part);
    bool writes = uploads || write_any_waits(session, sync->calendar);
    DavResult result = writes ? take_commands(sync, part) : DAV_OK;

    size_t window = window_of(part);
    ChangeBatch batch =
        change_batch_new(sync, collection->suspects ? MIN(window, (size_t)MAX(collection->suspects / 2, 1)) : window);
    if (result == DAV_OK && sync_wants_changes(part->asked))
        result = fill_window(&batch, writes || part->is_woken);
    if (result != DAV_OK)
        return result;

    Bytes options = pack_options(session->pool, &sync->options);
    bool has_new_options = !bytes_equal(options, collection->options);
    collection->options = options;
    if (uploads || batch.count > 0 || batch.has_more) {
        issue_answer(sync, part, &batch);
    } else if (has_new_options || change_batch_is_progress(&batch)) {
        store_begin(session->store);
        change_batch_record(&batch);
        store_commit(session->store);
    }
    return DAV_OK;
}

static DavResult sync_calendar(DeviceSession *session, CachedCalendar *calendar, CollectionRequest *part)
{
    const SyncCollection *asked = part->asked;
    bool starts_over = text_equal(asked->sync_key, EAS_FIRST_KEY);
    if (starts_over) {
        start_over(session, calendar, asked);
        calendar->checked = (Instant){0};
    }
    device_learn_zone(session, calendar, &asked->commands);

    CollectionSync sync;
    bool is_known = collection_sync_open(session, calendar, &asked->options, &sync);
    const Collection *collection = &sync.collection;
    if (asked->commands.count > 0)
        bridge_end_splits(session->pool, &sync.render.view, asked->commands.items[0].node->parent);
    if (is_known && starts_over && asked->commands.count == 0) {
        part->answer.status = EAS_STATUS_OK;
        part->answer.sync_key = collection->progress.key;
    } else if (is_known && (starts_over || text_equal(asked->sync_key, collection->progress.key))) {
        return advance(&sync, part);
    } else if (is_known && collection->previous.key && text_equal(asked->sync_key, collection->previous.key)) {
        return repeat_answer(&sync, part) ? DAV_OK : advance(&sync, part);
    } else {
        part->answer.status = SYNC_STATUS_BAD_KEY;
        part->answer.sync_key = EAS_FIRST_KEY;
    }
    return DAV_OK;
}

DavResult sync_collection_run(DeviceSession *session, CollectionRequest *part)
{
    const SyncCollection *asked = part->asked;
    SyncCollection *answer = &part->answer;
    *answer = (SyncCollection){.sync_key = asked->sync_key, .collection_id = asked->collection_id};
    if (session->request->version < EAS_14_0)
        answer->class = asked->class;

    CachedCalendar *calendar = device_session_calendar(session, asked->collection_id);
    DavResult result = DAV_OK;
    if (calendar && !collection_sync_options_valid(&asked->options))
        answer->status = SYNC_STATUS_PROTOCOL_ERROR;
    else if (id_is_mail_folder(asked->collection_id))
        sync_mail_folder(session->pool, part);
    else if (!calendar)
        result = DAV_NOT_FOUND;
    else
        result = sync_calendar(session, calendar, part);

    if (result == DAV_OK)
        return device_session_result(session, result);
    answer->responses.count = 0;
    answer->status = result == DAV_NOT_FOUND ? SYNC_STATUS_FOLDERS_CHANGED : SYNC_STATUS_SERVER_ERROR;
    return device_session_result(session, result == DAV_NOT_FOUND ? DAV_OK : result);
}
