#include "ical/zone/vtimezone.h"

#include "ical/syntax/value.h"
#include "model/rule.h"

enum {
    FIRST_WINDOWS_YEAR = 1601,
    LAST_LISTED_YEAR = 2200, /* for endless rules that are no pair of yearly onsets */
    WEEKDAY_CYCLE = 28,      /* years in which every date falls on every weekday */
    MAX_CHANGES = 4000,
};

typedef struct {
    LocalTime start;
    int from, to;
    bool daylight;
} Observance;

typedef struct {
    Observance observance;
    Rule rule;
} EndlessRule;

typedef struct {
    const Context *context;
    TransitionList changes;
    LIST(EndlessRule) endless;
    Observance earliest;
    Observance last_read[2]; /* standard and daylight */
} Definition;

static LocalTime new_year(int year)
{
    return date_at(date_of(year, 1, 1), 0);
}

static bool read_offset(Pool *pool, const Line *line, int *offset)
{
    return line && value_parse_offset(value_trim(pool, line->value), offset);
}

/* A date takes its clock from `like`. */
static TimeForm read_onset(Pool *pool, const char *value, LocalTime like, LocalTime *onset)
{
    Civil civil;
    value = value_trim(pool, value);
    TimeForm form = civil_parse(value, strcspn(value, "/"), &civil);
    if (form != FORM_INVALID)
        onset->wall = local_of(civil).wall + (form == FORM_DATE ? local_clock(like) : 0);
    return form;
}

static void add_change(Definition *definition, const Observance *observance, LocalTime onset)
{
    list_push(definition->context->pool, &definition->changes,
              (Transition){{onset.wall - observance->from}, observance->to, observance->daylight});
}

static void list_rule(Definition *definition, const Observance *observance, const Rule *rule, LocalTime last)
{
    if (definition->changes.count > MAX_CHANGES)
        return;
    RuleIterator *iterator = rule_iterate(definition->context->pool, rule, observance->start, last);
    for (LocalTime onset; definition->changes.count <= MAX_CHANGES && rule_next(iterator, &onset);)
        add_change(definition, observance, onset);
}

/* MS-OXCICAL tables 12 and 13. RFC 5545 would count the days through the whole year, which no zone does. */
static void supply_month(Pool *pool, const Observance *observance, Rule *rule)
{
    enum { MAX_IN_A_MONTH = 5 };
    const IntList *weekdays = &rule->by[BY_DAY];
    bool is_in_a_month =
        weekdays->count ? ABS(by_day_nth(weekdays->items[0])) <= MAX_IN_A_MONTH : rule->by[BY_MONTH_DAY].count > 0;
    if (rule->frequency == FREQ_YEARLY && is_in_a_month && !rule->by[BY_MONTH].count && !rule->by[BY_YEAR_DAY].count &&
        !rule->by[BY_WEEK_NUMBER].count)
        list_push(pool, &rule->by[BY_MONTH], civil_of_local(observance->start).month);
}

static void read_rule(Definition *definition, const Observance *observance, const Line *line)
{
    const Context *context = definition->context;
    Zone before = {.first_offset = observance->from, .rule = clock_rule_fixed(observance->from)};
    Diagnostics faults = {0};
    Rule rule;
    LocalTime last = new_year(LAST_LISTED_YEAR);
    if (!rule_parse(context->pool, &faults, value_trim(context->pool, line->value), &before, &rule)) {
        diag_warn(diag_at(context->diag, AT_LINE(line->number)), "a zone's RRULE was ignored: %s", faults.last_error);
        return;
    }
    supply_month(context->pool, observance, &rule);
    if (rule.frequency < FREQ_MONTHLY)
        diag_warn(diag_at(context->diag, AT_LINE(line->number)), "a zone's RRULE was ignored: it is not yearly");
    else if (rule.count || (rule.has_until && rule.until.wall < last.wall))
        list_rule(definition, observance, &rule, last);
    else
        list_push(context->pool, &definition->endless, (EndlessRule){*observance, rule});
}

/* The offsets of the other kind of observance, which stand in for missing ones the other way round. Each may
 * be NULL. */
typedef struct {
    const Line *from, *to;
} Counterpart;

