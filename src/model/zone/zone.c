#include "model/zone.h"

#include <stdlib.h>

/* No offset from UTC is larger, and no onset lies further from its day. */
enum { WIDEST_OFFSET = 26 * HOUR, WIDEST_ONSET = WEEK + WIDEST_OFFSET };
/* Weekdays and leap years repeat after 28 years, so yearly rules that agree for longer always do. */
static const int64_t RULE_CYCLE = 29LL * YEAR;

const Zone zone_utc = {.name = "UTC", .is_iana = true};

ClockRule clock_rule_fixed(int offset)
{
    return (ClockRule){.standard = offset, .daylight = offset};
}

static bool onset_equal(const Onset *a, const Onset *b)
{
    return a->month == b->month && a->week == b->week && a->weekday == b->weekday && a->clock == b->clock;
}

bool clock_rule_equal(const ClockRule *a, const ClockRule *b)
{
    return a->standard == b->standard && a->daylight == b->daylight && onset_equal(&a->to_standard, &b->to_standard) &&
           onset_equal(&a->to_daylight, &b->to_daylight);
}

LocalTime onset_in_year(const Onset *onset, int year)
{
    return date_at(date_of_nth_weekday(year, onset->month, onset->weekday, onset->week), onset->clock);
}

static bool has_changes(const ClockRule *rule)
{
    return rule->to_daylight.month && rule->to_standard.month && rule->standard != rule->daylight;
}

/* A rule's two changes in one year, in their order. */
static void changes_in_year(const ClockRule *rule, int year, Transition changes[2])
{
    Transition forward = {{onset_in_year(&rule->to_daylight, year).wall - rule->standard}, rule->daylight, true};
    Transition back = {{onset_in_year(&rule->to_standard, year).wall - rule->daylight}, rule->standard, false};
    bool northern = forward.at.utc <= back.at.utc;
    changes[0] = northern ? forward : back;
    changes[1] = northern ? back : forward;
}

static Transition last_change(const ClockRule *rule, Instant instant)
{
    for (int year = civil_of_instant((Instant){instant.utc + WIDEST_ONSET}).year;; year--) {
        Transition changes[2];
        changes_in_year(rule, year, changes);
        if (changes[0].at.utc <= instant.utc)
            return changes[changes[1].at.utc <= instant.utc];
    }
}

static Transition next_change(const ClockRule *rule, Instant instant)
{
    for (int year = civil_of_instant((Instant){instant.utc - WIDEST_ONSET}).year;; year++) {
        Transition changes[2];
        changes_in_year(rule, year, changes);
        if (changes[1].at.utc > instant.utc)
            return changes[changes[0].at.utc <= instant.utc];
    }
}

/* How many listed transitions lie at or before `instant`. */
static size_t transitions_until(const Zone *zone, Instant instant)
{
    size_t low = 0;
    size_t high = zone->transitions.count;
    if (high == 0 || zone->transitions.items[high - 1].at.utc <= instant.utc)
        return high;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (zone->transitions.items[middle].at.utc <= instant.utc)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int zone_offset(const Zone *zone, Instant instant)
{
    size_t passed = transitions_until(zone, instant);
    const Transition *listed = passed ? &zone->transitions.items[passed - 1] : NULL;
    if (passed < zone->transitions.count)
        return listed ? listed->offset : zone->first_offset;
    if (!has_changes(&zone->rule))
        return listed ? listed->offset : zone->rule.standard;
    Transition ruled = last_change(&zone->rule, instant);
    return listed && listed->at.utc >= ruled.at.utc ? listed->offset : ruled.offset;
}

static bool next_transition_from(const Zone *zone, Instant instant, int offset, Transition *next)
{
    for (size_t i = transitions_until(zone, instant); i < zone->transitions.count; i++) {
        *next = zone->transitions.items[i];
        if (next->offset != offset)
            return true;
        instant = next->at;
    }
    if (!has_changes(&zone->rule))
        return false;
    *next = next_change(&zone->rule, instant);
    if (next->offset == offset)
        *next = next_change(&zone->rule, next->at);
    return true;
}

bool zone_next_transition(const Zone *zone, Instant instant, Transition *next)
{
    return next_transition_from(zone, instant, zone_offset(zone, instant), next);
}

LocalTime zone_to_local(const Zone *zone, Instant instant)
{
    return (LocalTime){instant.utc + zone_offset(zone, instant)};
}

Instant zone_to_utc(const Zone *zone, LocalTime time)
{
    Transition current = {.at = {time.wall - WIDEST_OFFSET}};
    current.offset = zone_offset(zone, current.at);
    /* The old offset holds until the clock has passed both readings of the change. */
    Transition next;
    while (next_transition_from(zone, current.at, current.offset, &next) &&
           time.wall >= next.at.utc + MAX(current.offset, next.offset))
        current = next;
    return (Instant){time.wall - current.offset};
}

static int64_t listed_until(const Zone *zone)
{
    return zone->transitions.count ? zone->transitions.items[zone->transitions.count - 1].at.utc : INSTANT_MIN.utc;
}

bool zones_agree(const Zone *a, const Zone *b, Span span)
{
    int64_t ruled_from = MAX(span.start.utc, MAX(listed_until(a), listed_until(b)));
    int64_t end = MIN(span.end.utc, ruled_from + RULE_CYCLE);
    for (Instant at = span.start;;) {
        int offset = zone_offset(a, at);
        if (offset != zone_offset(b, at))
            return false;
        if (at.utc >= ruled_from && at.utc > span.start.utc && clock_rule_equal(&a->rule, &b->rule))
            return true;
        Transition next_a;
        Transition next_b;
        int64_t next = next_transition_from(a, at, offset, &next_a) ? next_a.at.utc : end;
        if (next_transition_from(b, at, offset, &next_b))
            next = MIN(next, next_b.at.utc);
        if (next >= end)
            return true;
        at.utc = next;
    }
}

static const char *name_offset(Pool *pool, int offset)
{
    return pool_printf(pool, "%c%02d%02d", offset < 0 ? '-' : '+', abs(offset) / HOUR, abs(offset) / MINUTE % 60);
}

static const char *name_onset(Pool *pool, const Onset *onset)
{
    return pool_printf(pool, "M%d.%d.%d-%02d%02d", onset->month, onset->week, (int)onset->weekday, onset->clock / HOUR,
                       onset->clock / MINUTE % 60);
}

const Zone *zone_of_rule(Pool *pool, const char *name, const ClockRule *rule)
{
    /* Rules that differ get names that differ, and none needs quotes as a TZID. */
    if (!name && has_changes(rule))
        name =
            pool_printf(pool, "UTC%s DST%s %s %s", name_offset(pool, rule->standard), name_offset(pool, rule->daylight),
                        name_onset(pool, &rule->to_daylight), name_onset(pool, &rule->to_standard));
    else if (!name)
        name = pool_printf(pool, "UTC%s", name_offset(pool, rule->standard));
    Zone *zone = pool_object(pool, Zone);
    *zone = (Zone){.name = name, .first_offset = rule->standard, .rule = *rule};
    return zone;
}
