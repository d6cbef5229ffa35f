/* ItemOperations: whole items, some of their elements, and attachments. */
#include "base/bounds.h"
#include "base/text.h"
#include "easproto/multipart.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/commands.h"
#include "proxy/commands/range.h"
#include "proxy/device/collection_sync.h"

enum { MAX_OPERATIONS = 1000 };

typedef struct {
    DeviceSession *session;
    DavResult result;
    LIST(int64_t) refreshed; /* calendars */
    size_t bytes;            /* of the resources that have been opened, and of the items that were written */
    /* The resource that was opened last, as a device asks for one series' items together. */
    Pool *resource_pool;
    int64_t calendar, resource;
    bool is_synced;
    PhoneItemList items;
    EasParts parts; /* of a multipart answer; the first is for the WBXML */
} Operations;

/* Returns a status other than 1 if the resource cannot be had. `is_synced` says that the id is a ServerId, which counts
 * the items as the device's Syncs do. */
static int open_resource(Operations *operations, ItemId id, bool is_synced, const WbxmlNode *options_node,
                         RenderOptions *render)
{
    DeviceSession *session = operations->session;
    CachedCalendar *cached = device_session_calendar(session, id.folder);
    SyncOptions options;
    if (!sync_options_read(session->pool, session->diag, options_node, &options))
        return ITEM_STATUS_PROTOCOL_ERROR;
    if (!cached)
        return ITEM_STATUS_NOT_FOUND;

    bool is_fresh = false;
    list_each (calendar, &operations->refreshed)
        is_fresh |= *calendar == cached->id;
    DavResult result = is_fresh ? DAV_OK : cache_refresh_or_remove(session, cached);
    if (result != DAV_OK && result != DAV_NOT_FOUND)
        operations->result = result;
    list_push(session->pool, &operations->refreshed, cached->id);

    CollectionSync sync;
    bool has_filter = is_synced && collection_sync_open(session, cached, NULL, &sync);
    options.filter_type = has_filter ? sync.options.filter_type : (EasNumber){0};
    *render = render_options_new(session, cached, &options, NULL);
    if (operations->bytes > LIMIT_REQUEST_BYTES)
        return ITEM_STATUS_TOO_LARGE;
    if (operations->calendar == cached->id && operations->resource == id.resource && operations->is_synced == is_synced)
        return EAS_STATUS_OK;

    pool_clear(operations->resource_pool);
    operations->resource = 0;
    Revision revision;
    if (!store_peek_resource(operations->resource_pool, session->store, cached->id, id.resource, &revision))
        return ITEM_STATUS_NOT_FOUND;
    if (!device_session_claim_memory(session, revision.unloaded_size)) {
        operations->result = DAV_RETRY;
        return ITEM_STATUS_TOO_LARGE;
    }
    store_load_revision(operations->resource_pool, session->store, cached->id, &revision);
    operations->bytes += revision.content.size;
    RenderOptions fitting = render_options_in(render, operations->resource_pool);
    if (!render_pieces(&fitting, revision.content, &operations->items))
        return ITEM_STATUS_CONVERSION_FAILED;
    operations->calendar = cached->id;
    operations->resource = id.resource;
    operations->is_synced = is_synced;
    return EAS_STATUS_OK;
}

/* In a multipart answer, bulk goes into a part of its own. False if this is no such answer. */
static bool add_part(Operations *operations, WbxmlNode *parent, Bytes content)
{
    if (!operations->session->request->accepts_multipart)
        return false;
    wbxml_add_number(operations->session->pool, parent, TAG_ITEM_PART, (int64_t)operations->parts.count);
    list_push(operations->session->pool, &operations->parts, bytes_copy(operations->session->pool, content));
    return true;
}

static size_t size_of(const WbxmlNode *node)
{
    size_t size = sizeof(*node) + node->value.size;
    wbxml_each (child, node)
        size += size_of(child);
    return size;
}

