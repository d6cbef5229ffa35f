#include "base/text.h"
#include "ical/ical.h"
#include "proxy/upload/record_private.h"

bool record_has_attendees(Bytes content)
{
    return content.data && strcasestr((const char *)content.data, "\nATTENDEE");
}

static AppointmentList read_appointments(const Context *context, Bytes content)
{
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    if (content.data)
        ical_read(context, content, &sink);
    return calendar.appointments;
}

static const Appointment *find_uid(const AppointmentList *appointments, const char *uid)
{
    list_each (appointment, appointments)
        if (text_equal(appointment->uid, uid))
            return appointment;
    return NULL;
}

void write_each_pair(const Context *context, Bytes before, Bytes after,
                     void (*take)(const Appointment *before, const Appointment *after, void *data), void *data)
{
    if (!record_has_attendees(before) && !record_has_attendees(after))
        return;
    g_autoptr(Pool) scratch = pool_new();
    Context quiet = context_in(context, scratch);
    quiet.diag = &(Diagnostics){0};
    AppointmentList old = read_appointments(&quiet, before), new = read_appointments(&quiet, after);
    list_each (appointment, &old)
        take(appointment, find_uid(&new, appointment->uid), data);
    list_each (appointment, &new)
        if (!find_uid(&old, appointment->uid))
            take(NULL, appointment, data);
}

static void add_history(const ResourceWrite *write, HistoryEntry entry, Bytes content)
{
    const DeviceSession *session = write->session;
    entry.time = session->now;
    entry.device = write->pending.device;
    entry.calendar = write->calendar->id;
    entry.url = write->calendar->url;
    entry.name = write->name;
    entry.subject = ical_first_subject(session->pool, content);
    store_add_history(session->store, session->request->user, &entry);
}

static void tell_hook(const Appointment *before, const Appointment *after, void *data)
{
    const ResourceWrite *write = data;
    const DeviceSession *session = write->session;
    session->services->after_write(session->request, session->store, before, after, write->pending.mail);
}

void record_change(const ResourceWrite *write, Bytes before, Bytes after)
{
    if (write->session->services->settings->history_days > 0) {
        HistoryEntry entry = {.kind = !before.data ? HISTORY_ADDED : after.data ? HISTORY_CHANGED : HISTORY_DELETED};
        IcalDelta delta = entry.kind == HISTORY_CHANGED ? ical_delta(write->session->pool, before, after)
                                                        : (IcalDelta){before, after};
        entry.removed = delta.before;
        entry.added = delta.after;
        add_history(write, entry, after.data ? after : before);
    }
    write_each_pair(write->context, before, after, tell_hook, (void *)write);
}

void record_move(const ResourceWrite *write)
{
    if (write->session->services->settings->history_days > 0)
        add_history(write, (HistoryEntry){.kind = HISTORY_MOVED, .destination = write->destination->id}, write->stored);
}

void record_refusal(const ResourceWrite *write, const char *reason)
{
    const DeviceSession *session = write->session;
    QuarantineEntry entry = {pool_printf(session->pool, "%s%s", write->calendar->url, write->name), reason,
                             session->now, write->wanted.data ? write->wanted : bytes_of_text("")};
    Collection collection;
    if (store_find_collection(session->pool, session->store, session->device.id, write->calendar->id, &collection))
        device_session_quarantine(session, &collection, write->pending.resource, &entry);
    else
        diag_warn(session->diag, "%s: %s", entry.url, reason);
}
