/* Lists a series, has each of its segments planned, and names the pieces. */
#include "model/fit/plan.h"

#include <string.h>

#include "base/bounds.h"

static const char UID_MARK[] = "-eascal-";

/* A series with a shorter past than this is quickly listed, and keeps it for every target. */
enum { LONG_PAST_YEARS = 20 };

/* A rule that ends within this many years of the horizon is listed whole. */

enum { NEAR_END_YEARS = 50, MAX_COUNTED = 30 * LIMIT_OCCURRENCES };

typedef struct {
    LIST(Target) targets;
    bool open; /* there are more */
} Listing;

Span fit_default_span(Instant now)
{
    Civil today = civil_of_instant(now);
    return (Span){INSTANT_MIN, instant_of((Civil){.year = today.year + 10, .month = today.month, .day = today.day})};
}

/* The rules with UNTIL in place of COUNT, so that they can be taken apart. */
static RuleList uncounted_rules(Pool *pool, const Appointment *source)
{
    RuleList rules = {0};
    list_each (written, &source->rules) {
        Rule *rule = list_push(pool, &rules, rule_in_series(pool, written, source));
        if (rule->count && rule->count <= MAX_COUNTED) {
            rule->until = rule_last(pool, rule, source->master.timing.start);
            rule->has_until = true;
        }
        rule->count = 0;
    }
    return rules;
}

/* The horizon, or as much later as it takes to have every exception before it. */
static LocalTime least_listing(const Appointment *source, Span exact)
{
    int64_t until = MAX(exact.end.utc + DAY, source->master.timing.start.wall + YEAR);
    if (source->deleted.count)
        until = MAX(until, source->deleted.items[source->deleted.count - 1].wall);
    if (source->added.count)
        until = MAX(until, source->added.items[source->added.count - 1].start.wall);
    list_each (override, &source->overrides)
        until = MAX(until, MAX(override->instance.wall, override->event.timing.start.wall));
    return (LocalTime){until};
}

/* Where the target's calendar starts, for a series that starts sooner and goes on beyond: birthdays without a year are
 * often put in the year 1. Otherwise LOCAL_MIN. */
static LocalTime first_listed(Pool *pool, const Appointment *source, const FitTarget *limits)
{
    if (!limits->first_year)
        return LOCAL_MIN;
    /* The first day may lie before it in UTC. */
    LocalTime first = date_at(date_of(limits->first_year, 1, 2), 0);
    Occurrence any;
    bool is_cut = source->master.timing.start.wall < first.wall &&
                  instances_next(instances_between(pool, source, first, LOCAL_MAX), &any);
    return is_cut ? first : LOCAL_MIN;
}

/* Lists the instances from `first` up to the one after `until`. False over the limit. */
static bool list_targets(Pool *pool, const Appointment *source, LocalTime first, LocalTime until, Listing *listing)
{
    InstanceIterator *iterator = instances_between(pool, source, first, LOCAL_MAX);
    const Override *range = appointment_range(source, first);
    bool passed = false;
    listing->targets.count = 0;
    for (Target target; (listing->open = instances_next(iterator, &target.occurrence)) && !passed;) {
        if (listing->targets.count == LIMIT_OCCURRENCES)
            return false;
        Occurrence *occurrence = &target.occurrence;
        const Override *override = occurrence->overridden ? appointment_override(source, occurrence->instance) : NULL;
        /* The override that starts a range is the first ordinary instance of its segment. */
        if (override && override->and_future) {
            range = override;
            occurrence->overridden = false;
        }
        target.place = occurrence->overridden ? appointment_timing(source, range, occurrence->instance).start
                                              : occurrence->timing.start;
        target.span = (Span){timing_start(&occurrence->timing), timing_end(&occurrence->timing)};
        list_push(pool, &listing->targets, target);
        passed = occurrence->instance.wall > until.wall;
    }
    return true;
}

static bool list_series(Pool *pool, const Appointment *source, const RuleList *rules, LocalTime first, Span exact,
                        Listing *listing)
{
    LocalTime least = least_listing(source, exact);
    bool ends_soon = true;
    list_each (rule, rules)
        ends_soon &= rule->has_until && rule->until.wall - least.wall < (int64_t)NEAR_END_YEARS * YEAR;
    return (ends_soon && list_targets(pool, source, first, LOCAL_MAX, listing)) ||
           list_targets(pool, source, first, least, listing);
}

static void warn_of_horizon(const Context *context, const Segment *segment, const FitPlan *plan)
{
    const Timing *timing = &segment->event->timing;
    Span beyond = {zone_to_utc(timing->zone, segment->listed_until), INSTANT_MAX};
    bool clock_differs = false;
    list_each (run, &plan->runs)
        clock_differs |=
            run->tail && !timing->all_day && !zones_agree(timing->zone, &(Zone){.rule = run->clock}, beyond);
    TimeText date = civil_iso(civil_of_local(segment->listed_until), FORM_DATE);
    Diagnostics *diag = appointment_focus(context, segment->source);
    if (plan->cut_short)
        diag_warn(diag, "no pattern follows its rule for ever, so it is listed up to %s (set --end to change)",
                  date.text);
    else if (clock_differs)
        diag_warn(
            diag,
            "the clock changes of %s follow no yearly rule, so its times are exact up to %s (set --end to change)",
            timing->zone->name, date.text);
}