static void read_observance(Definition *definition, const Component *component, Counterpart other)
{
    Pool *pool = definition->context->pool;
    Observance observance = {.start = new_year(FIRST_WINDOWS_YEAR), .daylight = component->name[0] == 'D'};
    const Line *start = component_find(component, "DTSTART");
    const Line *to = component_find(component, "TZOFFSETTO");
    if (!read_offset(pool, to ? to : other.from, &observance.to) ||
        (start && !read_onset(pool, start->value, observance.start, &observance.start))) {
        diag_warn(diag_at(definition->context->diag, AT_LINE(component->begin.number)),
                  "%s has no valid TZOFFSETTO or DTSTART, and was ignored", component->name);
        return;
    }
    if (!read_offset(pool, component_find(component, "TZOFFSETFROM"), &observance.from) &&
        !read_offset(pool, other.to, &observance.from))
        observance.from = observance.to;
    if (!definition->changes.count || observance.start.wall < definition->earliest.start.wall)
        definition->earliest = observance;
    definition->last_read[observance.daylight] = observance;

    add_change(definition, &observance, observance.start);
    component_each_named (line, component, "RRULE")
        read_rule(definition, &observance, line);
    component_each_named (line, component, "RDATE") {
        TextList values = value_split(pool, line->value);
        list_each (value, &values) {
            LocalTime onset;
            TimeForm form = read_onset(pool, *value, observance.start, &onset);
            if (form != FORM_INVALID)
                add_change(definition, &observance, (LocalTime){onset.wall + (form == FORM_UTC ? observance.from : 0)});
        }
    }
}

static bool onset_gives(const Onset *onset, int year, const LocalTime times[WEEKDAY_CYCLE])
{
    for (int i = 0; i < WEEKDAY_CYCLE; i++)
        if (onset_in_year(onset, year + i).wall != times[i].wall)
            return false;
    return true;
}

/* There are many ways to spell one onset, so it is found from the times that the rule gives. `before` is the offset
 * that it ends. */
static bool find_onset(Pool *pool, const EndlessRule *endless, int before, int year, Onset *onset)
{
    LocalTime times[WEEKDAY_CYCLE];
    RuleIterator *iterator =
        rule_iterate(pool, &endless->rule, endless->observance.start, new_year(year + WEEKDAY_CYCLE + 2));
    rule_skip_to(iterator, new_year(year));
    for (int i = 0; i < WEEKDAY_CYCLE; i++) {
        if (!rule_next(iterator, &times[i]))
            return false;
        times[i].wall += before - endless->observance.from;
    }
    /* The onset may lie some days from the weekday that it is counted by: try 0, 1, -1, 2 and so on. */
    for (int attempt = 0; attempt <= 12; attempt++) {
        int shift = attempt % 2 ? (attempt + 1) / 2 : -attempt / 2;
        Date date = {local_date(times[0]).days - shift};
        Civil civil = civil_of_date(date);
        for (int week = 1; week <= 5; week++) {
            *onset = (Onset){civil.month, week, date_weekday(date), local_clock(times[0]) + shift * DAY};
            if (onset_gives(onset, civil.year, times))
                return true;
        }
    }
    return false;
}

static bool find_clock_rule(const Definition *definition, int year, ClockRule *rule)
{
    if (definition->endless.count != 2)
        return false;
    const EndlessRule *pair = definition->endless.items;
    const Observance *first = &pair[0].observance;
    const Observance *second = &pair[1].observance;
    bool first_is_daylight = first->daylight != second->daylight ? first->daylight : first->to > second->to;
    const EndlessRule *summer = &pair[!first_is_daylight];
    const EndlessRule *winter = &pair[first_is_daylight];
    *rule = clock_rule_fixed(winter->observance.to);
    rule->daylight = summer->observance.to;
    Pool *pool = definition->context->pool;
    return rule->daylight == rule->standard || (find_onset(pool, winter, rule->daylight, year, &rule->to_standard) &&
                                                find_onset(pool, summer, rule->standard, year, &rule->to_daylight));
}

static int compare_changes(const void *a, const void *b)
{
    int64_t first = ((const Transition *)a)->at.utc;
    int64_t second = ((const Transition *)b)->at.utc;
    return (first > second) - (first < second);
}

