#include "proxy/upload/write.h"

#include <inttypes.h>

#include "base/text.h"
#include "proxy/cache/cache.h"
#include "proxy/device/ids.h"
#include "proxy/upload/record_private.h"

enum {
    /* How often a write is merged afresh while others keep writing first. */
    MAX_MERGES = 8,
    /* Once a request has spent this long on writes that failed, its others wait without a try. */
    MAX_FAILING_SECONDS = 10,
    GIVE_UP_SECONDS = 14 * DAY,
};

/* The pause after each try. Each may mail the guests, so there are at most three in ten minutes. */
static const int retry_seconds[] = {0, MINUTE, 10 * MINUTE, 20 * MINUTE, 40 * MINUTE, HOUR};

static bool same_content(Bytes a, Bytes b)
{
    return !a.data == !b.data && bytes_equal(a, b);
}

static Bytes load_content(const ResourceWrite *write, int64_t number)
{
    Revision revision = {0};
    if (number)
        store_find_revision(write->session->pool, write->session->store, write->calendar->id, number, &revision);
    return revision.content;
}

static bool has_time(const DeviceSession *session)
{
    return session->request->failing_time < MAX_FAILING_SECONDS * G_TIME_SPAN_SECOND;
}

/* A time far ahead is from a clock that has been set back since. */
static bool is_due(const DeviceSession *session, const PendingWrite *pending)
{
    return pending->due.utc <= session->now.utc || pending->due.utc > session->now.utc + DAV_MAX_PAUSE;
}

/* A session for one call to the server, whose failure is to be kept as the write's reason. */
typedef struct {
    DeviceSession session;
    DavSession dav;
    Diagnostics diag;
    int64_t began;
} Attempt;

static void note_reason(const Diagnostic *diagnostic, void *data)
{
    ResourceWrite *write = data;
    write->pending.reason = pool_strdup(write->session->pool, diagnostic->message);
}

static const DeviceSession *begin_attempt(ResourceWrite *write, Attempt *attempt)
{
    *attempt = (Attempt){
        *write->session, *write->session->dav, {.handler = note_reason, .data = write}, g_get_monotonic_time()};
    attempt->dav.retry_after = &write->retry_after;
    attempt->session.dav = &attempt->dav;
    attempt->session.diag = &attempt->diag;
    return &attempt->session;
}

static DavResult end_attempt(const Attempt *attempt, DavResult result)
{
    if (result == DAV_RETRY)
        attempt->session.request->failing_time += g_get_monotonic_time() - attempt->began;
    return result;
}

static DavResult read_server(ResourceWrite *write)
{
    Attempt attempt;
    DavResult result = cache_read(begin_attempt(write, &attempt), write->calendar, write->name, &write->server);
    write->knows_server = result == DAV_OK;
    return end_attempt(&attempt, result);
}

/* The cache was refreshed a moment ago, so a resource that differs from it is a sign that changes go unreported. */
static void check_cache(const ResourceWrite *write, const Revision *cached)
{
    bool is_gone = !cached->content.data && !cached->unloaded_size;
    if (!cached->unsure &&
        (is_gone != write->server.gone || (cached->etag && !is_gone && !text_equal(cached->etag, write->server.etag))))
        store_doubt_calendar(write->session->store, write->calendar->id);
}

DavResult write_open(ResourceWrite *write, bool is_new)
{
    const DeviceSession *session = write->session;
    int64_t resource = id_hash_text(write->name);
    Revision cached = {0};
    store_peek_resource(session->pool, session->store, write->calendar->id, resource, &cached);
    if (!device_session_claim_memory(session, cached.unloaded_size))
        return DAV_RETRY;
    cache_lock(session, write->calendar);
    write->is_locked = true;

    write->pending = (PendingWrite){.calendar = write->calendar->id,
                                    .device = session->request->device_id,
                                    .resource = resource,
                                    .name = write->name,
                                    .since = session->now};
    write->was_waiting = store_find_write(session->pool, session->store, write->calendar->id, write->pending.device,
                                          resource, &write->pending);
    write->was_tried = write->pending.attempts > 0;
    write->may_send = is_due(session, &write->pending) && has_time(session);
    if (write->was_waiting) {
        write->base = load_content(write, write->pending.base);
        write->current = write->wanted = load_content(write, write->pending.wanted);
    } else if (is_new) {
        write->knows_server = write->server.gone = true;
    } else {
        DavResult result = write->may_send ? read_server(write) : DAV_RETRY;
        if (result == DAV_BAD_CREDENTIALS)
            return result;
        if (result == DAV_OK)
            check_cache(write, &cached);
        write->may_send = result == DAV_OK;
        write->current = write->base = write->wanted =
            result == DAV_OK ? write->server.data : load_content(write, cached.number);
    }
    return device_session_result(session, DAV_OK);
}

