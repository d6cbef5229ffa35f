#include "model/free_busy.h"
#include "api/library.h"

static bool read_calendar(Eascal *eascal, const Context *context, const void *input, size_t size, EascalFormat from,
                          Calendar *calendar)
{
    Bytes file;
    AppointmentSink sink = calendar_collector(calendar);
    return library_input(eascal, input, size, &file) && format_read_input(eascal, context, file, from, &sink);
}

/* Without a start, the hours off work would be listed from the year 1. */
static Instant first_start(const Context *context, const AppointmentList *calendar)
{
    Instant first = context->now;
    list_each (appointment, calendar)
        first.utc = MIN(first.utc, appointment_span(context, appointment).start.utc);
    return first;
}

EascalResult eascal_free_busy(Eascal *eascal, const void *input, size_t size, EascalFormat from, int64_t start,
                              int64_t end, void (*handler)(const EascalPeriod *period, void *data), void *data)
{
    static const EascalBusy kinds[] = {
        [BUSY_FREE] = EASCAL_OFF_HOURS,
        [BUSY_ELSEWHERE] = EASCAL_WORKING_ELSEWHERE,
        [BUSY_TENTATIVE] = EASCAL_TENTATIVE,
        [BUSY_BUSY] = EASCAL_BUSY,
        [BUSY_OUT_OF_OFFICE] = EASCAL_OUT_OF_OFFICE,
    };
    if (!library_has_handler(eascal, handler))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    Calendar calendar = {0};
    if (!read_calendar(eascal, &context, input, size, from, &calendar))
        return library_result(eascal, false, 0);

    Span span = {library_instant(start), library_instant(end)};
    if (span.start.utc == INSTANT_MIN.utc)
        span.start = first_start(&context, &calendar.appointments);
    config_working_hours(&context, eascal->config, &calendar.info.working_hours);
    size_t errors = context.diag->errors;
    BusyList periods = free_busy(&context, &calendar.appointments, &calendar.info.working_hours, span);
    EascalResult result = library_result(eascal, true, calendar.appointments.count - (context.diag->errors - errors));
    if (result != EASCAL_FAILED)
        list_each (period, &periods)
            handler(&(EascalPeriod){period->span.start.utc, period->span.end.utc, kinds[period->status]}, data);
    return result;
}

static EascalOccurrence occurrence_of(const Booking *booking)
{
    const Event *event = booking->event;
    return (EascalOccurrence){.start = booking->span.start.utc,
                              .end = booking->span.end.utc,
                              .all_day = event->timing.all_day,
                              .uid = booking->appointment->uid,
                              .subject = event->subject ? event->subject : "",
                              .location = event->location ? event->location : ""};
}

EascalResult eascal_conflicts(Eascal *eascal, const void *input, size_t size, EascalFormat from, int64_t start,
                              int64_t end, void (*handler)(const EascalConflict *conflict, void *data), void *data)
{
    if (!library_has_handler(eascal, handler))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    Calendar calendar = {0};
    ConflictList conflicts = {0};
    bool usable = read_calendar(eascal, &context, input, size, from, &calendar) &&
                  free_busy_conflicts(&context, &calendar.appointments,
                                      (Span){library_instant(start), library_instant(end)}, &conflicts);
    EascalResult result = library_result(eascal, usable, calendar.appointments.count);
    if (result == EASCAL_FAILED)
        return result;
    list_each (conflict, &conflicts) {
        EascalOccurrence first = occurrence_of(&conflict->first), second = occurrence_of(&conflict->second);
        handler(&(EascalConflict){conflict->overlap.start.utc, conflict->overlap.end.utc, &first, &second}, data);
    }
    return result;
}
