#include "ical/file/group.h"
#include "ical/ical.h"

/* A response is from its first attendee. Some list all, with a PARTSTAT for just that one (MS-STANOICAL 2.2.24). */
static void put_respondent_first(AttendeeList *attendees)
{
    list_each (attendee, attendees) {
        if (attendee->response) {
            Attendee respondent = *attendee;
            memmove(attendees->items + 1, attendees->items, (size_t)(attendee - attendees->items) * sizeof respondent);
            attendees->items[0] = respondent;
            return;
        }
    }
}

static void order_attendees(Method method, Appointment *appointment)
{
    if (method != METHOD_REPLY && method != METHOD_COUNTER)
        return;
    put_respondent_first(&appointment->master.attendees);
    list_each (override, &appointment->overrides)
        put_respondent_first(&override->event.attendees);
}

bool ical_read(const Context *context, Bytes file, const AppointmentSink *sink)
{
    FileIndex file_index;
    if (!file_index_read(context, file, &file_index))
        return false;
    if (sink->calendar) {
        CalendarInfo *info = pool_object(context->pool, CalendarInfo);
        *info = file_index.info;
        sink->calendar(info, sink->data);
    }

    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, sink->keep ? context->pool : scratch);
    for (size_t i = 0; i < file_index.groups.count; i++) {
        GroupReading reading;
        if (group_read(&inner, &file_index, file_index.groups.items[i], &file_index.warned, &reading)) {
            order_attendees(file_index.info.method, &reading.appointment);
            appointment_focus(&inner, &reading.appointment);
            sink->appointment(&inner, &reading.appointment, (double)(i + 1) / (double)file_index.groups.count,
                              sink->data);
        }
        diag_focus(context->diag, (Position){0}, NULL);
        pool_clear(scratch);
    }
    return true;
}
