#include "bridge/bridge.h"

#include "base/text.h"
#include "ical/ical.h"
#include "model/meeting.h"

bool bridge_append_items(const Context *context, const Appointment *source, size_t index, const PhoneView *view,
                         PhoneItemList *items)
{
    FitTarget limits = eas_fit_target(&view->profile);
    PieceList pieces;
    appointment_focus(context, source);
    if (!fit(context, source, &limits, view->exact, &pieces))
        return false;
    list_each (piece, &pieces)
        list_push(context->pool, items,
                  (PhoneItem){source, index, *piece, eas_write_item(context, piece, &view->profile)});
    return true;
}

bool bridge_items(const Context *context, Bytes ical, const PhoneView *view, PhoneItemList *items)
{
    *items = (PhoneItemList){0};
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    size_t errors = context->diag->errors;
    if (!ical_read(context, ical, &sink) || context->diag->errors > errors)
        return false;
    for (size_t i = 0; i < calendar.appointments.count; i++)
        if (!bridge_append_items(context, &calendar.appointments.items[i], i, view, items))
            return false;
    return true;
}

static Bytes keep_string(Pool *pool, GString *string)
{
    size_t size = string->len;
    return (Bytes){pool_adopt(pool, g_string_free(string, false), g_free), size};
}

bool bridge_read_new(const Context *context, const WbxmlNode *data, const PhoneView *view, Appointment *added)
{
    if (!eas_read_item(context, data, &view->profile, added))
        return false;
    merge_settle_organizer(context, &added->master, NULL);
    list_each (override, &added->overrides)
        merge_settle_organizer(context, &override->event, &added->master);
    return true;
}

bool bridge_add(const Context *context, const WbxmlNode *data, const PhoneView *view, Appointment *added, Bytes *ical)
{
    if (!bridge_read_new(context, data, view, added))
        return false;
    IcalWriter *writer = ical_writer_new(context, NULL);
    ical_writer_add(writer, context, added);
    GString *out = g_string_new(NULL);
    ical_writer_finish(writer, out);
    *ical = keep_string(context->pool, out);
    return true;
}

/* A phone knows an attachment only by a reference. This puts the source's own in its place. */
static void resolve_attachments_in(const Context *context, Event *event, const Event *source)
{
    if (source->attachments.count)
        list_unshare(context->pool, &event->attachments);
    list_each (listed, &event->attachments)
        list_each (real, &source->attachments)
            if (listed->reference && g_str_has_suffix(listed->reference, eas_attachment_key(context->pool, real)))
                *listed = *real;
}

static void resolve_attachments(const Context *context, Event *event, const Appointment *source)
{
    if (event->attachments.count == 0)
        return;
    resolve_attachments_in(context, event, &source->master);
    list_each (override, &source->overrides)
        resolve_attachments_in(context, event, &override->event);
}

static bool read_back(const Context *context, const WbxmlNode *data, const PhoneItem *item, const PhoneView *view,
                      Appointment *appointment)
{
    if (!eas_read_item(context, data, &view->profile, appointment))
        return false;
    resolve_attachments(context, &appointment->master, item->source);
    list_each (override, &appointment->overrides)
        resolve_attachments(context, &override->event, item->source);
    return true;
}

bool bridge_merge(const Context *context, const PhoneItem *item, const WbxmlNode *before, const WbxmlNode *after,
                  const PhoneView *view, const Appointment *current, ConflictPolicy policy, Merged *merged)
{
    /* What reading our own item finds to warn of is no news. */
    Diagnostics quiet = {0};
    Context quietly = *context;
    quietly.diag = &quiet;
    Appointment given;
    Appointment sent;
    if (!read_back(&quietly, before, item, view, &given))
        return diag_error(context->diag, "the item that the phone holds cannot be read: %s", quiet.last_error);
    if (after && !read_back(context, after, item, view, &sent))
        return false;
    Edit edit = {.base = item->source,
                 .piece = &item->piece,
                 .exact = view->exact,
                 .given = &given,
                 .sent = after ? &sent : NULL};
    return merge(context, &edit, current, policy, merged);
}

bool bridge_command(const Context *context, const WbxmlNode *held, const WbxmlNode *command, const PhoneView *view,
                    WbxmlNode **after)
{
    bool is_lone_instance = wbxml_child(held, TAG_BASE_INSTANCE_ID);
    bool deletes_item =
        command->tag == TAG_SYNC_DELETE && (is_lone_instance || !wbxml_child(command, TAG_BASE_INSTANCE_ID));
    *after = deletes_item ? NULL : eas_apply_command(context, held, command, &view->profile);
    return deletes_item || *after;
}

static const Appointment *find_by_uid(const Calendar *calendar, const char *uid)
{
    list_each (appointment, &calendar->appointments)
        if (text_equal(appointment->uid, uid))
            return appointment;
    return NULL;
}

bool bridge_apply(const Context *context, const PhoneEdit *edit, Bytes current, const PhoneView *view,
                  BridgeResult *result)
{
    *result = (BridgeResult){.outcome = BRIDGE_UNCHANGED, .ical = current};
    PhoneItemList items;
    if (!bridge_items(context, edit->base, view, &items))
        return false;
    if (edit->item >= items.count)
        return diag_error(context->diag, "the event has no item %zu", edit->item + 1);
    const PhoneItem *item = &items.items[edit->item];
    const WbxmlNode *held = edit->held ? edit->held : item->data;
    size_t errors = context->diag->errors;
    IcalFile *file = ical_file_open(context, current);
    if (!file || context->diag->errors > errors || !bridge_command(context, held, edit->command, view, &result->held))
        return false;

    const Calendar *calendar = ical_file_calendar(file);
    result->before = result->after = find_by_uid(calendar, item->source->uid);
    if (!result->before) {
        /* Another event has taken its place. */
        result->lost_conflict = result->held != NULL;
        return true;
    }
    Merged *merged = pool_object(context->pool, Merged);
    if (!bridge_merge(context, item, held, result->held, view, result->before, edit->policy, merged))
        return false;
    result->lost_conflict = merged->lost_conflict;
    if (!merged->deleted && !merge_stamp(context, result->before, &merged->appointment))
        return true;

    if (!merged->deleted)
        meeting_revise(context, result->before, &merged->appointment);
    result->after = merged->deleted ? NULL : &merged->appointment;
    result->outcome = merged->deleted && calendar->appointments.count == 1 ? BRIDGE_DELETED : BRIDGE_CHANGED;
    ical_file_replace(file, (size_t)(result->before - calendar->appointments.items), result->after);
    GString *out = g_string_new(NULL);
    ical_file_write(file, out);
    result->ical = keep_string(context->pool, out);
    return true;
}
