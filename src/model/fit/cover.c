/* Covers a subseries with runs. Each takes the pattern, and then the clock rule, that reach furthest within the limit
 * on exceptions. */
#include "model/fit/plan.h"

/* A move is harder on a phone, and on whoever reads the item, than a deletion. */
enum { COST_OF_DELETION = 1, COST_OF_MOVE = 2 };
/* A reader that expands a pattern only as far as it shows would miss an instance that is moved from much later. */
enum { MAX_DAYS_EARLIER = 31 };

/* The targets that a pattern's times have been given so far. */
typedef struct {
    Pool *pool;
    Shape shape;
    bool avoids_clamped;
    RuleIterator *iterator;
    SlotList slots; /* as many as have been looked at */
    size_t first;   /* the run starts here */
    size_t next;    /* the first that is not yet used or deleted */
    size_t covered;
    int cost;
} Alignment;

/* The start of a period that ends before `date`, and is in step with the shape's anchor. */
static LocalTime period_before(const Shape *shape, Date date)
{
    const Pattern *pattern = &shape->pattern;
    Date anchor = local_date(shape->anchor);
    if (calendar_has_own_months(pattern->calendar))
        return shape->anchor;
    if (pattern->type <= PATTERN_WEEKLY) {
        int step = pattern->interval * (pattern->type == PATTERN_WEEKLY ? 7 : 1);
        anchor.days -= (int32_t)(floor_div(anchor.days - date.days, step) + 2) * step;
    } else {
        int step = pattern->interval * (pattern->type >= PATTERN_YEARLY ? 12 : 1);
        Civil from = civil_of_date(anchor);
        Civil to = civil_of_date(date);
        int month = from.year * 12 + from.month - 1;
        month -= (int)(floor_div(month - (to.year * 12 + to.month - 1), step) + 2) * step;
        anchor = date_of((int)floor_div(month, 12), (int)floor_mod(month, 12) + 1, 1);
    }
    return date_at(anchor, local_clock(shape->anchor));
}

/* NULL past the year 9999. The pointer is good until the next call. */
static Slot *slot_at(Alignment *alignment, size_t index)
{
    const Pattern *pattern = &alignment->shape.pattern;
    for (LocalTime time; alignment->slots.count <= index;) {
        if (!rule_next(alignment->iterator, &time))
            return NULL;
        bool clamped = alignment->avoids_clamped && civil_of_local(time).day != pattern->day;
        if (time.wall >= LOCAL_MIN.wall)
            list_push(alignment->pool, &alignment->slots, (Slot){.time = time, .clamped = clamped});
    }
    return &alignment->slots.items[index];
}

static int32_t day_at(Alignment *alignment, size_t index)
{
    const Slot *slot = slot_at(alignment, index);
    return slot ? local_date(slot->time).days : INT32_MAX / 2;
}

static bool can_show(Alignment *alignment, size_t index, int32_t day)
{
    const Slot *slot = slot_at(alignment, index);
    return slot && !slot->clamped && local_date(slot->time).days - day <= MAX_DAYS_EARLIER;
}

/* Picks the slot on the target's day, or else a neighbour to move there: Exchange lets no instance pass another. */
static bool choose_slot(Alignment *alignment, int32_t day, int32_t next_target_day, size_t *chosen)
{
    size_t at = alignment->next;
    while (day_at(alignment, at + 1) <= day && at - alignment->next <= FIT_MAX_EXCEPTIONS + 2)
        at++;
    int32_t before = day_at(alignment, at);
    int32_t after = day_at(alignment, at + 1);
    *chosen = at;
    if (after <= day)
        return false;
    if (before >= day)
        return can_show(alignment, at, day) && (at == 0 || day_at(alignment, at - 1) < day);
    bool nearer_after = after - day < day - before && after != next_target_day;
    if ((nearer_after || !can_show(alignment, at, day)) && can_show(alignment, at + 1, day))
        ++*chosen;
    return can_show(alignment, *chosen, day);
}

