/* Sync as a whole: empty and partial requests, the shared window, and waiting for a change. */
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/sync/engine_private.h"
#include "proxy/sync/exchange.h"
#include "proxy/sync/mirror.h"

enum { LONGEST_WAIT_MINUTES = 59 };

typedef struct {
    Visit *visit;
    SyncRequest asked;
    size_t named; /* the collections that the request itself lists, which come first */
} Sync;

static const SyncCollection *find_collection(const SyncCollectionList *collections, const char *id)
{
    list_each (collection, collections)
        if (text_equal(collection->collection_id, id))
            return collection;
    return NULL;
}

/* Whether the device may not have got an answer with a newer key. Going on with that key would lose the answer. */
static bool is_outdated(const Visit *visit, const SyncCollection *cached)
{
    const Mirror *mirror = visit_mirror(visit, cached->collection_id);
    Collection collection;
    return mirror && visit_collection(visit, mirror, &collection) &&
           !text_equal(collection.progress.key, cached->sync_key);
}

/* Adds what an empty or partial request leaves out. False if that is not known. */
static bool complete(Sync *sync)
{
    Visit *visit = sync->visit;
    SyncRequest *asked = &sync->asked, cached;
    const WbxmlNode *memo = visit_recall(visit, MEMO_SYNC);
    if (!memo || !sync_request_read(visit->pool, visit->diag, memo, &cached))
        return false;
    list_each (collection, &cached.collections) {
        if (find_collection(&asked->collections, collection->collection_id))
            continue;
        if (is_outdated(visit, collection))
            return false;
        list_push(visit->pool, &asked->collections, *collection);
    }
    if (!asked->wait.present && !asked->heartbeat.present) {
        asked->wait = cached.wait;
        asked->heartbeat = cached.heartbeat;
    }
    if (!asked->window_size.present)
        asked->window_size = cached.window_size;
    return asked->collections.count > 0;
}

/* A device that names a collection now and leaves it out next time must have got this answer, so those are remembered
 * with their new keys. Options stay with each collection. */
static void remember(const Sync *sync, const SyncAnswer *answer)
{
    Pool *pool = sync->visit->pool;
    SyncRequest memo = {
        .wait = sync->asked.wait, .heartbeat = sync->asked.heartbeat, .window_size = sync->asked.window_size};
    for (size_t i = 0; i < sync->asked.collections.count; i++) {
        const SyncCollection *asked = &sync->asked.collections.items[i];
        const SyncCollection *answered = find_collection(&answer->collections, asked->collection_id);
        if (answered && answered->status != EAS_STATUS_OK && answered->status != SYNC_STATUS_SERVER_ERROR)
            continue;
        list_push(pool, &memo.collections,
                  (SyncCollection){.sync_key = answered && i < sync->named ? answered->sync_key : asked->sync_key,
                                   .collection_id = asked->collection_id,
                                   .get_changes = asked->get_changes,
                                   .window_size = asked->window_size});
    }
    visit_remember(sync->visit, MEMO_SYNC, sync_request_write(pool, &memo));
}

static SyncAnswer check_range(EasNumber number, int64_t least, int64_t most)
{
    int64_t nearest = CLAMP(number.value, least, most);
    if (!number.present || nearest == number.value)
        return (SyncAnswer){0};
    return (SyncAnswer){.status = SYNC_STATUS_BAD_INTERVAL, .limit = EAS_NUMBER(nearest)};
}

