#include "model/appointment.h"

#include <string.h>

#include "base/text.h"

/* Each of an appointment's sorted lists has items that start with a LocalTime, so these serve them all. */
G_STATIC_ASSERT(offsetof(AddedDate, start) == 0 && offsetof(Override, instance) == 0);

int local_times_compare(const void *a, const void *b)
{
    const LocalTime *x = a;
    const LocalTime *y = b;
    return (x->wall > y->wall) - (x->wall < y->wall);
}

/* How many items lie before `time`. */
static size_t count_before(const void *items, size_t count, size_t size, LocalTime time)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (local_times_compare((const char *)items + middle * size, &time) < 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static void *find(const void *items, size_t count, size_t size, LocalTime time)
{
    size_t index = count_before(items, count, size, time);
    return index < count && local_times_compare((const char *)items + index * size, &time) == 0
               ? (char *)items + index * size
               : NULL;
}

static void sort_unique(void *items, size_t *count, size_t size)
{
    pool_sort(items, *count, size, local_times_compare);
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        const char *item = (char *)items + i * size;
        if (i + 1 < *count && local_times_compare(item, item + size) == 0)
            continue;
        if (kept != i)
            memcpy((char *)items + kept * size, item, size);
        kept++;
    }
    *count = kept;
}

#define FIND(list, time) find((list)->items, (list)->count, sizeof *(list)->items, time)
#define SORT_UNIQUE(list) sort_unique((list)->items, &(list)->count, sizeof *(list)->items)

void appointment_sort(Appointment *appointment)
{
    SORT_UNIQUE(&appointment->added);
    SORT_UNIQUE(&appointment->deleted);
    SORT_UNIQUE(&appointment->overrides);
}

Appointment appointment_copy(Pool *pool, const Appointment *appointment)
{
    Appointment copy = *appointment;
    list_unshare(pool, &copy.rules);
    list_unshare(pool, &copy.excluded_rules);
    list_unshare(pool, &copy.added);
    list_unshare(pool, &copy.deleted);
    list_unshare(pool, &copy.overrides);
    return copy;
}

bool appointment_recurs(const Appointment *appointment)
{
    return appointment->rules.count || appointment->added.count;
}

static bool rules_equal(const RuleList *a, const RuleList *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (!rule_equal(&a->items[i], &b->items[i]))
            return false;
    return a->count == b->count;
}

bool appointment_same_recurrence(const Appointment *a, const Appointment *b)
{
    for (size_t i = 0; i < a->added.count && i < b->added.count; i++) {
        const AddedDate *x = &a->added.items[i];
        const AddedDate *y = &b->added.items[i];
        if (x->start.wall != y->start.wall || x->has_length != y->has_length ||
            (x->has_length && (x->length.days != y->length.days || x->length.seconds != y->length.seconds)))
            return false;
    }
    return a->added.count == b->added.count && rules_equal(&a->rules, &b->rules) &&
           rules_equal(&a->excluded_rules, &b->excluded_rules);
}

Diagnostics *appointment_focus(const Context *context, const Appointment *appointment)
{
    const char *subject = appointment->master.subject;
    return diag_focus(context->diag, appointment->position, text_is_empty(subject) ? appointment->uid : subject);
}

LocalTime appointment_instance_at(const Appointment *appointment, Instant original)
{
    const Timing *timing = &appointment->master.timing;
    LocalTime local = zone_to_local(timing->zone, original);
    if (timing->all_day)
        return date_at(local_date((LocalTime){local.wall + DAY / 2}), 0);
    /* An instance in a gap is known by a time that the clock never showed. */
    LocalTime usual = date_at(local_date(local), local_clock(timing->start));
    return zone_to_utc(timing->zone, usual).utc == original.utc ? usual : local;
}

Override *appointment_override(const Appointment *appointment, LocalTime instance)
{
    return FIND(&appointment->overrides, instance);
}

bool appointment_is_deleted(const Appointment *appointment, LocalTime instance)
{
    return FIND(&appointment->deleted, instance);
}

Override *appointment_range(const Appointment *appointment, LocalTime instance)
{
    Override *range = NULL;
    list_each (override, &appointment->overrides)
        if (override->and_future && override->instance.wall <= instance.wall)
            range = override;
    return range;
}

Timing appointment_timing(const Appointment *appointment, const Override *range, LocalTime instance)
{
    Timing timing = range ? range->event.timing : appointment->master.timing;
    timing.start.wall = range ? timing.start.wall + instance.wall - range->instance.wall : instance.wall;
    if (timing.all_day)
        timing.start = date_at(local_date(timing.start), 0);
    const AddedDate *added = FIND(&appointment->added, instance);
    if (added && added->has_length && !timing.all_day)
        timing.length = added->length;
    return timing;
}

Event appointment_instance(const Appointment *appointment, LocalTime instance)
{
    const Override *own = appointment_override(appointment, instance);
    if (own)
        return own->event;
    const Override *range = appointment_range(appointment, instance);
    Event event = range ? range->event : appointment->master;
    event.timing = appointment_timing(appointment, range, instance);
    return event;
}

Override *appointment_edit_instance(Pool *pool, Appointment *appointment, LocalTime instance)
{
    if (!appointment_override(appointment, instance)) {
        list_push(pool, &appointment->overrides,
                  (Override){instance, false, appointment_instance(appointment, instance)});
        SORT_UNIQUE(&appointment->overrides);
    }
    return appointment_override(appointment, instance);
}

void appointment_delete_instance(Pool *pool, Appointment *appointment, LocalTime instance)
{
    const Override *override = appointment_override(appointment, instance);
    if (override)
        list_remove(&appointment->overrides, (size_t)(override - appointment->overrides.items));
    if (!appointment->overrides_only && !appointment_is_deleted(appointment, instance)) {
        list_push(pool, &appointment->deleted, instance);
        SORT_UNIQUE(&appointment->deleted);
    }
}
