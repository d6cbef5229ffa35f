#include "base/lock.h"
#include "proxy/cache/listing_private.h"

enum {
    /* Android waits 30 seconds for an answer. */
    MAX_WAIT_SECONDS = 15,
    /* A server may say nothing until it has read every event. */
    TIMEOUT_FACTOR = 10,
};

struct Listings {
    GMutex lock; /* guards the table, and each listing's last three members */
    GCond finished;
    GHashTable *by_calendar;
};

typedef struct {
    Pool *pool;
    const Services *services;
    int64_t calendar;
    DavSession dav;
    Diagnostics diag;
    DavResult result;
    bool is_finished;
    int waiters;
} CalendarListing;

static void free_listing(void *listing)
{
    pool_free(((CalendarListing *)listing)->pool);
}

Listings *cache_listings_new(void)
{
    Listings *listings = g_new0(Listings, 1);
    g_mutex_init(&listings->lock);
    g_cond_init(&listings->finished);
    listings->by_calendar = g_hash_table_new(g_int64_hash, g_int64_equal);
    return listings;
}

void cache_listings_free(Listings *listings)
{
    g_list_free_full(g_hash_table_get_values(listings->by_calendar), free_listing);
    g_hash_table_unref(listings->by_calendar);
    g_cond_clear(&listings->finished);
    g_mutex_clear(&listings->lock);
    g_free(listings);
}

static void log_warning(const Diagnostic *diagnostic, void *data)
{
    const CalendarListing *listing = data;
    if (diagnostic->severity == SEVERITY_WARNING)
        log_line(listing->services->log, LOG_LEVEL_WARNING, "user=%s %s", listing->dav.user, diagnostic->message);
}

static DavResult list_calendar(CalendarListing *listing)
{
    const Services *services = listing->services;
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(StoreSession) store = store_session_new(services->store, &listing->diag);
    DeviceSession session = {.pool = pool,
                             .diag = &listing->diag,
                             .now = services->now(),
                             .dav = &listing->dav,
                             .store = store,
                             .services = services};
    CachedCalendar calendar;
    if (!store_find_calendar(pool, store, listing->calendar, &calendar))
        return device_session_result(&session, DAV_NOT_FOUND);
    return cache_refresh_now(&session, &calendar);
}

/* A failure that nobody has waited for stays, so that the device's next request hears of it. */
static void run_listing(void *data)
{
    CalendarListing *listing = data;
    Listings *listings = listing->services->listings;
    DavResult result = list_calendar(listing);
    explicit_bzero((char *)listing->dav.password, strlen(listing->dav.password));
    lock_for_block(&listings->lock);
    listing->result = result;
    listing->is_finished = true;
    g_cond_broadcast(&listings->finished);
    if (listing->waiters > 0 || result == DAV_OK)
        g_hash_table_remove(listings->by_calendar, &listing->calendar);
    if (listing->waiters == 0 && result == DAV_OK)
        free_listing(listing);
}

static CalendarListing *start_listing(const DeviceSession *session, int64_t calendar)
{
    const Services *services = session->services;
    Pool *pool = pool_new();
    CalendarListing *listing = pool_object(pool, CalendarListing);
    *listing = (CalendarListing){.pool = pool,
                                 .services = services,
                                 .calendar = calendar,
                                 .dav = dav_session_copy(pool, session->dav),
                                 .diag = {.handler = log_warning, .data = listing}};
    listing->dav.timeout = services->settings->caldav_timeout * TIMEOUT_FACTOR;
    g_hash_table_insert(services->listings->by_calendar, &listing->calendar, listing);
    workers_run(services->background, session->request->user, run_listing, listing);
    return listing;
}

static DavResult wait_for(const DeviceSession *session, int64_t calendar)
{
    Listings *listings = session->services->listings;
    int seconds = MIN(MAX_WAIT_SECONDS, session->services->settings->caldav_timeout);
    int64_t deadline = g_get_monotonic_time() + seconds * G_TIME_SPAN_SECOND;
    lock_for_block(&listings->lock);
    CalendarListing *listing = g_hash_table_lookup(listings->by_calendar, &calendar);
    if (!listing)
        listing = start_listing(session, calendar);
    else if (listing->is_finished)
        g_hash_table_remove(listings->by_calendar, &calendar);
    listing->waiters++;
    while (!listing->is_finished && g_cond_wait_until(&listings->finished, &listings->lock, deadline))
        continue;
    listing->waiters--;
    if (!listing->is_finished) {
        diag_warn(session->diag, "the CalDAV server is still listing a calendar");
        return DAV_RETRY;
    }
    DavResult result = listing->result;
    if (listing->diag.errors > 0)
        diag_error(session->diag, "%s", listing->diag.last_error);
    if (listing->waiters == 0)
        free_listing(listing);
    return result;
}

DavResult listing_await(const DeviceSession *session, CachedCalendar *calendar)
{
    DavResult result = wait_for(session, calendar->id);
    store_find_calendar(session->pool, session->store, calendar->id, calendar);
    return device_session_result(session, result);
}

bool cache_is_listing(const DeviceSession *session, const CachedCalendar *calendar)
{
    Listings *listings = session->services->listings;
    lock_for_block(&listings->lock);
    const CalendarListing *listing = g_hash_table_lookup(listings->by_calendar, &calendar->id);
    return listing && !listing->is_finished;
}
