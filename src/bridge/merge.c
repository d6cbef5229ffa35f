/* Makes a phone's edit to an appointment, and to the resource that holds it. */
#include "base/text.h"
#include "bridge/bridge_private.h"
#include "model/meeting.h"

/* A phone knows an attachment only by a reference. This puts the source's own in its place. */
static void resolve_attachments_in(const Context *context, Event *event, const Event *source)
{
    list_each (listed, &event->attachments)
        list_each (real, &source->attachments)
            if (listed->reference && g_str_has_suffix(listed->reference, eas_attachment_key(context->pool, real)))
                *listed = *real;
}

static void resolve_attachments(const Context *context, Event *event, const Appointment *source)
{
    if (event->attachments.count == 0)
        return;
    list_unshare(context->pool, &event->attachments);
    resolve_attachments_in(context, event, &source->master);
    list_each (override, &source->overrides)
        resolve_attachments_in(context, event, &override->event);
}

static bool read_back(const Context *context, const WbxmlNode *data, const PhoneItem *item, const PhoneView *view,
                      Appointment *appointment)
{
    if (!bridge_read_item(context, data, view, appointment))
        return false;
    resolve_attachments(context, &appointment->master, item->source);
    list_each (override, &appointment->overrides)
        resolve_attachments(context, &override->event, item->source);
    return true;
}

bool bridge_merge(const Context *context, const PhoneItem *item, const WbxmlNode *before, const WbxmlNode *after,
                  const PhoneView *view, const Appointment *current, ConflictPolicy policy, Merged *merged)
{
    Context as_user = meeting_context(context, current);
    /* What reading our own item finds to warn of is no news. */
    Context quiet = context_with_diag(&as_user, &(Diagnostics){0});
    Appointment given, sent;
    if (!read_back(&quiet, before, item, view, &given))
        return diag_error(context->diag, "the item that the phone holds cannot be read: %s", quiet.diag->last_error);
    if (after && !read_back(&as_user, after, item, view, &sent))
        return false;
    if (after)
        echo_allow_for(&as_user, &view_device(view)->echo, &given, &sent);
    Edit edit = {.base = item->source,
                 .piece = &item->piece,
                 .exact = view->exact,
                 .given = &given,
                 .sent = after ? &sent : NULL};
    return merge(&as_user, &edit, current, policy, merged);
}

bool bridge_finish(const Context *context, const Appointment *before, Merged *merged)
{
    if (merged->deleted)
        return true;
    Context as_user = meeting_context(context, before);
    if (!merge_stamp(&as_user, before, &merged->appointment))
        return false;
    meeting_revise(&as_user, before, &merged->appointment);
    return true;
}

static Bytes keep_string(Pool *pool, GString *string)
{
    size_t size = string->len;
    return (Bytes){pool_adopt(pool, g_string_free(string, false), g_free), size};
}

IcalFile *resource_open(const Context *context, Bytes ical)
{
    size_t errors = context->diag->errors;
    IcalFile *file = ical_file_open(context, ical);
    return context->diag->errors == errors ? file : NULL;
}

const Appointment *resource_find(const IcalFile *file, const char *uid)
{
    list_each (appointment, &ical_file_calendar(file)->appointments)
        if (text_equal(appointment->uid, uid))
            return appointment;
    return NULL;
}

Bytes resource_write(Pool *pool, const IcalFile *file)
{
    GString *out = g_string_new(NULL);
    ical_file_write(file, out);
    return keep_string(pool, out);
}

bool bridge_add(const Context *context, const WbxmlNode *data, const PhoneView *view, BridgeResult *result)
{
    Appointment *added = pool_object(context->pool, Appointment);
    *result = (BridgeResult){.outcome = BRIDGE_CHANGED, .after = added};
    if (!bridge_read_new(context, data, view, &result->upload, added))
        return false;
    IcalWriter *writer = ical_writer_new(context, NULL);
    ical_writer_add(writer, context, added);
    GString *out = g_string_new(NULL);
    ical_writer_finish(writer, out);
    result->ical = keep_string(context->pool, out);
    return true;
}

bool bridge_apply(const Context *context, const PhoneEdit *edit, Bytes current, const PhoneView *view,
                  BridgeResult *result)
{
    *result = (BridgeResult){.outcome = BRIDGE_UNCHANGED, .ical = current};
    IcalFile *file = resource_open(context, current);
    const IcalFile *base = !file || bytes_equal(edit->base, current) ? file : resource_open(context, edit->base);
    PhoneItem item;
    if (!base || !bridge_unpack_item(context, edit->sent, &ical_file_calendar(base)->appointments, view, &item))
        return false;
    const WbxmlNode *held = edit->held ? edit->held : item.data;
    if (!bridge_command(context, held, edit->command, view, &result->upload))
        return false;

    const Appointment *before = result->after = resource_find(file, item.source->uid);
    if (!before) {
        /* Another event has taken its place. */
        result->lost_conflict = result->upload.data != NULL;
        return true;
    }
    Merged *merged = pool_object(context->pool, Merged);
    if (!bridge_merge(context, &item, held, result->upload.data, view, before, edit->policy, merged))
        return false;
    result->lost_conflict = merged->lost_conflict;
    if (!bridge_finish(context, before, merged))
        return true;

    const AppointmentList *all = &ical_file_calendar(file)->appointments;
    result->after = merged->deleted ? NULL : &merged->appointment;
    result->outcome = merged->deleted && all->count == 1 ? BRIDGE_DELETED : BRIDGE_CHANGED;
    ical_file_replace(file, (size_t)(before - all->items), result->after);
    result->ical = result->outcome == BRIDGE_DELETED ? (Bytes){0} : resource_write(context->pool, file);
    return true;
}