static int fetch_item(Operations *operations, const WbxmlNode *fetch, WbxmlNode *properties)
{
    Pool *pool = operations->session->pool;
    const WbxmlNode *options = wbxml_child(fetch, TAG_ITEM_OPTIONS), *schema = wbxml_child(options, TAG_ITEM_SCHEMA);
    const char *long_id = wbxml_child_text(fetch, TAG_SEARCH_LONG_ID);
    const char *server_id = wbxml_child_text(fetch, TAG_SYNC_SERVER_ID);
    const char *folder = wbxml_child_text(fetch, TAG_SYNC_COLLECTION_ID);
    ItemId id;
    if (long_id ? server_id != NULL : !server_id || !folder)
        return ITEM_STATUS_PROTOCOL_ERROR;
    if (!item_id_parse(pool, long_id ? long_id : server_id, &id) || (!long_id && !text_equal(folder, id.folder)))
        return ITEM_STATUS_NOT_FOUND;

    RenderOptions render;
    int status = open_resource(operations, id, !long_id, options, &render);
    if (status != EAS_STATUS_OK || id.place >= operations->items.count)
        return status == EAS_STATUS_OK ? ITEM_STATUS_NOT_FOUND : status;
    g_autoptr(Pool) scratch = pool_new();
    render = render_options_in(&render, scratch);
    PhoneItem item = render_data(&render, id.resource, &operations->items.items[id.place]);
    operations->bytes += size_of(item.data);
    wbxml_each (element, item.data)
        if (!wbxml_first(schema) || wbxml_child(schema, element->tag))
            wbxml_add_copy(pool, properties, element);

    WbxmlNode *body = wbxml_child(properties, TAG_BASE_BODY), *text = wbxml_child(body, TAG_BASE_DATA);
    if (text && add_part(operations, body, text->value))
        wbxml_detach(text);
    return EAS_STATUS_OK;
}

static const Attachment *attachment_in(Pool *pool, const Event *event, const char *key)
{
    list_each (attachment, &event->attachments)
        if (text_equal(eas_attachment_key(pool, attachment), key))
            return attachment;
    return NULL;
}

static const Attachment *find_attachment(Pool *pool, const PhoneItemList *items, const char *key)
{
    const Attachment *found = NULL;
    const Appointment *searched = NULL;
    list_each (item, items) {
        if (found || item->source == searched)
            continue;
        searched = item->source;
        found = attachment_in(pool, &searched->master, key);
        list_each (override, &searched->overrides)
            found = found ? found : attachment_in(pool, &override->event, key);
    }
    return found;
}

static int fetch_attachment(Operations *operations, const WbxmlNode *fetch, WbxmlNode *properties)
{
    Pool *pool = operations->session->pool;
    ItemId id;
    const char *key = id_parse_file_reference(pool, wbxml_child_text(fetch, TAG_BASE_FILE_REFERENCE), &id);
    int status = key ? open_resource(operations, id, true, NULL, &(RenderOptions){0}) : ITEM_STATUS_NOT_FOUND;
    const Attachment *attachment = status == EAS_STATUS_OK ? find_attachment(pool, &operations->items, key) : NULL;
    if (!attachment || attachment->uri)
        return status == ITEM_STATUS_TOO_LARGE ? status : ITEM_STATUS_BAD_ATTACHMENT;

    Bytes content = attachment->content;
    const char *asked = wbxml_child_text(wbxml_child(fetch, TAG_ITEM_OPTIONS), TAG_ITEM_RANGE);
    if (asked) {
        Range range;
        if (!range_parse(asked, &range) || !range_limit(&range, content.size))
            return ITEM_STATUS_BAD_RANGE;
        wbxml_add_text(pool, properties, TAG_ITEM_RANGE, range_text(pool, range));
        wbxml_add_number(pool, properties, TAG_ITEM_TOTAL, (int64_t)content.size);
        content = (Bytes){content.data + range.first, range.last - range.first + 1};
    }
    wbxml_add_text(pool, properties, TAG_BASE_CONTENT_TYPE,
                   attachment->media_type ? pool_strdup(pool, attachment->media_type) : "application/octet-stream");
    operations->bytes += content.size;
    if (!add_part(operations, properties, content))
        wbxml_add_text(pool, properties, TAG_ITEM_DATA, bytes_to_base64(pool, content));
    return EAS_STATUS_OK;
}

