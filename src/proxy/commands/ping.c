/* Ping. It wakes for what a Sync would really bring, so not for a device's own write or a change that it cannot see. */
#include "easproto/ping.h"

#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/commands.h"
#include "proxy/commands/folders.h"
#include "proxy/download/change_batch.h"
#include "proxy/push/watcher.h"
#include "proxy/upload/write.h"

/* Phones run FolderSync only when told to, so a new Ping looks for new calendars, at most once in this many polls. */
enum { POLLS_PER_LISTING = 10 };

/* Gives an answer with a status if the request cannot be carried out. */
static PingAnswer read_request(const DeviceSession *session, PingRequest *asked)
{
    const ProxySettings *settings = session->request->services->settings;
    if (!ping_request_read(session->pool, session->diag, session->request->body, asked))
        return (PingAnswer){.status = PING_STATUS_SYNTAX_ERROR};

    PingRequest saved;
    if ((!asked->heartbeat.present || asked->folders.count == 0) &&
        ping_request_read(session->pool, session->diag, device_session_saved_request(session, SAVED_PING), &saved)) {
        if (!asked->heartbeat.present)
            asked->heartbeat = saved.heartbeat;
        if (asked->folders.count == 0)
            asked->folders = saved.folders;
    }
    if (!asked->heartbeat.present || asked->folders.count == 0)
        return (PingAnswer){.status = PING_STATUS_INCOMPLETE};
    if (asked->folders.count > MAX_FOLDERS)
        return (PingAnswer){.status = PING_STATUS_TOO_MANY_FOLDERS, .max_folders = EAS_NUMBER(MAX_FOLDERS)};

    /* Even one that is refused, as the device may send only a new interval next. */
    if (session->request->reason == RUN_FIRST)
        device_session_save_request(session, SAVED_PING, ping_request_write(session->pool, asked));
    int64_t nearest = CLAMP(asked->heartbeat.value, settings->min_heartbeat, settings->max_heartbeat);
    if (nearest != asked->heartbeat.value)
        return (PingAnswer){.status = PING_STATUS_BAD_INTERVAL, .heartbeat = EAS_NUMBER(nearest)};
    return (PingAnswer){0};
}

static bool is_time_to_list(const DeviceSession *session)
{
    int64_t pause = (int64_t)session->request->services->settings->poll * POLLS_PER_LISTING;
    list_each (calendar, &session->calendars)
        if (session->now.utc - calendar->listed.utc < pause)
            return false;
    return session->request->reason == RUN_FIRST;
}

/* Gives an answer without a status if there is nothing yet. */
static PingAnswer find_changes(DeviceSession *session, const PingRequest *asked, Waiter *waiter)
{
    PingAnswer answer = {0};
    list_each (folder, &asked->folders) {
        CachedCalendar *calendar = device_session_calendar(session, folder->id);
        if (!calendar && !id_is_mail_folder(folder->id))
            return (PingAnswer){.status = PING_STATUS_FOLDERS_CHANGED};
        /* iOS may name a folder that it never syncs, and would be woken for it without end. */
        CollectionSync sync;
        if (!calendar || !collection_sync_open(session, calendar, NULL, &sync))
            continue;
        waiter_watch(waiter, calendar->id, true);
        write_retry_all(session, calendar, &sync.render.context);
        if (change_batch_is_due(&sync))
            list_push(session->pool, &answer.changed, folder->id);
    }
    if (answer.changed.count > 0)
        answer.status = PING_STATUS_CHANGES;
    else if (folders_are_outdated(session))
        answer.status = PING_STATUS_FOLDERS_CHANGED;
    return answer;
}

void command_ping(Request *request)
{
    if (request->reason == RUN_DEADLINE) {
        request_answer(request, ping_answer_write(request->context.pool, &(PingAnswer){.status = PING_STATUS_EXPIRED}));
        return;
    }
    g_autoptr(DeviceSession) session = device_session_begin(request);
    if (!session)
        return;
    PingRequest asked;
    PingAnswer answer = read_request(session, &asked);
    if (answer.status) {
        device_session_answer(session, ping_answer_write(session->pool, &answer));
        return;
    }

    Waiter *waiter = request->parked;
    if (!waiter)
        request->parked = waiter = waiter_new(request->services->watcher, request, asked.heartbeat.value);
    DavResult result = waiter_take_error(waiter);
    if (result == DAV_NOT_FOUND || (result == DAV_OK && is_time_to_list(session)))
        result = cache_list_calendars(session);
    /* An outage is waited out. */
    if (result == DAV_BAD_CREDENTIALS) {
        request_fail_upstream(request, result);
        return;
    }

    answer = find_changes(session, &asked, waiter);
    if (answer.status || !store_ok(session->store))
        device_session_answer(session, ping_answer_write(session->pool, &answer));
    else
        waiter_park(waiter);
}
