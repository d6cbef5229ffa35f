#include "proxy/cache/cache.h"

#include "base/text.h"
#include "ical/ical.h"
#include "proxy/cache/listing_private.h"
#include "proxy/device/ids.h"

enum { SCAN_BATCH = 200, CHECK_SECONDS = DAY };

int64_t cache_hash_uid(Pool *pool, Bytes ical)
{
    const char *uid = ical_first_uid(pool, ical);
    return uid ? id_hash_text(eas_item_uid(pool, uid)) : 0;
}

void cache_lock(const DeviceSession *session, CachedCalendar *calendar)
{
    store_lock(session->store, calendar->id);
    store_find_calendar(session->pool, session->store, calendar->id, calendar);
}

void cache_unlock(const DeviceSession *session, const CachedCalendar *calendar)
{
    store_unlock(session->store, calendar->id);
}

/* The resources that one refresh may have to record. */
typedef struct {
    const DeviceSession *session;
    Pool *pool;
    CachedCalendar *calendar;
    DavResourceList resources;
    GHashTable *names; /* of those, and of all that were listed */
    GHashTable *known; /* from a name to its latest Revision, with or without content */
} Refresh;

static void index_revisions(Refresh *refresh, RevisionList revisions)
{
    list_each (revision, &revisions)
        g_hash_table_insert(refresh->known, (char *)revision->name, revision);
}

static void look_up(Refresh *refresh, const DavResourceList *listed)
{
    RevisionList found = {0};
    Revision revision;
    list_each (resource, listed)
        if (store_find_resource(refresh->pool, refresh->session->store, refresh->calendar->id,
                                id_hash_text(resource->name), &revision))
            list_push(refresh->pool, &found, revision);
    index_revisions(refresh, found);
}

/* Adds to the resources to fetch those revisions that the listing has not settled. */
static void add_to_fetch(Refresh *refresh, const RevisionList *revisions)
{
    list_each (revision, revisions)
        if (g_hash_table_add(refresh->names, (char *)revision->name))
            list_push(refresh->pool, &refresh->resources, (DavResource){.name = revision->name});
}

/* The revisions to ask for again. Each that the server does not deliver costs a few requests, so the more there are,
 * the longer they wait. */
static RevisionList due_revisions(const DeviceSession *session, Pool *pool, const CachedCalendar *calendar,
                                  bool *retries)
{
    enum { SECONDS_FOR_EACH = 20 };
    RevisionList unsure = store_unsure_revisions(pool, session->store, calendar->id), written = {0};
    list_each (revision, &unsure)
        if (revision->unsure == REVISION_WRITTEN)
            list_push(pool, &written, *revision);
    int64_t undelivered = (int64_t)(unsure.count - written.count);
    *retries = undelivered &&
               llabs(session->now.utc - calendar->retried.utc) >= MIN((undelivered - 1) * SECONDS_FOR_EACH, HOUR);
    return *retries ? unsure : written;
}

static void select_resources(Refresh *refresh, const DavChanges *changes, RevisionList unsure)
{
    RevisionList inventory = {0};
    if (changes->complete)
        inventory = store_inventory(refresh->pool, refresh->session->store, refresh->calendar->id);
    else
        look_up(refresh, &changes->resources);
    index_revisions(refresh, inventory);
    index_revisions(refresh, unsure);

    list_each (resource, &changes->resources) {
        const Revision *known = g_hash_table_lookup(refresh->known, resource->name);
        bool is_same =
            known && known->unsure != REVISION_WRITTEN && known->etag && text_equal(known->etag, resource->etag);
        if (!is_same || !known->unsure)
            g_hash_table_add(refresh->names, (char *)resource->name);
        if (resource->gone ? known != NULL : !is_same)
            list_push(refresh->pool, &refresh->resources, *resource);
    }
    add_to_fetch(refresh, &inventory);
    add_to_fetch(refresh, &unsure);
}

typedef struct {
    int64_t hash;
    const DavResource *resource;
} Fetched;

static int compare_hashes(const void *a, const void *b)
{
    const Fetched *first = a, *second = b;
    return (first->hash > second->hash) - (first->hash < second->hash);
}

