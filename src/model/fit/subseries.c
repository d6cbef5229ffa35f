/* Splits what one item cannot hold into parts that run side by side, and keeps the way that needs the fewest items. */
#include "model/fit/plan.h"

typedef LIST(Subseries) SubseriesList;

static void append_plan(Pool *pool, FitPlan *plan, const FitPlan *more)
{
    list_each (run, &more->runs)
        list_push(pool, &plan->runs, *run);
    plan->cut_short |= more->cut_short;
}

/* Whether two targets, as they would be without overrides, cannot follow each other in one item. */
static bool collide(const Segment *segment, const Target *earlier, const Target *later)
{
    const Timing *timing = earlier->occurrence.overridden ? &segment->event->timing : &earlier->occurrence.timing;
    return local_date(earlier->place).days == local_date(later->place).days ||
           (segment->limits->strict_order && earlier->place.wall + length_seconds(timing->length) > later->place.wall);
}

static bool has_collisions(const Segment *segment, const Subseries *subseries)
{
    for (size_t i = 1; i < subseries->targets.count; i++)
        if (collide(segment, subseries->targets.items[i - 1], subseries->targets.items[i]))
            return true;
    return false;
}

/* As shown, overrides and all. Either may be NULL. */
static bool in_order(const Segment *segment, const Target *earlier, const Target *later)
{
    if (!earlier || !later)
        return true;
    const Zone *zone = segment->event->timing.zone;
    return earlier->span.end.utc <= later->span.start.utc &&
           local_date(zone_to_local(zone, earlier->span.start)).days <
               local_date(zone_to_local(zone, later->span.start)).days;
}

/* Takes out the overrides that cannot be exceptions, as single items. */
static Subseries without_misfits(const Segment *segment, const Subseries *subseries, FitPlan *singles)
{
    const TargetList *targets = &subseries->targets;
    Subseries kept = *subseries;
    kept.targets = (TargetList){0};
    size_t plain = 0; /* the next target without an override */
    for (size_t i = 0; i < targets->count; i++) {
        const Target *target = targets->items[i];
        while (plain < targets->count && (plain <= i || targets->items[plain]->occurrence.overridden))
            plain++;
        const Target *previous = kept.targets.count ? kept.targets.items[kept.targets.count - 1] : NULL;
        const Target *next = plain < targets->count ? targets->items[plain] : NULL;
        bool other_kind = target->occurrence.timing.all_day != segment->event->timing.all_day;
        if ((segment->limits->uniform_all_day && other_kind) ||
            (segment->limits->strict_order && target->occurrence.overridden &&
             !(in_order(segment, previous, target) && in_order(segment, target, next))))
            list_push(segment->pool, &singles->runs, plan_single_run(segment->pool, target));
        else
            list_push(segment->pool, &kept.targets, target);
    }
    return kept;
}

/* Runs one after the other: at most `most_series` of them, and at most `most` with the single items. */
static bool plan_in_sequence(const Segment *segment, const Subseries *subseries, size_t most_series, size_t most,
                             FitPlan *plan)
{
    FitPlan singles = {0};
    Subseries kept = without_misfits(segment, subseries, &singles);
    if (singles.runs.count > most || !plan_cover(segment, &kept, MIN(most_series, most - singles.runs.count), plan))
        return false;
    append_plan(segment->pool, plan, &singles);
    return true;
}

static Subseries lane_of_rule(const Segment *segment, const Subseries *parent, const Rule *rule)
{
    bool ended = rule->has_until && parent->targets.count &&
                 rule->until.wall <= parent->targets.items[parent->targets.count - 1]->occurrence.instance.wall;
    Subseries subseries = {.open = parent->open && !ended, .complete = parent->complete};
    list_push(segment->pool, &subseries.rules, *rule);
    return subseries;
}

/* A subseries for each rule with the targets that no earlier one gives, and one for those that none gives. */
static SubseriesList split_by_rules(const Segment *segment, const Subseries *subseries, const RuleList *rules)
{
    const TargetList *targets = &subseries->targets;
    bool *taken = pool_array(segment->pool, bool, targets->count);
    SubseriesList parts = {0};
    list_each (rule, rules) {
        Subseries part = lane_of_rule(segment, subseries, rule);
        RuleIterator *iterator = rule_iterate(segment->pool, rule, segment->source->master.timing.start,
                                              targets->items[targets->count - 1]->occurrence.instance);
        rule_skip_to(iterator, targets->items[0]->occurrence.instance);
        size_t i = 0;
        for (LocalTime time; rule_next(iterator, &time);) {
            while (i + 1 < targets->count && targets->items[i]->occurrence.instance.wall < time.wall)
                i++;
            if (targets->items[i]->occurrence.instance.wall != time.wall)
                continue;
            if (taken[i])
                part.complete = false;
            else
                list_push(segment->pool, &part.targets, targets->items[i]);
            taken[i] = true;
        }
        if (part.targets.count || (part.open && part.complete))
            list_push(segment->pool, &parts, part);
    }

    Subseries rest = {0};
    for (size_t i = 0; i < targets->count; i++)
        if (!taken[i])
            list_push(segment->pool, &rest.targets, targets->items[i]);
    if (rest.targets.count)
        list_push(segment->pool, &parts, rest);
    return parts;
}

static void set_only(Pool *pool, Rule *rule, ByPart part, int value)
{
    rule->by[part] = (IntList){0};
    list_push(pool, &rule->by[part], value);
}

