/* Sync as a whole: empty and partial requests, the shared window, and waiting for a change. */
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/commands.h"
#include "proxy/commands/sync_collection.h"
#include "proxy/push/watcher.h"

enum { MAX_WAIT_MINUTES = 59 };
/* Exchange takes 200, but Android sends all that it has at once. */
enum { MAX_COMMANDS = 10000 };

/* In the saved request: whichever key the collection was given last. */
#define LATEST_KEY "*"

typedef struct {
    DeviceSession *session;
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

/* False if the device may not have got the answer with the latest key: going on with that key would lose the answer. */
static bool add_saved_collection(Sync *sync, SyncCollection saved)
{
    const DeviceSession *session = sync->session;
    const CachedCalendar *calendar = device_session_calendar(session, saved.collection_id);
    Collection collection;
    if (id_is_mail_folder(saved.collection_id) || find_collection(&sync->asked.collections, saved.collection_id))
        return true;
    if (!calendar ||
        !store_find_collection(session->pool, session->store, session->device.id, calendar->id, &collection))
        return false;
    if (text_equal(saved.sync_key, LATEST_KEY))
        saved.sync_key = collection.progress.key;
    list_push(session->pool, &sync->asked.collections, saved);
    return text_equal(saved.sync_key, collection.progress.key);
}

/* Adds what an empty or partial request leaves out. False if that is not known. */
static bool complete_request(Sync *sync)
{
    DeviceSession *session = sync->session;
    SyncRequest *asked = &sync->asked, saved;
    const WbxmlNode *stored = device_session_saved_request(session, SAVED_SYNC);
    if (!stored || !sync_request_read(session->pool, session->diag, stored, &saved))
        return false;
    list_each (collection, &saved.collections)
        if (!add_saved_collection(sync, *collection))
            return false;
    if (!asked->wait.present && !asked->heartbeat.present) {
        asked->wait = saved.wait;
        asked->heartbeat = saved.heartbeat;
    }
    if (!asked->window_size.present)
        asked->window_size = saved.window_size;
    return true;
}

/* A device that names a collection now and leaves it out next time must have got this answer. One that it leaves out
 * already keeps its key, so that a newer one is noticed. Options stay with each collection. */
static void save_request(const Sync *sync)
{
    Pool *pool = sync->session->pool;
    SyncRequest stored = {
        .wait = sync->asked.wait, .heartbeat = sync->asked.heartbeat, .window_size = sync->asked.window_size};
    for (size_t i = 0; i < sync->asked.collections.count; i++) {
        const SyncCollection *asked = &sync->asked.collections.items[i];
        list_push(pool, &stored.collections,
                  (SyncCollection){.sync_key = i < sync->named ? LATEST_KEY : asked->sync_key,
                                   .collection_id = asked->collection_id,
                                   .get_changes = asked->get_changes,
                                   .window_size = asked->window_size});
    }
    device_session_save_request(sync->session, SAVED_SYNC, sync_request_write(pool, &stored));
}

static SyncAnswer check_range(EasNumber number, int64_t min, int64_t max)
{
    int64_t nearest = CLAMP(number.value, min, max);
    if (!number.present || nearest == number.value)
        return (SyncAnswer){0};
    return (SyncAnswer){.status = SYNC_STATUS_BAD_INTERVAL, .limit = EAS_NUMBER(nearest)};
}

/* Gives an answer with a status if the request cannot be carried out. */
static SyncAnswer read_request(Sync *sync)
{
    const DeviceSession *session = sync->session;
    const ProxySettings *settings = session->request->services->settings;
    SyncRequest *asked = &sync->asked;
    if (session->request->body && !sync_request_read(session->pool, session->diag, session->request->body, asked))
        return (SyncAnswer){.status = SYNC_STATUS_PROTOCOL_ERROR};
    sync->named = asked->collections.count;
    if (sync->named > MAX_FOLDERS)
        return (SyncAnswer){.status = SYNC_STATUS_TOO_MANY_COLLECTIONS, .limit = EAS_NUMBER(MAX_FOLDERS)};

    bool waits = asked->wait.present || asked->heartbeat.present;
    bool is_bare = session->request->body && sync->named == 0 && !waits && !asked->window_size.present;
    bool has_duplicate = false;
    size_t commands = 0;
    list_each (collection, &asked->collections) {
        has_duplicate |= find_collection(&asked->collections, collection->collection_id) != collection;
        commands += collection->commands.count;
    }
    if (commands > MAX_COMMANDS)
        diag_error(session->diag, "the Sync has more commands than the limit of %d", MAX_COMMANDS);
    if ((asked->wait.present && asked->heartbeat.present) || (is_bare && asked->partial) || has_duplicate ||
        commands > MAX_COMMANDS)
        return (SyncAnswer){.status = SYNC_STATUS_PROTOCOL_ERROR};

    SyncAnswer refusal = asked->wait.present
                             ? check_range(asked->wait, 1, CLAMP(settings->max_heartbeat / MINUTE, 1, MAX_WAIT_MINUTES))
                             : check_range(asked->heartbeat, settings->min_heartbeat, settings->max_heartbeat);
    /* Android may wait with an empty Collections, and no Partial. */
    if (!refusal.status && (asked->partial || sync->named == 0) && !complete_request(sync))
        refusal.status = SYNC_STATUS_INCOMPLETE;
    return refusal;
}

/* One calendar's trouble does not hold up what there is to say about the others. */
static DavResult sync_all(const Sync *sync, SyncAnswer *answer)
{
    DeviceSession *session = sync->session;
    size_t room = sync->asked.window_size.present ? sync_window(sync->asked.window_size) : SIZE_MAX;
    room -= MIN(room, session->request->window_taken);
    size_t failures = 0, sent = 0, received = 0;
    list_each (asked, &sync->asked.collections) {
        CollectionRequest part = {.asked = asked, .room = room, .is_woken = session->request->reason != RUN_FIRST};
        DavResult result = sync_collection_run(session, &part);
        if (result == DAV_BAD_CREDENTIALS)
            return result;
        failures += result != DAV_OK;
        if (part.answer.status)
            list_push(session->pool, &answer->collections, part.answer);
        room -= MIN(room, part.answer.commands.count);
        sent += part.answer.commands.count;
        received += asked->commands.count;
    }
    if (sent > 0 || received > 0)
        request_note(session->request, "sent=%zu received=%zu", sent, received);
    return failures > 0 && failures == answer->collections.count ? DAV_RETRY : DAV_OK;
}

/* A Sync that waits. */
typedef struct {
    Waiter *waiter;
    const char *name;
} LongPoll;

/* A phone that changes network leaves its Sync waiting and sends another. The first must not take the next answer, so
 * the store names the one Sync that may still wait. Returns NULL unless the request asks to. */
static LongPoll *begin_sync(const Sync *sync)
{
    const DeviceSession *session = sync->session;
    Request *request = session->request;
    int64_t seconds = eas_number_or(sync->asked.heartbeat, eas_number_or(sync->asked.wait, 0) * MINUTE);
    const char *name = seconds ? pool_adopt(request->lasting, g_uuid_string_random(), g_free) : NULL;
    save_request(sync);
    device_session_save_request(session, SAVED_LONG_POLL,
                                name ? wbxml_add_text(session->pool, NULL, TAG_SYNC_WAIT, name) : NULL);
    if (!name)
        return NULL;

    LongPoll *poll = request->parked = pool_object(request->lasting, LongPoll);
    *poll = (LongPoll){waiter_new(request->services->watcher, request, seconds), name};
    list_each (asked, &sync->asked.collections) {
        const CachedCalendar *calendar = device_session_calendar(session, asked->collection_id);
        if (calendar)
            waiter_watch(poll->waiter, calendar->id, false);
    }
    return poll;
}

void command_sync(Request *request)
{
    if (request->reason == RUN_DEADLINE) {
        request_answer(request, NULL);
        return;
    }
    g_autoptr(DeviceSession) session = device_session_begin(request);
    if (!session)
        return;
    const LongPoll *poll = request->parked;
    if (poll && !text_equal(wbxml_text(device_session_saved_request(session, SAVED_LONG_POLL)), poll->name)) {
        device_session_answer(session, NULL);
        return;
    }
    Sync sync = {.session = session};
    SyncAnswer answer = read_request(&sync);
    if (answer.status) {
        device_session_answer(session, sync_answer_write(session->pool, &answer));
        return;
    }

    if (!poll)
        poll = begin_sync(&sync);
    DavResult result = poll ? waiter_take_error(poll->waiter) : DAV_OK;
    if (result == DAV_NOT_FOUND)
        result = cache_list_calendars(session);
    if (result == DAV_OK)
        result = sync_all(&sync, &answer);
    if (device_session_result(session, result) == DAV_OK && answer.collections.count == 0 && poll)
        waiter_park(poll->waiter);
    else
        device_session_finish(session, result,
                              answer.collections.count > 0 ? sync_answer_write(session->pool, &answer) : NULL);
}