void write_close(ResourceWrite *write)
{
    if (write->is_locked)
        cache_unlock(write->session, write->calendar);
    write->is_locked = false;
}

static int64_t store_content(const ResourceWrite *write, Bytes content)
{
    if (!content.data)
        return 0;
    int64_t latest = store_latest_if_same(write->session->store, write->calendar->id, write->pending.resource, content);
    return latest ? latest : cache_record_device_copy(write->session, write->calendar, write->name, content);
}

/* The try is counted before it is made, as the proxy may be killed meanwhile. */
static void save_before_try(ResourceWrite *write)
{
    PendingWrite *pending = &write->pending;
    if (write->may_send) {
        size_t step = MIN((size_t)pending->attempts, G_N_ELEMENTS(retry_seconds) - 1);
        pending->attempts++;
        pending->due.utc = write->session->now.utc + retry_seconds[step];
    }
    store_save_write(write->session->store, pending);
}

bool write_stage(ResourceWrite *write, Bytes wanted)
{
    const DeviceSession *session = write->session;
    g_assert(write->is_locked && store_in_transaction(session->store));
    PendingWrite *pending = &write->pending;
    bool changes = !same_content(wanted, write->current);
    if (!changes && !write->destination) {
        if (write->knows_server)
            cache_record(session, write->calendar, write->name, write->current, 0);
        return false;
    }
    if (!write->was_waiting)
        pending->wanted = pending->base = store_content(write, write->base);
    if (changes)
        pending->wanted = store_content(write, write->wanted = wanted);
    if (write->destination)
        pending->destination = write->destination->id;
    pending->mail = pending->mail ? pending->mail : write->mail;
    pending->no_reply = write->no_reply;
    save_before_try(write);
    return true;
}

static void refuse(ResourceWrite *write, DavResult refusal, const char *reason)
{
    write->outcome = WRITE_REFUSED;
    write->refusal = refusal;
    if (reason)
        write->pending.reason = pool_strdup(write->session->pool, reason);
}

static void note_written(ResourceWrite *write, Bytes replaced, Bytes stored)
{
    write->wrote = true;
    write->replaced = replaced;
    write->stored = stored;
}

/* Whether the server has had a new version since the write was staged, which may be the write itself. */
static bool may_have_arrived(const DeviceSession *session, const PendingWrite *pending)
{
    Revision latest;
    return pending->attempts > 0 &&
           store_peek_resource(session->pool, session->store, pending->calendar, pending->resource, &latest) &&
           latest.number > MAX(pending->base, pending->wanted);
}

/* Merges the write into what the server has. False if that has ended it. */
static bool merge_with_server(ResourceWrite *write, Bytes *content)
{
    Pool *pool = write->session->pool;
    Bytes current = write->server.data;
    /* A new event that has arrived, and that someone has deleted since, stays deleted. */
    bool has_come_and_gone =
        !write->base.data && !current.data && write->was_tried && may_have_arrived(write->session, &write->pending);
    *content = has_come_and_gone ? current : write->wanted;
    if (same_content(current, write->base))
        return true;
    if (!write->base.data && write->wanted.data &&
        cache_hash_uid(pool, current) != cache_hash_uid(pool, write->wanted)) {
        refuse(write, DAV_PRECONDITION, "another event has taken its name on the server");
        return false;
    }
    /* What has been written since a try that may have arrived is newer than the edit, whatever the device asks for. */
    Context context = *write->context;
    context.diag = &(Diagnostics){0};
    BridgeResult merged;
    if (!bridge_replay(&context, write->base, write->wanted, current,
                       write->was_tried ? CONFLICT_SERVER_WINS : write->policy, &merged)) {
        refuse(write, DAV_REFUSED, context.diag->last_error);
        return false;
    }
    *content = merged.ical;
    write->lost_conflict = merged.lost_conflict && write->base.data;
    if (merged.outcome == BRIDGE_UNCHANGED && write->was_tried && !current.data == !write->wanted.data)
        note_written(write, write->base, current);
    return true;
}