static Alignment align(Pool *pool, const Segment *segment, const Shape *shape, const Target *const *targets,
                       size_t count)
{
    LocalTime start = period_before(shape, local_date(targets[0]->place));
    Rule rule = pattern_to_rule(pool, &shape->pattern, shape->anchor);
    Alignment alignment = {.pool = pool,
                           .shape = *shape,
                           .avoids_clamped =
                               !segment->limits->clamps_month_end && pattern_clamps(&shape->pattern, shape->anchor),
                           .iterator = rule_iterate(pool, &rule, start, LOCAL_MAX)};
    for (size_t exceptions = 0; alignment.covered < count; alignment.covered++) {
        const Target *target = targets[alignment.covered];
        int32_t next_day =
            alignment.covered + 1 < count ? local_date(targets[alignment.covered + 1]->place).days : INT32_MIN;
        size_t chosen;
        if (!choose_slot(&alignment, local_date(target->place).days, next_day, &chosen))
            break;
        if (alignment.covered == 0)
            alignment.first = alignment.next = chosen;
        Slot *slot = &alignment.slots.items[chosen];
        bool moved = slot->time.wall != target->place.wall;
        size_t deleted = chosen - alignment.next;
        exceptions += deleted + (moved || target->occurrence.overridden);
        if (exceptions > FIT_MAX_EXCEPTIONS)
            break;
        slot->target = target;
        alignment.next = chosen + 1;
        alignment.cost += (int)deleted * COST_OF_DELETION + moved * COST_OF_MOVE;
    }
    return alignment;
}

static Alignment best_alignment(Pool *pool, const Segment *segment, const Subseries *subseries, size_t first)
{
    size_t count = subseries->targets.count - first;
    ShapeList shapes = plan_shapes(pool, segment, subseries, first);
    Alignment best = {0};
    list_each (shape, &shapes) {
        Alignment tried = align(pool, segment, shape, subseries->targets.items + first, count);
        if (tried.covered > best.covered || (tried.covered == best.covered && tried.cost < best.cost))
            best = tried;
        if (best.covered == count && (best.shape.exact || best.cost == 0))
            break;
    }
    return best;
}

static bool shows_wrongly(const Segment *segment, const Zone *clock, const Slot *slot)
{
    const Target *target = slot->target;
    const Timing *usual = &segment->event->timing;
    if (target->occurrence.overridden)
        return true;
    if (usual->all_day)
        return slot->time.wall != target->place.wall;
    return zone_to_utc(clock, slot->time).utc != target->span.start.utc ||
           length_seconds(usual->length) != target->span.end.utc - target->span.start.utc;
}

typedef struct {
    ClockRule clock;
    size_t slots, covered, exceptions;
} Reach;

/* How far the slots can go under one clock rule. It marks those that need an exception. */
static Reach reach_under(const Segment *segment, SlotList slots, ClockRule clock)
{
    const Zone zone = {.rule = clock};
    Reach reach = {.clock = clock};
    /* A phone takes the time of day from the first start, so that must not fall into a gap. */
    LocalTime start = slots.items[0].time;
    if (zone_to_local(&zone, zone_to_utc(&zone, start)).wall != start.wall)
        return reach;
    size_t exceptions = 0;
    list_each (slot, &slots) {
        slot->changed = slot->target && shows_wrongly(segment, &zone, slot);
        exceptions += !slot->target || slot->changed;
        if (exceptions > FIT_MAX_EXCEPTIONS)
            break;
        if (slot->target)
            reach = (Reach){clock, (size_t)(slot - slots.items) + 1, reach.covered + 1, exceptions};
    }
    return reach;
}

static ClockRule clock_at(const Segment *segment, LocalTime time)
{
    const Zone *zone = segment->event->timing.zone;
    return plan_clock(segment->limits, zone, zone_to_utc(zone, time));
}

