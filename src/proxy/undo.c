#include "proxy/undo.h"

#include <inttypes.h>

#include "base/text.h"
#include "ical/ical.h"
#include "model/meeting.h"
#include "proxy/cache/cache.h"
#include "proxy/device/ids.h"
#include "proxy/device/render.h"
#include "proxy/meetings/outbox.h"
#include "proxy/services.h"
#include "proxy/upload/write.h"

enum { MAIL_WAIT_SECONDS = 10 };

typedef struct {
    const Undo *undo;
    DeviceSession *session;
    GString *report;
    bool has_failed;
} UndoRun;

const char *undo_id_text(Pool *pool, int64_t id)
{
    return pool_printf(pool, "%012" PRIx64, id);
}

static void report(UndoRun *run, const HistoryEntry *entry, const char *outcome)
{
    const char *line = pool_printf(run->session->pool, "%s \"%s\": %s", undo_id_text(run->session->pool, entry->id),
                                   entry->subject, outcome);
    text_append_printable(run->report, bytes_of_text(line));
    g_string_append_c(run->report, '\n');
}

static void report_failure(UndoRun *run, const HistoryEntry *entry, const char *reason)
{
    run->has_failed = true;
    report(run, entry, pool_printf(run->session->pool, "not taken back: %s", reason));
}

static CachedCalendar *calendar_by_id(const DeviceSession *session, int64_t id, const char *url)
{
    list_each (calendar, &session->calendars)
        if (calendar->id == id || text_equal(calendar->url, url))
            return calendar;
    return NULL;
}

static bool has_resource(const DeviceSession *session, const CachedCalendar *calendar, const char *name)
{
    Revision latest;
    return store_peek_resource(session->pool, session->store, calendar->id, id_hash_text(name), &latest) &&
           (latest.content.data || latest.unloaded_size);
}

/* The calendar that has the entry's event now, as it may have been moved since; or else the one that had it. */
static CachedCalendar *find_calendar(const DeviceSession *session, const HistoryEntry *entry)
{
    CachedCalendar *own = calendar_by_id(session, entry->calendar, entry->url);
    if (entry->kind == HISTORY_DELETED || (own && has_resource(session, own, entry->name)))
        return own;
    list_each (calendar, &session->calendars)
        if (!calendar->is_shared && has_resource(session, calendar, entry->name))
            return calendar;
    return own;
}

/* Takes one write out of *content. Returns why that cannot be done, or NULL. */
static const char *take_back(const Context *context, const HistoryEntry *entry, Bytes *content, bool *is_partial)
{
    Pool *pool = context->pool;
    if (!content->data != (entry->kind == HISTORY_DELETED))
        return content->data ? "the event is in the calendar again" : "the event has been deleted since";
    Bytes base = *content, wanted = entry->kind == HISTORY_ADDED ? entry->added : entry->removed;
    if (entry->kind == HISTORY_CHANGED) {
        base = ical_delta_apply(pool, *content, entry->removed, entry->added);
        wanted = ical_delta_apply(pool, *content, entry->added, entry->removed);
    }
    BridgeResult result;
    if (!bridge_replay(context, base, wanted, *content, CONFLICT_SERVER_WINS, &result))
        return pool_strdup(pool, context->diag->last_error);
    if (entry->kind == HISTORY_ADDED && result.outcome != BRIDGE_UNCHANGED)
        return "the event has been edited since; take those edits back first, or delete it by hand";
    if (result.outcome == BRIDGE_UNCHANGED && result.lost_conflict)
        return "what it changed has been changed again since";
    *is_partial = result.lost_conflict;
    *content = entry->kind == HISTORY_ADDED ? (Bytes){0} : result.ical;
    return NULL;
}

static void report_mail(const Appointment *before, const Appointment *after, void *data)
{
    UndoRun *run = data;
    const Request *request = run->session->request;
    Context context = meeting_context(&request->context, before ? before : after);
    MessageList messages = meeting_messages(&context, before, after);
    const char *how = request->account.schedules  ? "the CalDAV server tells"
                      : request->services->outbox ? "the relay mails"
                                                  : "there is no --smtp, so nobody mails";
    list_each (message, &messages) {
        list_each (person, &message->info.envelope.to) {
            g_string_append_printf(run->report, "  %s ", how);
            text_append_printable(run->report, bytes_of_text(person->address));
            g_string_append_c(run->report, '\n');
        }
    }
}

/* An undo has no device that would try again, so a write that fails is dropped. Returns why it failed, or NULL. */
static const char *carry_out(const UndoRun *run, ResourceWrite *write, Bytes wanted)
{
    if (run->undo->is_dry_run)
        return write->calendar->read_only ? "the user may not write to this calendar" : NULL;
    write_through(write, wanted);
    if (write->outcome == WRITE_WAITS)
        store_remove_write(run->session->store, &write->pending);
    if (!store_ok(run->session->store))
        return "the state cannot be written";
    return write->outcome == WRITE_WAITS || write->outcome == WRITE_REFUSED ? write->pending.reason : NULL;
}

