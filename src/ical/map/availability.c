#include "ical/map/availability.h"

#include "ical/map/timing.h"
#include "model/pattern.h"

static bool has_any(const Component *component, const char *const *names)
{
    for (; *names; names++)
        if (component_find(component, *names))
            return true;
    return false;
}

static bool read_available(const Scope *scope, const Component *available, WorkingHours *hours)
{
    const Line *rule_line = component_find(available, "RRULE");
    StatedTiming times;
    Rule rule;
    Pattern pattern;
    if (!rule_line || has_any(available, (const char *[]){"RECURRENCE-ID", "RDATE", "EXDATE", NULL}) ||
        !timing_read(scope, available, NULL, &times) ||
        !rule_parse(scope->pool, scope->context->diag, rule_line->value, times.start.zone, &rule) ||
        !pattern_of_rule(scope->pool, &rule, times.start.time, &pattern))
        return false;

    const Timing *timing = &times.timing;
    int64_t end = local_clock(timing->start) + (int64_t)timing->length.days * DAY + timing->length.seconds;
    if (pattern.type > PATTERN_WEEKLY || pattern.interval != 1 || pattern.count || pattern.has_until || end > DAY)
        return false;
    *hours =
        (WorkingHours){pattern.type == PATTERN_DAILY ? EVERY_WEEKDAY : pattern.weekdays, local_clock(timing->start),
                       (int)end, timing->floating || timing->all_day ? NULL : timing->zone};
    return true;
}

bool availability_read(const Scope *scope, const Component *vavailability, WorkingHours *hours)
{
    /* What does not fit is no fault: it stays in the file as it is. */
    Context context = *scope->context;
    context.diag = &(Diagnostics){0};
    Scope quiet = *scope;
    quiet.context = &context;

    WorkingHours all = {0};
    component_each_named (line, vavailability, "BEGIN:AVAILABLE") {
        WorkingHours one;
        if (!read_available(&quiet, line->component, &one) ||
            (all.weekdays && (one.start != all.start || one.end != all.end || one.zone != all.zone)))
            return false;
        one.weekdays |= all.weekdays;
        all = one;
    }
    if (!all.weekdays || has_any(vavailability, (const char *[]){"DTEND", "DURATION", NULL}))
        return false;
    *hours = all;
    return true;
}

static Component *stamped_component(const Scope *scope, const char *name, const char *uid)
{
    Component *component = component_new(scope->pool, name);
    component_add(scope->pool, component, NULL, "UID", uid);
    component_add(scope->pool, component, NULL, "DTSTAMP",
                  pool_strdup(scope->pool, instant_compact(scope->context->now).text));
    return component;
}

Component *availability_new(const Scope *scope, const WorkingHours *hours)
{
    /* From the first working day of this year. */
    Date first = date_of(civil_of_instant(scope->context->now).year, 1, 1);
    while (!(hours->weekdays & 1U << date_weekday(first)))
        first.days++;
    const Zone *zone = hours->zone ? hours->zone : scope->context->user_zone;
    int seconds = hours->end - hours->start + (hours->end <= hours->start ? DAY : 0);
    Timing timing = {date_at(first, hours->start), {.seconds = seconds}, .zone = zone};
    Pattern pattern = {PATTERN_WEEKLY, 1, hours->weekdays, .week_start = MONDAY};
    Rule rule = pattern_to_rule(scope->pool, &pattern, timing.start);

    Component *available = stamped_component(scope, "AVAILABLE", "working-days@eascal");
    timing_update(scope, available, &(StatedTiming){0}, &timing);
    component_add(scope->pool, available, NULL, "RRULE", rule_format(scope->pool, &rule, zone, FORM_UTC));
    Component *vavailability = stamped_component(scope, "VAVAILABILITY", "working-hours@eascal");
    component_insert(vavailability, NULL, &available->begin);
    return vavailability;
}