/* Gives an answer with a status if the request cannot be carried out. */
static SyncAnswer read_request(Sync *sync)
{
    const Visit *visit = sync->visit;
    const ProxySettings *settings = visit->request->services->settings;
    SyncRequest *asked = &sync->asked;
    if (visit->request->body && !sync_request_read(visit->pool, visit->diag, visit->request->body, asked))
        return (SyncAnswer){.status = SYNC_STATUS_PROTOCOL_ERROR};
    sync->named = asked->collections.count;
    if (sync->named > MOST_FOLDERS)
        return (SyncAnswer){.status = SYNC_STATUS_TOO_MANY_COLLECTIONS, .limit = EAS_NUMBER(MOST_FOLDERS)};

    bool waits = asked->wait.present || asked->heartbeat.present;
    bool is_bare = visit->request->body && sync->named == 0 && !waits && !asked->window_size.present;
    bool has_double = false;
    list_each (collection, &asked->collections)
        has_double |= find_collection(&asked->collections, collection->collection_id) != collection;
    if ((asked->wait.present && asked->heartbeat.present) || (is_bare && asked->partial) || has_double)
        return (SyncAnswer){.status = SYNC_STATUS_PROTOCOL_ERROR};

    SyncAnswer refusal =
        asked->wait.present
            ? check_range(asked->wait, 1, CLAMP(settings->most_heartbeat / MINUTE, 1, LONGEST_WAIT_MINUTES))
            : check_range(asked->heartbeat, settings->least_heartbeat, settings->most_heartbeat);
    /* Android may wait with an empty Collections, and no Partial. */
    if (!refusal.status && (asked->partial || sync->named == 0) && !complete(sync))
        refusal.status = SYNC_STATUS_INCOMPLETE;
    return refusal;
}

/* One calendar's trouble does not hold up what there is to say about the others. */
static DavResult exchange_all(const Sync *sync, SyncAnswer *answer)
{
    Visit *visit = sync->visit;
    size_t room = sync->asked.window_size.present ? sync_window(sync->asked.window_size) : SIZE_MAX;
    size_t failures = 0, sent = 0, received = 0;
    list_each (asked, &sync->asked.collections) {
        Exchange exchange = {.asked = asked, .room = room, .is_woken = visit->request->reason != RUN_FIRST};
        DavResult result = exchange_collection(visit, &exchange);
        if (result == DAV_BAD_CREDENTIALS)
            return result;
        failures += result != DAV_OK;
        if (exchange.answer.status)
            list_push(visit->pool, &answer->collections, exchange.answer);
        room -= MIN(room, exchange.answer.commands.count);
        sent += exchange.answer.commands.count;
        received += asked->commands.count;
    }
    if (sent > 0 || received > 0)
        request_note(visit->request, "sent=%zu received=%zu", sent, received);
    return failures > 0 && failures == answer->collections.count ? DAV_RETRY : DAV_OK;
}

/* NULL unless the request asks to wait. */
static Waiter *watch(const Sync *sync)
{
    Request *request = sync->visit->request;
    int64_t seconds = eas_number_or(sync->asked.heartbeat, eas_number_or(sync->asked.wait, 0) * MINUTE);
    if (request->parked || seconds == 0)
        return request->parked;
    Waiter *waiter = waiter_new(request->services->engine->watcher, request, seconds);
    list_each (asked, &sync->asked.collections) {
        const Mirror *mirror = visit_mirror(sync->visit, asked->collection_id);
        if (mirror)
            waiter_watch(waiter, mirror->id, false);
    }
    return waiter;
}

void handle_sync(Request *request)
{
    if (request->reason == RUN_DEADLINE) {
        request_answer(request, NULL);
        return;
    }
    g_autoptr(Visit) visit = visit_begin(request);
    if (!visit)
        return;
    Sync sync = {.visit = visit};
    SyncAnswer answer = read_request(&sync);
    if (answer.status) {
        visit_answer(visit, sync_answer_write(visit->pool, &answer));
        return;
    }

    Waiter *waiter = watch(&sync);
    DavResult result = waiter ? waiter_trouble(waiter) : DAV_OK;
    if (result == DAV_NOT_FOUND)
        result = mirror_list_calendars(visit);
    if (result == DAV_OK)
        result = exchange_all(&sync, &answer);
    if (result == DAV_OK && (request->reason == RUN_FIRST || answer.collections.count > 0))
        remember(&sync, &answer);

    if (visit_result(visit, result) == DAV_OK && answer.collections.count == 0 && waiter)
        waiter_park(waiter);
    else
        visit_finish(visit, result, answer.collections.count > 0 ? sync_answer_write(visit->pool, &answer) : NULL);
}
