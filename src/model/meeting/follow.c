/* Recording an answer to one instance makes an override, which then inherits nothing. The organizer has not made an
 * exception of that instance, so their changes to the series are carried into it. */
#include "model/meeting/event.h"

#include <string.h>

#include "model/expand.h"

/* The series with only those overrides that reach other instances. */
static Appointment without_exceptions(Pool *pool, const Appointment *meeting)
{
    Appointment plain = *meeting;
    memset(&plain.overrides, 0, sizeof plain.overrides);
    list_each (override, &meeting->overrides)
        if (override->and_future)
            list_push(pool, &plain.overrides, *override);
    return plain;
}

/* Whether `event` has the guests of `model`, and besides them only those who were delegated to. */
static bool has_guests_of(const Event *event, const Event *model)
{
    size_t shared = 0;
    list_each (attendee, &event->attendees) {
        bool is_shared = event_attendee(model, attendee->person.address);
        if (!is_shared && !attendee->delegated_from)
            return false;
        shared += is_shared;
    }
    return shared >= model->attendees.count;
}

/* The guests of `series`, with the answers that they have given in `event`, and whom they have delegated to there. */
static AttendeeList guests_with_answers(Pool *pool, const Event *series, const Event *event)
{
    AttendeeList guests = {0};
    list_each (guest, &series->attendees) {
        const Attendee *answered = event_attendee(event, guest->person.address);
        Attendee *entry = list_push(pool, &guests, answered ? *answered : *guest);
        entry->person = guest->person;
        entry->role = guest->role;
        entry->kind = guest->kind;
    }
    list_each (successor, &event->attendees)
        if (successor->delegated_from && event_attendee(series, successor->delegated_from) &&
            !event_attendee(series, successor->person.address))
            list_push(pool, &guests, *successor);
    return guests;
}

typedef struct {
    const Context *context;
    const Appointment *before;
    Appointment old_series, new_series;
    FollowingGuests guests;
} SeriesEdit;

/* The override as it was before the edit, which may have moved the series' time of day. NULL if it is new. */
static const Override *earlier_override(const SeriesEdit *edit, LocalTime instance)
{
    const Override *same = appointment_override(edit->before, instance);
    LocalTime unmoved = date_at(local_date(instance), local_clock(edit->before->master.timing.start));
    return same ? same : appointment_override(edit->before, unmoved);
}

/* Brings one override in line with the series. False if it is to go, as the series has lost its instance. */
static bool follow(const SeriesEdit *edit, Override *override)
{
    const Context *context = edit->context;
    const Override *earlier = earlier_override(edit, override->instance);
    if (!earlier || earlier->and_future || override->and_future ||
        !expand_has_instance(context, &edit->old_series, earlier->instance))
        return true;
    Event *event = &override->event;
    Event old = meeting_event(&edit->old_series, &earlier->instance);
    Event new = meeting_event(&edit->new_series, &override->instance);
    Event was = meeting_event(edit->before, &earlier->instance);
    FieldSet edited = fields_differing(&earlier->event, event) & ~fields_with(TRAIT_BOOKKEEPING);
    bool has_series_guests = has_guests_of(&was, &old);
    bool only_replies =
        has_series_guests && !meeting_needs_update(context->pool, &edit->old_series, edit->before, &earlier->instance);
    if (!expand_has_instance(context, &edit->new_series, override->instance))
        return !only_replies || edited;

    Event followed = *event;
    FieldSet changed = fields_differing(&old, &new) & ~edited & ~fields_with(TRAIT_BOOKKEEPING);
    if (only_replies)
        fields_copy(&followed, &new, changed & ~fields_differing(&old, &was));
    if (changed & FIELD_BIT(FIELD_ATTENDEES) && meeting_people(edit->before, &earlier->event) == &earlier->event &&
        (only_replies || (has_series_guests && edit->guests == GUESTS_REACH_EXCEPTIONS)))
        followed.attendees = guests_with_answers(context->pool, &new, event);
    if (fields_differing(event, &followed))
        followed.stamp = context->now;
    *event = followed;
    return true;
}

void meeting_follow_series(const Context *context, const Appointment *before, Appointment *after,
                           FollowingGuests guests)
{
    if (before->overrides_only || after->overrides_only)
        return;
    SeriesEdit edit = {context, before, without_exceptions(context->pool, before),
                       without_exceptions(context->pool, after), guests};
    size_t kept = 0;
    list_each (override, &after->overrides)
        if (follow(&edit, override))
            after->overrides.items[kept++] = *override;
    after->overrides.count = kept;
}
