/* MoveItems. It moves a whole resource, and so all the items that an event was split into. */
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/commands.h"
#include "proxy/device/collection_sync.h"
#include "proxy/upload/write.h"

enum { MAX_MOVES = 1000 };

typedef struct {
    DeviceSession *session;
    CollectionSync source, destination;
    ItemId id;
    const DeviceItem *device_item; /* NULL if the device has not been sent the item */
    Revision base;                 /* of that, or else the latest */
    int status;
} Move;

/* A phone may edit the item under its new id before a Sync has sent it there. */
static void record(Move *move, Bytes content)
{
    const DeviceSession *session = move->session;
    CollectionSync *destination = &move->destination;
    cache_lock(session, destination->calendar);
    store_begin(session->store);
    cache_record(session, destination->calendar, move->base.name, content, 0);
    DeviceResource on_device =
        store_device_resource(session->pool, session->store, &destination->collection, move->id.resource);
    if (move->device_item && destination->collection.id && !device_resource_item(&on_device, move->id.place)) {
        DeviceItem moved = *move->device_item;
        Bytes sent = collection_sync_sent(&move->source, session->pool, move->id.resource, &moved);
        moved.state = ITEM_MOVED;
        moved.sent = id_hash_bytes(sent);
        moved.revision = cache_record_device_copy(session, destination->calendar, move->base.name, move->base.content);
        store_keep_sent_item(session->store, destination->calendar->id, &moved, sent);
        device_resource_put(session->pool, &on_device, moved);
        on_device.due = AT_ONCE;
        store_record_uploaded(session->store, &destination->collection, &on_device);
    }
    store_commit(session->store);
    cache_unlock(session, destination->calendar);
}

static DavResult move_resource(Move *move)
{
    ResourceWrite write = {.session = move->session,
                           .calendar = move->source.calendar,
                           .name = move->base.name,
                           .context = &move->source.render.context,
                           .destination = move->destination.calendar};
    DavResult result = write_open(&write, false);
    if (result == DAV_OK)
        write_through(&write, write.current);
    write_close(&write);
    if (result != DAV_OK)
        return result;
    Pool *pool = move->session->pool;
    bool is_moved =
        write.outcome == WRITE_DONE && cache_hash_uid(pool, write.stored) == cache_hash_uid(pool, move->base.content);
    move->status = is_moved                                                        ? MOVE_STATUS_MOVED
                   : write.outcome == WRITE_WAITS                                  ? MOVE_STATUS_LOCKED
                   : write.outcome == WRITE_DONE || write.refusal == DAV_NOT_FOUND ? MOVE_STATUS_BAD_SOURCE
                                                                                   : MOVE_STATUS_FAILED;
    if (is_moved)
        record(move, write.stored);
    return DAV_OK;
}

static DavResult add_response(const DeviceSession *whole, const WbxmlNode *asked, WbxmlNode *answer)
{
    /* The event is in memory only while it is moved. */
    g_autoptr(Pool) scratch = pool_new();
    DeviceSession *session = pool_memdup(scratch, whole, sizeof(*whole));
    session->pool = scratch;
    session->calendars = store_calendars(scratch, session->store, session->request->user);

    const char *server_id = wbxml_child_text(asked, TAG_MOVE_SRC_MSG_ID);
    CachedCalendar *source = device_session_calendar(session, wbxml_child_text(asked, TAG_MOVE_SRC_FLD_ID));
    CachedCalendar *destination = device_session_calendar(session, wbxml_child_text(asked, TAG_MOVE_DST_FLD_ID));
    Move move = {.session = session, .status = MOVE_STATUS_BAD_SOURCE};
    DavResult result = DAV_OK;
    if (source && !destination) {
        move.status = MOVE_STATUS_BAD_DESTINATION;
    } else if (source && source == destination) {
        move.status = MOVE_STATUS_SAME_FOLDER;
    } else if (source) {
        collection_sync_open(session, source, NULL, &move.source);
        collection_sync_open(session, destination, NULL, &move.destination);
        if (collection_sync_parse_id(&move.source, server_id, &move.id) &&
            collection_sync_base(&move.source, move.id, &move.device_item, &move.base))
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

void command_move_items(Request *request)
{
    size_t count = item_count_children(request->body);
    if (count == 0 || count > MAX_MOVES) {
        request_fail(request, EAS_STATUS_INVALID_XML);
        return;
    }
    g_autoptr(DeviceSession) session = device_session_begin(request);
    if (!session)
        return;
    WbxmlNode *answer = wbxml_add(session->pool, NULL, TAG_MOVE_MOVE_ITEMS);
    DavResult result = DAV_OK;
    for (const WbxmlNode *asked = request->body->first; asked && result == DAV_OK; asked = asked->next)
        result = add_response(session, asked, answer);
    device_session_finish(session, result, answer);
}
