/* Takes instances out of an appointment. */
#include "model/merge/steps.h"

#include <stdlib.h>

#include "base/bounds.h"

InstanceList merge_piece_instances(const Draft *draft)
{
    const Piece *piece = draft->edit->piece;
    Pool *pool = draft->context->pool;
    bool ends = !piece->recurs || piece->pattern.count || (piece->pattern.has_until && !piece->open_ended);
    const Appointment *shown = &piece->appointment;
    /* An endless piece is listed well beyond the horizon, so that there is something to tell it by. */
    int64_t horizon = MAX(draft->edit->exact.end.utc, shown->master.timing.start.wall) + 2 * YEAR;
    if (shown->overrides.count)
        horizon = MAX(horizon, shown->overrides.items[shown->overrides.count - 1].instance.wall);
    InstanceIterator *iterator = instances_between(pool, shown, LOCAL_MIN, ends ? LOCAL_MAX : (LocalTime){horizon});
    InstanceList instances = {0};
    for (Occurrence occurrence; instances.count < LIMIT_OCCURRENCES && instances_next(iterator, &occurrence);)
        list_push(pool, &instances, piece_source_instance(piece, occurrence.instance));
    return instances;
}

void merge_cut_series(Pool *pool, Appointment *appointment, LocalTime last)
{
    *appointment = appointment_copy(pool, appointment);
    list_each (rule, &appointment->rules) {
        Rule running = rule_in_series(pool, rule, appointment);
        RuleIterator *iterator = rule_iterate(pool, &running, appointment->master.timing.start, LOCAL_MAX);
        rule_skip_to(iterator, (LocalTime){last.wall + 1});
        LocalTime later;
        if (rule_next(iterator, &later)) {
            *rule = rule_endless(rule);
            rule->has_until = true;
            rule->until = last;
        }
    }
    while (appointment->added.count && appointment->added.items[appointment->added.count - 1].start.wall > last.wall)
        appointment->added.count--;
    while (appointment->overrides.count &&
           appointment->overrides.items[appointment->overrides.count - 1].instance.wall > last.wall)
        appointment->overrides.count--;
}

static bool is_among(const InstanceList *sorted, LocalTime instance)
{
    return bsearch(&instance, sorted->items, sorted->count, sizeof instance, local_times_compare);
}

/* Whether the rules of `narrowed` lack the doomed instances and no others, as far as those are listed. */
static bool loses_exactly(const Appointment *appointment, const Appointment *narrowed, const InstanceList *doomed)
{
    g_autoptr(Pool) pool = pool_new();
    LocalTime last = doomed->items[doomed->count - 1];
    InstanceIterator *all = instances_between(pool, appointment, LOCAL_MIN, last);
    InstanceIterator *kept = instances_between(pool, narrowed, LOCAL_MIN, last);
    Occurrence survivor;
    bool has_survivor = instances_next(kept, &survivor);
    for (Occurrence occurrence; instances_next(all, &occurrence);) {
        bool survives = has_survivor && survivor.instance.wall == occurrence.instance.wall;
        /* No rule takes away the start or an override. */
        bool beyond_rules = occurrence.overridden || occurrence.instance.wall == appointment->master.timing.start.wall;
        if (is_among(doomed, occurrence.instance) ? survives && !beyond_rules : !survives)
            return false;
        if (survives)
            has_survivor = instances_next(kept, &survivor);
    }
    return !has_survivor;
}

static bool try_narrowing(Appointment *appointment, const Appointment *narrowed, const InstanceList *doomed)
{
    if (!loses_exactly(appointment, narrowed, doomed))
        return false;
    *appointment = *narrowed;
    return true;
}

/* No list of dates can delete an endless piece. The rules must lose what gave it: a value, a whole rule, or
 * their end. */
static bool narrow_rules(Pool *pool, Appointment *appointment, const InstanceList *doomed)
{
    for (size_t i = 0; i < appointment->rules.count; i++) {
        for (ByPart part = 0; part < BY_PART_COUNT; part++) {
            size_t count = appointment->rules.items[i].by[part].count;
            for (size_t value = 0; value < count && count > 1; value++) {
                Appointment narrowed = appointment_copy(pool, appointment);
                IntList *values = &narrowed.rules.items[i].by[part];
                list_unshare(pool, values);
                list_remove(values, value);
                if (try_narrowing(appointment, &narrowed, doomed))
                    return true;
            }
        }
        Appointment narrowed = appointment_copy(pool, appointment);
        list_remove(&narrowed.rules, i);
        if (try_narrowing(appointment, &narrowed, doomed))
            return true;
    }
    /* Within less than a year, other pieces may not have had their turn. */
    if (doomed->items[doomed->count - 1].wall - doomed->items[0].wall < YEAR)
        return false;
    Appointment narrowed = *appointment;
    merge_cut_series(pool, &narrowed, (LocalTime){doomed->items[0].wall - 1});
    narrowed.overrides = appointment->overrides;
    narrowed.added = appointment->added;
    return try_narrowing(appointment, &narrowed, doomed);
}

void merge_remove_instances(const Context *context, Appointment *appointment, const Removal *removal)
{
    InstanceList doomed = removal->instances;
    if (doomed.count == 0)
        return;
    list_sort(&doomed, local_times_compare);
    if (removal->onwards && !narrow_rules(context->pool, appointment, &doomed))
        diag_warn(context->diag, "the item is one part of an endless series; its occurrences are deleted up to %s",
                  civil_iso(civil_of_local(doomed.items[doomed.count - 1]), FORM_DATE).text);

    *appointment = appointment_copy(context->pool, appointment);
    /* A range that starts at a doomed instance is handed on until it reaches one that stays. */
    list_each (instance, &doomed) {
        merge_release_range_start(context->pool, appointment, *instance);
        const Override *override = appointment_override(appointment, *instance);
        if (override)
            list_remove(&appointment->overrides, (size_t)(override - appointment->overrides.items));
    }
    InstanceList deleted = appointment->deleted;
    list_unshare(context->pool, &deleted);
    InstanceIterator *iterator =
        instances_between(context->pool, appointment, doomed.items[0], doomed.items[doomed.count - 1]);
    for (Occurrence occurrence; instances_next(iterator, &occurrence);)
        if (is_among(&doomed, occurrence.instance))
            list_push(context->pool, &deleted, occurrence.instance);
    appointment->deleted = deleted;
    appointment_sort(appointment);
}
