/* The part of engine.h through which other commands read and edit appointments. */
#include "base/text.h"
#include "ical/ical.h"
#include "proxy/cache/cache.h"
#include "proxy/device/collection_sync.h"
#include "proxy/engine_private.h"

typedef struct {
    CollectionSync pairing;
    const ItemEditor *editor;
    const char *name;
    const char *uid;
    const Piece *piece; /* may be NULL */
} Editing;

/* The item as the device was given it, since the event's items may have changed places since. */
static bool find_item(Editing *editing, const char *server_id)
{
    CollectionSync *pairing = &editing->pairing;
    const DeviceSession *visit = pairing->visit;
    ItemId id;
    if (!collection_sync_parse_id(pairing, server_id, &id))
        return false;
    DeviceResource holding = store_device_resource(visit->pool, visit->session, &pairing->collection, id.resource);
    const DeviceItem *held = device_resource_item(&holding, id.place);
    Revision base;
    if (held ? !store_find_revision(visit->pool, visit->session, pairing->mirror->id, held->revision, &base)
             : !store_find_resource(visit->pool, visit->session, pairing->mirror->id, id.resource, &base))
        return false;
    if (held)
        pairing->lens = render_options_of_item(&pairing->lens, held);
    PhoneItem *item = pool_object(visit->pool, PhoneItem);
    if (!render_item(&pairing->lens, id.resource, base.content, id.place, item))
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
    const DeviceSession *visit = editing->pairing.visit;
    CachedCalendar *mirror = editing->pairing.mirror;
    DavResource current;
    DavResult result = cache_read(visit, mirror, editing->name, &current);
    if (result != DAV_OK)
        return result;
    ItemEdit edit = {.context = &editing->pairing.lens.context, .piece = editing->piece};
    IcalFile *file = current.gone ? NULL : ical_file_open(edit.context, current.data);
    if (file)
        list_each (appointment, &ical_file_calendar(file)->appointments)
            if (text_equal(appointment->uid, editing->uid))
                edit.current = appointment;
    if (!edit.current)
        return DAV_NOT_FOUND;

    editing->editor->decide(&edit, editing->editor->data);
    Bytes content = edit.action == ITEM_KEEP ? current.data : edited_content(visit->pool, file, &edit);
    DavTarget target = {mirror->url, editing->name, current.etag, edit.no_reply};
    if (edit.action != ITEM_KEEP)
        result = content.data ? dav_put(visit->pool, visit->diag, visit->dav, &target, content)
                              : dav_delete(visit->pool, visit->diag, visit->dav, &target);
    if (result != DAV_OK)
        return result;
    store_begin(visit->session);
    cache_record(visit, mirror, editing->name, content);
    if (editing->editor->done)
        editing->editor->done(&edit, visit->session, editing->editor->data);
    store_commit(visit->session);
    return DAV_OK;
}

static DavResult carry_out(Editing *editing)
{
    const DeviceSession *visit = editing->pairing.visit;
    cache_lock(visit, editing->pairing.mirror);
    DavResult result = DAV_PRECONDITION;
    for (int tries = 0; tries < MAX_WRITE_TRIES && result == DAV_PRECONDITION && store_ok(visit->session); tries++)
        result = try_edit(editing);
    return device_session_result(visit, result == DAV_PRECONDITION ? DAV_RETRY : result);
}

DavResult engine_edit_item(Request *request, const char *collection_id, const char *server_id, const ItemEditor *editor)
{
    g_autoptr(DeviceSession) visit = device_session_new(request);
    Editing editing = {.editor = editor};
    CachedCalendar *mirror = device_session_calendar(visit, collection_id);
    if (mirror)
        collection_sync_open(visit, mirror, NULL, &editing.pairing);
    if (!mirror || !find_item(&editing, server_id))
        return device_session_result(visit, DAV_NOT_FOUND);
    return carry_out(&editing);
}

static DavResult refresh_all(DeviceSession *visit)
{
    DavResult result = visit->mirrors.count > 0 ? DAV_OK : cache_list_calendars(visit);
    CachedCalendarList mirrors = visit->mirrors;
    list_each (mirror, &mirrors)
        if (result == DAV_OK || result == DAV_NOT_FOUND)
            result = cache_refresh_or_remove(visit, mirror);
    return result == DAV_NOT_FOUND ? DAV_OK : result;
}

DavResult engine_edit_uid(Request *request, const char *uid, const ItemEditor *editor)
{
    g_autoptr(DeviceSession) visit = device_session_new(request);
    DavResult result = refresh_all(visit);
    if (result != DAV_OK)
        return result;
    list_each (mirror, &visit->mirrors) {
        Revision revision;
        if (!store_find_uid(visit->pool, visit->session, mirror->id, hash_text(uid), &revision))
            continue;
        Editing editing = {.editor = editor, .name = revision.name, .uid = uid};
        collection_sync_open(visit, mirror, NULL, &editing.pairing);
        return carry_out(&editing);
    }
    return device_session_result(visit, DAV_NOT_FOUND);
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

DavResult engine_each_appointment(Request *request, void (*take)(const Context *, const Appointment *, void *data),
                                  void *data)
{
    g_autoptr(DeviceSession) visit = device_session_new(request);
    DavResult result = refresh_all(visit);
    if (result != DAV_OK)
        return result;
    list_each (mirror, &visit->mirrors) {
        Reading reading = {render_options_new(visit, mirror, &(SyncOptions){0}, NULL).context, take, data};
        cache_each(visit, mirror, read_resource, &reading);
    }
    return device_session_result(visit, DAV_OK);
}
