/* MoveItems. It moves a whole resource, and so all the items that an event was split into. */
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/device/collection_sync.h"
#include "proxy/engine.h"

enum { MAX_MOVES = 1000 };

typedef struct {
    DeviceSession *visit;
    CollectionSync source, destination;
    ItemId id;
    const DeviceItem *held; /* NULL if the device has not been sent the item */
    Revision base;          /* of that, or else the latest */
    int status;
} Move;

static bool find_item(Move *move)
{
    const DeviceSession *visit = move->visit;
    int64_t calendar = move->source.mirror->id;
    DeviceResource holding =
        store_device_resource(visit->pool, visit->session, &move->source.collection, move->id.resource);
    move->held = device_resource_item(&holding, move->id.place);
    if (move->held)
        return store_find_revision(visit->pool, visit->session, calendar, move->held->revision, &move->base);
    return store_find_resource(visit->pool, visit->session, calendar, move->id.resource, &move->base) &&
           move->base.content.data;
}

/* A phone may edit the item under its new id before a Sync has sent it there. */
static void record(Move *move, Bytes content)
{
    const DeviceSession *visit = move->visit;
    CollectionSync *destination = &move->destination;
    cache_lock(visit, destination->mirror);
    store_begin(visit->session);
    cache_record(visit, destination->mirror, move->base.name, content);
    DeviceResource holding =
        store_device_resource(visit->pool, visit->session, &destination->collection, move->id.resource);
    if (move->held && destination->collection.id && !device_resource_item(&holding, move->id.place)) {
        DeviceItem moved = *move->held;
        moved.state = ITEM_MOVED;
        moved.revision = cache_record_device_copy(visit, destination->mirror, move->base.name, move->base.content);
        device_resource_put(visit->pool, &holding, moved);
        holding.due = AT_ONCE;
        store_record_uploaded(visit->session, &destination->collection, &holding);
    }
    store_commit(visit->session);
    cache_unlock(visit, destination->mirror);
}

static DavResult move_resource(Move *move)
{
    const DeviceSession *visit = move->visit;
    const char *name = move->base.name;
    DavResource resource;
    DavResult result = cache_read(visit, move->source.mirror, name, &resource);
    if (result == DAV_OK && resource.gone) {
        /* An earlier request whose answer was lost, or a Move of another of the event's items, may have moved it. */
        result = cache_read(visit, move->destination.mirror, name, &resource);
        if (result == DAV_OK &&
            (resource.gone || hash_uid(visit->pool, resource.data) != hash_uid(visit->pool, move->base.content))) {
            move->status = MOVE_STATUS_BAD_SOURCE;
            return DAV_OK;
        }
    } else if (result == DAV_OK) {
        DavTarget target = {move->source.mirror->url, name, resource.etag, .no_reply = true};
        result = dav_move(visit->pool, visit->diag, visit->dav, &target, move->destination.mirror->url);
    }
    if (result == DAV_RETRY || result == DAV_BAD_CREDENTIALS)
        return result;
    move->status = result == DAV_OK ? MOVE_STATUS_MOVED : MOVE_STATUS_FAILED;
    if (result == DAV_OK) {
        record(move, resource.data);
        cache_refresh(visit, move->source.mirror);
    }
    return DAV_OK;
}

static DavResult add_response(const DeviceSession *whole, const WbxmlNode *asked, WbxmlNode *answer)
{
    /* The event is in memory only while it is moved. */
    g_autoptr(Pool) scratch = pool_new();
    DeviceSession *visit = pool_memdup(scratch, whole, sizeof(*whole));
    visit->pool = scratch;
    visit->mirrors = store_calendars(scratch, visit->session, visit->request->user);

    const char *server_id = wbxml_child_text(asked, TAG_MOVE_SRC_MSG_ID);
    CachedCalendar *source = device_session_calendar(visit, wbxml_child_text(asked, TAG_MOVE_SRC_FLD_ID));
    CachedCalendar *destination = device_session_calendar(visit, wbxml_child_text(asked, TAG_MOVE_DST_FLD_ID));
    Move move = {.visit = visit, .status = MOVE_STATUS_BAD_SOURCE};
    DavResult result = DAV_OK;
    if (source && !destination) {
        move.status = MOVE_STATUS_BAD_DESTINATION;
    } else if (source && source == destination) {
        move.status = MOVE_STATUS_SAME_FOLDER;
    } else if (source) {
        collection_sync_open(visit, source, NULL, &move.source);
        collection_sync_open(visit, destination, NULL, &move.destination);
        if (collection_sync_parse_id(&move.source, server_id, &move.id) && find_item(&move))
            result = move_resource(&move);
    }

    WbxmlNode *response = wbxml_add(whole->pool, answer, TAG_MOVE_RESPONSE);
    wbxml_add_text(whole->pool, response, TAG_MOVE_SRC_MSG_ID, server_id);
    wbxml_add_number(whole->pool, response, TAG_MOVE_STATUS, move.status);
    if (move.status == MOVE_STATUS_MOVED)
        wbxml_add_text(
            whole->pool, response, TAG_MOVE_DST_MSG_ID,
            pool_strdup(whole->pool, collection_sync_server_id(&move.destination, move.id.resource, move.id.place)));
    return result;
}

void handle_move_items(Request *request)
{
    size_t count = count_children(request->body);
    if (count == 0 || count > MAX_MOVES) {
        request_fail(request, EAS_STATUS_INVALID_XML);
        return;
    }
    g_autoptr(DeviceSession) visit = device_session_begin(request);
    if (!visit)
        return;
    WbxmlNode *answer = wbxml_add(visit->pool, NULL, TAG_MOVE_MOVE_ITEMS);
    DavResult result = DAV_OK;
    for (const WbxmlNode *asked = request->body->first; asked && result == DAV_OK; asked = asked->next)
        result = add_response(visit, asked, answer);
    device_session_finish(visit, result, answer);
}
