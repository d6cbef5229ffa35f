#include "api/library.h"

#include "model/expand.h"

typedef struct {
    const Eascal *eascal;
    Pool *pool;
    Span span;
    LIST(EascalOccurrence) found;
    size_t appointments;
} Agenda;

static const char *keep(Pool *pool, const char *text)
{
    return text ? pool_strdup(pool, text) : "";
}

static void add_occurrences(const Context *context, const Appointment *appointment, double done, void *data)
{
    Agenda *agenda = data;
    library_progress(agenda->eascal, done);
    /* A date is the same day in every zone, so an all-day event is placed in the user's. */
    Span wider = {{agenda->span.start.utc - 2 * DAY}, {agenda->span.end.utc + 2 * DAY}};
    OccurrenceList occurrences;
    if (!expand(context, appointment, appointment->master.timing.all_day ? wider : agenda->span, &occurrences))
        return;
    agenda->appointments++;

    EascalOccurrence shown = {.uid = occurrences.count ? keep(agenda->pool, appointment->uid) : NULL};
    const Event *event = NULL;
    list_each (occurrence, &occurrences) {
        if (occurrence->event != event) {
            event = occurrence->event;
            shown.subject = keep(agenda->pool, event->subject);
            shown.location = keep(agenda->pool, event->location);
            shown.cancelled = event->status == STATUS_CANCELLED;
        }
        shown.all_day = occurrence->timing.all_day;
        if (shown.all_day)
            occurrence->timing.zone = context->user_zone;
        shown.start = timing_start(&occurrence->timing).utc;
        shown.end = timing_end(&occurrence->timing).utc;
        if (shown.start < agenda->span.end.utc && MAX(shown.end - 1, shown.start) >= agenda->span.start.utc)
            list_push(agenda->pool, &agenda->found, shown);
    }
}

static int compare_starts(const void *a, const void *b)
{
    const EascalOccurrence *x = a;
    const EascalOccurrence *y = b;
    return x->start != y->start ? (x->start > y->start) - (x->start < y->start) : y->all_day - x->all_day;
}

EascalResult eascal_occurrences(Eascal *eascal, const void *input, size_t size, EascalFormat from, int64_t start,
                                int64_t end, void (*handler)(const EascalOccurrence *occurrence, void *data),
                                void *data)
{
    if (!library_has_handler(eascal, handler))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    Agenda agenda = {.eascal = eascal, .pool = pool, .span = {library_instant(start), library_instant(end)}};
    Bytes file;
    bool usable = library_input(eascal, input, size, &file) &&
                  format_read_input(eascal, &context, file, from,
                                    &(AppointmentSink){.appointment = add_occurrences, .data = &agenda});
    EascalResult result = library_result(eascal, usable, agenda.appointments);
    if (result == EASCAL_FAILED)
        return result;
    list_sort(&agenda.found, compare_starts);
    list_each (occurrence, &agenda.found)
        handler(occurrence, data);
    return result;
}
