/* Ping. It wakes for what a Sync would really bring, so not for a device's own write or a change that it cannot see. */
#include "easproto/ping.h"

#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/folders.h"
#include "proxy/download/change_batch.h"
#include "proxy/engine_private.h"

/* Phones run FolderSync only when told to, so a new Ping looks for new calendars, at most once in this many polls. */
enum { POLLS_PER_LISTING = 10 };

/* Gives an answer with a status if the request cannot be carried out. */
static PingAnswer read_request(const DeviceSession *visit, PingRequest *asked)
{
    const ProxySettings *settings = visit->request->services->settings;
    if (!ping_request_read(visit->pool, visit->diag, visit->request->body, asked))
        return (PingAnswer){.status = PING_STATUS_SYNTAX_ERROR};

    PingRequest cached;
    if ((!asked->heartbeat.present || asked->folders.count == 0) &&
        ping_request_read(visit->pool, visit->diag, device_session_saved_request(visit, SAVED_PING), &cached)) {
        if (!asked->heartbeat.present)
            asked->heartbeat = cached.heartbeat;
        if (asked->folders.count == 0)
            asked->folders = cached.folders;
    }
    if (!asked->heartbeat.present || asked->folders.count == 0)
        return (PingAnswer){.status = PING_STATUS_INCOMPLETE};
    if (asked->folders.count > MAX_FOLDERS)
        return (PingAnswer){.status = PING_STATUS_TOO_MANY_FOLDERS, .max_folders = EAS_NUMBER(MAX_FOLDERS)};

    /* Even one that is refused, as the device may send only a new interval next. */
    if (visit->request->reason == RUN_FIRST)
        device_session_save_request(visit, SAVED_PING, ping_request_write(visit->pool, asked));
    int64_t nearest = CLAMP(asked->heartbeat.value, settings->min_heartbeat, settings->max_heartbeat);
    if (nearest != asked->heartbeat.value)
        return (PingAnswer){.status = PING_STATUS_BAD_INTERVAL, .heartbeat = EAS_NUMBER(nearest)};
    return (PingAnswer){0};
}

static bool is_time_to_list(const DeviceSession *visit)
{
    int64_t pause = (int64_t)visit->request->services->settings->poll * POLLS_PER_LISTING;
    list_each (mirror, &visit->mirrors)
        if (visit->now.utc - mirror->listed.utc < pause)
            return false;
    return visit->request->reason == RUN_FIRST;
}

/* Gives an answer without a status if there is nothing yet. */
static PingAnswer look(DeviceSession *visit, const PingRequest *asked, Waiter *waiter)
{
    PingAnswer answer = {0};
    list_each (folder, &asked->folders) {
        CachedCalendar *mirror = device_session_calendar(visit, folder->id);
        if (!mirror && !is_mail_folder(folder->id))
            return (PingAnswer){.status = PING_STATUS_FOLDERS_CHANGED};
        /* iOS may name a folder that it never syncs, and would be woken for it without end. */
        CollectionSync pairing;
        if (!mirror || !collection_sync_open(visit, mirror, NULL, &pairing))
            continue;
        waiter_watch(waiter, mirror->id, true);
        if (change_batch_is_due(&pairing))
            list_push(visit->pool, &answer.changed, folder->id);
    }
    if (answer.changed.count > 0)
        answer.status = PING_STATUS_CHANGES;
    else if (folders_are_outdated(visit))
        answer.status = PING_STATUS_FOLDERS_CHANGED;
    return answer;
}

void handle_ping(Request *request)
{
    if (request->reason == RUN_DEADLINE) {
        request_answer(request, ping_answer_write(request->context.pool, &(PingAnswer){.status = PING_STATUS_EXPIRED}));
        return;
    }
    g_autoptr(DeviceSession) visit = device_session_begin(request);
    if (!visit)
        return;
    PingRequest asked;
    PingAnswer answer = read_request(visit, &asked);
    if (answer.status) {
        device_session_answer(visit, ping_answer_write(visit->pool, &answer));
        return;
    }

    Waiter *waiter = request->parked;
    if (!waiter)
        request->parked = waiter = waiter_new(request->services->engine->watcher, request, asked.heartbeat.value);
    DavResult result = waiter_trouble(waiter);
    if (result == DAV_NOT_FOUND || (result == DAV_OK && is_time_to_list(visit)))
        result = cache_list_calendars(visit);
    /* An outage is waited out. */
    if (result == DAV_BAD_CREDENTIALS) {
        request_fail_upstream(request, result);
        return;
    }

    answer = look(visit, &asked, waiter);
    if (answer.status || !store_ok(visit->session))
        device_session_answer(visit, ping_answer_write(visit->pool, &answer));
    else
        waiter_park(waiter);
}
