#include "proxy/upload/appointments.h"

#include "base/text.h"
#include "ical/ical.h"
#include "proxy/cache/cache.h"
#include "proxy/device/collection_sync.h"

typedef struct {
    CollectionSync sync;
    const ItemEditor *editor;
    const char *name;
    const char *uid;
    const Piece *piece; /* may be NULL */
} Editing;

/* The item as the device was given it, since the event's items may have changed places since. */
static bool find_item(Editing *editing, const char *server_id)
{
    CollectionSync *sync = &editing->sync;
    const DeviceSession *session = sync->session;
    ItemId id;
    if (!collection_sync_parse_id(sync, server_id, &id))
        return false;
    DeviceResource on_device = store_device_resource(session->pool, session->store, &sync->collection, id.resource);
    const DeviceItem *device_item = device_resource_item(&on_device, id.place);
    Revision base;
    if (device_item
            ? !store_find_revision(session->pool, session->store, sync->calendar->id, device_item->revision, &base)
            : !store_find_resource(session->pool, session->store, sync->calendar->id, id.resource, &base))
        return false;
    if (device_item)
        sync->render = render_options_of_item(&sync->render, device_item);
    PhoneItem *item = pool_object(session->pool, PhoneItem);
    if (!render_item(&sync->render, id.resource, base.content, id.place, item))
        return false;
    editing->name = base.name;
    editing->uid = item->source->uid;
    editing->piece = &item->piece;
    return true;
}

/* What the resource is to be; without data if nothing. */
static Bytes edited_content(Pool *pool, IcalFile *file, const ItemEdit *edit)
{
    const AppointmentList *appointments = &ical_file_calendar(file)->appointments;
    if (edit->action == ITEM_DELETE && appointments->count == 1)
        return (Bytes){0};
    g_autoptr(GString) text = g_string_new(NULL);
    ical_file_replace(file, (size_t)(edit->current - appointments->items),
                      edit->action == ITEM_DELETE ? NULL : &edit->replacement);
    ical_file_write(file, text);
    return bytes_copy(pool, bytes_of_string(text));
}

static DavResult try_edit(Editing *editing)
{
    const DeviceSession *session = editing->sync.session;
    CachedCalendar *calendar = editing->sync.calendar;
    DavResource current;
    DavResult result = cache_read(session, calendar, editing->name, &current);
    if (result != DAV_OK)
        return result;
    ItemEdit edit = {.context = &editing->sync.render.context, .piece = editing->piece};
    IcalFile *file = current.gone ? NULL : ical_file_open(edit.context, current.data);
    if (file)
        list_each (appointment, &ical_file_calendar(file)->appointments)
            if (text_equal(appointment->uid, editing->uid))
                edit.current = appointment;
    if (!edit.current)
        return DAV_NOT_FOUND;

    editing->editor->decide(&edit, editing->editor->data);
    Bytes content = edit.action == ITEM_KEEP ? current.data : edited_content(session->pool, file, &edit);
    DavTarget target = {calendar->url, editing->name, current.etag, edit.no_reply};
    if (edit.action != ITEM_KEEP)
        result = content.data ? dav_put(session->pool, session->diag, session->dav, &target, content)
                              : dav_delete(session->pool, session->diag, session->dav, &target);
    if (result != DAV_OK)
        return result;
    store_begin(session->store);
    cache_record(session, calendar, editing->name, content);
    if (editing->editor->done)
        editing->editor->done(&edit, session->store, editing->editor->data);
    store_commit(session->store);
    return DAV_OK;
}

static DavResult carry_out(Editing *editing)
{
    const DeviceSession *session = editing->sync.session;
    cache_lock(session, editing->sync.calendar);
    DavResult result = DAV_PRECONDITION;
    for (int tries = 0; tries < MAX_WRITE_TRIES && result == DAV_PRECONDITION && store_ok(session->store); tries++)
        result = try_edit(editing);
    return device_session_result(session, result == DAV_PRECONDITION ? DAV_RETRY : result);
}

DavResult appointments_edit_item(Request *request, const char *collection_id, const char *server_id,
                                 const ItemEditor *editor)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    Editing editing = {.editor = editor};
    CachedCalendar *calendar = device_session_calendar(session, collection_id);
    if (calendar)
        collection_sync_open(session, calendar, NULL, &editing.sync);
    if (!calendar || !find_item(&editing, server_id))
        return device_session_result(session, DAV_NOT_FOUND);
    return carry_out(&editing);
}

static DavResult refresh_all(DeviceSession *session)
{
    DavResult result = session->calendars.count > 0 ? DAV_OK : cache_list_calendars(session);
    CachedCalendarList calendars = session->calendars;
    list_each (calendar, &calendars)
        if (result == DAV_OK || result == DAV_NOT_FOUND)
            result = cache_refresh_or_remove(session, calendar);
    return result == DAV_NOT_FOUND ? DAV_OK : result;
}

DavResult appointments_edit_uid(Request *request, const char *uid, const ItemEditor *editor)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    DavResult result = refresh_all(session);
    if (result != DAV_OK)
        return result;
    list_each (calendar, &session->calendars) {
        Revision revision;
        if (!store_find_uid(session->pool, session->store, calendar->id, id_hash_text(uid), &revision))
            continue;
        Editing editing = {.editor = editor, .name = revision.name, .uid = uid};
        collection_sync_open(session, calendar, NULL, &editing.sync);
        return carry_out(&editing);
    }
    return device_session_result(session, DAV_NOT_FOUND);
}

typedef struct {
    Context context;
    void (*take)(const Context *context, const Appointment *appointment, void *data);
    void *data;
} Reading;

static void read_resource(Pool *scratch, const Revision *revision, void *data)
{
    const Reading *reading = data;
    Context context = context_in(&reading->context, scratch);
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    ical_read(&context, revision->content, &sink);
    list_each (appointment, &calendar.appointments)
        reading->take(&context, appointment, reading->data);
}

DavResult appointments_each(Request *request, void (*take)(const Context *, const Appointment *, void *data),
                            void *data)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    DavResult result = refresh_all(session);
    if (result != DAV_OK)
        return result;
    list_each (calendar, &session->calendars) {
        Reading reading = {render_options_new(session, calendar, &(SyncOptions){0}, NULL).context, take, data};
        cache_each(session, calendar, read_resource, &reading);
    }
    return device_session_result(session, DAV_OK);
}
