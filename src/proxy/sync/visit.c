#include "proxy/sync/visit.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/sync/ids.h"
#include "wbxml/wbxml.h"

Visit *visit_new(Request *request)
{
    const Context *context = &request->context;
    Visit *visit = pool_object(context->pool, Visit);
    *visit = (Visit){.pool = context->pool,
                     .diag = context->diag,
                     .now = context->now,
                     .dav = &request->dav,
                     .session = store_session_new(request->services->store, context->diag),
                     .request = request};

    /* A device that has been reset since it was admitted has no id, and so no state. */
    if (store_find_device(visit->pool, visit->session, request->user, request->device_id, &visit->device))
        store_lock(visit->session, visit->device.id);
    visit->mirrors = store_mirrors(visit->pool, visit->session, request->user);
    return visit;
}

Visit *visit_begin(Request *request)
{
    g_autoptr(Visit) visit = visit_new(request);
    if (store_ok(visit->session) && visit->device.id)
        return g_steal_pointer(&visit);
    request_fail_for_now(request);
    return NULL;
}

void visit_end(Visit *visit)
{
    store_session_free(visit->session);
}

DavResult visit_result(const Visit *visit, DavResult result)
{
    return store_ok(visit->session) ? result : DAV_RETRY;
}

void visit_answer(Visit *visit, const WbxmlNode *root)
{
    visit_finish(visit, DAV_OK, root);
}

void visit_finish(Visit *visit, DavResult result, const WbxmlNode *root)
{
    result = visit_result(visit, result);
    if (result == DAV_OK)
        request_answer(visit->request, root);
    else
        request_fail_upstream(visit->request, result);
}

void visit_answer_status(Visit *visit, EasCommand command, int status)
{
    visit_answer(visit, eas_status_answer(visit->pool, command, status));
}

Mirror *visit_mirror(const Visit *visit, const char *id)
{
    list_each (mirror, &visit->mirrors)
        if (text_equal(folder_id(visit->pool, mirror->url), id))
            return mirror;
    return NULL;
}

bool visit_collection(const Visit *visit, const Mirror *mirror, Collection *collection)
{
    return store_find_collection(visit->pool, visit->session, visit->device.id, mirror->id, collection);
}

WbxmlNode *visit_recall(const Visit *visit, MemoKind kind)
{
    return unpack(visit->pool, store_memo(visit->pool, visit->session, visit->device.id, kind));
}

void visit_remember(const Visit *visit, MemoKind kind, const WbxmlNode *memo)
{
    Bytes packed = pack(visit->pool, memo);
    if (!bytes_equal(packed, store_memo(visit->pool, visit->session, visit->device.id, kind)))
        store_set_memo(visit->session, visit->device.id, kind, packed);
}

void visit_set_aside(const Visit *visit, const Collection *collection, int64_t resource, const Aside *aside)
{
    store_set_aside(visit->session, collection, resource, aside);
    diag_warn(visit->diag, "set aside %s: %s", aside->url, aside->reason);
    metrics_add(visit->request->services->metrics, METRIC_SET_ASIDE, 1);
}

Bytes pack(Pool *pool, const WbxmlNode *node)
{
    if (!node)
        return (Bytes){0};
    g_autoptr(GString) out = g_string_new(NULL);
    wbxml_write(out, node);
    return bytes_copy(pool, bytes_of_string(out));
}

WbxmlNode *unpack(Pool *pool, Bytes bytes)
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