static void record(const Refresh *refresh, Pool *pool, Fetched fetched, bool is_first)
{
    const DavResource *resource = fetched.resource;
    const DeviceSession *session = refresh->session;
    CachedCalendar *calendar = refresh->calendar;
    /* One that the server cannot deliver keeps the content that it had, or else is empty, and is quarantined. */
    bool undelivered = !resource->gone && !resource->data.data;
    Revision latest, revision = {.resource = fetched.hash,
                                 .name = resource->name,
                                 .etag = resource->gone ? NULL : resource->etag,
                                 .unsure = undelivered ? REVISION_UNDELIVERED : REVISION_SURE,
                                 .content = undelivered ? bytes_of_text("") : resource->data};
    if (resource->gone)
        revision.content = (Bytes){0};
    bool is_known = g_hash_table_contains(refresh->known, resource->name) &&
                    store_peek_resource(pool, session->store, calendar->id, revision.resource, &latest);
    if (is_known &&
        (undelivered ? latest.content.data || latest.unloaded_size
                     : store_latest_if_same(session->store, calendar->id, revision.resource, revision.content) != 0)) {
        revision.number = latest.number;
        store_update_revision(session->store, calendar->id, &revision);
    } else if (is_known || !resource->gone) {
        revision.uid = cache_hash_uid(pool, revision.content);
        (is_first ? store_first_revision : store_next_revision)(session->store, calendar, &revision, session->now);
    }
}

static DavResult store_changes(const DeviceSession *session, Pool *pool, CachedCalendar *calendar,
                               const DavChanges *changes)
{
    g_assert(store_holds_lock(session->store, calendar->id));
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) known = g_hash_table_new(g_str_hash, g_str_equal);
    Refresh refresh = {.session = session, .pool = pool, .calendar = calendar, .names = names, .known = known};
    bool retries;
    select_resources(&refresh, changes, due_revisions(session, pool, calendar, &retries));
    DavResult result = dav_fetch(pool, session->diag, session->dav, calendar->url, &refresh.resources);
    if (result != DAV_OK)
        return result;

    /* Devices get them in this order, so the rows of each window lie side by side in the store. */
    LIST(Fetched) sorted = {0};
    list_each (resource, &refresh.resources)
        list_push(pool, &sorted, (Fetched){id_hash_text(resource->name), resource});
    list_sort(&sorted, compare_hashes);

    g_autoptr(Pool) scratch = pool_new();
    int64_t last_revision = calendar->last_revision;
    store_begin(session->store);
    list_each (fetched, &sorted) {
        record(&refresh, scratch, *fetched, last_revision == 0);
        pool_clear(scratch);
    }
    calendar->token = pool_strdup(session->pool, changes->token);
    store_advance_calendar(session->store, calendar);
    if (changes->complete)
        calendar->checked = session->now;
    if (changes->complete || retries) {
        calendar->retried = session->now;
        store_mark_checked(session->store, calendar);
    }
    if (calendar->last_revision != last_revision)
        store_announce(session->store, calendar->id);
    store_commit(session->store);
    return DAV_OK;
}

/* A sync token is only a shortcut: after a restore, some servers take any token and report no changes. */
static bool needs_listing(const DeviceSession *session, const CachedCalendar *calendar)
{
    return !calendar->token || llabs(session->now.utc - calendar->checked.utc) >= CHECK_SECONDS;
}

bool cache_is_in_doubt(const DeviceSession *session, const CachedCalendar *calendar)
{
    g_autoptr(Pool) pool = pool_new();
    return needs_listing(session, calendar) || due_revisions(session, pool, calendar, &(bool){0}).count > 0;
}

static DavResult ask_for_changes(const DeviceSession *session, Pool *pool, const CachedCalendar *calendar,
                                 DavChanges *changes)
{
    bool checks = calendar->token && needs_listing(session, calendar);
    /* DAViCal goes on answering sync-collection for a share that has been withdrawn. */
    DavResult result = calendar->is_shared && !needs_listing(session, calendar)
                           ? dav_probe_calendar(pool, session->diag, session->dav, calendar->url)
                           : DAV_OK;
    if (result != DAV_OK)
        return result;
    return (checks ? dav_list : dav_changes)(pool, session->diag, session->dav, calendar->url, calendar->token,
                                             changes);
}