/* Keeps the changes that change the offset; of several at one instant, the last. */
static void list_transitions(Pool *pool, Definition *definition, Zone *zone)
{
    TransitionList *changes = &definition->changes;
    list_sort(changes, compare_changes);
    int offset = zone->first_offset;
    for (size_t i = 0; i < changes->count; i++) {
        const Transition *change = &changes->items[i];
        if (change->offset != offset && (i + 1 == changes->count || change[1].at.utc != change->at.utc))
            offset = list_push(pool, &zone->transitions, *change)->offset;
    }
    if (!zone->rule.to_daylight.month)
        zone->rule = clock_rule_fixed(offset);
}

static void read_observances(Definition *definition, const Component *vtimezone)
{
    static const char *const kinds[] = {"BEGIN:DAYLIGHT", "BEGIN:STANDARD"};
    for (int kind = 0; kind < 2; kind++) {
        const Line *other = component_find(vtimezone, kinds[!kind]);
        Counterpart offsets = {0};
        if (other)
            offsets = (Counterpart){component_find(other->component, "TZOFFSETFROM"),
                                    component_find(other->component, "TZOFFSETTO")};
        component_each_named (line, vtimezone, kinds[kind])
            read_observance(definition, line->component, offsets);
    }
}

/* Nothing but the two clock changes of one year. */
static bool is_bare_pair(const Definition *definition)
{
    const Observance *winter = &definition->last_read[false];
    const Observance *summer = &definition->last_read[true];
    const Transition *changes = definition->changes.items;
    return definition->changes.count == 2 && !definition->endless.count && changes[0].daylight != changes[1].daylight &&
           winter->to != summer->to && ABS(winter->start.wall - summer->start.wall) < 366 * DAY &&
           civil_of_local(winter->start).month != civil_of_local(summer->start).month;
}

/* MS-OXCICAL table 9: on the same weekday of the same week of the month. */
static void repeat_yearly(Definition *definition, const Observance *observance)
{
    Pool *pool = definition->context->pool;
    Civil civil = civil_of_local(observance->start);
    int week = civil.day + 7 > days_in_month(civil.year, civil.month) ? -1 : (civil.day + 6) / 7;
    Rule rule = {FREQ_YEARLY, .interval = 1, .week_start = MONDAY};
    list_push(pool, &rule.by[BY_MONTH], civil.month);
    list_push(pool, &rule.by[BY_DAY], by_day(week, date_weekday(local_date(observance->start))));
    list_push(pool, &definition->endless, (EndlessRule){*observance, rule});
}

const Zone *vtimezone_read(const Context *context, const Component *vtimezone, const char *name)
{
    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, scratch);
    Definition definition = {.context = &inner};
    read_observances(&definition, vtimezone);
    if (!definition.changes.count)
        return NULL;
    if (is_bare_pair(&definition)) {
        diag_warn(diag_at(context->diag, AT_LINE(vtimezone->begin.number)),
                  "VTIMEZONE \"%s\" has no RRULE; its two clock changes repeat every year, as in Outlook", name);
        repeat_yearly(&definition, &definition.last_read[false]);
        repeat_yearly(&definition, &definition.last_read[true]);
    }

    list_sort(&definition.changes, compare_changes);
    int last_year = civil_of_instant(definition.changes.items[definition.changes.count - 1].at).year;

    Zone *zone = pool_object(context->pool, Zone);
    *zone = (Zone){.name = pool_strdup(context->pool, name), .first_offset = definition.earliest.from};
    bool has_rule = find_clock_rule(&definition, last_year + 1, &zone->rule);
    if (has_rule && last_year <= FIRST_WINDOWS_YEAR) /* Outlook's way to say "always" */
        return zone_of_rule(context->pool, zone->name, &zone->rule);
    if (!has_rule)
        zone->rule = (ClockRule){0};

    LocalTime last = new_year(has_rule ? last_year + 2 : LAST_LISTED_YEAR);
    list_each (endless, &definition.endless)
        list_rule(&definition, &endless->observance, &endless->rule, last);
    if (definition.changes.count > MAX_CHANGES) {
        diag_warn(diag_at(context->diag, AT_LINE(vtimezone->begin.number)),
                  "VTIMEZONE \"%s\" has more clock changes than the limit of %d", name, MAX_CHANGES);
        return NULL;
    }
    list_transitions(context->pool, &definition, zone);
    return zone;
}
