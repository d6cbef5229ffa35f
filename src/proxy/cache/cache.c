#include "proxy/cache/cache.h"

#include "base/text.h"
#include "ical/syntax/value.h"
#include "proxy/device/ids.h"

enum { SCAN_BATCH = 200 };

/* Only lines that may be the wanted one are parsed. NULL at the end. */
static const char *next_value(Pool *pool, LineScanner *scanner, const char *name)
{
    for (Line line; line_scan(scanner, &line);) {
        if (line.bytes.size == 0 || g_ascii_toupper((char)line.bytes.data[0]) != name[0])
            continue;
        line_parse(pool, &line);
        if (line_is(&line, name))
            return line_text(pool, &line);
    }
    return NULL;
}

const char *find_property(Pool *pool, Bytes ical, const char *component, const char *property)
{
    LineScanner scanner = {.text = ical, .number = 1};
    for (const char *begun; (begun = next_value(pool, &scanner, "BEGIN"));)
        if (g_ascii_strcasecmp(begun, component) == 0)
            return next_value(pool, &scanner, property);
    return NULL;
}

int64_t hash_uid(Pool *pool, Bytes ical)
{
    const char *uid = find_property(pool, ical, "VEVENT", "UID");
    return uid ? hash_text(uid) : 0;
}

static bool same_content(Bytes a, Bytes b)
{
    return !a.data == !b.data && bytes_equal(a, b);
}

void cache_lock(const DeviceSession *visit, CachedCalendar *mirror)
{
    store_lock(visit->session, mirror->id);
    store_find_calendar(visit->pool, visit->session, mirror->id, mirror);
}

void cache_unlock(const DeviceSession *visit, const CachedCalendar *mirror)
{
    store_unlock(visit->session, mirror->id);
}

/* The resources that one refresh may have to record. */
typedef struct {
    const DeviceSession *visit;
    Pool *pool;
    CachedCalendar *mirror;
    DavResourceList resources;
    GHashTable *names; /* of those, and of all that were listed */
    GHashTable *known; /* from a name to its latest Revision, with or without content */
} Refresh;

static void learn(Refresh *refresh, RevisionList revisions)
{
    list_each (revision, &revisions)
        g_hash_table_insert(refresh->known, (char *)revision->name, revision);
}

static void look_up(Refresh *refresh, const DavResourceList *listed)
{
    RevisionList found = {0};
    Revision revision;
    list_each (resource, listed)
        if (store_find_resource(refresh->pool, refresh->visit->session, refresh->mirror->id, hash_text(resource->name),
                                &revision))
            list_push(refresh->pool, &found, revision);
    learn(refresh, found);
}

/* Unless it has been dealt with already. */
static void ask_again(Refresh *refresh, const RevisionList *revisions)
{
    list_each (revision, revisions)
        if (g_hash_table_add(refresh->names, (char *)revision->name))
            list_push(refresh->pool, &refresh->resources, (DavResource){.name = revision->name});
}

static void select_resources(Refresh *refresh, const DavChanges *changes, RevisionList unsure)
{
    RevisionList inventory = {0};
    if (changes->complete)
        inventory = store_inventory(refresh->pool, refresh->visit->session, refresh->mirror->id);
    else
        look_up(refresh, &changes->resources);
    learn(refresh, inventory);
    learn(refresh, unsure);

    list_each (resource, &changes->resources) {
        const Revision *known = g_hash_table_lookup(refresh->known, resource->name);
        bool is_same = known && !known->unsure && known->etag && text_equal(known->etag, resource->etag);
        g_hash_table_add(refresh->names, (char *)resource->name);
        if (resource->gone ? known != NULL : !is_same)
            list_push(refresh->pool, &refresh->resources, *resource);
    }
    ask_again(refresh, &inventory);
    ask_again(refresh, &unsure);
}

typedef struct {
    int64_t hash;
    const DavResource *resource;
} Arrival;

static int compare_arrivals(const void *a, const void *b)
{
    const Arrival *first = a, *second = b;
    return (first->hash > second->hash) - (first->hash < second->hash);
}

static void record(const Refresh *refresh, Pool *pool, Arrival arrival, bool is_first)
{
    const DavResource *resource = arrival.resource;
    const DeviceSession *visit = refresh->visit;
    CachedCalendar *mirror = refresh->mirror;
    /* One that the server cannot deliver keeps the content that it had, or else is empty, which sets it aside. */
    bool undelivered = !resource->gone && !resource->data.data;
    Revision latest, revision = {.resource = arrival.hash,
                                 .name = resource->name,
                                 .etag = resource->gone ? NULL : resource->etag,
                                 .unsure = undelivered,
                                 .content = undelivered ? bytes_of_text("") : resource->data};
    if (resource->gone)
        revision.content = (Bytes){0};
    bool is_known = g_hash_table_contains(refresh->known, resource->name) &&
                    store_find_resource(pool, visit->session, mirror->id, revision.resource, &latest);

    if (is_known && (undelivered ? latest.content.data != NULL : same_content(latest.content, revision.content))) {
        revision.number = latest.number;
        store_update_revision(visit->session, mirror->id, &revision);
    } else if (is_known || !resource->gone) {
        revision.uid = hash_uid(pool, revision.content);
        (is_first ? store_first_revision : store_next_revision)(visit->session, mirror, &revision, visit->now);
    }
}

