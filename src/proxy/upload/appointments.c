#include "proxy/upload/appointments.h"

#include "base/text.h"
#include "ical/ical.h"
#include "proxy/cache/cache.h"
#include "proxy/device/collection_sync.h"
#include "proxy/upload/write.h"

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
    PhoneItem *item = pool_object(session->pool, PhoneItem);
    if (device_item) {
        Bytes sent = collection_sync_sent(sync, session->pool, id.resource, device_item);
        sync->render = render_options_of_item(&sync->render, device_item);
        const IcalFile *file = ical_file_open(&sync->render.context, base.content);
        if (!file || !bridge_unpack_item(&sync->render.context, sent, &ical_file_calendar(file)->appointments,
                                         &sync->render.view, item))
            return false;
    } else if (!render_item(&sync->render, id.resource, base.content, id.place, item)) {
        return false;
    }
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

static const Appointment *find_appointment(const EditRun *run, const IcalFile *file)
{
    if (file)
        list_each (appointment, &ical_file_calendar(file)->appointments)
            if (text_equal(appointment->uid, run->uid) ||
                text_equal(eas_item_uid(run->sync.session->pool, appointment->uid), run->uid))
                return appointment;
    return NULL;
}

static DavResult carry_out(EditRun *run)
{
    const DeviceSession *session = run->sync.session;
    const Context *context = &run->sync.render.context;
    g_auto(ResourceWrite)
        write = {.session = session, .calendar = run->sync.calendar, .name = run->name, .context = context};
    DavResult result = write_open(&write, false);
    if (result != DAV_OK)
        return result;
    IcalFile *file = write.current.data ? ical_file_open(context, write.current) : NULL;
    ItemEdit edit = {.context = context, .piece = run->piece, .current = find_appointment(run, file)};
    if (!edit.current)
        return DAV_NOT_FOUND;

    run->editor->decide(&edit, run->editor->data);
    Bytes wanted = edit.action == ITEM_KEEP ? write.current : edited_content(session->pool, file, &edit);
    write.no_reply = edit.no_reply;
    write.policy = CONFLICT_PHONE_WINS;
    store_begin(session->store);
    if (write_stage(&write, wanted)) {
        store_commit(session->store);
        write_send(&write);
        store_begin(session->store);
        write_record(&write);
    }
    edit.stored = write.stored.data ? find_appointment(run, ical_file_open(context, write.stored)) : NULL;
    if (write.outcome != WRITE_REFUSED && run->editor->done)
        run->editor->done(&edit, session->store, run->editor->data);
    store_commit(session->store);
    return device_session_result(session, write.outcome == WRITE_REFUSED ? DAV_REFUSED : DAV_OK);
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

/* The user's own calendars count; trouble with someone else's does not. */
static DavResult refresh_all(DeviceSession *session)
{
    DavResult worst = session->calendars.count > 0 ? DAV_OK : cache_list_calendars(session);
    CachedCalendarList calendars = session->calendars;
    list_each (calendar, &calendars) {
        DavResult result =
            calendar->is_shared || worst == DAV_BAD_CREDENTIALS ? DAV_OK : cache_refresh_or_remove(session, calendar);
        if (result != DAV_OK && result != DAV_NOT_FOUND)
            worst = result;
    }
    return worst;
}

DavResult appointments_edit_uid(Request *request, const char *uid, const ItemEditor *editor)
{
    g_autoptr(DeviceSession) session = device_session_new(request);
    DavResult result = refresh_all(session);
    if (result == DAV_BAD_CREDENTIALS)
        return result;
    list_each (calendar, &session->calendars) {
        Revision revision;
        if (calendar->is_shared || !store_find_uid(session->pool, session->store, calendar->id,
                                                   id_hash_text(eas_item_uid(session->pool, uid)), &revision))
            continue;
        EditRun run = {.editor = editor, .name = revision.name, .uid = uid};
        collection_sync_open(session, calendar, NULL, &run.sync);
        return carry_out(&run);
    }
    return device_session_result(session, result == DAV_OK ? DAV_NOT_FOUND : result);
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
        if (!calendar->is_shared)
            cache_each(session, calendar, read_resource, &reader);
    }
    return device_session_result(session, DAV_OK);
}
