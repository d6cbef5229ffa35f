#include "api/diary.h"

bool diary_open(Eascal *eascal, const Context *context, const void *data, size_t size, Diary *diary)
{
    *diary = (Diary){.context = context, .format = size ? EASCAL_FORMAT_DETECT : EASCAL_FORMAT_ICS};
    Bytes file;
    size_t errors = context->diag->errors;
    if (!size)
        return true;
    if (!library_input(eascal, data, size, &file) || !format_settle(context->diag, file, &diary->format))
        return false;
    if (diary->format == EASCAL_FORMAT_ICS) {
        diary->file = ical_file_open(context, file);
        if (!diary->file)
            return false;
        diary->calendar = *ical_file_calendar(diary->file);
        list_unshare(context->pool, &diary->calendar.appointments);
    } else {
        AppointmentSink sink = calendar_collector(&diary->calendar);
        if (!format_read(context, file, diary->format, eascal->version, &sink))
            return false;
    }
    diary->has_bad_events = context->diag->errors > errors;
    diary->read_count = diary->calendar.appointments.count;
    diary->changed = pool_array(context->pool, bool, diary->read_count);
    return true;
}

void diary_put(Diary *diary, const Appointment *old, const Appointment *appointment)
{
    AppointmentList *appointments = &diary->calendar.appointments;
    if (!old) {
        list_push(diary->context->pool, appointments, *appointment);
        return;
    }
    size_t index = (size_t)(old - appointments->items);
    appointments->items[index] = *appointment;
    if (index < diary->read_count)
        diary->changed[index] = true;
}

bool diary_write(const Eascal *eascal, const Diary *diary, GString *out)
{
    if (!diary->file) {
        if (diary->has_bad_events)
            return diag_error(diag_focus(diary->context->diag, (Position){0}, NULL),
                              "the calendar is not written, since the events that could not be read would be lost");
        PhoneView view = library_view(eascal, diary->context);
        return format_write(diary->context, &diary->calendar, diary->format, &view, out);
    }
    const AppointmentList *appointments = &diary->calendar.appointments;
    for (size_t i = 0; i < appointments->count; i++) {
        if (i >= diary->read_count)
            ical_file_add(diary->file, &appointments->items[i]);
        else if (diary->changed[i])
            ical_file_replace(diary->file, i, &appointments->items[i]);
    }
    ical_file_write(diary->file, out);
    return true;
}
