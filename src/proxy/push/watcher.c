#include "proxy/push/watcher.h"

#include "base/lock.h"
#include "base/text.h"
#include "proxy/cache/cache.h"

struct Watcher {
    const Services *services;
    GThread *thread;
    GMutex mutex; /* guards the rest, all watches, and Waiter.error */
    GCond changed;
    bool stopping;
    GHashTable *watches; /* by calendar */
    GQueue schedule;     /* the watches that are not being polled; as all have one interval, the first is due first */
};

/* It outlives its last waiter until its next poll is due, so that a phone which Pings again causes no extra one. */
typedef struct {
    int64_t calendar;
    Watcher *watcher;
    char *user;
    GQueue waiters; /* the newest first */
    int64_t due;    /* by the monotonic clock, as are all times here */
} Watch;

typedef struct {
    Watch *watch;
    GList link; /* in its waiters */
} WatchLink;

struct Waiter {
    Watcher *watcher;
    Request *request;
    int64_t deadline;
    LIST(WatchLink *) links;
    DavResult error;
};

static void free_watch(void *data)
{
    Watch *watch = data;
    g_free(watch->user);
    g_free(watch);
}

static void schedule(Watch *watch, bool at_once)
{
    Watcher *watcher = watch->watcher;
    watch->due = at_once ? 0 : g_get_monotonic_time() + watcher->services->settings->poll * G_TIME_SPAN_SECOND;
    (at_once ? g_queue_push_head : g_queue_push_tail)(&watcher->schedule, watch);
    if (g_queue_peek_head(&watcher->schedule) == watch)
        g_cond_signal(&watcher->changed);
}

/* Passwords are kept nowhere but in requests, so a poll borrows the newest. False if nobody waits any more. */
static bool borrow_session(Pool *pool, const Watch *watch, DavSession *dav)
{
    lock_for_block(&watch->watcher->mutex);
    if (!watch->waiters.head)
        return false;
    *dav = ((const Waiter *)watch->waiters.head->data)->request->dav;
    dav->user = pool_strdup(pool, dav->user);
    dav->password = pool_strdup(pool, dav->password);
    return true;
}

static DavResult poll_calendar(Pool *pool, const Watch *watch, const DavSession *dav)
{
    const Services *services = watch->watcher->services;
    Diagnostics diag = {0};
    g_autoptr(StoreSession) store = store_session_new(services->store, &diag);
    DeviceSession session = {.pool = pool, .diag = &diag, .now = services->now(), .dav = dav, .store = store};
    /* A little less than the interval, so that nodes whose clocks differ do not skip a turn. */
    int64_t pause_ms = services->settings->poll * (int64_t)900;
    DavResult result = DAV_OK;
    CachedCalendar calendar;
    if (store_find_calendar(pool, store, watch->calendar, &calendar) &&
        store_claim_poll(store, watch->calendar, g_get_real_time() / G_TIME_SPAN_MILLISECOND, pause_ms)) {
        metrics_add(services->metrics, METRIC_POLLS, 1);
        result = cache_refresh(&session, &calendar);
    }
    if (diag.errors > 0)
        log_line(services->log, LOG_LEVEL_WARNING, "user=%s poll failed: %s", watch->user, diag.last_error);
    return result;
}

static void poll_job(void *data)
{
    Watch *watch = data;
    g_autoptr(Pool) pool = pool_new();
    DavSession dav = {0};
    DavResult result = borrow_session(pool, watch, &dav) ? poll_calendar(pool, watch, &dav) : DAV_OK;

    lock_for_block(&watch->watcher->mutex);
    for (const GList *link = watch->waiters.head; link && result != DAV_OK; link = link->next) {
        Waiter *waiter = link->data;
        if (result == DAV_BAD_CREDENTIALS && text_equal(waiter->request->dav.password, dav.password))
            waiter->error = DAV_BAD_CREDENTIALS;
        else if ((result == DAV_NOT_FOUND || result == DAV_REFUSED) && link == watch->waiters.head)
            waiter->error = DAV_NOT_FOUND;
        if (waiter->error != DAV_OK)
            request_wake(waiter->request);
    }
    schedule(watch, false);
}