/* `goes_on`: the run would continue beyond its slots, where only the latest rule will do. */
static Reach best_reach(Pool *pool, const Segment *segment, SlotList slots, bool goes_on)
{
    enum { SAMPLE_EVERY = 120 * DAY };
    /* Dates do not depend on the clock. */
    if (segment->event->timing.all_day)
        return reach_under(segment, slots, clock_at(segment, slots.items[0].time));

    Reach best = reach_under(segment, slots, clock_at(segment, slots.items[slots.count - 1].time));
    if (best.slots == slots.count && (goes_on || best.exceptions == 0))
        return best;
    LIST(ClockRule) tried = {0};
    list_push(pool, &tried, best.clock);
    int64_t due = INT64_MIN;
    list_each (slot, &slots) {
        if (slot->time.wall < due)
            continue;
        due = slot->time.wall + SAMPLE_EVERY;
        ClockRule clock = clock_at(segment, slot->time);
        bool is_new = true;
        list_each (known, &tried)
            is_new &= !clock_rule_equal(known, &clock);
        if (!is_new)
            continue;
        list_push(pool, &tried, clock);
        Reach reach = reach_under(segment, slots, clock);
        if (reach.covered > best.covered || (reach.covered == best.covered && reach.exceptions < best.exceptions))
            best = reach;
    }
    return reach_under(segment, slots, best.clock);
}

Run plan_single_run(Pool *pool, const Target *target)
{
    Run run = {0};
    list_push(pool, &run.slots, (Slot){.time = target->place, .target = target});
    return run;
}

/* Lets a run go on as its subseries's rule does. What was deleted between its last target and the end of the listing
 * must stay so. */
static void open_end(const Segment *segment, const Subseries *subseries, Alignment *alignment, size_t exceptions,
                     Run *run)
{
    const Rule *rule = &subseries->rules.items[0];
    size_t count = run->slots.count;
    for (const Slot *slot;
         (slot = slot_at(alignment, alignment->next++)) && slot->time.wall <= segment->listed_until.wall;) {
        if (++exceptions > FIT_MAX_EXCEPTIONS) {
            run->slots.count = count;
            return;
        }
        list_push(segment->pool, &run->slots, *slot);
    }
    run->tail = rule;
}

/* Makes the run that starts at target `first`, and returns how many it covers. */
static size_t next_run(Pool *scratch, const Segment *segment, const Subseries *subseries, size_t first, Run *run)
{
    size_t remaining = subseries->targets.count - first;
    *run = plan_single_run(segment->pool, subseries->targets.items[first]);
    if (remaining == 1 && !subseries->open)
        return 1;
    Alignment alignment = best_alignment(scratch, segment, subseries, first);
    if (alignment.covered == 0)
        return 1;

    SlotList slots = {alignment.slots.items + alignment.first, alignment.next - alignment.first, 0};
    bool goes_on = subseries->open && subseries->complete && alignment.shape.exact && alignment.covered == remaining;
    Reach reach = best_reach(scratch, segment, slots, goes_on);
    goes_on &= reach.covered == remaining;
    if (reach.covered < 2 && !goes_on)
        return 1;

    slots.count = reach.slots;
    list_unshare(segment->pool, &slots);
    *run = (Run){.slots = slots, .recurs = true, .shape = alignment.shape, .clock = reach.clock};
    if (goes_on)
        open_end(segment, subseries, &alignment, reach.exceptions, run);
    return reach.covered;
}

bool plan_cover(const Segment *segment, const Subseries *subseries, size_t most, FitPlan *plan)
{
    g_autoptr(Pool) scratch = pool_new();
    *plan = (FitPlan){.cut_short = subseries->open};
    for (size_t first = 0; first < subseries->targets.count; pool_clear(scratch)) {
        if (plan->runs.count == most)
            return false;
        Run run;
        first += next_run(scratch, segment, subseries, first, &run);
        run.open = subseries->open && first == subseries->targets.count;
        plan->cut_short = subseries->open && !run.tail;
        list_push(segment->pool, &plan->runs, run);
    }
    return true;
}
