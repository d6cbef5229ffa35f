#include "ical/map/instances.h"

#include <stdlib.h>

#include "base/text.h"
#include "ical/map/timing.h"
#include "ical/syntax/value.h"

/* The time by the clock of the series. A date takes the series' time of day. */
static LocalTime series_time(const InstanceScope *series, const IcalDateTime *date_time)
{
    const IcalDateTime *start = &series->start;
    bool has_zone = date_time->tzid || date_time->form == FORM_UTC;
    LocalTime time = date_time->time;
    if (has_zone && start->form != FORM_DATE && date_time->zone != start->zone)
        time = zone_to_local(start->zone, date_time_instant(date_time));
    if (date_time->form == FORM_DATE || series->appointment->master.timing.all_day)
        return date_at(local_date(time), local_clock(start->time));
    return time;
}

/* The first time that the one rule gives from `first` to the end of that day, or LOCAL_MAX. COUNT is left out of
 * account, as it would have every search start at the beginning, and an instance past the end does no harm. */
static LocalTime next_on_day(const InstanceScope *series, LocalTime first)
{
    g_autoptr(Pool) scratch = pool_new();
    Rule rule = series->appointment->rules.items[0];
    rule.count = 0;
    RuleIterator *iterator = rule_iterate(scratch, &rule, series->start.time, date_at(local_date(first), DAY - 1));
    rule_skip_to(iterator, first);
    LocalTime next;
    return rule_next(iterator, &next) ? next : LOCAL_MAX;
}

static bool is_on_rule(const InstanceScope *series, LocalTime time)
{
    return next_on_day(series, time).wall == time.wall;
}

static bool has_own_clock(const Rule *rule)
{
    return rule->frequency < FREQ_DAILY || rule->by[BY_HOUR].count || rule->by[BY_MINUTE].count;
}

LocalTime instances_resolve(const Scope *scope, const InstanceScope *series, const IcalDateTime *date_time)
{
    LocalTime time = series_time(series, date_time);
    if (series->appointment->rules.count != 1)
        return time;
    if (series->appointment->master.timing.all_day) {
        /* Midnight east of Greenwich, written in UTC, falls on the day before. */
        bool may_be_eve =
            date_time->form == FORM_UTC && series->start.form == FORM_DATE && local_clock(date_time->time) >= 10 * HOUR;
        LocalTime next_day = {time.wall + DAY};
        return may_be_eve && !is_on_rule(series, time) && is_on_rule(series, next_day) ? next_day : time;
    }
    /* For Outlook any time names the instance of its day (MS-STANOICAL 2.2.88, 2.2.92), and it writes such times. */
    bool names_day = date_time->form == FORM_DATE
                         ? has_own_clock(series->appointment->rules.items)
                         : scope->section->by_microsoft && local_clock(time) != local_clock(series->start.time);
    if (!names_day || is_on_rule(series, time))
        return time;
    LocalTime first = next_on_day(series, date_at(local_date(time), 0));
    return first.wall < LOCAL_MAX.wall ? first : time;
}

static bool parse_period_end(const Scope *scope, const Line *line, const IcalDateTime *start, const char *value,
                             Length *length)
{
    Duration duration;
    IcalDateTime end;
    if (value_parse_duration(value_trim(scope->pool, value), &duration) && !duration.negative)
        *length = duration.length;
    else if (date_time_parse(scope, line, value, &end))
        *length = timing_length_between(start, &end);
    else
        return false;
    return length->seconds >= 0;
}

/* An EXDATE is read as an added date too: it has just no length. */
static bool parse_date(const Scope *scope, const InstanceScope *series, const Line *line, const char *value,
                       AddedDate *date)
{
    const char *slash = strchr(value, '/');
    IcalDateTime date_time;
    if (!date_time_parse(scope, line, slash ? pool_memdup(scope->pool, value, (size_t)(slash - value)) : value,
                         &date_time))
        return false;
    if (!line_is(line, "RDATE")) {
        *date = (AddedDate){.start = instances_resolve(scope, series, &date_time)};
        return true;
    }
    *date = (AddedDate){.start = series_time(series, &date_time), .has_length = slash};
    if (slash && !parse_period_end(scope, line, &date_time, slash + 1, &date->length))
        return false;
    if (slash && series->appointment->master.timing.all_day)
        date->length = (Length){.days = MAX(date->length.days + (int32_t)((date->length.seconds + DAY / 2) / DAY), 1)};
    return true;
}

static bool is_exdate(const Line *line)
{
    return line_is(line, "EXDATE") || line_is(line, "X-MICROSOFT-EXDATE");
}

static bool is_rdate(const Line *line)
{
    return line_is(line, "RDATE");
}

/* vCalendar 1.0 separates them by semicolons. */
static TextList values_of(Pool *pool, const Line *line)
{
    return value_split(pool, g_strdelimit(pool_strdup(pool, line->value), ";", ','));
}