DavResult cache_refresh_now(const DeviceSession *session, CachedCalendar *calendar)
{
    g_autoptr(Pool) pool = pool_new();
    DavChanges changes = {0};
    DavResult result = DAV_OK;
    /* Mostly nothing has changed, and finding that out needs no lock. A whole listing is too costly to make twice. */
    const CachedCalendar asked = *calendar;
    bool asks_first = !needs_listing(session, &asked);
    if (asks_first) {
        result = ask_for_changes(session, pool, &asked, &changes);
        if (result != DAV_OK || (!changes.complete && changes.resources.count == 0 &&
                                 text_equal(changes.token, asked.token) && !cache_is_in_doubt(session, &asked)))
            return device_session_result(session, result);
    }

    cache_lock(session, calendar);
    if (!asks_first || calendar->last_revision != asked.last_revision || !text_equal(calendar->token, asked.token))
        result = ask_for_changes(session, pool, calendar, &changes);
    if (result == DAV_OK)
        result = store_changes(session, pool, calendar, &changes);
    cache_unlock(session, calendar);
    return device_session_result(session, result);
}

DavResult cache_refresh(const DeviceSession *session, CachedCalendar *calendar)
{
    /* The server has moved, and its old origin must not be sent the password. */
    if (!http_client_allows(session->dav->http, calendar->url))
        return DAV_NOT_FOUND;
    if (session->request && needs_listing(session, calendar))
        return listing_await(session, calendar);
    return cache_refresh_now(session, calendar);
}

DavResult cache_refresh_or_remove(DeviceSession *session, CachedCalendar *calendar)
{
    DavResult result = cache_refresh(session, calendar);
    if (result != DAV_NOT_FOUND && result != DAV_REFUSED)
        return result;
    result = cache_list_calendars(session);
    if (result != DAV_OK)
        return result;
    const CachedCalendar *listed = device_session_calendar(session, id_of_folder(session->pool, calendar));
    if (!listed || text_equal(listed->url, calendar->url))
        return listed ? DAV_RETRY : DAV_NOT_FOUND;
    *calendar = *listed;
    return cache_refresh(session, calendar);
}

DavResult cache_read(const DeviceSession *session, const CachedCalendar *calendar, const char *name,
                     DavResource *resource)
{
    DavResult result = dav_get(session->pool, session->diag, session->dav, calendar->url, name, resource);
    if (result == DAV_NOT_FOUND) {
        /* A gateway may say so of everything while the server behind it is down. This call makes sure. */
        *resource = (DavResource){.name = name};
        result =
            dav_fetch(session->pool, session->diag, session->dav, calendar->url, &(DavResourceList){resource, 1, 1});
    }
    if (!resource->etag)
        resource->etag = DAV_ANY_ETAG;
    bool is_known = result == DAV_OK && (resource->gone || resource->data.data);
    return is_known || result == DAV_BAD_CREDENTIALS ? result : DAV_RETRY;
}

void cache_record(const DeviceSession *session, CachedCalendar *calendar, const char *name, Bytes content,
                  int64_t stored_as)
{
    g_assert(store_in_transaction(session->store) && store_holds_lock(session->store, calendar->id));
    Revision revision = {.number = stored_as,
                         .resource = id_hash_text(name),
                         .name = name,
                         .unsure = REVISION_WRITTEN,
                         .content = content};
    if (store_latest_if_same(session->store, calendar->id, revision.resource, content))
        return;
    revision.uid = cache_hash_uid(session->pool, content);
    if (stored_as && stored_as == calendar->last_revision)
        store_promote_revision(session->store, calendar, &revision, session->now);
    else
        store_next_revision(session->store, calendar, &revision, session->now);
    store_advance_calendar(session->store, calendar);
    store_announce(session->store, calendar->id);
}

int64_t cache_record_device_copy(const DeviceSession *session, CachedCalendar *calendar, const char *name,
                                 Bytes content)
{
    g_assert(store_in_transaction(session->store) && store_holds_lock(session->store, calendar->id));
    Revision revision = {.resource = id_hash_text(name), .name = name, .content = content};
    store_side_revision(session->store, calendar, &revision, session->now);
    store_advance_calendar(session->store, calendar);
    return revision.number;
}

void cache_each(const DeviceSession *session, const CachedCalendar *calendar,
                void (*take)(Pool *scratch, const Revision *, void *data), void *data)
{
    g_autoptr(Pool) scratch = pool_new();
    RevisionList batch;
    int64_t seen = 0;
    do {
        g_autoptr(Pool) pool = pool_new();
        batch = store_revisions_after(pool, session->store, calendar->id, seen, SCAN_BATCH);
        list_each (revision, &batch) {
            store_load_revision(scratch, session->store, calendar->id, revision);
            if (revision->content.data)
                take(scratch, revision, data);
            pool_clear(scratch);
            seen = revision->number;
        }
    } while (batch.count == SCAN_BATCH);
}
