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
} EditRun;

/* The item as the device was given it, since the event's items may have changed places since. */
static bool find_item(EditRun *run, const char *server_id)
{
    CollectionSync *sync = &run->sync;
    const DeviceSession *session = sync->session;
    ItemId id;
    const DeviceItem *device_item;
    Revision base;
    if (!collection_sync_parse_id(sync, server_id, &id) || !collection_sync_base(sync, id, &device_item, &base))
        return false;
    if (device_item)
        sync->render = render_options_of_item(&sync->render, device_item);
    PhoneItem *item = pool_object(session->pool, PhoneItem);
    if (!render_item(&sync->render, id.resource, base.content, id.place, item))
        return false;
    run->name = base.name;
    run->uid = item->source->uid;
    run->piece = &item->piece;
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

static DavResult try_edit(EditRun *run)
{
    const DeviceSession *session = run->sync.session;
    CachedCalendar *calendar = run->sync.calendar;
    DavResource current;
    DavResult result = cache_read(session, calendar, run->name, &current);
    if (result != DAV_OK)
        return result;
    ItemEdit edit = {.context = &run->sync.render.context, .piece = run->piece};
    IcalFile *file = current.gone ? NULL : ical_file_open(edit.context, current.data);
    if (file)
        list_each (appointment, &ical_file_calendar(file)->appointments)
            if (text_equal(appointment->uid, run->uid))
                edit.current = appointment;
    if (!edit.current)
        return DAV_NOT_FOUND;

    run->editor->decide(&edit, run->editor->data);
    Bytes content = edit.action == ITEM_KEEP ? current.data : edited_content(session->pool, file, &edit);
    DavTarget target = {calendar->url, run->name, current.etag, edit.no_reply};
    if (edit.action != ITEM_KEEP)
        result = content.data ? dav_put(session->pool, session->diag, session->dav, &target, content)
                              : dav_delete(session->pool, session->diag, session->dav, &target);
    if (result != DAV_OK)
        return result;
    store_begin(session->store);
    cache_record(session, calendar, run->name, content);
    if (run->editor->done)
        run->editor->done(&edit, session->store, run->editor->data);
    store_commit(session->store);
    return DAV_OK;
}

static DavResult carry_out(EditRun *run)
{
    const DeviceSession *session = run->sync.session;
    cache_lock(session, run->sync.calendar);
    DavResult result = DAV_PRECONDITION;
    for (int tries = 0; tries < MAX_WRITE_TRIES && result == DAV_PRECONDITION && store_ok(session->store); tries++)
        result = try_edit(run);
    return device_session_result(session, result == DAV_PRECONDITION ? DAV_RETRY : result);
}

DavResult appointments_edit_item(Request *request, const char *collection_id, const char *server_id,
                                 const ItemEditor *editor)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    EditRun run = {.editor = editor};
    CachedCalendar *calendar = device_session_calendar(session, collection_id);
    if (calendar)
        collection_sync_open(session, calendar, NULL, &run.sync);
    if (!calendar || !find_item(&run, server_id))
        return device_session_result(session, DAV_NOT_FOUND);
    return carry_out(&run);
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
        EditRun run = {.editor = editor, .name = revision.name, .uid = uid};
        collection_sync_open(session, calendar, NULL, &run.sync);
        return carry_out(&run);
    }
    return device_session_result(session, DAV_NOT_FOUND);
}

typedef struct {
    Context context;
    void (*take)(const Context *context, const Appointment *appointment, void *data);
    void *data;
} AppointmentReader;

static void read_resource(Pool *scratch, const Revision *revision, void *data)
{
    const AppointmentReader *reader = data;
    Context context = context_in(&reader->context, scratch);
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    ical_read(&context, revision->content, &sink);
    list_each (appointment, &calendar.appointments)
        reader->take(&context, appointment, reader->data);
}

DavResult appointments_each(Request *request, void (*take)(const Context *, const Appointment *, void *data),
                            void *data)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    DavResult result = refresh_all(session);
    if (result != DAV_OK)
        return result;
    list_each (calendar, &session->calendars) {
        AppointmentReader reader = {render_options_new(session, calendar, &(SyncOptions){0}, NULL).context, take, data};
        cache_each(session, calendar, read_resource, &reader);
    }
    return device_session_result(session, DAV_OK);
}
