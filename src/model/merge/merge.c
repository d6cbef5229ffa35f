/* Decides which events of the source an edit to a piece is about, and runs the steps. */
#include "model/merge/steps.h"

#include <string.h>

#include "base/text.h"

/* The one event that a piece without a pattern shows. */
static const Event *lone_event(const Appointment *appointment)
{
    return appointment->overrides_only && appointment->overrides.count ? &appointment->overrides.items[0].event
                                                                       : &appointment->master;
}

static LocalTime lone_instance(const Piece *piece)
{
    const Appointment *shown = &piece->appointment;
    return piece_source_instance(piece, shown->overrides_only ? shown->overrides.items[0].instance
                                                              : shown->master.timing.start);
}

/* Whether the piece has an exception for an instance of the source, so that the phone speaks for it. */
static bool piece_shows(const Piece *piece, LocalTime instance)
{
    list_each (override, &piece->appointment.overrides)
        if (piece_source_instance(piece, override->instance).wall == instance.wall)
            return true;
    return false;
}

/* Whether both list the same people, whatever those have answered. */
static bool has_same_guests(const Event *a, const Event *b)
{
    list_each (attendee, &a->attendees)
        if (!event_attendee(b, attendee->person.address))
            return false;
    return a->attendees.count == b->attendees.count;
}

/* Replies make overrides, and differ from day to day. The guests of such a day are still those of the series. */
static void edit_guests_of_override(const Draft *draft, Event *event, const Event *given, const Event *sent)
{
    Event invited = *sent;
    list_unshare(draft->context->pool, &invited.attendees);
    list_each (attendee, &invited.attendees)
        if (event_attendee(given, attendee->person.address))
            attendee->response = RESPONSE_UNSET;
    merge_apply_fields(draft->context, event, given, &invited, FIELD_BIT(FIELD_ATTENDEES));
}

/* An override that says nothing but who comes. */
static bool holds_only_replies(const Appointment *series, const Override *override)
{
    Event ordinary = series->master;
    ordinary.timing = appointment_timing(series, NULL, override->instance);
    FieldSet own = fields_differing(&ordinary, &override->event) & ~fields_with(TRAIT_BOOKKEEPING | TRAIT_DERIVED);
    return own == FIELD_BIT(FIELD_ATTENDEES) && has_same_guests(&ordinary, &override->event);
}

/* A change to a piece is a change to the event: to every part of it that had the same value. */
static void edit_series_fields(Draft *draft, const Event *given, const Event *sent)
{
    const Piece *piece = draft->edit->piece;
    const Appointment *base = draft->edit->base;
    FieldSet fields = merge_fields_edited(draft->context, given, sent);
    if (!fields)
        return;
    const Event *shown = piece->range ? &piece->range->event : &base->master;
    Event *master = &draft->edited.master;
    merge_apply_fields(draft->context, master, given, sent, fields & ~fields_differing(shown, master));
    list_each (override, &draft->edited.overrides) {
        FieldSet own = fields_differing(shown, &override->event);
        bool follows_guests = fields & own & FIELD_BIT(FIELD_ATTENDEES) && has_same_guests(shown, &override->event);
        if (override->and_future || !piece_shows(piece, override->instance) || holds_only_replies(base, override))
            merge_apply_fields(draft->context, &override->event, given, sent, fields & ~own);
        if (follows_guests)
            edit_guests_of_override(draft, &override->event, given, sent);
    }
}

/* The phone shows an alarm at a fixed time as minutes before the start, and so expects it to move along. */
static void move_fixed_alarms(Pool *pool, const Event *before, Event *after)
{
    int64_t shift = timing_start(&after->timing).utc - timing_start(&before->timing).utc;
    const Alarm *reminder = event_reminder(before, NULL);
    if (!shift || !reminder || reminder->anchor != ALARM_ABSOLUTE)
        return;
    list_unshare(pool, &after->alarms);
    list_each (alarm, &after->alarms)
        if (alarm_equal(alarm, reminder))
            alarm->at.utc += shift;
}

static void move_alarms(Draft *draft)
{
    const Appointment *base = draft->edit->base;
    move_fixed_alarms(draft->context->pool, &base->master, &draft->edited.master);
    list_each (override, &draft->edited.overrides) {
        const Override *old = appointment_override(base, (LocalTime){override->instance.wall - draft->retimed});
        if (old)
            move_fixed_alarms(draft->context->pool, &old->event, &override->event);
    }
}

