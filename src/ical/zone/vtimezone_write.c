#include "ical/zone/vtimezone.h"

#include "ical/syntax/value.h"

enum { SHORTEST_RUN = 3, LAST_WEEK_BIT = 0, LAST_WINDOW = 22 + 3 };

typedef struct {
    LocalTime onset; /* by the clock before it */
    int from, to;
    bool daylight;
    size_t run;
    bool written;
} Change;

/* Like changes in successive years. Bit n of `windows` says that each is the first such weekday from day n on. */
typedef struct {
    size_t last; /* its last change */
    size_t count;
    uint32_t windows;
} Run;

typedef struct {
    Pool *pool;
    Component *vtimezone;
    LIST(Change) changes;
    LIST(Run) runs;
} History;

static const char *format_onset(Pool *pool, LocalTime onset)
{
    return pool_strdup(pool, civil_compact(civil_of_local(onset), FORM_LOCAL).text);
}

static Component *add_observance(History *history, const Change *change, const char *rule)
{
    Pool *pool = history->pool;
    Component *observance = component_new(pool, change->daylight ? "DAYLIGHT" : "STANDARD");
    component_add(pool, observance, NULL, "DTSTART", format_onset(pool, change->onset));
    component_add(pool, observance, NULL, "TZOFFSETFROM", value_format_offset(pool, change->from));
    component_add(pool, observance, NULL, "TZOFFSETTO", value_format_offset(pool, change->to));
    if (rule)
        component_add(pool, observance, NULL, "RRULE", rule);
    component_insert(history->vtimezone, NULL, &observance->begin);
    return observance;
}

static const char *nth_weekday_rule(Pool *pool, int month, int week, Weekday weekday)
{
    return pool_printf(pool, "FREQ=YEARLY;BYMONTH=%d;BYDAY=%d%s", month, week == 5 ? -1 : week,
                       enum_to_name(weekday_keywords, (int)weekday));
}

/* A rule for the weekday among seven days of a month or, if `month` is 0, of the year. There is no day 0. */
static const char *window_rule(Pool *pool, int month, int first, bool from_end, Weekday weekday)
{
    TextList days = {0};
    for (int day = first; day < first + 7; day++)
        list_push(pool, &days, pool_printf(pool, "%d", from_end ? day + (day >= 0) : day - (day <= 0)));
    return pool_printf(pool, "FREQ=YEARLY;%s=%s;BYDAY=%s",
                       month ? pool_printf(pool, "BYMONTH=%d;BYMONTHDAY", month) : "BYYEARDAY", value_join(pool, &days),
                       enum_to_name(weekday_keywords, (int)weekday));
}

static const char *onset_rule(Pool *pool, const Onset *onset)
{
    enum { COMMON_YEAR = 2001 };
    int shift = (int)floor_div(onset->clock, DAY);
    if (shift == 0)
        return nth_weekday_rule(pool, onset->month, onset->week, onset->weekday);

    Weekday weekday = (Weekday)floor_mod((int)onset->weekday + shift, 7);
    bool is_last = onset->week == 5;
    int first = (is_last ? -7 : 7 * onset->week - 6) + shift;
    if (is_last ? shift < 0 : first >= 1 && first + 6 <= days_in_month(COMMON_YEAR, onset->month))
        return window_rule(pool, onset->month, first, is_last, weekday);

    /* The days reach into another month. Count them from the end of the year that is on their side of a leap day. */
    int day = date_of(COMMON_YEAR, onset->month, 1).days - date_of(COMMON_YEAR, 1, 1).days + first +
              (is_last ? days_in_month(COMMON_YEAR, onset->month) + 1 : 0);
    bool after_leap_day = onset->month + is_last > 2;
    return window_rule(pool, 0, after_leap_day ? day - 366 : day, after_leap_day, weekday);
}

