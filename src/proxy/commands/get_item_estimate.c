/* GetItemEstimate: how many changes Sync would bring. */
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/commands.h"
#include "proxy/download/change_batch.h"

typedef struct {
    int status;
    size_t count;
} Estimate;

/* The changes in the answer that a device with the previous key has not got. */
static size_t count_unconfirmed(const CollectionSync *sync)
{
    const DeviceSession *session = sync->session;
    const WbxmlNode *answer =
        item_unpack(session->pool, store_answer(session->pool, session->store, &sync->collection));
    return item_count_children(wbxml_find(answer, TAG_SYNC_COMMANDS));
}

static DavResult estimate_calendar(DeviceSession *session, CachedCalendar *calendar, const WbxmlNode *asked,
                                   Estimate *estimate)
{
    /* Up to 12.1 FilterType is a child of Collection. */
    const WbxmlNode *options_node =
        wbxml_child(asked, TAG_SYNC_FILTER_TYPE) ? asked : wbxml_child(asked, TAG_SYNC_OPTIONS);
    const char *key = wbxml_child_text(asked, TAG_SYNC_SYNC_KEY);
    SyncOptions options;
    CollectionSync sync;
    if (!sync_options_read(session->pool, session->diag, options_node, &options) ||
        !collection_sync_options_valid(&options)) {
        estimate->status = ESTIMATE_STATUS_BAD_COLLECTION;
        return DAV_OK;
    }
    if (!collection_sync_open(session, calendar, &options, &sync) || text_equal(key, EAS_FIRST_KEY)) {
        estimate->status = ESTIMATE_STATUS_NOT_PRIMED;
        return DAV_OK;
    }
    bool is_previous = !text_is_empty(key) && text_equal(key, sync.collection.previous.key);
    if (!is_previous && !text_equal(key, sync.collection.progress.key)) {
        estimate->status = ESTIMATE_STATUS_BAD_KEY;
        return DAV_OK;
    }

    DavResult result = cache_refresh_or_remove(session, calendar);
    if (result != DAV_OK)
        return result;
    ChangeBatch batch = change_batch_new(&sync, SIZE_MAX);
    batch.counts_only = true;
    change_batch_fill(&batch);
    *estimate = (Estimate){EAS_STATUS_OK, batch.count + (is_previous ? count_unconfirmed(&sync) : 0)};
    return DAV_OK;
}

static DavResult add_response(DeviceSession *session, const WbxmlNode *asked, WbxmlNode *answer)
{
    const char *id = wbxml_child_text(asked, TAG_ESTIMATE_COLLECTION_ID);
    CachedCalendar *calendar = device_session_calendar(session, id);
    Estimate estimate = {.status = id_is_mail_folder(id) ? EAS_STATUS_OK : ESTIMATE_STATUS_BAD_COLLECTION};
    DavResult result = calendar ? estimate_calendar(session, calendar, asked, &estimate) : DAV_OK;

    WbxmlNode *response = wbxml_add(session->pool, answer, TAG_ESTIMATE_RESPONSE);
    wbxml_add_number(session->pool, response, TAG_ESTIMATE_STATUS, estimate.status);
    WbxmlNode *collection = wbxml_add(session->pool, response, TAG_ESTIMATE_COLLECTION);
    if (session->request->version < EAS_14_0 && wbxml_child(asked, TAG_ESTIMATE_CLASS))
        wbxml_add_copy(session->pool, collection, wbxml_child(asked, TAG_ESTIMATE_CLASS));
    wbxml_add_text(session->pool, collection, TAG_ESTIMATE_COLLECTION_ID, id);
    if (estimate.status == EAS_STATUS_OK)
        wbxml_add_number(session->pool, collection, TAG_ESTIMATE_ESTIMATE, (int64_t)estimate.count);
    return result == DAV_NOT_FOUND ? DAV_OK : result;
}

void command_get_item_estimate(Request *request)
{
    const WbxmlNode *collections = wbxml_child(request->body, TAG_ESTIMATE_COLLECTIONS);
    size_t count = item_count_children(collections);
    if (count == 0 || count > MAX_FOLDERS) {
        request_fail(request, EAS_STATUS_INVALID_XML);
        return;
    }
    g_autoptr(DeviceSession) session = device_session_begin(request);
    if (!session)
        return;
    WbxmlNode *answer = wbxml_add(session->pool, NULL, TAG_ESTIMATE_GET_ITEM_ESTIMATE);
    DavResult result = DAV_OK;
    for (const WbxmlNode *asked = collections->first; asked && result == DAV_OK; asked = asked->next)
        result = add_response(session, asked, answer);
    device_session_finish(session, result, answer);
}
