#include "ical/group.h"
#include "ical/ical.h"

bool ical_read(const Context *context, Bytes file, const AppointmentSink *sink)
{
    Outline outline;
    if (!outline_read(context, file, &outline))
        return false;
    if (sink->calendar) {
        CalendarInfo *info = pool_object(context->pool, CalendarInfo);
        *info = outline.info;
        sink->calendar(info, sink->data);
    }

    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, sink->keep ? context->pool : scratch);
    for (size_t i = 0; i < outline.groups.count; i++) {
        GroupReading reading;
        if (group_read(&inner, &outline, outline.groups.items[i], &outline.warned, &reading)) {
            appointment_focus(&inner, &reading.appointment);
            sink->appointment(&inner, &reading.appointment, (double)(i + 1) / (double)outline.groups.count, sink->data);
        }
        diag_focus(context->diag, (Position){0}, NULL);
        pool_clear(scratch);
    }
    return true;
}