static uint32_t windows_of(LocalTime onset)
{
    Civil civil = civil_of_local(onset);
    int length = days_in_month(civil.year, civil.month);
    uint32_t windows = civil.day > length - 7 ? 1U << LAST_WEEK_BIT : 0;
    for (int first = MAX(civil.day - 6, 1); first <= MIN(civil.day, LAST_WINDOW) && first + 6 <= length; first++)
        windows |= 1U << first;
    return windows;
}

static const char *run_rule(History *history, const Run *run)
{
    const Change *last = &history->changes.items[run->last];
    int month = civil_of_local(last->onset).month;
    Weekday weekday = date_weekday(local_date(last->onset));
    const char *rule = NULL;
    for (int week = 5; week >= 1 && !rule; week--)
        if (run->windows & 1U << (week == 5 ? LAST_WEEK_BIT : 7 * week - 6))
            rule = nth_weekday_rule(history->pool, month, week, weekday);
    if (!rule)
        rule = window_rule(history->pool, month, g_bit_nth_lsf(run->windows, -1), false, weekday);
    return pool_printf(history->pool, "%s;UNTIL=%s", rule,
                       instant_compact((Instant){last->onset.wall - last->from}).text);
}

static bool same_offsets(const Change *a, const Change *b)
{
    return a->from == b->from && a->to == b->to && a->daylight == b->daylight;
}

static bool comes_a_year_after(const Change *change, const Change *earlier)
{
    Civil now = civil_of_local(change->onset);
    Civil then = civil_of_local(earlier->onset);
    return same_offsets(change, earlier) && now.year == then.year + 1 && now.month == then.month &&
           (change->onset.wall - earlier->onset.wall) % WEEK == 0;
}

static void add_change(History *history, Change change)
{
    enum { MAX_IN_A_YEAR = 6 };
    size_t index = history->changes.count;
    uint32_t windows = windows_of(change.onset);
    change.run = history->runs.count;
    for (size_t i = index - MIN(index, MAX_IN_A_YEAR); i < index; i++) {
        const Change *earlier = &history->changes.items[i];
        const Run *run = &history->runs.items[earlier->run];
        if (run->last == i && run->windows & windows && comes_a_year_after(&change, earlier))
            change.run = earlier->run;
    }
    if (change.run == history->runs.count)
        list_push(history->pool, &history->runs, (Run){.windows = windows});
    Run *run = &history->runs.items[change.run];
    *run = (Run){index, run->count + 1, run->windows & windows};
    list_push(history->pool, &history->changes, change);
}

/* Writes the changes from `first` on: a rule for each run, and a list for the others that have the same offsets. */
static void write_history(History *history, size_t first)
{
    Change *changes = history->changes.items;
    for (size_t i = 0; i < first; i++)
        history->runs.items[changes[i].run].count--;
    for (size_t i = first; i < history->changes.count; i++) {
        if (changes[i].written)
            continue;
        const Run *run = &history->runs.items[changes[i].run];
        bool is_run = run->count >= SHORTEST_RUN;
        Component *observance = add_observance(history, &changes[i], is_run ? run_rule(history, run) : NULL);
        for (size_t later = i + 1; later < history->changes.count; later++) {
            Change *change = &changes[later];
            bool is_listed =
                !is_run && history->runs.items[change->run].count < SHORTEST_RUN && same_offsets(change, &changes[i]);
            /* Some readers take DTSTART for an onset only where there is no RDATE. */
            if (is_listed && !component_find(observance, "RDATE"))
                component_add(history->pool, observance, NULL, "RDATE", format_onset(history->pool, changes[i].onset));
            if (is_listed)
                component_add(history->pool, observance, NULL, "RDATE", format_onset(history->pool, change->onset));
            change->written |= is_listed || (is_run && change->run == changes[i].run);
        }
        /* Without a rule or a date it would be read as yearly (MS-OXCICAL table 9). */
        if (!is_run && changes[i].daylight && !component_find(observance, "RDATE"))
            component_add(history->pool, observance, NULL, "RDATE", format_onset(history->pool, changes[i].onset));
    }
}