static bool fit_by_listing(const Context *context, const Appointment *source, const FitTarget *limits, Span exact,
                           PieceList *pieces)
{
    g_autoptr(Pool) pool = pool_new();
    RuleList rules = uncounted_rules(pool, source);
    Listing listing = {0};
    LocalTime first = first_listed(pool, source, limits);
    if (first.wall != LOCAL_MIN.wall)
        diag_warn(appointment_focus(context, source), "its first occurrences are left out, as the format starts in %d",
                  limits->first_year);
    if (!list_series(pool, source, &rules, first, exact, &listing))
        return diag_error(appointment_focus(context, source),
                          "listing it takes more occurrences than the limit of %d (set --end to list fewer)",
                          LIMIT_OCCURRENCES);

    for (size_t next = 0; next < listing.targets.count;) {
        const Override *range = appointment_range(source, listing.targets.items[next].occurrence.instance);
        Segment segment = {.pool = pool, .source = source, .limits = limits, .range = range};
        segment.event = range ? &range->event : &source->master;
        Subseries subseries = {.rules = rules, .complete = source->excluded_rules.count == 0};
        for (; next < listing.targets.count; next++) {
            const Target *target = &listing.targets.items[next];
            if (!target->occurrence.overridden && target->occurrence.event != segment.event)
                break;
            list_push(pool, &subseries.targets, target);
            segment.listed_until = target->place;
        }
        subseries.open = listing.open && next == listing.targets.count;

        FitPlan plan;
        plan_subseries(&segment, &subseries, SIZE_MAX, &plan);
        list_each (run, &plan.runs)
            list_push(context->pool, pieces, piece_of_run(context, &segment, run))->whole_range =
                range && plan.runs.count == 1;
        warn_of_horizon(context, &segment, &plan);
    }
    return true;
}

/* Instances of a series that the user does not have. The first stays one, so that it can keep the UID. */
static void fit_lone_instances(const Context *context, const Appointment *source, PieceList *pieces)
{
    list_each (override, &source->overrides) {
        Piece *piece = list_push(context->pool, pieces, piece_of_event(context, source, &override->event));
        Appointment *lone = &piece->appointment;
        const Timing *series = &source->master.timing;
        LocalTime instance = lone->master.timing.start;
        if (pieces->count == 1 && series->all_day == lone->master.timing.all_day) {
            instance = series->all_day
                           ? override->instance
                           : zone_to_local(lone->master.timing.zone, zone_to_utc(series->zone, override->instance));
            lone->overrides_only = true;
            list_push(context->pool, &lone->overrides, (Override){instance, false, lone->master});
        }
        piece->shift = instance.wall - override->instance.wall;
    }
}

/* Makes the piece for what is left of an old series at `from`, if that fits as it stands. Its past does not where its
 * zone once had other rules. */
static bool piece_of_recent_part(const Context *context, const Appointment *source, const FitTarget *limits,
                                 Instant from, Piece *piece)
{
    const Timing *timing = &source->master.timing;
    if (!limits->drops_past || timing->all_day || source->rules.count != 1 ||
        timing->start.wall + (int64_t)LONG_PAST_YEARS * YEAR > from.utc)
        return false;
    Appointment recent = *source;
    recent.rules = uncounted_rules(context->pool, source);
    RuleIterator *iterator = rule_iterate(context->pool, recent.rules.items, timing->start, LOCAL_MAX);
    rule_skip_to(iterator, (LocalTime){from.utc - DAY - length_seconds(timing->length)});
    if (!rule_next(iterator, &recent.master.timing.start))
        return false;
    for (; recent.overrides.count && recent.overrides.items->instance.wall < recent.master.timing.start.wall;
         recent.overrides.items++, recent.overrides.count--)
        if (recent.overrides.items->and_future || timing_end(&recent.overrides.items->event.timing).utc > from.utc)
            return false;
    return piece_of_plain_series(context, &recent, limits, piece);
}

bool fit(const Context *context, const Appointment *appointment, const FitTarget *target, Span exact, PieceList *pieces)
{
    *pieces = (PieceList){0};
    Piece piece;
    bool lacks_past = false;
    if (appointment->overrides_only && target->lone_instances)
        list_push(context->pool, pieces, (Piece){.appointment = *appointment});
    else if (appointment->overrides_only)
        fit_lone_instances(context, appointment, pieces);
    else if (!appointment_recurs(appointment) && !appointment->overrides.count && !appointment->deleted.count &&
             !appointment->excluded_rules.count)
        list_push(context->pool, pieces, piece_of_event(context, appointment, &appointment->master));
    else if (first_listed(context->pool, appointment, target).wall == LOCAL_MIN.wall &&
             piece_of_plain_series(context, appointment, target, &piece))
        list_push(context->pool, pieces, piece);
    else if ((lacks_past = piece_of_recent_part(context, appointment, target, exact.start, &piece)))
        list_push(context->pool, pieces, piece);
    else if (!fit_by_listing(context, appointment, target, exact, pieces))
        return false;

    for (size_t i = 0; i < pieces->count; i++) {
        Piece *named = &pieces->items[i];
        named->source = appointment;
        named->index = i;
        named->siblings = pieces->count - 1 + lacks_past;
        named->appointment.uid =
            i ? pool_printf(context->pool, "%s%s%zu", appointment->uid, UID_MARK, i + 1) : appointment->uid;
    }
    return true;
}

LocalTime piece_source_instance(const Piece *piece, LocalTime instance)
{
    list_each (trace, &piece->traces)
        if (trace->piece.wall == instance.wall)
            return trace->source;
    return (LocalTime){instance.wall - piece->shift};
}

const char *piece_source_uid(Pool *pool, const char *uid)
{
    const char *mark = g_strrstr(uid, UID_MARK);
    if (!mark || !g_ascii_string_to_unsigned(mark + strlen(UID_MARK), 10, 2, G_MAXUINT64, NULL, NULL))
        return uid;
    return pool_memdup(pool, uid, (size_t)(mark - uid));
}
