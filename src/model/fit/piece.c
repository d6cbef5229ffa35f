/* Builds pieces: of a lone event, of a series that fits as it is, and of a run. */
#include "model/fit/plan.h"

/* Gives a timing the zone that the target will see. */
static void put_on_clock(const Context *context, Timing *timing, const ClockRule *clock)
{
    timing->zone = zone_of_rule(context->pool, timing->zone->name, clock);
    timing->end_zone = NULL;
}

Piece piece_of_event(const Context *context, const Appointment *source, const Event *event)
{
    Piece piece = {.appointment = {.master = *event, .position = source->position}};
    Timing *timing = &piece.appointment.master.timing;
    piece.clock = zone_rule_at(timing->zone, timing_start(timing));
    if (timing->all_day)
        put_on_clock(context, timing, &piece.clock);
    return piece;
}

static Piece piece_of_series(const Context *context, const Appointment *source, const Event *event, LocalTime start,
                             const Pattern *pattern, const ClockRule *clock)
{
    Piece piece = {.appointment = {.master = *event, .position = source->position},
                   .recurs = true,
                   .pattern = *pattern,
                   .clock = *clock};
    Timing *timing = &piece.appointment.master.timing;
    timing->start = start;
    if (!timing->all_day)
        timing->length = (Length){.seconds = length_seconds(timing->length)};
    put_on_clock(context, timing, clock);
    list_push(context->pool, &piece.appointment.rules, pattern_to_rule(context->pool, pattern, start));
    return piece;
}

static void add_exception(const Context *context, Piece *piece, LocalTime instance, const Event *event,
                          const Timing *timing)
{
    Override *override = list_push(context->pool, &piece->appointment.overrides, (Override){instance, false, *event});
    override->event.timing = *timing;
    if (timing->all_day)
        override->event.timing.zone = piece->appointment.master.timing.zone;
}

static void add_trace(const Context *context, Piece *piece, LocalTime instance, const Target *target)
{
    if (instance.wall - piece->shift != target->occurrence.instance.wall)
        list_push(context->pool, &piece->traces, (Trace){instance, target->occurrence.instance});
}

static Pattern pattern_with_end(const Segment *segment, const Run *run, int64_t shift)
{
    Pattern pattern = run->shape.pattern;
    if (run->tail) {
        pattern.has_until = run->tail->has_until;
        pattern.until.wall = pattern.has_until ? MIN(run->tail->until.wall + shift, LOCAL_MAX.wall) : 0;
        return pattern;
    }
    /* Phones would not agree on a count where some have a clamped slot and others do not. */
    bool countable =
        run->slots.count <= FIT_MAX_COUNT && segment->source->rules.count && segment->source->rules.items[0].count;
    list_each (slot, &run->slots)
        countable &= !slot->clamped;
    pattern.count = countable ? (int)run->slots.count : 0;
    pattern.has_until = !countable;
    pattern.until.wall = countable ? 0 : run->slots.items[run->slots.count - 1].time.wall;
    return pattern;
}

Piece piece_of_run(const Context *context, const Segment *segment, const Run *run)
{
    const Slot *first = &run->slots.items[0];
    const Occurrence *occurrence = &first->target->occurrence;
    int64_t shift = first->target->place.wall - occurrence->instance.wall;
    Piece piece;
    if (run->recurs) {
        Pattern pattern = pattern_with_end(segment, run, shift);
        piece = piece_of_series(context, segment->source, segment->event, first->time, &pattern, &run->clock);
    } else {
        Event event = *occurrence->event;
        event.timing = occurrence->timing;
        piece = piece_of_event(context, segment->source, &event);
        shift = event.timing.start.wall - occurrence->instance.wall;
    }
    piece.shift = shift;
    piece.range = segment->range;
    piece.open_ended = run->open;
    piece.native = run->recurs && run->shape.exact && !segment->range;

    for (const Slot *slot = first; run->recurs && slot < first + run->slots.count; slot++) {
        if (!slot->target)
            list_push(context->pool, &piece.appointment.deleted, slot->time);
        else
            add_trace(context, &piece, slot->time, slot->target);
        if (slot->target && slot->changed)
            add_exception(context, &piece, slot->time, slot->target->occurrence.event,
                          &slot->target->occurrence.timing);
    }
    return piece;
}

