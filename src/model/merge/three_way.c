/* Combines the phone's changes with those that the server had meanwhile. Only changes to one field can conflict. */
#include "model/merge/steps.h"

typedef struct {
    const Context *context;
    ConflictPolicy policy;
    bool lost_conflict;
} Combiner;

/* Whether the phone's value is taken, given which of the three versions of it differ. */
static bool phone_prevails(Combiner *combiner, bool phone_changed, bool server_changed, bool they_differ)
{
    if (!phone_changed || !they_differ)
        return false;
    bool loses = server_changed && combiner->policy == CONFLICT_SERVER_WINS;
    combiner->lost_conflict |= loses;
    return !loses;
}

static bool attendees_differ(const Attendee *a, const Attendee *b)
{
    return a && b ? !attendee_equal(a, b) : a != b;
}

/* The attendee as `invited` has them, with the answer that `answering` has. */
static Attendee with_answer(const Attendee *invited, const Attendee *answering)
{
    Attendee attendee = *answering;
    attendee.person = invited->person;
    attendee.role = invited->role;
    attendee.kind = invited->kind;
    return attendee;
}

/* Replies come in all the time, so each attendee counts as a field of their own, and their answer as another. */
static void combine_attendee(Combiner *combiner, Event *result, const Event *base, const Event *edited,
                             const char *address)
{
    const Attendee *old = event_attendee(base, address);
    const Attendee *ours = event_attendee(edited, address);
    Attendee *theirs = event_attendee(result, address);
    if (old && ours && theirs) {
        Attendee old_answer = with_answer(ours, old), old_invitation = with_answer(old, theirs);
        if (attendee_equal(ours, &old_answer) && attendee_equal(theirs, &old_invitation)) {
            *theirs = with_answer(ours, theirs);
            return;
        }
    }
    if (!phone_prevails(combiner, attendees_differ(old, ours), ours && attendees_differ(old, theirs),
                        attendees_differ(ours, theirs)))
        return;
    if (ours && theirs)
        *theirs = *ours;
    else if (ours)
        list_push(combiner->context->pool, &result->attendees, *ours);
    else
        list_remove(&result->attendees, (size_t)(theirs - result->attendees.items));
}

static Event combine_events(Combiner *combiner, const Event *base, const Event *edited, const Event *current)
{
    const FieldSet body = fields_with(TRAIT_BODY);
    FieldSet ours = fields_differing(base, edited) & ~fields_with(TRAIT_BOOKKEEPING);
    FieldSet theirs = fields_differing(base, current);
    FieldSet differing = fields_differing(edited, current);
    Event result = *current;
    for (Field field = 0; field < FIELD_COUNT; field++) {
        FieldSet set = FIELD_BIT(field) & body ? body : FIELD_BIT(field);
        if (field != FIELD_ATTENDEES && phone_prevails(combiner, ours & set, theirs & set, differing & set))
            fields_copy(&result, edited, set);
    }
    if (ours & FIELD_BIT(FIELD_ATTENDEES)) {
        list_unshare(combiner->context->pool, &result.attendees);
        list_each (attendee, &base->attendees)
            combine_attendee(combiner, &result, base, edited, attendee->person.address);
        list_each (attendee, &edited->attendees)
            if (!event_attendee(base, attendee->person.address))
                combine_attendee(combiner, &result, base, edited, attendee->person.address);
    }
    return result;
}

/* A copy whose instances are named as in a series with the time of day of `timing`. */
static Appointment in_step_with(Pool *pool, const Appointment *appointment, const Timing *timing)
{
    Appointment copy = *appointment;
    int shift = local_clock(timing->start) - local_clock(appointment->master.timing.start);
    merge_shift_instances(pool, &copy, appointment->overrides_only ? 0 : shift);
    copy.master.timing = *timing;
    return copy;
}

static void combine_deletions(Pool *pool, Appointment *result, const Appointment *base, const Appointment *edited)
{
    InstanceList deleted = {0};
    list_each (instance, &result->deleted)
        if (!appointment_is_deleted(base, *instance) || appointment_is_deleted(edited, *instance))
            list_push(pool, &deleted, *instance);
    list_each (instance, &edited->deleted)
        if (!appointment_is_deleted(base, *instance))
            list_push(pool, &deleted, *instance);
    result->deleted = deleted;
    appointment_sort(result);
}

static void combine_overrides(Combiner *combiner, Appointment *result, const Appointment *base,
                              const Appointment *edited, const Appointment *current)
{
    list_each (old, &base->overrides) {
        const Override *theirs = appointment_override(result, old->instance);
        if (theirs && !appointment_override(edited, old->instance) &&
            phone_prevails(combiner, true,
                           fields_differing(&old->event, &theirs->event) & ~fields_with(TRAIT_BOOKKEEPING), true))
            list_remove(&result->overrides, (size_t)(theirs - result->overrides.items));
    }
    list_each (ours, &edited->overrides) {
        const Override *old = appointment_override(base, ours->instance);
        if (old && old->and_future == ours->and_future &&
            !(fields_differing(&old->event, &ours->event) & ~fields_with(TRAIT_BOOKKEEPING)))
            continue;
        /* A deletion beats a change. */
        if (!expand_has_instance(combiner->context, result, ours->instance) &&
            expand_has_instance(combiner->context, base, ours->instance)) {
            combiner->lost_conflict = true;
            continue;
        }
        Event before = appointment_instance(base, ours->instance);
        Event theirs = appointment_instance(current, ours->instance);
        Override *override = appointment_edit_instance(combiner->context->pool, result, ours->instance);
        override->event = combine_events(combiner, &before, &ours->event, &theirs);
        if (ours->and_future != (old && old->and_future))
            override->and_future = ours->and_future;
    }
}

Merged merge_three_way(const Context *context, const Appointment *base, const Appointment *edited,
                       const Appointment *current, ConflictPolicy policy)
{
    Combiner combiner = {.context = context, .policy = policy};
    Event master = combine_events(&combiner, &base->master, &edited->master, &current->master);
    Appointment old = in_step_with(context->pool, base, &master.timing);
    Appointment ours = in_step_with(context->pool, edited, &master.timing);
    Appointment theirs = in_step_with(context->pool, current, &master.timing);

    Appointment result = appointment_copy(context->pool, &theirs);
    result.master = master;
    if (phone_prevails(&combiner, !appointment_same_recurrence(&old, &ours),
                       !appointment_same_recurrence(&old, &theirs), !appointment_same_recurrence(&ours, &theirs))) {
        result.rules = ours.rules;
        result.excluded_rules = ours.excluded_rules;
        result.added = ours.added;
    }
    combine_deletions(context->pool, &result, &old, &ours);
    combine_overrides(&combiner, &result, &old, &ours, &theirs);
    return (Merged){.appointment = result, .lost_conflict = combiner.lost_conflict};
}
