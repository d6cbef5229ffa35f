/* Lists the instances of appointments, with their handles. */
#include "api/handles/handles_private.h"

#include "model/expand.h"

typedef LIST(EascalInstance) PublicInstanceList;

static EascalRecord *record_shown(EascalAppointment *appointment, const Occurrence *occurrence)
{
    const Appointment *value = &appointment->value;
    const Override *override = appointment_override(value, occurrence->instance);
    override = override ? override : appointment_range(value, occurrence->instance);
    return override ? handle_exception(appointment, override->instance) : &appointment->series;
}

static bool append_instances(const Context *context, EascalAppointment *appointment, Span span,
                             PublicInstanceList *found)
{
    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, scratch);
    OccurrenceList occurrences;
    appointment_focus(context, &appointment->value);
    if (!expand(&inner, &appointment->value, span, &occurrences))
        return false;
    list_each (occurrence, &occurrences) {
        const Timing *timing = &occurrence->timing;
        list_push(context->pool, found,
                  (EascalInstance){timing_start(timing).utc, timing_end(timing).utc, timing->all_day,
                                   occurrence->event->status == STATUS_CANCELLED,
                                   handle_instance_name(appointment, occurrence->instance), appointment,
                                   record_shown(appointment, occurrence)});
    }
    return true;
}

/* A day's all-day events come first. */
static int compare_instances(const void *a, const void *b)
{
    const EascalInstance *x = a, *y = b;
    if (x->start == y->start)
        return y->all_day - x->all_day;
    return x->start < y->start ? -1 : 1;
}

static EascalResult expand_all(const EascalCalendar *calendar, EascalAppointment *const *appointments, size_t count,
                               Span span, EascalInstanceHandler *handler, void *data)
{
    if (!library_has_handler(calendar->eascal, handler))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = calendar_context(calendar, pool);
    PublicInstanceList found = {0};
    size_t good = 0;
    for (size_t i = 0; i < count; i++)
        good += append_instances(&context, appointments[i], span, &found);
    EascalResult result = library_result(calendar->eascal, true, good);
    if (result == EASCAL_FAILED)
        return result;
    list_sort(&found, compare_instances);
    list_each (instance, &found)
        handler(instance, data);
    return result;
}

EascalResult eascal_calendar_expand(EascalCalendar *calendar, int64_t start, int64_t end,
                                    EascalInstanceHandler *handler, void *data)
{
    if (!calendar)
        return EASCAL_FAILED;
    Span span = {library_instant(start), library_instant(end)};
    return expand_all(calendar, calendar->shown.items, calendar->shown.count, span, handler, data);
}

EascalResult eascal_appointment_expand(EascalAppointment *appointment, int64_t start, int64_t end,
                                       EascalInstanceHandler *handler, void *data)
{
    if (!handle_read(appointment))
        return EASCAL_FAILED;
    Span span = {library_instant(start), library_instant(end)};
    return expand_all(appointment->calendar, &appointment, 1, span, handler, data);
}