static DavResult put_or_delete(ResourceWrite *write, Bytes content)
{
    Attempt attempt;
    const DeviceSession *session = begin_attempt(write, &attempt);
    DavTarget target = {write->calendar->url, write->name, write->server.gone ? NULL : write->server.etag,
                        write->pending.no_reply};
    DavResult result = content.data ? dav_put(session->pool, session->diag, session->dav, &target, content)
                                    : dav_delete(session->pool, session->diag, session->dav, &target);
    return end_attempt(&attempt, result);
}

/* A server that schedules says in the stored event whom it could not reach. If that cannot be read now, the next try
 * finds that the write has arrived. */
static DavResult finish_put(ResourceWrite *write, Bytes content)
{
    Bytes replaced = write->server.data;
    bool reads_back =
        write->pending.destination || (write->session->request->account.schedules && record_has_attendees(content));
    write->server = (DavResource){.data = content, .gone = !content.data};
    DavResult result = reads_back && content.data ? read_server(write) : DAV_OK;
    if (result == DAV_OK)
        note_written(write, replaced, write->server.data);
    return result;
}

/* DAV_OK once the server has the write, or has refused it. */
static DavResult send_content(ResourceWrite *write)
{
    DavResult answer = DAV_OK;
    for (int merges = 0; merges < MAX_MERGES; merges++) {
        DavResource earlier = write->server;
        DavResult result = write->knows_server ? DAV_OK : read_server(write);
        Bytes content;
        if (result != DAV_OK || !merge_with_server(write, &content) || same_content(content, write->server.data))
            return result;
        if (!write->may_send)
            return DAV_RETRY;
        /* Nextcloud answers 404 to a write in a share that has become read-only. */
        bool is_as_before = merges > 0 && same_content(earlier.data, write->server.data) &&
                            (earlier.gone || text_equal(earlier.etag, write->server.etag));
        if (write->calendar->read_only || (is_as_before && answer == DAV_NOT_FOUND)) {
            refuse(write, DAV_REFUSED, "the user may not write to this calendar");
            return DAV_OK;
        }
        if (is_as_before)
            break;
        answer = put_or_delete(write, content);
        if (answer == DAV_OK)
            return finish_put(write, content);
        if (answer == DAV_RETRY || answer == DAV_BAD_CREDENTIALS)
            return answer;
        if (answer != DAV_PRECONDITION && answer != DAV_NOT_FOUND) {
            refuse(write, answer, NULL);
            return DAV_OK;
        }
        write->knows_server = false;
    }
    write->pending.reason = "the CalDAV server answers each write as if someone else had written first";
    return DAV_RETRY;
}

/* A resource that is gone may have been moved by an earlier try, or by a Move of another of its items. */
static DavResult send_move(ResourceWrite *write)
{
    Attempt attempt;
    const DeviceSession *session = begin_attempt(write, &attempt);
    DavResource moved = write->server;
    DavTarget target = {write->calendar->url, write->name, moved.etag, .no_reply = true};
    DavResult result = !write->destination ? DAV_NOT_FOUND
                       : moved.gone        ? cache_read(session, write->destination, write->name, &moved)
                       : write->may_send
                           ? dav_move(session->pool, session->diag, session->dav, &target, write->destination->url)
                           : DAV_RETRY;
    if (result == DAV_RETRY || result == DAV_BAD_CREDENTIALS)
        return end_attempt(&attempt, result);
    bool is_other =
        write->wanted.data && cache_hash_uid(session->pool, moved.data) != cache_hash_uid(session->pool, write->wanted);
    if (result != DAV_OK || moved.gone || is_other) {
        refuse(write, result == DAV_OK ? DAV_NOT_FOUND : result, write->pending.reason ? NULL : "it cannot be moved");
        return DAV_OK;
    }
    write->has_moved = write->was_tried || !write->server.gone;
    write->server = (DavResource){.gone = true};
    write->stored = moved.data;
    return DAV_OK;
}

