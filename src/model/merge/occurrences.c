/* Carries changes to single occurrences of a piece over to its source. A piece has at most one instance a day, so its
 * exceptions are matched by date: after a series is moved, phones give them all sorts of times. */
#include "model/merge/steps.h"

void merge_release_range_start(Pool *pool, Appointment *appointment, LocalTime instance)
{
    Override *range = appointment_override(appointment, instance);
    if (!range || !range->and_future)
        return;
    InstanceIterator *iterator = instances_between(pool, appointment, (LocalTime){instance.wall + 1}, LOCAL_MAX);
    Occurrence next;
    bool found;
    while ((found = instances_next(iterator, &next)) && next.overridden &&
           !appointment_override(appointment, next.instance)->and_future)
        continue;
    if (found && !next.overridden)
        appointment_edit_instance(pool, appointment, next.instance)->and_future = true;
    appointment_override(appointment, instance)->and_future = false;
}

void merge_set_instance(Pool *pool, Appointment *appointment, LocalTime instance, const Event *event)
{
    Event shown = appointment_instance(appointment, instance);
    if (!fields_differing(&shown, event))
        return;
    merge_release_range_start(pool, appointment, instance);
    appointment_edit_instance(pool, appointment, instance)->event = *event;
}

static LocalTime on_date(const Appointment *appointment, Date date)
{
    return date_at(date, local_clock(appointment->master.timing.start));
}

static bool has_exception(const Appointment *appointment, Date date)
{
    return appointment_override(appointment, on_date(appointment, date)) ||
           appointment_is_deleted(appointment, on_date(appointment, date));
}

static bool is_ordinary(const Context *context, const Appointment *appointment, Date date)
{
    return !has_exception(appointment, date) && expand_has_instance(context, appointment, on_date(appointment, date));
}

static LocalTime source_instance(const Draft *draft, Date date)
{
    const Piece *piece = draft->edit->piece;
    return (LocalTime){piece_source_instance(piece, on_date(&piece->appointment, date)).wall + draft->retimed};
}

/* Makes an instance an ordinary one again, if it was the source that had made it an exception. */
static void drop_exception(Appointment *appointment, LocalTime instance)
{
    const Override *override = appointment_override(appointment, instance);
    if (override && !override->and_future)
        list_remove(&appointment->overrides, (size_t)(override - appointment->overrides.items));
    for (size_t i = 0; i < appointment->deleted.count; i++)
        if (appointment->deleted.items[i].wall == instance.wall)
            list_remove(&appointment->deleted, i);
}

static bool change_occurrence(Draft *draft, Date date, const Event *sent)
{
    const Context *context = draft->context;
    const Edit *edit = draft->edit;
    LocalTime instance = source_instance(draft, date);
    LocalTime given_instance = on_date(edit->given, date);
    if (appointment_is_deleted(edit->given, given_instance)) {
        drop_exception(&draft->edited, instance);
        if (!expand_has_instance(context, &draft->edited, instance)) {
            list_push(context->pool, &draft->edited.added, (AddedDate){.start = instance});
            appointment_sort(&draft->edited);
        }
    } else if (!expand_has_instance(context, &draft->edited, instance)) {
        /* An exception that the phone was given may lie beyond the series' new end. */
        return has_exception(edit->given, date) || diag_error(context->diag, "the series has no occurrence on %s",
                                                              civil_iso(civil_of_date(date), FORM_DATE).text);
    }

    Event given = appointment_instance(edit->given, given_instance);
    Event event = appointment_instance(&draft->edited, instance);
    const Override *own = appointment_override(&draft->edited, instance);
    FieldSet fields = merge_fields_edited(context, &given, sent);
    /* Without an override of its own it has the changes to the series already. */
    if (own && !own->and_future)
        merge_apply_fields(context, &event, &given, sent, fields);
    else
        merge_apply_fields(context, &event, &edit->sent->master, sent,
                           fields & merge_fields_edited(context, &edit->sent->master, sent));
    if (!timing_coincides(&given.timing, &sent->timing) && !timing_coincides(&event.timing, &sent->timing))
        event.timing = merge_timing_as_sent(&event.timing, &sent->timing, &sent->timing, false);
    merge_set_instance(context->pool, &draft->edited, instance, &event);
    return true;
}

bool merge_edit_occurrences(Draft *draft)
{
    const Context *context = draft->context;
    const Appointment *given = draft->edit->given;
    const Appointment *sent = draft->edit->sent;
    list_each (deleted, &given->deleted)
        if (is_ordinary(context, sent, local_date(*deleted)))
            drop_exception(&draft->edited, source_instance(draft, local_date(*deleted)));
    list_each (override, &given->overrides)
        if (is_ordinary(context, sent, local_date(override->instance)))
            drop_exception(&draft->edited, source_instance(draft, local_date(override->instance)));

    list_each (deleted, &sent->deleted) {
        Date date = local_date(*deleted);
        if (!appointment_override(sent, *deleted) && expand_has_instance(context, given, on_date(given, date)))
            list_push(context->pool, &draft->removal.instances, source_instance(draft, date));
    }
    list_each (override, &sent->overrides)
        if (!change_occurrence(draft, local_date(override->instance), &override->event))
            return false;
    return true;
}
