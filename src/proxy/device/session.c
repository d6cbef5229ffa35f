#include "proxy/device/session.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/device/ids.h"
#include "proxy/device/item.h"

DeviceSession *device_session_new(Request *request)
{
    const Context *context = &request->context;
    DeviceSession *session = pool_object(context->pool, DeviceSession);
    *session = (DeviceSession){.pool = context->pool,
                               .diag = context->diag,
                               .now = context->now,
                               .dav = &request->dav,
                               .store = store_session_new(request->services->store, context->diag),
                               .services = request->services,
                               .request = request};

    /* A device that has been reset since it was admitted has no id, and so no state. */
    if (store_find_device(session->pool, session->store, request->user, request->device_id, &session->device))
        store_lock(session->store, session->device.id);
    session->calendars = store_calendars(session->pool, session->store, request->user);
    return session;
}

DeviceSession *device_session_begin(Request *request)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    if (store_ok(session->store) && session->device.id)
        return g_steal_pointer(&session);
    request_fail_for_now(request);
    return NULL;
}

void device_session_end(DeviceSession *session)
{
    memory_budget_release(session->services->memory, &session->request->claimed_memory);
    store_session_free(session->store);
}

bool device_session_claim_memory(const DeviceSession *session, size_t event_size)
{
    return memory_budget_claim(session->services->memory, &session->request->claimed_memory, event_size) ||
           diag_error(session->diag, "too many large events are being worked on; the device will ask again");
}

DavResult device_session_result(const DeviceSession *session, DavResult result)
{
    return store_ok(session->store) ? result : DAV_RETRY;
}

void device_session_answer(DeviceSession *session, const WbxmlNode *root)
{
    device_session_finish(session, DAV_OK, root);
}

void device_session_finish(DeviceSession *session, DavResult result, const WbxmlNode *root)
{
    result = device_session_result(session, result);
    if (result == DAV_OK)
        request_answer(session->request, root);
    else
        request_fail_upstream(session->request, result);
}

void device_session_answer_status(DeviceSession *session, EasCommand command, int status)
{
    device_session_answer(session, eas_status_answer(session->pool, command, status));
}

CachedCalendar *device_session_calendar(const DeviceSession *session, const char *id)
{
    list_each (calendar, &session->calendars)
        if (text_equal(id_of_folder(session->pool, calendar), id))
            return calendar;
    return NULL;
}

WbxmlNode *device_session_saved_request(const DeviceSession *session, SavedRequestKind kind)
{
    return item_unpack(session->pool, store_saved_request(session->pool, session->store, session->device.id, kind));
}

void device_session_save_request(const DeviceSession *session, SavedRequestKind kind, const WbxmlNode *saved)
{
    Bytes packed = item_pack(session->pool, saved);
    if (!bytes_equal(packed, store_saved_request(session->pool, session->store, session->device.id, kind)))
        store_save_request(session->store, session->device.id, kind, packed);
}

void device_session_quarantine(const DeviceSession *session, const Collection *collection, int64_t resource,
                               const QuarantineEntry *quarantine)
{
    g_assert(store_in_transaction(session->store));
    store_quarantine(session->store, collection, resource, quarantine);
    diag_warn(session->diag, "set aside %s: %s", quarantine->url, quarantine->reason);
    metrics_add(session->request->services->metrics, METRIC_QUARANTINED, 1);
}