static Rule rule_at_clock(Pool *pool, const Rule *whole, int clock)
{
    Rule rule = *whole;
    set_only(pool, &rule, BY_HOUR, clock / HOUR);
    set_only(pool, &rule, BY_MINUTE, clock / MINUTE % 60);
    set_only(pool, &rule, BY_SECOND, clock % 60);
    int in_a_day = rule_periods_in_a_day(whole);
    if (in_a_day && in_a_day % rule.interval == 0) {
        rule.frequency = FREQ_DAILY;
        rule.interval = 1;
    }
    return rule;
}

static int compare_clocks(const void *a, const void *b)
{
    return local_clock((*(const Target *const *)a)->occurrence.instance) -
           local_clock((*(const Target *const *)b)->occurrence.instance);
}

static SubseriesList split_by_time_of_day(const Segment *segment, const Subseries *subseries)
{
    const Rule *whole = &subseries->rules.items[0];
    TargetList sorted = subseries->targets;
    list_unshare(segment->pool, &sorted);
    list_sort(&sorted, compare_clocks);
    SubseriesList parts = {0};
    list_each (target, &sorted) {
        if (target == sorted.items || compare_clocks(target - 1, target)) {
            Rule rule = rule_at_clock(segment->pool, whole, local_clock((*target)->occurrence.instance));
            Subseries *part = list_push(segment->pool, &parts, lane_of_rule(segment, subseries, &rule));
            /* BYSETPOS picks from all times together. */
            if (whole->by[BY_SET_POSITION].count)
                part->rules.count = 0;
        }
        list_push(segment->pool, &parts.items[parts.count - 1].targets, *target);
    }
    return parts;
}

/* A rule for each value of the first part that has several. */
static RuleList rules_by_value(Pool *pool, const Rule *rule)
{
    static const ByPart parts[] = {BY_SET_POSITION, BY_MONTH_DAY, BY_YEAR_DAY, BY_WEEK_NUMBER, BY_DAY, BY_MONTH};
    RuleList rules = {0};
    size_t usable = rule->by[BY_SET_POSITION].count ? 1 : G_N_ELEMENTS(parts);
    for (size_t i = 0; i < usable && rules.count == 0; i++) {
        const IntList *values = &rule->by[parts[i]];
        for (size_t value = 0; value < values->count && values->count > 1; value++)
            set_only(pool, list_push(pool, &rules, *rule), parts[i], values->items[value]);
    }
    return rules;
}

/* Fewer than two parts if the rules cannot be taken apart any further. */
static SubseriesList split_along_rules(const Segment *segment, const Subseries *subseries)
{
    if (subseries->rules.count == 0)
        return (SubseriesList){0};
    SubseriesList parts = split_by_rules(segment, subseries, &subseries->rules);
    if (parts.count != 1 || parts.items[0].rules.count == 0)
        return parts;
    const Subseries ruled = parts.items[0];
    parts = split_by_time_of_day(segment, &ruled);
    if (parts.count > 1)
        return parts;
    RuleList rules = rules_by_value(segment->pool, &ruled.rules.items[0]);
    return rules.count ? split_by_rules(segment, &ruled, &rules) : (SubseriesList){0};
}

/* Deals the targets out like cards, opening a subseries when the one that has waited longest is not free. */
static SubseriesList interleave(const Segment *segment, const Subseries *subseries)
{
    SubseriesList parts = {0};
    LIST(size_t) waiting = {0};
    size_t longest = 0;
    list_each (target, &subseries->targets) {
        const TargetList *earlier = parts.count ? &parts.items[waiting.items[longest]].targets : NULL;
        size_t chosen = parts.count;
        if (earlier && !collide(segment, earlier->items[earlier->count - 1], *target))
            chosen = waiting.items[longest++];
        else
            list_push(segment->pool, &parts, (Subseries){.open = subseries->open});
        list_push(segment->pool, &parts.items[chosen].targets, *target);
        list_push(segment->pool, &waiting, chosen);
    }
    return parts;
}

static bool plan_lanes(const Segment *segment, SubseriesList parts, size_t most, FitPlan *plan)
{
    *plan = (FitPlan){0};
    for (size_t i = 0; i < parts.count; i++) {
        FitPlan part;
        if (!plan_subseries(segment, &parts.items[i], most - plan->runs.count, &part))
            return false;
        append_plan(segment->pool, plan, &part);
    }
    return true;
}

/* Whether its patterns merely carry a list of dates: more than a few of those are on other days. */
static bool is_contrived(const FitPlan *plan)
{
    size_t targets = 0;
    size_t moved = 0;
    list_each (run, &plan->runs) {
        list_each (slot, &run->slots) {
            targets += slot->target != NULL;
            moved += slot->target && local_date(slot->time).days != local_date(slot->target->place).days;
        }
    }
    return moved > MAX(2, targets / 10);
}

bool plan_subseries(const Segment *segment, const Subseries *subseries, size_t most, FitPlan *plan)
{
    bool collides = has_collisions(segment, subseries);
    FitPlan whole;
    bool has_whole = !collides && plan_in_sequence(segment, subseries, 1, most, &whole);
    if (has_whole && !is_contrived(&whole)) {
        *plan = whole;
        return true;
    }

    /* Pieces that follow the rules say what the event means and need no horizon, so they win unless they are more. */
    SubseriesList parts = most > 1 ? split_along_rules(segment, subseries) : (SubseriesList){0};
    bool has_split = parts.count > 1 && plan_lanes(segment, parts, most, plan);
    if (has_split)
        most = plan->runs.count - 1;
    if (!has_whole && most > 1)
        has_whole = collides ? plan_lanes(segment, interleave(segment, subseries), most, &whole)
                             : plan_in_sequence(segment, subseries, most, most, &whole);
    if (has_whole && !(has_split && is_contrived(&whole)))
        *plan = whole;
    return has_whole || has_split;
}
