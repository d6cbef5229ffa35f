#include "api/calendar_file.h"

bool calendar_file_open(Eascal *eascal, const Context *context, const void *data, size_t size, CalendarFile *file)
{
    *file = (CalendarFile){.context = context, .format = size ? EASCAL_FORMAT_DETECT : EASCAL_FORMAT_ICS};
    Bytes input;
    size_t errors = context->diag->errors;
    if (!size)
        return true;
    if (!library_input(eascal, data, size, &input))
        return false;
    bool is_only_read = format_is_only_read(input);
    if (!is_only_read && !format_resolve(context->diag, input, &file->format))
        return false;
    if (file->format == EASCAL_FORMAT_ICS) {
        file->ical = ical_file_open(context, input);
        if (!file->ical)
            return false;
        file->calendar = *ical_file_calendar(file->ical);
        list_unshare(context->pool, &file->calendar.appointments);
    } else {
        AppointmentSink sink = calendar_collector(&file->calendar);
        if (!format_read(context, input, file->format, eascal->version, &sink))
            return false;
    }
    if (is_only_read)
        file->format = EASCAL_FORMAT_ICS;
    file->has_bad_events = context->diag->errors > errors;
    file->read_count = file->calendar.appointments.count;
    file->changed = pool_array(context->pool, bool, file->read_count);
    return true;
}

void calendar_file_put(CalendarFile *file, const Appointment *old, const Appointment *appointment)
{
    AppointmentList *appointments = &file->calendar.appointments;
    if (!old) {
        list_push(file->context->pool, appointments, *appointment);
        return;
    }
    size_t index = (size_t)(old - appointments->items);
    appointments->items[index] = *appointment;
    if (index < file->read_count)
        file->changed[index] = true;
}

bool calendar_file_write(const Eascal *eascal, const CalendarFile *file, GString *out)
{
    if (!file->ical) {
        if (file->has_bad_events)
            return diag_error(diag_focus(file->context->diag, (Position){0}, NULL),
                              "the calendar is not written, since the events that could not be read would be lost");
        PhoneView view = library_view(eascal, file->context);
        return format_write(file->context, &file->calendar, file->format, &view, out);
    }
    const AppointmentList *appointments = &file->calendar.appointments;
    for (size_t i = 0; i < appointments->count; i++) {
        if (i >= file->read_count)
            ical_file_add(file->ical, &appointments->items[i]);
        else if (file->changed[i])
            ical_file_replace(file->ical, i, &appointments->items[i]);
    }
    ical_file_write(file->ical, out);
    return true;
}
