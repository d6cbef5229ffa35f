#include <inttypes.h>

#include "proxy/cache/cache.h"
#include "proxy/device/ids.h"
#include "proxy/push/poll_private.h"

typedef struct {
    DeviceSession session;
    CachedCalendarList calendars; /* beside those that are polled; one without an id is left out */
    GHashTable *ctags_by_home;
} Poll;

static const char *home_of(Pool *pool, const CachedCalendar *calendar)
{
    char *url = pool_memdup(pool, calendar->url, strlen(calendar->url) - 1);
    strrchr(url, '/')[1] = '\0';
    return url;
}

/* NULL if the calendar is alone in its home, or the server gives no ctag. */
static const char *ctag_of(Poll *poll, const CachedCalendar *calendar)
{
    const DeviceSession *session = &poll->session;
    const char *home = home_of(session->pool, calendar);
    GHashTable *ctags = g_hash_table_lookup(poll->ctags_by_home, home);
    size_t neighbours = 0;
    list_each (other, &poll->calendars)
        neighbours += other->id && g_str_has_prefix(other->url, home);
    if (!ctags && neighbours > 1) {
        dav_ctags(session->pool, &(Diagnostics){0}, session->dav, home, &ctags);
        g_hash_table_insert(poll->ctags_by_home, (char *)home, ctags);
    }
    return ctags ? g_hash_table_lookup(ctags, calendar->url) : NULL;
}

/* Some ctags come back when a change is undone, so the cache must not have moved either. */
static int64_t state_of(Pool *pool, const char *ctag, const CachedCalendar *calendar)
{
    return ctag ? id_hash_text(pool_printf(pool, "%" PRId64 " %s", calendar->last_revision, ctag)) : 0;
}

static void poll_calendar(Poll *poll, CachedCalendar *calendar, PolledCalendar *polled)
{
    const DeviceSession *session = &poll->session;
    metrics_add(session->services->metrics, METRIC_POLLS, 1);
    const char *ctag = ctag_of(poll, calendar);
    size_t errors = session->diag->errors;
    if (!ctag || state_of(session->pool, ctag, calendar) != polled->state || cache_is_in_doubt(session, calendar))
        polled->result = cache_refresh(session, calendar);
    polled->state = polled->result == DAV_OK ? state_of(session->pool, ctag, calendar) : 0;
    if (session->diag->errors > errors)
        log_line(session->services->log, LOG_LEVEL_WARNING, "user=%s poll failed: %s", session->dav->user,
                 session->diag->last_error);
}

void poll_calendars(const Services *services, const DavSession *dav, PolledCalendarList *calendars)
{
    if (dav_pause_left(dav) > 0)
        return;
    g_autoptr(Pool) pool = pool_new();
    Diagnostics diag = {0};
    g_autoptr(StoreSession) store = store_session_new(services->store, &diag);
    g_autoptr(GHashTable) ctags_by_home = g_hash_table_new(g_str_hash, g_str_equal);
    Poll poll = {
        {.pool = pool, .diag = &diag, .now = services->now(), .dav = dav, .store = store, .services = services},
        .ctags_by_home = ctags_by_home};
    /* A little less than the interval, so that nodes whose clocks differ do not skip a turn. */
    int64_t pause_ms = services->settings->poll * (int64_t)900;
    list_each (polled, calendars) {
        CachedCalendar *calendar = list_push(pool, &poll.calendars, (CachedCalendar){0});
        if (store_claim_poll(store, polled->calendar, g_get_real_time() / G_TIME_SPAN_MILLISECOND, pause_ms))
            store_find_calendar(pool, store, polled->calendar, calendar);
        PendingWriteList writes = store_pending_writes(pool, store, polled->calendar, NULL);
        polled->has_due_writes = writes.count > 0 && writes.items[0].due.utc <= poll.session.now.utc;
    }
    if (diag.errors > 0)
        log_line(services->log, LOG_LEVEL_WARNING, "user=%s poll failed: %s", dav->user, diag.last_error);
    for (size_t i = 0; i < calendars->count; i++) {
        if (poll.calendars.items[i].id)
            poll_calendar(&poll, &poll.calendars.items[i], &calendars->items[i]);
        /* Each further try with that password would count against the user. */
        if (calendars->items[i].result == DAV_BAD_CREDENTIALS)
            return;
    }
}