void write_send(ResourceWrite *write)
{
    const DeviceSession *session = write->session;
    g_assert(write->is_locked && !store_in_transaction(session->store));
    write->outcome = WRITE_WAITS;
    if (!store_ok(session->store) || (!write->may_send && !write->knows_server))
        return;
    list_each (calendar, &session->calendars)
        if (calendar->id == write->pending.destination)
            write->destination = calendar;

    DavResult result = send_content(write);
    if (result == DAV_OK && write->outcome != WRITE_REFUSED && write->pending.destination)
        result = send_move(write);
    if (result == DAV_OK && write->outcome != WRITE_REFUSED)
        write->outcome = WRITE_DONE;
    else if (result != DAV_OK && write->may_send && session->now.utc - write->pending.since.utc >= GIVE_UP_SECONDS)
        refuse(write, DAV_REFUSED, NULL);
}

static void postpone(ResourceWrite *write)
{
    const DeviceSession *session = write->session;
    PendingWrite *pending = &write->pending;
    if (!pending->reason)
        pending->reason = "the CalDAV server has been failing on other writes";
    pending->due.utc = MAX(pending->due.utc, session->now.utc + write->retry_after);
    store_save_write(session->store, pending);
    if (write->may_send || !write->was_waiting)
        diag_warn(session->diag, "an edit of %s%s waits %" PRId64 " seconds for its next try: %s", write->calendar->url,
                  write->name, pending->due.utc - session->now.utc, pending->reason);
}

void write_record(ResourceWrite *write)
{
    const DeviceSession *session = write->session;
    g_assert(write->is_locked && store_in_transaction(session->store));
    if (write->outcome == WRITE_WAITS) {
        postpone(write);
        return;
    }
    store_remove_write(session->store, &write->pending);
    if (write->knows_server) {
        bool is_as_wanted = same_content(write->server.data, write->wanted);
        cache_record(session, write->calendar, write->name, write->server.data,
                     is_as_wanted ? write->pending.wanted : 0);
    }
    if (write->wrote)
        record_change(write, write->replaced, write->stored);
    if (write->has_moved)
        record_move(write);
    /* A device that was told of success hears no more, so the user's text is all that can be kept. */
    bool may_take_another_name = write->refusal == DAV_PRECONDITION && !write->was_waiting;
    bool has_own_text = !same_content(write->wanted, write->base);
    if (write->outcome == WRITE_REFUSED && has_own_text && !may_take_another_name)
        record_refusal(write, write->pending.reason);
    else if (write->lost_conflict && write->was_waiting && !write->wrote)
        record_refusal(write, "the event was changed on the server while this edit of it was waiting");
    else if (write->outcome == WRITE_REFUSED && !may_take_another_name)
        diag_warn(session->diag, "%s%s: %s", write->calendar->url, write->name, write->pending.reason);
    if (write->was_waiting)
        store_announce(session->store, write->calendar->id);
}

static void send_and_record(ResourceWrite *write)
{
    write_send(write);
    store_begin(write->session->store);
    write_record(write);
    store_commit(write->session->store);
}

void write_through(ResourceWrite *write, Bytes wanted)
{
    store_begin(write->session->store);
    bool is_staged = write_stage(write, wanted);
    if (store_commit(write->session->store) && is_staged)
        send_and_record(write);
}

bool write_any_waits(const DeviceSession *session, const CachedCalendar *calendar)
{
    return store_pending_writes(session->pool, session->store, calendar->id, session->request->device_id).count > 0;
}

static void retry(const DeviceSession *whole, CachedCalendar calendar, const Context *context,
                  const PendingWrite *pending)
{
    g_autoptr(Pool) scratch = pool_new();
    DeviceSession session = *whole;
    session.pool = scratch;
    Context inner = context_in(context, scratch);
    g_auto(ResourceWrite)
        write = {.session = &session, .calendar = &calendar, .name = pending->name, .context = &inner};
    if ((!is_due(&session, pending) && !may_have_arrived(&session, pending)) || write_open(&write, false) != DAV_OK ||
        !write.was_waiting)
        return;
    if (write.may_send)
        save_before_try(&write);
    if (write.may_send || read_server(&write) == DAV_OK)
        send_and_record(&write);
}

void write_retry_all(const DeviceSession *session, CachedCalendar *calendar, const Context *context)
{
    PendingWriteList writes =
        store_pending_writes(session->pool, session->store, calendar->id, session->request->device_id);
    list_each (pending, &writes)
        if (has_time(session))
            retry(session, *calendar, context, pending);
}