static void add_response(Operations *operations, const WbxmlNode *operation, WbxmlNode *responses)
{
    static const Tag echoed[] = {TAG_SYNC_COLLECTION_ID, TAG_SYNC_SERVER_ID, TAG_SEARCH_LONG_ID,
                                 TAG_BASE_FILE_REFERENCE};
    Pool *pool = operations->session->pool;
    WbxmlNode *properties = wbxml_add(pool, NULL, TAG_ITEM_PROPERTIES);
    const char *store = wbxml_child_text(operation, TAG_ITEM_STORE);
    bool is_attachment = wbxml_child(operation, TAG_BASE_FILE_REFERENCE);
    int status;
    if (operation->tag == TAG_ITEM_EMPTY_FOLDER_CONTENTS)
        status =
            id_is_mail_folder(wbxml_child_text(operation, TAG_SYNC_COLLECTION_ID)) ? EAS_STATUS_OK : ITEM_STATUS_DENIED;
    else if (operation->tag != TAG_ITEM_FETCH || !store)
        status = ITEM_STATUS_PROTOCOL_ERROR;
    else if (g_ascii_strcasecmp(store, "Mailbox") != 0)
        status = ITEM_STATUS_BAD_STORE;
    else
        status = (is_attachment ? fetch_attachment : fetch_item)(operations, operation, properties);

    WbxmlNode *response = wbxml_add(pool, responses, operation->tag);
    wbxml_add_number(pool, response, TAG_ITEM_STATUS, status);
    for (size_t i = 0; i < G_N_ELEMENTS(echoed); i++)
        if (wbxml_child(operation, echoed[i]))
            wbxml_add_copy(pool, response, wbxml_child(operation, echoed[i]));
    if (status != EAS_STATUS_OK || operation->tag != TAG_ITEM_FETCH)
        return;
    if (!is_attachment)
        wbxml_add_text(pool, response, TAG_SYNC_CLASS, EAS_CALENDAR_CLASS);
    wbxml_append(response, properties);
}

void command_item_operations(Request *request)
{
    g_autoptr(DeviceSession) session = device_session_begin(request);
    if (!session)
        return;
    size_t count = item_count_children(request->body);
    if (count == 0 || count > MAX_OPERATIONS) {
        device_session_answer_status(session, EAS_ITEM_OPERATIONS, ITEM_STATUS_PROTOCOL_ERROR);
        return;
    }

    g_autoptr(Pool) resource_pool = pool_new();
    Operations operations = {.session = session, .resource_pool = resource_pool};
    list_push(session->pool, &operations.parts, (Bytes){0});
    WbxmlNode *answer = eas_status_answer(session->pool, EAS_ITEM_OPERATIONS, EAS_STATUS_OK);
    WbxmlNode *responses = wbxml_add(session->pool, answer, TAG_ITEM_RESPONSE);
    for (const WbxmlNode *operation = request->body->first; operation && operations.result == DAV_OK;
         operation = operation->next)
        add_response(&operations, operation, responses);
    if (!request->accepts_multipart || device_session_result(session, operations.result) != DAV_OK) {
        device_session_finish(session, operations.result, answer);
        return;
    }
    g_autoptr(GString) body = g_string_new(NULL);
    operations.parts.items[0] = item_pack(session->pool, answer);
    eas_multipart_write(body, &operations.parts);
    request_answer_bytes(request, EAS_MULTIPART_TYPE, bytes_of_string(body));
}
