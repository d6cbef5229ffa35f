#include "proxy/push/watcher.h"

#include "base/lock.h"
#include "base/text.h"
#include "proxy/push/poll_private.h"

struct Watcher {
    const Services *services;
    GThread *thread;
    GMutex mutex; /* guards the rest, all watches, and Waiter.error */
    GCond changed;
    bool stopping;
    GHashTable *watches; /* by calendar */
    GHashTable *users;   /* from a user's name to their UserWatch */
    GQueue schedule;     /* the users who are not being polled; as all have one interval, the first is due first */
};

/* It outlives its last waiter until its next poll is due, so that a phone which Pings again causes no extra one. */
typedef struct {
    int64_t calendar;
    int64_t state;  /* see PolledCalendar */
    GQueue waiters; /* the newest first */
} Watch;

typedef struct {
    Watcher *watcher;
    char *user;
    GQueue watches;
    GList link;  /* in the schedule */
    int64_t due; /* by the monotonic clock, as are all times here */
    bool is_polling;
    bool polls_again; /* a calendar has been added since the poll began */
} UserWatch;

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

static void free_user_watch(void *data)
{
    UserWatch *user = data;
    g_queue_clear(&user->watches);
    g_free(user->user);
    g_free(user);
}

static void schedule(UserWatch *user, bool at_once)
{
    Watcher *watcher = user->watcher;
    user->due = at_once ? 0 : g_get_monotonic_time() + watcher->services->settings->poll * G_TIME_SPAN_SECOND;
    (at_once ? g_queue_push_head_link : g_queue_push_tail_link)(&watcher->schedule, &user->link);
    if (watcher->schedule.head == &user->link)
        g_cond_signal(&watcher->changed);
}

/* Lists the calendars that anyone waits for. Passwords are kept nowhere but in requests, so a poll borrows one. */
static PolledCalendarList begin_poll(Pool *pool, UserWatch *user, DavSession *dav)
{
    PolledCalendarList calendars = {0};
    lock_for_block(&user->watcher->mutex);
    user->polls_again = false;
    for (const GList *link = user->watches.head; link; link = link->next) {
        const Watch *watch = link->data;
        if (!watch->waiters.head)
            continue;
        if (calendars.count == 0)
            *dav = dav_session_copy(pool, &((const Waiter *)watch->waiters.head->data)->request->dav);
        list_push(pool, &calendars, (PolledCalendar){.calendar = watch->calendar, .state = watch->state});
    }
    return calendars;
}

static void report(Watch *watch, const PolledCalendar *polled, const char *password)
{
    watch->state = polled->state;
    for (const GList *link = watch->waiters.head; link; link = link->next) {
        Waiter *waiter = link->data;
        if (polled->result == DAV_BAD_CREDENTIALS && text_equal(waiter->request->dav.password, password))
            waiter->error = DAV_BAD_CREDENTIALS;
        else if ((polled->result == DAV_NOT_FOUND || polled->result == DAV_REFUSED) && link == watch->waiters.head)
            waiter->error = DAV_NOT_FOUND;
        if (waiter->error != DAV_OK || (polled->has_due_writes && polled->result == DAV_OK))
            request_wake(waiter->request);
    }
}

static void poll_job(void *data)
{
    UserWatch *user = data;
    Watcher *watcher = user->watcher;
    g_autoptr(Pool) pool = pool_new();
    DavSession dav = {0};
    PolledCalendarList calendars = begin_poll(pool, user, &dav);
    if (calendars.count > 0)
        poll_calendars(watcher->services, &dav, &calendars);

    lock_for_block(&watcher->mutex);
    list_each (polled, &calendars)
        report(g_hash_table_lookup(watcher->watches, &polled->calendar), polled, dav.password);
    user->is_polling = false;
    schedule(user, user->polls_again);
}

/* Drops the watches that nobody waits for, and polls the rest. */
static void start_poll(UserWatch *user)
{
    Watcher *watcher = user->watcher;
    g_queue_unlink(&watcher->schedule, &user->link);
    for (size_t left = user->watches.length; left > 0; left--) {
        Watch *watch = g_queue_pop_head(&user->watches);
        if (watch->waiters.head)
            g_queue_push_tail(&user->watches, watch);
        else
            g_hash_table_remove(watcher->watches, &watch->calendar);
    }
    user->is_polling = user->watches.length > 0;
    if (user->is_polling)
        workers_run(watcher->services->workers, user->user, poll_job, user);
    else
        g_hash_table_remove(watcher->users, user->user);
}

static void *run_scheduler(void *data)
{
    Watcher *watcher = data;
    lock_for_block(&watcher->mutex);
    while (!watcher->stopping) {
        UserWatch *user = g_queue_peek_head(&watcher->schedule);
        if (!user)
            g_cond_wait(&watcher->changed, &watcher->mutex);
        else if (user->due > g_get_monotonic_time())
            g_cond_wait_until(&watcher->changed, &watcher->mutex, user->due);
        else
            start_poll(user);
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
    watcher->watches = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, g_free);
    watcher->users = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_user_watch);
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
    g_hash_table_unref(watcher->users);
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

static Watch *add_watch(Watcher *watcher, const char *name, int64_t calendar, bool poll_at_once)
{
    UserWatch *user = g_hash_table_lookup(watcher->users, name);
    if (!user) {
        user = g_new(UserWatch, 1);
        *user = (UserWatch){.watcher = watcher, .user = g_strdup(name), .link.data = user};
        g_hash_table_insert(watcher->users, user->user, user);
        schedule(user, poll_at_once);
    } else if (poll_at_once && user->is_polling) {
        user->polls_again = true;
    } else if (poll_at_once) {
        g_queue_unlink(&watcher->schedule, &user->link);
        schedule(user, true);
    }
    Watch *watch = g_new(Watch, 1);
    *watch = (Watch){.calendar = calendar};
    g_queue_push_tail(&user->watches, watch);
    g_hash_table_insert(watcher->watches, &watch->calendar, watch);
    return watch;
}

void waiter_watch(Waiter *waiter, int64_t calendar, bool poll_at_once)
{
    Watcher *watcher = waiter->watcher;
    lock_for_block(&watcher->mutex);
    list_each (entry, &waiter->links)
        if ((*entry)->watch->calendar == calendar)
            return;

    Watch *watch = g_hash_table_lookup(watcher->watches, &calendar);
    if (!watch)
        watch = add_watch(watcher, waiter->request->user, calendar, poll_at_once);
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