/* What the values of a line depend on. They may be thousands, and each would search all of its parameters. */
static Line in_brief(Pool *pool, const Line *line)
{
    enum { LONGEST_TZID = 1000 };
    const char *tzid = line_parameter(pool, line, "TZID");
    Line brief = {.name = line->name, .number = line->number};
    line_set_parameter(pool, &brief, "TZID", tzid ? pool_memdup(pool, tzid, text_cut(tzid, LONGEST_TZID)) : NULL);
    return brief;
}

void instances_read(const Scope *scope, const Component *vevent, const InstanceScope *series, Appointment *appointment)
{
    component_each (line, vevent) {
        if (!is_exdate(line) && !is_rdate(line))
            continue;
        Line brief = in_brief(scope->pool, line);
        TextList values = values_of(scope->pool, line);
        list_each (value, &values) {
            AddedDate date;
            if (!*value_trim(scope->pool, *value))
                continue;
            if (!parse_date(scope, series, &brief, *value, &date))
                diag_warn(scope_at(scope, line), "%s \"%.*s\" is not valid, and was ignored", line->name,
                          (int)text_cut(*value, 40), *value);
            else if (is_rdate(line))
                list_push(scope->pool, &appointment->added, date);
            else
                list_push(scope->pool, &appointment->deleted, date.start);
        }
    }
}

static int compare_starts(const void *a, const void *b)
{
    int64_t first = ((const AddedDate *)a)->start.wall;
    int64_t second = ((const AddedDate *)b)->start.wall;
    return (first > second) - (first < second);
}

static bool same_length(const AddedDate *a, const AddedDate *b)
{
    return a->has_length == b->has_length &&
           (!a->has_length || (a->length.days == b->length.days && a->length.seconds == b->length.seconds));
}

/* The dates that the lines of one property should give. */
typedef struct {
    const char *name; /* for new lines */
    bool (*owns)(const Line *line);
    const AddedDate *dates; /* ascending */
    size_t count;
} WantedDates;

/* Takes the values that are not wanted off a line, and marks the dates of the others. */
static void prune_line(const Scope *scope, const InstanceScope *series, const WantedDates *wanted, Line *line,
                       bool *present)
{
    TextList values = values_of(scope->pool, line);
    TextList kept = {0};
    Line brief = in_brief(scope->pool, line);
    list_each (value, &values) {
        AddedDate date;
        if (parse_date(scope, series, &brief, *value, &date)) {
            const AddedDate *found =
                wanted->count ? bsearch(&date, wanted->dates, wanted->count, sizeof date, compare_starts) : NULL;
            if (!found || (!same_length(found, &date) && !present[found - wanted->dates]))
                continue;
            present[found - wanted->dates] = true;
        }
        list_push(scope->pool, &kept, *value);
    }
    line->removed = !kept.count;
    line_set_value(line, value_join(scope->pool, &kept));
}

static void set_date(const Scope *scope, const InstanceScope *series, Line *line, const AddedDate *date)
{
    IcalDateTime date_time = date_time_like(&series->start, date->start);
    if (date->has_length && date_time.form == FORM_DATE)
        date_time.form = FORM_LOCAL;
    if (line_is(line, "X-MICROSOFT-EXDATE")) { /* MS-OXCICAL 2.2.1.20.39.1 */
        date_time.form = date_time.form == FORM_DATE ? FORM_LOCAL : date_time.form;
        line_set_parameter(scope->pool, line, "VALUE", "DATE-TIME");
    }
    line_set_date_time(scope, line, &date_time);
    if (date->has_length) {
        line_set_parameter(scope->pool, line, "VALUE", "PERIOD");
        line_set_value(
            line, pool_printf(scope->pool, "%s/%s", line->value, value_format_duration(scope->pool, date->length)));
    }
}

/* Each new date has a line of its own, since libical stops at the 500th value of a line. */
static void update_dates(const Scope *scope, Component *vevent, const InstanceScope *series, const WantedDates *wanted,
                         bool reformed)
{
    bool *present = pool_array(scope->pool, bool, wanted->count);
    Line *last = NULL;
    component_each (line, vevent) {
        if (!wanted->owns(line))
            continue;
        last = line;
        if (reformed)
            line->removed = true;
        else
            prune_line(scope, series, wanted, line, present);
    }
    for (size_t i = 0; i < wanted->count; i++) {
        if (!present[i]) {
            last = component_add(scope->pool, vevent, last ? last : component_find(vevent, "RRULE"), wanted->name, "");
            set_date(scope, series, last, &wanted->dates[i]);
        }
    }
}

void instances_update(const Scope *scope, Component *vevent, const InstanceScope *series, bool reformed)
{
    const Appointment *appointment = series->appointment;
    update_dates(scope, vevent, series,
                 &(WantedDates){"RDATE", is_rdate, appointment->added.items, appointment->added.count}, reformed);

    size_t count = appointment->deleted.count;
    AddedDate *deleted = pool_array(scope->pool, AddedDate, count);
    for (size_t i = 0; i < count; i++)
        deleted[i].start = appointment->deleted.items[i];
    const char *name = count && component_find(vevent, "X-MICROSOFT-RRULE") ? "X-MICROSOFT-EXDATE" : "EXDATE";
    update_dates(scope, vevent, series, &(WantedDates){name, is_exdate, deleted, count}, reformed);
}
