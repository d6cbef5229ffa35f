#include "model/expand.h"

#include "base/bounds.h"
#include "model/instances.h"

static bool overlaps(const Timing *timing, Span span)
{
    Instant start = timing_start(timing);
    return start.utc < span.end.utc && (start.utc >= span.start.utc || timing_end(timing).utc > span.start.utc);
}

/* How long before and after its instance an occurrence without an override may start and end, by any clock. */
typedef struct {
    int64_t before, after;
} Reach;

static Reach reach_of(const Appointment *appointment)
{
    Reach reach = {0, length_seconds(appointment->master.timing.length)};
    list_each (added, &appointment->added)
        reach.after = MAX(reach.after, added->has_length ? length_seconds(added->length) : 0);
    int64_t longest = reach.after;
    list_each (override, &appointment->overrides) {
        const Timing *timing = &override->event.timing;
        int64_t shift = timing->start.wall - override->instance.wall;
        if (override->and_future) {
            reach.before = MAX(reach.before, DAY - shift);
            reach.after = MAX(reach.after, DAY + shift + MAX(longest, length_seconds(timing->length)));
        }
    }
    return reach;
}

/* A wall-clock time that lies on the far side of `instant`, even across a clock change. `side` is 1 or -1. */
static LocalTime beyond(const Zone *zone, int64_t instant, int side)
{
    Instant at = {CLAMP(instant, INSTANT_MIN.utc, INSTANT_MAX.utc)};
    int before = zone_offset(zone, (Instant){at.utc - DAY});
    int after = zone_offset(zone, (Instant){at.utc + DAY});
    return (LocalTime){at.utc + (side > 0 ? MAX(before, after) : MIN(before, after) - HOUR)};
}

/* Adds the overrides of instances from `first` to `last`. They may have been moved anywhere. */
static void add_overrides(Pool *pool, const Appointment *appointment, Span span, int64_t first, int64_t last,
                          OccurrenceList *list)
{
    list_each (override, &appointment->overrides)
        if (override->instance.wall >= first && override->instance.wall <= last &&
            overlaps(&override->event.timing, span))
            list_push(pool, list, (Occurrence){override->instance, override->event.timing, &override->event, true});
}

OccurrenceList expand_first(const Context *context, const Appointment *appointment, Span span, size_t most)
{
    const Zone *zone = appointment->master.timing.zone;
    Reach reach = reach_of(appointment);
    LocalTime first = beyond(zone, span.start.utc - reach.after, -1);
    LocalTime last = beyond(zone, span.end.utc + reach.before, 1);

    OccurrenceList list = {0};
    add_overrides(context->pool, appointment, span, INT64_MIN, first.wall - 1, &list);
    InstanceIterator *iterator = instances_between(context->pool, appointment, first, last);
    for (Occurrence occurrence; list.count < most && instances_next(iterator, &occurrence);)
        if (overlaps(&occurrence.timing, span))
            list_push(context->pool, &list, occurrence);
    add_overrides(context->pool, appointment, span, last.wall + 1, INT64_MAX, &list);
    list.count = MIN(list.count, most);
    return list;
}

static int compare_starts(const void *a, const void *b)
{
    int64_t x = timing_start(&((const Occurrence *)a)->timing).utc;
    int64_t y = timing_start(&((const Occurrence *)b)->timing).utc;
    return (x > y) - (x < y);
}

bool expand(const Context *context, const Appointment *appointment, Span span, OccurrenceList *occurrences)
{
    *occurrences = expand_first(context, appointment, span, LIMIT_OCCURRENCES + 1);
    if (occurrences->count > LIMIT_OCCURRENCES) {
        *occurrences = (OccurrenceList){0};
        return diag_error(appointment_focus(context, appointment),
                          "it has more occurrences than the limit of %d; give a shorter span", LIMIT_OCCURRENCES);
    }
    list_sort(occurrences, compare_starts);
    return true;
}

bool expand_has_instance(const Context *context, const Appointment *appointment, LocalTime instance)
{
    Occurrence occurrence;
    return instances_next(instances_between(context->pool, appointment, instance, instance), &occurrence);
}

/* The last time of a rule, or a later one. */
static LocalTime end_of_rule(Pool *pool, const Rule *rule, LocalTime start)
{
    if (!rule->count || rule->count > LIMIT_OCCURRENCES)
        return rule->has_until ? rule->until : LOCAL_MAX;
    return rule_last(pool, rule, start);
}

static void include(Span *span, const Timing *timing)
{
    span->start.utc = MIN(span->start.utc, timing_start(timing).utc);
    span->end.utc = MIN(MAX(span->end.utc, timing_end(timing).utc), INSTANT_MAX.utc);
}

Span appointment_span(const Context *context, const Appointment *appointment)
{
    Span span = {INSTANT_MAX, INSTANT_MIN};
    if (!appointment->overrides_only)
        include(&span, &appointment->master.timing);
    list_each (override, &appointment->overrides)
        include(&span, &override->event.timing);

    InstanceList ends = {0};
    list_each (added, &appointment->added)
        list_push(context->pool, &ends, added->start);
    list_each (rule, &appointment->rules)
        list_push(context->pool, &ends, end_of_rule(context->pool, rule, appointment->master.timing.start));
    list_each (end, &ends) {
        if (end->wall >= LOCAL_MAX.wall) {
            span.end = INSTANT_MAX;
        } else if (end->wall >= appointment->master.timing.start.wall || appointment->added.count) {
            Timing timing = appointment_timing(appointment, appointment_range(appointment, *end), *end);
            include(&span, &timing);
        }
    }
    return span;
}
