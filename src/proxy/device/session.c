#include "proxy/device/session.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/device/ids.h"
#include "wbxml/wbxml.h"

DeviceSession *device_session_new(Request *request)
{
    const Context *context = &request->context;
    DeviceSession *visit = pool_object(context->pool, DeviceSession);
    *visit = (DeviceSession){.pool = context->pool,
                             .diag = context->diag,
                             .now = context->now,
                             .dav = &request->dav,
                             .session = store_session_new(request->services->store, context->diag),
                             .request = request};

    /* A device that has been reset since it was admitted has no id, and so no state. */
    if (store_find_device(visit->pool, visit->session, request->user, request->device_id, &visit->device))
        store_lock(visit->session, visit->device.id);
    visit->mirrors = store_calendars(visit->pool, visit->session, request->user);
    return visit;
}

DeviceSession *device_session_begin(Request *request)
{
    g_autoptr(DeviceSession) visit = device_session_new(request);
    if (store_ok(visit->session) && visit->device.id)
        return g_steal_pointer(&visit);
    request_fail_for_now(request);
    return NULL;
}

void device_session_end(DeviceSession *visit)
{
    store_session_free(visit->session);
}

DavResult device_session_result(const DeviceSession *visit, DavResult result)
{
    return store_ok(visit->session) ? result : DAV_RETRY;
}

void device_session_answer(DeviceSession *visit, const WbxmlNode *root)
{
    device_session_finish(visit, DAV_OK, root);
}

void device_session_finish(DeviceSession *visit, DavResult result, const WbxmlNode *root)
{
    result = device_session_result(visit, result);
    if (result == DAV_OK)
        request_answer(visit->request, root);
    else
        request_fail_upstream(visit->request, result);
}

void device_session_answer_status(DeviceSession *visit, EasCommand command, int status)
{
    device_session_answer(visit, eas_status_answer(visit->pool, command, status));
}

CachedCalendar *device_session_calendar(const DeviceSession *visit, const char *id)
{
    list_each (mirror, &visit->mirrors)
        if (text_equal(folder_id(visit->pool, mirror->url), id))
            return mirror;
    return NULL;
}

bool device_session_collection(const DeviceSession *visit, const CachedCalendar *mirror, Collection *collection)
{
    return store_find_collection(visit->pool, visit->session, visit->device.id, mirror->id, collection);
}

WbxmlNode *device_session_saved_request(const DeviceSession *visit, SavedRequestKind kind)
{
    return item_unpack(visit->pool, store_saved_request(visit->pool, visit->session, visit->device.id, kind));
}

void device_session_save_request(const DeviceSession *visit, SavedRequestKind kind, const WbxmlNode *memo)
{
    Bytes packed = item_pack(visit->pool, memo);
    if (!bytes_equal(packed, store_saved_request(visit->pool, visit->session, visit->device.id, kind)))
        store_save_request(visit->session, visit->device.id, kind, packed);
}

void device_session_quarantine(const DeviceSession *visit, const Collection *collection, int64_t resource,
                               const QuarantineEntry *quarantine)
{
    store_quarantine(visit->session, collection, resource, quarantine);
    diag_warn(visit->diag, "set aside %s: %s", quarantine->url, quarantine->reason);
    metrics_add(visit->request->services->metrics, METRIC_QUARANTINED, 1);
}

Bytes item_pack(Pool *pool, const WbxmlNode *node)
{
    if (!node)
        return (Bytes){0};
    g_autoptr(GString) out = g_string_new(NULL);
    wbxml_write(out, node);
    return bytes_copy(pool, bytes_of_string(out));
}

WbxmlNode *item_unpack(Pool *pool, Bytes bytes)
{
    WbxmlNode *node = NULL;
    return bytes.data && wbxml_read(pool, &(Diagnostics){0}, bytes, &node) ? node : NULL;
}

size_t count_children(const WbxmlNode *node)
{
    size_t count = 0;
    wbxml_each (child, node)
        count++;
    return count;
}
