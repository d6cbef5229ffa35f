/* Writes a calendar, or one of its appointments, in any format. */
#include "api/handles/handles_private.h"

static bool write_anew(const Context *context, const EascalCalendar *calendar, EascalAppointment *const *appointments,
                       size_t count, EascalFormat format, GString *out, size_t *written)
{
    const Eascal *eascal = calendar->eascal;
    if (!eascal_format_name(format))
        return diag_error(context->diag, "there is no output format %d", (int)format);
    PhoneView view = library_view(eascal, context);
    FormatWriter *writer = format_writer_new(context, format, &view, out);
    format_writer_divert(writer, eascal->files);
    AppointmentSink sink = library_sink(eascal, context, format, format_writer_sink(writer));
    sink.calendar(&calendar->info, sink.data);

    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, sink.keep ? context->pool : scratch);
    for (size_t i = 0; i < count; i++) {
        sink.appointment(&inner, handle_read(appointments[i]), (double)(i + 1) / (double)count, sink.data);
        pool_clear(scratch);
    }
    return format_writer_finish(writer, written);
}

static void patch(const Context *context, EascalAppointment *appointment)
{
    size_t reports = context->diag->warnings + context->diag->errors;
    if (appointment->is_unpatched)
        ical_file_replace(appointment->calendar->ical, appointment->number,
                          appointment->is_removed ? NULL : handle_read(appointment));
    /* What could not be written is reported each time. */
    appointment->is_unpatched = context->diag->warnings + context->diag->errors > reports;
}

/* An IcalFile cannot take back an addition, so the additions go to a second one that is made for each call. */
static bool write_patched(const Context *context, const EascalCalendar *calendar, GString *out)
{
    size_t read_count = ical_file_calendar(calendar->ical)->appointments.count;
    for (size_t i = 0; i < read_count; i++)
        patch(context, calendar->all.items[i]);
    ical_file_write(calendar->ical, out);
    if (calendar->all.count == read_count)
        return true;

    Diagnostics *diag = pool_object(context->pool, Diagnostics);
    Context second = *context;
    second.diag = diag;
    IcalFile *file = ical_file_open(&second, bytes_copy(context->pool, bytes_of_string(out)));
    if (!file)
        return diag_error(context->diag, "%s", diag->last_error);
    /* What reading finds was reported the first time. What writing finds is news. */
    *diag = *context->diag;
    list_each (appointment, &calendar->shown)
        if ((*appointment)->number >= read_count)
            ical_file_add(file, handle_read(*appointment));
    *context->diag = *diag;
    ical_file_write(file, g_string_truncate(out, 0));
    return true;
}

EascalResult eascal_calendar_write(EascalCalendar *calendar, EascalFormat format, EascalBuffer *output)
{
    if (!library_buffer(calendar ? calendar->eascal : NULL, output, "output"))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = calendar_context(calendar, pool);
    GString *out = g_string_new(NULL);
    size_t written = calendar->shown.count;
    bool usable = calendar->ical && format == EASCAL_FORMAT_ICS
                      ? write_patched(&context, calendar, out)
                      : write_anew(&context, calendar, calendar->shown.items, written, format, out, &written);
    return library_output(library_result(calendar->eascal, usable, written), out, output);
}

EascalResult eascal_appointment_write(EascalAppointment *appointment, EascalFormat format, EascalBuffer *output)
{
    if (!library_buffer(handle_eascal(appointment), output, "output") || !handle_read(appointment))
        return EASCAL_FAILED;
    const EascalCalendar *calendar = appointment->calendar;
    g_autoptr(Pool) pool = pool_new();
    Context context = calendar_context(calendar, pool);
    GString *out = g_string_new(NULL);
    size_t written = 0;
    bool usable = write_anew(&context, calendar, &appointment, 1, format, out, &written);
    return library_output(library_result(calendar->eascal, usable, written), out, output);
}
