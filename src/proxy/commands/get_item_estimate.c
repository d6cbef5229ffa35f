/* GetItemEstimate: how many changes Sync would bring. */
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/download/change_batch.h"
#include "proxy/engine_private.h"

typedef struct {
    int status;
    size_t count;
} Estimate;

/* The changes in the answer that a device with the previous key has not got. */
static size_t count_unconfirmed(const CollectionSync *pairing)
{
    const DeviceSession *visit = pairing->visit;
    const WbxmlNode *answer = item_unpack(visit->pool, store_answer(visit->pool, visit->session, &pairing->collection));
    return count_children(wbxml_find(answer, TAG_SYNC_COMMANDS));
}

static DavResult estimate_calendar(DeviceSession *visit, CachedCalendar *mirror, const WbxmlNode *asked,
                                   Estimate *estimate)
{
    /* Up to 12.1 FilterType is a child of Collection. */
    const WbxmlNode *options_node =
        wbxml_child(asked, TAG_SYNC_FILTER_TYPE) ? asked : wbxml_child(asked, TAG_SYNC_OPTIONS);
    const char *key = wbxml_child_text(asked, TAG_SYNC_SYNC_KEY);
    SyncOptions options;
    CollectionSync pairing;
    if (!sync_options_read(visit->pool, visit->diag, options_node, &options) ||
        !collection_sync_options_valid(&options)) {
        estimate->status = ESTIMATE_STATUS_BAD_COLLECTION;
        return DAV_OK;
    }
    if (!collection_sync_open(visit, mirror, &options, &pairing) || text_equal(key, EAS_FIRST_KEY)) {
        estimate->status = ESTIMATE_STATUS_NOT_PRIMED;
        return DAV_OK;
    }
    bool is_previous = !text_is_empty(key) && text_equal(key, pairing.collection.previous.key);
    if (!is_previous && !text_equal(key, pairing.collection.progress.key)) {
        estimate->status = ESTIMATE_STATUS_BAD_KEY;
        return DAV_OK;
    }

    DavResult result = cache_refresh_or_remove(visit, mirror);
    if (result != DAV_OK)
        return result;
    ChangeBatch plan = change_batch_new(&pairing, SIZE_MAX);
    plan.counts_only = true;
    change_batch_fill(&plan);
    *estimate = (Estimate){EAS_STATUS_OK, plan.count + (is_previous ? count_unconfirmed(&pairing) : 0)};
    return DAV_OK;
}

static DavResult add_response(DeviceSession *visit, const WbxmlNode *asked, WbxmlNode *answer)
{
    const char *id = wbxml_child_text(asked, TAG_ESTIMATE_COLLECTION_ID);
    CachedCalendar *mirror = device_session_calendar(visit, id);
    Estimate estimate = {.status = is_mail_folder(id) ? EAS_STATUS_OK : ESTIMATE_STATUS_BAD_COLLECTION};
    DavResult result = mirror ? estimate_calendar(visit, mirror, asked, &estimate) : DAV_OK;

    WbxmlNode *response = wbxml_add(visit->pool, answer, TAG_ESTIMATE_RESPONSE);
    wbxml_add_number(visit->pool, response, TAG_ESTIMATE_STATUS, estimate.status);
    WbxmlNode *collection = wbxml_add(visit->pool, response, TAG_ESTIMATE_COLLECTION);
    if (visit->request->version < EAS_14_0 && wbxml_child(asked, TAG_ESTIMATE_CLASS))
        wbxml_add_copy(visit->pool, collection, wbxml_child(asked, TAG_ESTIMATE_CLASS));
    wbxml_add_text(visit->pool, collection, TAG_ESTIMATE_COLLECTION_ID, id);
    if (estimate.status == EAS_STATUS_OK)
        wbxml_add_number(visit->pool, collection, TAG_ESTIMATE_ESTIMATE, (int64_t)estimate.count);
    return result == DAV_NOT_FOUND ? DAV_OK : result;
}

void handle_get_item_estimate(Request *request)
{
    const WbxmlNode *collections = wbxml_child(request->body, TAG_ESTIMATE_COLLECTIONS);
    size_t count = count_children(collections);
    if (count == 0 || count > MAX_FOLDERS) {
        request_fail(request, EAS_STATUS_INVALID_XML);
        return;
    }
    g_autoptr(DeviceSession) visit = device_session_begin(request);
    if (!visit)
        return;
    WbxmlNode *answer = wbxml_add(visit->pool, NULL, TAG_ESTIMATE_GET_ITEM_ESTIMATE);
    DavResult result = DAV_OK;
    for (const WbxmlNode *asked = collections->first; asked && result == DAV_OK; asked = asked->next)
        result = add_response(visit, asked, answer);
    device_session_finish(visit, result, answer);
}