static void *run_scheduler(void *data)
{
    Watcher *watcher = data;
    lock_for_block(&watcher->mutex);
    while (!watcher->stopping) {
        Watch *watch = g_queue_peek_head(&watcher->schedule);
        if (!watch) {
            g_cond_wait(&watcher->changed, &watcher->mutex);
        } else if (watch->due > g_get_monotonic_time()) {
            g_cond_wait_until(&watcher->changed, &watcher->mutex, watch->due);
        } else {
            g_queue_pop_head(&watcher->schedule);
            if (watch->waiters.head)
                workers_run(watcher->services->workers, watch->user, poll_job, watch);
            else
                g_hash_table_remove(watcher->watches, &watch->calendar);
        }
    }
    return NULL;
}

static void wake_all(G_GNUC_UNUSED void *calendar, void *value, G_GNUC_UNUSED void *data)
{
    const Watch *watch = value;
    for (const GList *link = watch ? watch->waiters.head : NULL; link; link = link->next)
        request_wake(((Waiter *)link->data)->request);
}

static void on_announcement(int64_t calendar, void *data)
{
    Watcher *watcher = data;
    lock_for_block(&watcher->mutex);
    if (calendar)
        wake_all(NULL, g_hash_table_lookup(watcher->watches, &calendar), NULL);
    else
        g_hash_table_foreach(watcher->watches, wake_all, NULL);
}

Watcher *watcher_new(const Services *services)
{
    Watcher *watcher = g_new0(Watcher, 1);
    watcher->services = services;
    g_mutex_init(&watcher->mutex);
    g_cond_init(&watcher->changed);
    watcher->watches = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, free_watch);
    watcher->thread = g_thread_new("watcher", run_scheduler, watcher);
    store_listen(services->store, on_announcement, watcher);
    return watcher;
}

void watcher_stop(Watcher *watcher)
{
    g_mutex_lock(&watcher->mutex);
    watcher->stopping = true;
    g_cond_signal(&watcher->changed);
    g_mutex_unlock(&watcher->mutex);
    g_clear_pointer(&watcher->thread, g_thread_join);
}

void watcher_free(Watcher *watcher)
{
    watcher_stop(watcher);
    store_listen(watcher->services->store, NULL, NULL);
    g_queue_clear(&watcher->schedule);
    g_hash_table_unref(watcher->watches);
    g_cond_clear(&watcher->changed);
    g_mutex_clear(&watcher->mutex);
    g_free(watcher);
}

static void leave(void *data)
{
    Waiter *waiter = data;
    lock_for_block(&waiter->watcher->mutex);
    list_each (entry, &waiter->links)
        g_queue_unlink(&(*entry)->watch->waiters, &(*entry)->link);
}

Waiter *waiter_new(Watcher *watcher, Request *request, int64_t seconds)
{
    Waiter *waiter = pool_object(request->lasting, Waiter);
    *waiter = (Waiter){
        .watcher = watcher, .request = request, .deadline = g_get_monotonic_time() + seconds * G_TIME_SPAN_SECOND};
    return pool_adopt(request->lasting, waiter, leave);
}

void waiter_watch(Waiter *waiter, int64_t calendar, bool poll_at_once)
{
    Watcher *watcher = waiter->watcher;
    lock_for_block(&watcher->mutex);
    list_each (entry, &waiter->links)
        if ((*entry)->watch->calendar == calendar)
            return;

    Watch *watch = g_hash_table_lookup(watcher->watches, &calendar);
    if (!watch) {
        watch = g_new(Watch, 1);
        *watch = (Watch){.calendar = calendar, .watcher = watcher, .user = g_strdup(waiter->request->user)};
        g_hash_table_insert(watcher->watches, &watch->calendar, watch);
        schedule(watch, poll_at_once);
    }
    WatchLink *entry = pool_object(waiter->request->lasting, WatchLink);
    *entry = (WatchLink){watch, {.data = waiter}};
    g_queue_push_head_link(&watch->waiters, &entry->link);
    list_push(waiter->request->lasting, &waiter->links, entry);
}

void waiter_park(const Waiter *waiter)
{
    request_park(waiter->request, (double)MAX(waiter->deadline - g_get_monotonic_time(), 0) / G_TIME_SPAN_SECOND);
}

DavResult waiter_take_error(Waiter *waiter)
{
    lock_for_block(&waiter->watcher->mutex);
    DavResult error = waiter->error;
    waiter->error = DAV_OK;
    return error;
}