/* The first change to write so that `earliest` is covered. Earlier ones are included where they cost no line. */
static size_t first_needed(const History *history, LocalTime earliest)
{
    const Change *changes = history->changes.items;
    size_t needed = 0;
    while (needed + 1 < history->changes.count && changes[needed + 1].onset.wall <= earliest.wall)
        needed++;
    size_t first = needed;
    while (first > 0 && history->runs.items[changes[first - 1].run].last >= needed &&
           history->runs.items[changes[first - 1].run].count >= SHORTEST_RUN)
        first--;
    return first;
}

/* How many of the zone's transitions come before its rule holds for good. */
static size_t count_irregular(const Zone *zone, const Zone *regular)
{
    const Transition *transitions = zone->transitions.items;
    size_t count = zone->transitions.count;
    for (Transition own, next; count > 0; count--) {
        const Transition *last = &transitions[count - 1];
        Instant before = {last->at.utc - 1};
        if (!zone_next_transition(regular, before, &own) || own.at.utc != last->at.utc || own.offset != last->offset ||
            zone_offset(regular, before) != zone_offset(zone, before) ||
            (count < zone->transitions.count &&
             (!zone_next_transition(regular, last->at, &next) || next.at.utc != last[1].at.utc)))
            break;
    }
    return count;
}

/* The next two changes by the rule, or none. */
static size_t regular_changes(const Zone *regular, Instant after, Change changes[2])
{
    for (int i = 0; i < 2; i++) {
        Transition next;
        if (!zone_next_transition(regular, after, &next))
            return 0;
        int from = zone_offset(regular, after);
        changes[i] =
            (Change){{next.at.utc + from}, from, next.offset, .daylight = next.offset == regular->rule.daylight};
        after = next.at;
    }
    return 2;
}

Component *vtimezone_new(Pool *pool, const Zone *zone, const char *tzid, LocalTime earliest)
{
    History history = {.pool = pool, .vtimezone = component_new(pool, "VTIMEZONE")};
    component_add(pool, history.vtimezone, NULL, "TZID", value_format_text(pool, tzid));
    int first_year = civil_of_local(earliest).year;
    earliest = date_at(date_of(first_year, 1, 1), 0);
    LocalTime origin = date_at(date_of(CLAMP(first_year - 1, 1, 1970), 1, 1), 0);

    const Zone *regular = zone_of_rule(pool, tzid, &zone->rule);
    const Transition *transitions = zone->transitions.items;
    size_t irregular = count_irregular(zone, regular);
    for (size_t i = 0; i < irregular; i++) {
        int from = i ? transitions[i - 1].offset : zone->first_offset;
        add_change(
            &history,
            (Change){{transitions[i].at.utc + from}, from, transitions[i].offset, .daylight = transitions[i].daylight});
    }
    Instant regular_from = irregular < zone->transitions.count ? (Instant){transitions[irregular].at.utc - 1}
                           : irregular                         ? transitions[irregular - 1].at
                                                               : (Instant){origin.wall};
    Change tail[2];
    size_t tail_count = regular_changes(regular, regular_from, tail);

    if (!tail_count || tail[0].onset.wall > earliest.wall) {
        if (!irregular || history.changes.items[0].onset.wall > earliest.wall) {
            int offset = zone_offset(zone, (Instant){earliest.wall});
            add_observance(&history, &(Change){.onset = origin, .from = offset, .to = offset}, NULL);
        }
        write_history(&history, first_needed(&history, earliest));
    }
    for (size_t i = 0; i < tail_count; i++)
        add_observance(&history, &tail[i],
                       onset_rule(pool, tail[i].daylight ? &zone->rule.to_daylight : &zone->rule.to_standard));
    return history.vtimezone;
}
