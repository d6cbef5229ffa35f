#include "model/stream.h"

static void keep_info(const CalendarInfo *info, void *calendar)
{
    ((Calendar *)calendar)->info = *info;
}

static void keep_appointment(const Context *context, const Appointment *appointment, double done G_GNUC_UNUSED,
                             void *calendar)
{
    list_push(context->pool, &((Calendar *)calendar)->appointments, *appointment);
}

AppointmentSink calendar_collector(Calendar *calendar)
{
    return (AppointmentSink){.calendar = keep_info, .appointment = keep_appointment, .data = calendar, .keep = true};
}