/* Takes back `count` writes of one event, the newest first, by a single write. */
static void undo_event(UndoRun *run, HistoryEntry *entries, size_t count)
{
    const DeviceSession *session = run->session;
    bool is_move = entries->kind == HISTORY_MOVED;
    CachedCalendar *calendar = find_calendar(session, entries);
    CachedCalendar *origin = is_move ? calendar_by_id(session, entries->calendar, entries->url) : calendar;
    const char **faults = pool_array(session->pool, const char *, count), *failure = "its calendar is gone";
    bool *is_partial = pool_array(session->pool, bool, count);
    g_auto(ResourceWrite)
        write = {.session = session, .calendar = calendar, .name = entries->name, .mail = MAIL_BY_PROXY};
    Bytes content = {0};
    RenderOptions render;
    if (calendar && origin) {
        render = render_options_new(session, calendar, &(SyncOptions){0}, NULL);
        write.context = &render.context;
        write.destination = is_move && origin != calendar ? origin : NULL;
        failure = write_open(&write, false) == DAV_OK && !write.pending.reason
                      ? NULL
                      : "the event cannot be read from the server";
        content = write.current;
    }
    for (size_t i = 0; i < count && !failure && !is_move; i++) {
        store_load_history(session->pool, session->store, run->undo->owner, &entries[i]);
        faults[i] = take_back(write.context, &entries[i], &content, &is_partial[i]);
    }
    if (!failure)
        failure = carry_out(run, &write, content);

    const char *done = run->undo->is_dry_run ? "would be taken back" : "taken back";
    for (size_t i = 0; i < count; i++) {
        if (faults[i] || failure)
            report_failure(run, &entries[i], faults[i] ? faults[i] : failure);
        else
            report(run, &entries[i],
                   pool_printf(session->pool, "%s%s", done,
                               is_partial[i] ? ", but for what has been changed again since" : ""));
    }
    if (!failure)
        write_each_pair(write.context, write.current, content, report_mail, run);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const HistoryEntry *)a)->name, ((const HistoryEntry *)b)->name);
}

static bool go_together(const HistoryEntry *a, const HistoryEntry *b)
{
    return a->kind != HISTORY_MOVED && b->kind != HISTORY_MOVED && a->calendar == b->calendar &&
           compare_names(a, b) == 0;
}

static bool refresh_calendars(DeviceSession *session)
{
    DavResult result = cache_list_calendars(session);
    DeviceSession unhurried = *session;
    unhurried.request = NULL;
    list_each (calendar, &session->calendars)
        if (result == DAV_OK)
            cache_refresh(&unhurried, calendar);
    return result == DAV_OK;
}

static bool undo_all(Request *request, const Undo *undo, GString *out)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    if (!refresh_calendars(session))
        return false;
    HistoryList entries = {0};
    for (size_t i = undo->entries.count; i-- > 0;)
        list_push(session->pool, &entries, undo->entries.items[i]);
    list_sort(&entries, compare_names);

    UndoRun run = {undo, session, out, false};
    for (size_t next = 0, count; next < entries.count; next += count) {
        HistoryEntry *first = &entries.items[next];
        for (count = 1; next + count < entries.count && go_together(first, first + count);)
            count++;
        g_autoptr(Pool) scratch = pool_new();
        DeviceSession inner = *session;
        inner.pool = request->context.pool = scratch;
        inner.calendars = store_calendars(scratch, session->store, request->user);
        run.session = &inner;
        undo_event(&run, first, count);
    }
    request->context.pool = session->pool;
    return !run.has_failed;
}

/* The password must be that of the user whose history this is. */
static bool log_in(Request *request, Pool *pool, Diagnostics *diag)
{
    DavResult result = services_discover(pool, diag, request->services->settings, &request->dav, &request->account);
    request->context = request_context(request, pool, diag);
    return result == DAV_OK;
}

bool undo_writes(Diagnostics *diag, const ProxySettings *settings, const Log *log, const Undo *undo, GString *report)
{
    Services services;
    bool succeeded = services_open(&services, diag, settings, log, NULL, STORE_EXISTING);
    if (succeeded) {
        g_autoptr(Pool) pool = pool_new();
        Request request = {.services = &services,
                           .lasting = pool,
                           .user = undo->owner,
                           .dav = {.http = services.upstream, .user = undo->login, .password = undo->password},
                           .device_id = UNDO_DEVICE,
                           .version = EAS_16_1,
                           .profile = &device_profile_standard};
        succeeded = log_in(&request, pool, diag) && undo_all(&request, undo, report);
    }
    if (services.outbox && !undo->is_dry_run)
        outbox_drain(services.outbox, MAIL_WAIT_SECONDS);
    services_close(&services);
    return succeeded;
}