/* False if an override is off the rule, or would need checking against its neighbours. */
static bool copy_exceptions(const Context *context, const Appointment *source, const FitTarget *limits, Piece *piece)
{
    const Timing *series = &source->master.timing;
    LocalTime last = series->start;
    if (source->deleted.count)
        last.wall = MAX(last.wall, source->deleted.items[source->deleted.count - 1].wall);
    if (source->overrides.count)
        last.wall = MAX(last.wall, source->overrides.items[source->overrides.count - 1].instance.wall);

    RuleIterator *iterator = rule_iterate(context->pool, &piece->appointment.rules.items[0], series->start, last);
    for (LocalTime time; rule_next(iterator, &time);) {
        const Override *override = appointment_override(source, time);
        const Timing *timing = override ? &override->event.timing : NULL;
        if (override &&
            (override->and_future || (limits->uniform_all_day && timing->all_day != series->all_day) ||
             (limits->strict_order && !timing_coincides(timing, (Timing[]){appointment_timing(source, NULL, time)}))))
            return false;
        if (override)
            add_exception(context, piece, time, &override->event, timing);
        else if (appointment_is_deleted(source, time))
            list_push(context->pool, &piece->appointment.deleted, time);
    }
    return piece->appointment.overrides.count == source->overrides.count &&
           piece->appointment.overrides.count + piece->appointment.deleted.count <= FIT_MAX_EXCEPTIONS;
}

static bool plain_pattern(const Context *context, const Appointment *source, const FitTarget *limits, Pattern *pattern)
{
    enum { COUNTED_YEARS = 100 };
    const Timing *timing = &source->master.timing;
    if (source->rules.count != 1 || source->excluded_rules.count || source->added.count ||
        (timing->length.days && !timing->all_day) || (limits->strict_order && length_seconds(timing->length) > DAY))
        return false;
    const Rule *rule = &source->rules.items[0];
    LocalTime first;
    Occurrence any;
    if (!pattern_of_rule(context->pool, rule, timing->start, pattern) || !plan_limits_allow(limits, pattern) ||
        pattern->count > FIT_MAX_COUNT || (pattern_clamps(pattern, timing->start) && !limits->clamps_month_end) ||
        !rule_next(rule_iterate(context->pool, rule, timing->start, timing->start), &first) ||
        (appointment_is_deleted(source, first) &&
         !instances_next(instances_between(context->pool, source, first, LOCAL_MAX), &any)))
        return false;
    /* Some phones read only the date of Until, so it is the last start itself. */
    if (pattern->has_until && pattern->until.wall - first.wall < (int64_t)COUNTED_YEARS * YEAR)
        pattern->until = rule_last(context->pool, rule, first);
    return true;
}

bool piece_of_plain_series(const Context *context, const Appointment *source, const FitTarget *limits, Piece *piece)
{
    const Timing *timing = &source->master.timing;
    Pattern pattern;
    if (!plain_pattern(context, source, limits, &pattern))
        return false;
    Span span = {timing_start(timing), pattern.has_until ? (Instant){pattern.until.wall + DAY} : INSTANT_MAX};
    const Zone clock = {.rule = plan_clock(limits, timing->zone, span.start)};
    if (zone_to_local(&clock, span.start).wall != timing->start.wall ||
        (!timing->all_day && !zones_agree(timing->zone, &clock, span)))
        return false;
    *piece = piece_of_series(context, source, &source->master, timing->start, &pattern, &clock.rule);
    piece->native = true;
    piece->open_ended = !pattern.count && !pattern.has_until;
    return copy_exceptions(context, source, limits, piece);
}
