#include "model/instances.h"

/* How many instances in a row may be excluded before the rest are taken to be, and how many times of an excluded rule
 * are stepped through before it is started afresh. */
enum { MAX_EXCLUDED = 1000000, MAX_STEPS = 64 };

static const LocalTime NEVER = {INT64_MAX};

typedef struct {
    Rule rule;
    RuleIterator *iterator;
    LocalTime next;
} Stream;

typedef LIST(Stream) StreamList;

struct InstanceIterator {
    Pool *pool;
    const Appointment *appointment;
    LocalTime last;
    LocalTime start; /* NEVER once it is passed */
    StreamList rules, excluded;
    size_t added, override;
    const Override *range;
};

Rule rule_in_series(Pool *pool, const Rule *rule, const Appointment *appointment)
{
    const Timing *series = &appointment->master.timing;
    Rule adjusted = *rule;
    for (ByPart part = BY_HOUR; part <= BY_SECOND && series->all_day; part++) {
        adjusted.by[part] = (IntList){0};
        if (rule->frequency < FREQ_DAILY)
            list_push(pool, &adjusted.by[part], 0);
    }
    LocalTime first;
    if (rule->count && appointment->rules.count == 1 &&
        !rule_next(rule_iterate(pool, &adjusted, series->start, series->start), &first) && --adjusted.count == 0) {
        adjusted.has_until = true;
        adjusted.until = series->start;
    }
    return adjusted;
}

static void advance(Stream *stream)
{
    if (!rule_next(stream->iterator, &stream->next))
        stream->next = NEVER;
}

static void open_stream(const InstanceIterator *iterator, Stream *stream, LocalTime from)
{
    stream->iterator =
        rule_iterate(iterator->pool, &stream->rule, iterator->appointment->master.timing.start, iterator->last);
    rule_skip_to(stream->iterator, from);
    advance(stream);
}

InstanceIterator *instances_between(Pool *pool, const Appointment *appointment, LocalTime first, LocalTime last)
{
    LocalTime start = appointment->master.timing.start;
    InstanceIterator *iterator = pool_object(pool, InstanceIterator);
    *iterator = (InstanceIterator){.pool = pool, .appointment = appointment, .last = last};
    iterator->start = appointment->overrides_only || start.wall < first.wall ? NEVER : start;
    iterator->range = appointment_range(appointment, first);
    while (iterator->added < appointment->added.count &&
           appointment->added.items[iterator->added].start.wall < first.wall)
        iterator->added++;
    while (iterator->override < appointment->overrides.count &&
           appointment->overrides.items[iterator->override].instance.wall < first.wall)
        iterator->override++;
    list_each (rule, &appointment->rules)
        open_stream(iterator,
                    list_push(pool, &iterator->rules, (Stream){.rule = rule_in_series(pool, rule, appointment)}),
                    first);
    list_each (rule, &appointment->excluded_rules)
        open_stream(iterator, list_push(pool, &iterator->excluded, (Stream){.rule = *rule}), first);
    return iterator;
}

static bool is_excluded(InstanceIterator *iterator, LocalTime time)
{
    list_each (stream, &iterator->excluded) {
        for (int steps = 0; stream->next.wall < time.wall; steps++) {
            if (steps == MAX_STEPS && !stream->rule.count)
                open_stream(iterator, stream, time);
            else
                advance(stream);
        }
        if (stream->next.wall == time.wall)
            return true;
    }
    return appointment_is_deleted(iterator->appointment, time);
}

/* Takes the earliest time from all sources. */
static LocalTime take_earliest(InstanceIterator *iterator, const Override **override)
{
    const Appointment *appointment = iterator->appointment;
    const AddedDate *added =
        iterator->added < appointment->added.count ? &appointment->added.items[iterator->added] : NULL;
    *override =
        iterator->override < appointment->overrides.count ? &appointment->overrides.items[iterator->override] : NULL;

    LocalTime time = iterator->start;
    if (added)
        time.wall = MIN(time.wall, added->start.wall);
    if (*override)
        time.wall = MIN(time.wall, (*override)->instance.wall);
    list_each (stream, &iterator->rules)
        time.wall = MIN(time.wall, stream->next.wall);

    if (iterator->start.wall == time.wall)
        iterator->start = NEVER;
    iterator->added += added && added->start.wall == time.wall;
    if (*override && (*override)->instance.wall == time.wall)
        iterator->override++;
    else
        *override = NULL;
    list_each (stream, &iterator->rules)
        if (stream->next.wall == time.wall && time.wall != NEVER.wall)
            advance(stream);
    return time;
}

bool instances_next(InstanceIterator *iterator, Occurrence *occurrence)
{
    const Appointment *appointment = iterator->appointment;
    for (int excluded = 0; excluded < MAX_EXCLUDED; excluded++) {
        const Override *override;
        LocalTime time = take_earliest(iterator, &override);
        if (time.wall > iterator->last.wall)
            break;
        if (override) {
            iterator->range = override->and_future ? override : iterator->range;
            *occurrence = (Occurrence){time, override->event.timing, &override->event, true};
            return true;
        }
        if (!is_excluded(iterator, time)) {
            const Event *event = iterator->range ? &iterator->range->event : &appointment->master;
            *occurrence = (Occurrence){time, appointment_timing(appointment, iterator->range, time), event, false};
            return true;
        }
    }
    return false;
}