static DavResult take_changes(const DeviceSession *visit, Pool *pool, CachedCalendar *mirror, const DavChanges *changes)
{
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) known = g_hash_table_new(g_str_hash, g_str_equal);
    Refresh refresh = {.visit = visit, .pool = pool, .mirror = mirror, .names = names, .known = known};
    select_resources(&refresh, changes, store_unsure_revisions(pool, visit->session, mirror->id));
    DavResult result = dav_fetch(pool, visit->diag, visit->dav, mirror->url, &refresh.resources);
    if (result != DAV_OK)
        return result;

    /* Devices get them in this order, so each window's holdings lie side by side in the store. */
    LIST(Arrival) arrivals = {0};
    list_each (resource, &refresh.resources)
        list_push(pool, &arrivals, (Arrival){hash_text(resource->name), resource});
    list_sort(&arrivals, compare_arrivals);

    g_autoptr(Pool) scratch = pool_new();
    int64_t last_revision = mirror->last_revision;
    store_begin(visit->session);
    list_each (arrival, &arrivals) {
        record(&refresh, scratch, *arrival, last_revision == 0);
        pool_clear(scratch);
    }
    mirror->token = pool_strdup(visit->pool, changes->token);
    store_advance_calendar(visit->session, mirror);
    if (mirror->last_revision != last_revision)
        store_announce(visit->session, mirror->id);
    store_commit(visit->session);
    return DAV_OK;
}

DavResult cache_refresh(const DeviceSession *visit, CachedCalendar *mirror)
{
    g_autoptr(Pool) pool = pool_new();
    DavChanges changes = {0};
    DavResult result = DAV_OK;

    /* Mostly nothing has changed, and finding that out needs no lock. A first listing is too dear to make twice. */
    const CachedCalendar asked = *mirror;
    if (asked.token) {
        result = dav_changes(pool, visit->diag, visit->dav, asked.url, asked.token, &changes);
        if (result != DAV_OK ||
            (!changes.complete && changes.resources.count == 0 && text_equal(changes.token, asked.token) &&
             store_unsure_revisions(pool, visit->session, asked.id).count == 0))
            return device_session_result(visit, result);
    }

    cache_lock(visit, mirror);
    if (!asked.token || mirror->last_revision != asked.last_revision || !text_equal(mirror->token, asked.token))
        result = dav_changes(pool, visit->diag, visit->dav, mirror->url, mirror->token, &changes);
    if (result == DAV_OK)
        result = take_changes(visit, pool, mirror, &changes);
    cache_unlock(visit, mirror);
    return device_session_result(visit, result);
}

DavResult cache_refresh_or_remove(DeviceSession *visit, CachedCalendar *mirror)
{
    DavResult result = cache_refresh(visit, mirror);
    if (result != DAV_NOT_FOUND && result != DAV_REFUSED)
        return result;
    result = cache_list_calendars(visit);
    if (result != DAV_OK)
        return result;
    return device_session_calendar(visit, folder_id(visit->pool, mirror->url)) ? DAV_RETRY : DAV_NOT_FOUND;
}

DavResult cache_read(const DeviceSession *visit, const CachedCalendar *mirror, const char *name, DavResource *resource)
{
    DavResult result = dav_get(visit->pool, visit->diag, visit->dav, mirror->url, name, resource);
    if (result == DAV_NOT_FOUND) {
        /* A gateway may say so of everything while the server behind it is down. This call makes sure. */
        *resource = (DavResource){.name = name};
        result = dav_fetch(visit->pool, visit->diag, visit->dav, mirror->url, &(DavResourceList){resource, 1, 1});
    }
    if (!resource->etag)
        resource->etag = DAV_ANY_ETAG;
    bool is_known = result == DAV_OK && (resource->gone || resource->data.data);
    return is_known || result == DAV_BAD_CREDENTIALS ? result : DAV_RETRY;
}

Revision cache_record(const DeviceSession *visit, CachedCalendar *mirror, const char *name, Bytes content)
{
    Revision latest, revision = {.resource = hash_text(name), .name = name, .unsure = true, .content = content};
    if (store_find_resource(visit->pool, visit->session, mirror->id, revision.resource, &latest) &&
        same_content(latest.content, content))
        return latest;
    revision.uid = hash_uid(visit->pool, content);
    store_next_revision(visit->session, mirror, &revision, visit->now);
    store_advance_calendar(visit->session, mirror);
    store_announce(visit->session, mirror->id);
    return revision;
}

int64_t cache_record_device_copy(const DeviceSession *visit, CachedCalendar *mirror, const char *name, Bytes content)
{
    Revision revision = {.resource = hash_text(name), .name = name, .content = content};
    store_side_revision(visit->session, mirror, &revision, visit->now);
    store_advance_calendar(visit->session, mirror);
    return revision.number;
}

void cache_each(const DeviceSession *visit, const CachedCalendar *mirror,
                void (*take)(Pool *scratch, const Revision *, void *data), void *data)
{
    g_autoptr(Pool) scratch = pool_new();
    RevisionList batch;
    int64_t seen = 0;
    do {
        g_autoptr(Pool) pool = pool_new();
        batch = store_revisions_after(pool, visit->session, mirror->id, seen, SCAN_BATCH);
        list_each (revision, &batch) {
            if (revision->content.data)
                take(scratch, revision, data);
            pool_clear(scratch);
            seen = revision->number;
        }
    } while (batch.count == SCAN_BATCH);
}