/* A piece without a pattern that stays so: a whole event, an override, or one ordinary occurrence. */
static void edit_single(Draft *draft)
{
    const Event *given = lone_event(draft->edit->given);
    const Event *sent = lone_event(draft->edit->sent);
    Appointment *edited = &draft->edited;
    LocalTime instance = lone_instance(draft->edit->piece);
    Override *own = appointment_override(edited, instance);
    if (own && !own->and_future)
        merge_apply_fields(draft->context, &own->event, given, sent, merge_fields_edited(draft->context, given, sent));
    else
        edit_series_fields(draft, given, sent);
    if (timing_coincides(&given->timing, &sent->timing))
        return;

    Event event = appointment_instance(edited, instance);
    event.timing = merge_timing_as_sent(&event.timing, &given->timing, &sent->timing, false);
    if (own || appointment_recurs(edited))
        merge_set_instance(draft->context->pool, edited, instance, &event);
    else
        edited->master.timing = event.timing;
}

static bool make_draft(Draft *draft)
{
    const Edit *edit = draft->edit;
    if (!edit->sent || (edit->sent->overrides_only && edit->sent->overrides.count == 0)) {
        draft->removal = (Removal){merge_piece_instances(draft), edit->piece->open_ended};
    } else if (!edit->given->rules.count && !edit->sent->rules.count) {
        edit_single(draft);
    } else {
        edit_series_fields(draft, &edit->given->master, &edit->sent->master);
        return merge_edit_schedule(draft);
    }
    return true;
}

bool merge(const Context *context, const Edit *edit, const Appointment *current, ConflictPolicy policy, Merged *merged)
{
    if (!edit->sent && edit->piece->siblings == 0) {
        *merged = (Merged){.appointment = *current, .deleted = true};
        return true;
    }
    Draft draft = {.context = context, .edit = edit, .edited = appointment_copy(context->pool, edit->base)};
    if (!make_draft(&draft))
        return false;
    move_alarms(&draft);
    *merged = merge_three_way(context, edit->base, &draft.edited, current, policy);

    Appointment *result = &merged->appointment;
    if (draft.removal.instances.count == 0)
        return true;
    /* The server may have moved the series meanwhile. */
    int shift = local_clock(result->master.timing.start) - local_clock(draft.edited.master.timing.start);
    list_each (instance, &draft.removal.instances)
        instance->wall += result->overrides_only ? 0 : shift;
    merge_remove_instances(context, result, &draft.removal);
    Occurrence any;
    merged->deleted = !instances_next(instances_between(context->pool, result, LOCAL_MIN, LOCAL_MAX), &any);
    return true;
}

/* `rescheduled`: the series' instances changed. */
static bool stamp_event(const Context *context, const Event *before, Event *after, bool changed, bool rescheduled)
{
    FieldSet fields = fields_differing(before, after) & ~fields_with(TRAIT_BOOKKEEPING);
    if (!fields && !changed && !rescheduled)
        return false;
    after->stamp = context->now;
    if (before->modified.utc)
        after->modified = context->now;

    /* Only the organizer counts revisions. */
    bool is_attendee = context->user_address && !text_is_empty(after->organizer.address) &&
                       !address_equal(after->organizer.address, context->user_address);
    bool significant =
        rescheduled || fields & FIELD_BIT(FIELD_STATUS) || !timing_coincides(&before->timing, &after->timing);
    int32_t sequence = before->sequence.set ? before->sequence.value : 0;
    if (significant && !is_attendee && sequence < INT32_MAX &&
        (!after->sequence.set || after->sequence.value <= sequence))
        after->sequence = (OptionalInt){true, sequence + 1};
    return true;
}

bool merge_stamp(const Context *context, const Appointment *before, Appointment *after)
{
    *after = appointment_copy(context->pool, after);
    bool changed = false;
    size_t kept = 0;
    list_each (override, &after->overrides) {
        const Override *old = appointment_override(before, override->instance);
        Event shown = appointment_instance(before, override->instance);
        changed |= stamp_event(context, &shown, &override->event, !old, old && old->and_future != override->and_future);
        kept += old != NULL;
    }
    bool lost_overrides = kept < before->overrides.count;
    if (after->overrides_only)
        return changed || lost_overrides;
    bool same_deleted = before->deleted.count == after->deleted.count &&
                        (!after->deleted.count || memcmp(before->deleted.items, after->deleted.items,
                                                         after->deleted.count * sizeof(LocalTime)) == 0);
    bool rescheduled = !same_deleted || !appointment_same_recurrence(before, after);
    return stamp_event(context, &before->master, &after->master, lost_overrides, rescheduled) || changed;
}
