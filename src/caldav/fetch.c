/* The data of resources, by multiget where that works and by GET where it does not. */
#include <string.h>

#include "caldav/call.h"
#include "caldav/href.h"

enum { BATCH_SIZE = 250 };

typedef struct {
    Call *call;
    Diagnostics *diag;
    const char *calendar;

} Fetch;

typedef struct {
    Pool *pool;
    GHashTable *wanted; /* from a name to its DavResource */
} Batch;

static void read_resource(const DavResponse *response, void *data)
{
    Batch *batch = data;
    const char *name = href_member(response->scratch, response->href);
    DavResource *resource = name ? g_hash_table_lookup(batch->wanted, name) : NULL;
    Bytes text = resource ? dav_calendar_text(batch->pool, dav_property(response, "C:calendar-data")) : (Bytes){0};
    if (!text.data)
        return;
    resource->data = text;
    resource->etag = dav_text(batch->pool, dav_property(response, "D:getetag"));
}

DavResult fetch_by_multiget(Call *call, const char *calendar, DavResource **resources, size_t count)
{
    g_autoptr(GHashTable) wanted = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GString) body = g_string_new(XML_DECLARATION "<C:calendar-multiget" DAV_NAMESPACES
                                                           "><D:prop><D:getetag/><C:calendar-data/></D:prop>");
    const char *path = url_path(call->pool, calendar);
    for (size_t i = 0; i < count; i++) {
        g_hash_table_insert(wanted, (char *)resources[i]->name, resources[i]);
        g_string_append_printf(body, "<D:href>%s%s</D:href>", path, resources[i]->name);
    }
    g_string_append(body, "</C:calendar-multiget>");
    return call_query(call, "REPORT", calendar, 1, body->str, read_resource, &(Batch){call->pool, wanted});
}

static DavResult get(Call *call, const char *calendar, DavResource *resource)
{
    const char *url = pool_printf(call->pool, "%s%s", calendar, resource->name);
    DavResult result = call_send(call, (HttpRequest){.method = "GET", .url = url});
    if (result != DAV_OK)
        return result;
    if (!call->response.body.size)
        return call_reject_answer(call, "the answer is empty");
    resource->data = call->response.body;
    resource->etag = http_header(&call->response, "ETag");
    if (resource->etag && !g_str_has_prefix(resource->etag, "W/"))
        return DAV_OK;

    /* If-Match needs a strong ETag, which may yet be there as a property. */
    DavResource listed = {.name = resource->name};
    result = fetch_by_multiget(call, calendar, (DavResource *[]){&listed}, 1);
    if (listed.etag)
        *resource = listed;
    return call_may_fall_back(call, result) ? DAV_OK : result;
}

DavResult dav_get(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar, const char *name,
                  DavResource *resource)
{
    Call call = {.pool = pool, .session = session};
    *resource = (DavResource){.name = name};
    DavResult result = get(&call, calendar, resource);
    resource->gone = result == DAV_NOT_FOUND;
    return call_finish(&call, diag, result);
}

/* A failure is the resource's own only while its calendar answers. */
static DavResult fetch_one(Fetch *fetch, DavResource *resource)
{
    Call *call = fetch->call;
    DavResult result = get(call, fetch->calendar, resource);

    if (!call_may_fall_back(call, result))
        return result;
    if (call_probe(call, fetch->calendar) != DAV_OK)
        return DAV_RETRY;
    resource->gone = result == DAV_NOT_FOUND;
    if (!resource->gone)
        diag_warn(fetch->diag, "the CalDAV server cannot deliver %s: %s", call->response.url, call->problem);
    return DAV_OK;
}

/* One event with a control character spoils the XML of its whole batch, so a batch that fails is halved. */
static DavResult fetch_batch(Fetch *fetch, DavResource **resources, size_t count)
{
    DavResult result = fetch_by_multiget(fetch->call, fetch->calendar, resources, count);
    if (result != DAV_OK && !call_may_fall_back(fetch->call, result))
        return result;
    if (result == DAV_RETRY && count > 2) {
        result = fetch_batch(fetch, resources, count / 2);
        return result == DAV_OK ? fetch_batch(fetch, resources + count / 2, count - count / 2) : result;
    }
    result = DAV_OK;
    for (size_t i = 0; i < count && result == DAV_OK; i++)
        if (!resources[i]->data.data)
            result = fetch_one(fetch, resources[i]);
    return result;
}

DavResult dav_fetch(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar,
                    DavResourceList *resources)
{
    Call call = {.pool = pool, .session = session};
    Fetch fetch = {.call = &call, .diag = diag, .calendar = calendar};
    LIST(DavResource *) wanted = {0};
    list_each (resource, resources)
        if (!resource->gone && !resource->data.data)
            list_push(pool, &wanted, resource);
    DavResult result = DAV_OK;
    for (size_t done = 0; done < wanted.count && result == DAV_OK; done += BATCH_SIZE)
        result = fetch_batch(&fetch, wanted.items + done, MIN(wanted.count - done, BATCH_SIZE));
    return call_finish(&call, diag, result);
}
