#include "ical/map/timing.h"

#include "ical/syntax/value.h"

static const char *const all_day_flags[] = {"X-MICROSOFT-CDO-ALLDAYEVENT", "X-MICROSOFT-MSNCALENDAR-ALLDAYEVENT"};

/* The first line of that name with a valid value. Warns of the others. */
static const Line *find_date_time(const Scope *scope, const Component *vevent, const char *name,
                                  IcalDateTime *date_time)
{
    const Line *found = NULL;
    component_each_named (line, vevent, name) {
        if (found && strcmp(found->value, line->value) != 0)
            diag_warn(scope_at(scope, line), "a second %s was ignored", name);
        else if (!found && date_time_parse(scope, line, line->value, date_time))
            found = line;
    }
    return found;
}

/* iCalendar has no times such as 20270104T003000+0100. Read as UTC, that would put a weekly rule on another day. */
static void keep_offset(const Scope *scope, const Line *line, IcalDateTime *start)
{
    const char *clock = strchr(line->value, 'T');
    const char *sign = clock ? strpbrk(clock, "+-") : NULL;
    int offset;
    if (!sign || !value_parse_offset(value_trim(scope->pool, sign), &offset))
        return;
    const char *tzid = line_parameter(scope->pool, line, "TZID");
    Diagnostics *diag = scope_at(scope, line);
    const Zone *zone =
        tzid ? zone_table_find(scope->zones, diag, scope->section, tzid) : zone_table_fixed(scope->zones, offset);
    *start = date_time_in_zone(scope, zone, zone_to_local(zone, date_time_instant(start)));
    if (!tzid)
        diag_warn(diag, "DTSTART has an offset and no zone; the series stays at %s all year", zone->name);
}

/* Some programs put VALUE=DATE on every time, so a midnight with it is a date only if the event ends with a day. */
static bool is_date_in_disguise(const Scope *scope, const Component *vevent, const Line *line,
                                const IcalDateTime *start)
{
    if (!line_parameter_is(scope->pool, line, "VALUE", "DATE") || local_clock(start->time))
        return false;
    const Line *end_line = component_find(vevent, "DTEND");
    IcalDateTime end;
    return !end_line || !date_time_parse(scope, end_line, end_line->value, &end) || !local_clock(end.time) ||
           local_clock(end.time) >= DAY - MINUTE;
}

static bool read_start(const Scope *scope, const Component *vevent, IcalDateTime *start)
{
    const Line *line = find_date_time(scope, vevent, "DTSTART", start);
    if (!line)
        return false;
    if (start->form != FORM_DATE && is_date_in_disguise(scope, vevent, line, start))
        *start = (IcalDateTime){start->time, FORM_DATE, .zone = scope->context->user_zone};
    else if (start->form == FORM_UTC && component_find(vevent, "RRULE"))
        keep_offset(scope, line, start);
    return true;
}

static bool read_end(const Scope *scope, const Component *vevent, IcalDateTime *end)
{
    const Line *line = component_find(vevent, "DTEND");
    if (!line || find_date_time(scope, vevent, "DTEND", end))
        return line;
    diag_warn(scope_at(scope, line), "DTEND \"%.40s\" is not a date or time, and was ignored", line->value);
    return false;
}

static bool read_duration(const Scope *scope, const Component *vevent, Length *length)
{
    const Line *line = component_find(vevent, "DURATION");
    if (!line)
        return false;
    Duration duration;
    if (!value_parse_duration(value_trim(scope->pool, line->value), &duration) || duration.negative) {
        diag_warn(scope_at(scope, line), "DURATION \"%.40s\" is not a length of time, and was ignored", line->value);
        return false;
    }
    *length = duration.length;
    return true;
}

static bool is_flagged_all_day(const Scope *scope, const Component *vevent)
{
    for (size_t i = 0; i < G_N_ELEMENTS(all_day_flags); i++) {
        const Line *line = component_find(vevent, all_day_flags[i]);
        if (line && g_ascii_strcasecmp(value_trim(scope->pool, line->value), "TRUE") == 0)
            return true;
    }
    return false;
}

/* An end without a zone is in that of the start. */
static Instant end_instant(const IcalDateTime *start, const IcalDateTime *end)
{
    return zone_to_utc(end->tzid || end->form == FORM_UTC ? end->zone : start->zone, end->time);
}

Length timing_length_between(const IcalDateTime *start, const IcalDateTime *end)
{
    return (Length){.seconds = end_instant(start, end).utc - date_time_instant(start).utc};
}

static Timing timing_from(const IcalDateTime *start, Length length)
{
    return (Timing){start->time, length, start->zone, .floating = date_time_is_floating(start)};
}

static Timing whole_days(const Scope *scope, LocalTime start, int64_t seconds)
{
    if (seconds % DAY)
        diag_warn(scope->context->diag, "an all-day event ends within a day; read as lasting to the end of it");
    int32_t days = (int32_t)MAX((seconds + DAY - 1) / DAY, 1);
    return (Timing){start, {.days = days}, scope->context->user_zone, .all_day = true};
}

static Timing timing_until(const Scope *scope, const Component *vevent, IcalDateTime *start, IcalDateTime end)
{
    /* In a gap, a later time on the clock can be an earlier instant. */
    bool is_reversed = start->form == FORM_DATE || date_time_same_form(start, &end)
                           ? end.time.wall < start->time.wall
                           : timing_length_between(start, &end).seconds < 0;
    if (is_reversed && !date_time_same_form(start, &end) && (start->form == FORM_DATE || end.form == FORM_DATE)) {
        diag_warn(scope->context->diag, "DTEND is before DTSTART, and was ignored");
        end = *start;
    } else if (is_reversed) {
        diag_warn(scope->context->diag, "DTEND is before DTSTART; they were swapped, as in Outlook");
        IcalDateTime later = *start;
        *start = end;
        end = later;
    }

    /* MS-OXCICAL 2.2.1.20.8 and 2.2.1.20.28 */
    bool at_midnights = !local_clock(start->time) && !local_clock(end.time) && end.time.wall > start->time.wall;
    if (start->form == FORM_DATE ||
        (at_midnights && (date_time_is_floating(start) || is_flagged_all_day(scope, vevent))))
        return whole_days(scope, start->time, end.time.wall - start->time.wall);

    Timing timing = timing_from(start, timing_length_between(start, &end));
    timing.length.seconds = MAX(timing.length.seconds, 0);
    if (end.tzid && end.zone != start->zone && !timing.floating)
        timing.end_zone = end.zone;
    return timing;
}

static Timing timing_for(const Scope *scope, const Component *vevent, const IcalDateTime *start, Length length)
{
    int64_t seconds = length_seconds(length);
    bool at_midnights = !local_clock(start->time) && seconds % DAY == 0;
    if (start->form == FORM_DATE || (at_midnights && is_flagged_all_day(scope, vevent)))
        return whole_days(scope, start->time, seconds);
    return timing_from(start, length);
}

/* MS-STANOICAL 2.2.76, but that no date is made up. */
static bool guess_start(const Scope *scope, const IcalDateTime *end, const Length *length, const IcalDateTime *fallback,
                        IcalDateTime *start)
{
    if (end) {
        Length back = length ? *length : end->form == FORM_DATE ? (Length){.days = 1} : (Length){.seconds = HOUR};
        *start = date_time_like(end, (LocalTime){end->time.wall - (int64_t)back.days * DAY - back.seconds});
        start->time.wall = MAX(start->time.wall, LOCAL_MIN.wall);
        if (start->form == FORM_DATE)
            start->time = date_at(local_date(start->time), 0);
        if (!length)
            diag_warn(scope->context->diag, "there is no DTSTART; read as %s before DTEND",
                      back.days ? "a day" : "an hour");
        return true;
    }
    if (!fallback)
        return diag_error(scope->context->diag, "the event has no DTSTART, and was left out");
    *start = *fallback;
    diag_warn(scope->context->diag, "there is no DTSTART; read as %s",
              civil_iso(civil_of_local(start->time), start->form).text);
    return true;
}

bool timing_read(const Scope *scope, const Component *vevent, const IcalDateTime *fallback, StatedTiming *stated)
{
    IcalDateTime *start = &stated->start;
    const Line *start_line = component_find(vevent, "DTSTART");
    if (start_line && !read_start(scope, vevent, start))
        return diag_error(scope_at(scope, start_line),
                          "DTSTART \"%.40s\" is not a date or time; the event was left out", start_line->value);
    IcalDateTime end;
    Length length = {0};
    bool has_end = read_end(scope, vevent, &end);
    bool has_length = read_duration(scope, vevent, &length);
    scope_at(scope, start_line ? start_line : &vevent->begin);
    if (!start_line && !guess_start(scope, has_end ? &end : NULL, has_length ? &length : NULL, fallback, start))
        return false;

    stated->timing = has_end ? timing_until(scope, vevent, start, end) : timing_for(scope, vevent, start, length);
    Timing by_duration = stated->timing;
    by_duration.length = length;
    if (has_end && length_seconds(length) && timing_end(&by_duration).utc != timing_end(&stated->timing).utc)
        diag_warn(scope_at(scope, component_find(vevent, "DURATION")),
                  "DURATION disagrees with DTEND, and was ignored");
    return true;
}

static bool same_kind(const Timing *a, const Timing *b)
{
    return a->zone && a->all_day == b->all_day &&
           (a->all_day || (a->floating == b->floating && (a->floating || a->zone == b->zone)));
}

static bool same_end(const Timing *a, const Timing *b)
{
    return a->length.days == b->length.days && a->length.seconds == b->length.seconds && a->end_zone == b->end_zone;
}

/* The DTEND that says `timing`, if there is one. It follows the form of `line`, which may be NULL. */
static bool end_of(const Scope *scope, const Timing *timing, const IcalDateTime *start, const Line *line,
                   IcalDateTime *end)
{
    if (timing->all_day) {
        *end = date_time_like(start, (LocalTime){timing->start.wall + (int64_t)timing->length.days * DAY});
        return end->time.wall <= LOCAL_MAX.wall;
    }
    Instant instant = timing_end(timing);
    const Zone *zone = timing->end_zone && !timing->floating ? timing->end_zone : timing->zone;
    bool keeps_form = line && date_time_parse(scope, line, line->value, end) && !timing->floating &&
                      (end->tzid ? end->zone == zone : end->form == FORM_UTC && !timing->end_zone);
    if (!keeps_form)
        *end = zone == timing->zone ? *start : date_time_in_zone(scope, zone, start->time);
    end->time = zone_to_local(end->zone, instant);

    bool would_be_all_day = timing->floating && !local_clock(start->time) && !local_clock(end->time);
    return !timing->length.days && (timing->length.seconds || line) && !would_be_all_day &&
           date_time_instant(end).utc == instant.utc && end->time.wall <= LOCAL_MAX.wall;
}

/* The one line that is left of those named `name` or `other`. */
static Line *only_line(const Scope *scope, Component *vevent, const char *name, const char *other)
{
    Line *kept = component_find(vevent, name);
    Line *previous = other ? component_find(vevent, "DTSTART") : NULL;
    component_remove(vevent, name);
    if (other)
        component_remove(vevent, other);
    if (!kept)
        return component_add(scope->pool, vevent, previous, name, "");
    kept->removed = false;
    return kept;
}

static void update_end(const Scope *scope, Component *vevent, const IcalDateTime *start, const Timing *after,
                       bool resized)
{
    const Line *end_line = component_find(vevent, "DTEND");
    bool has_duration = component_find(vevent, "DURATION");
    if (!end_line && !resized)
        return;
    /* An all-day event that is written with times needs its DTEND. A zone for the end does too. */
    bool prefers_end = end_line || !has_duration || after->end_zone || (after->all_day && start->form != FORM_DATE);
    IcalDateTime end;
    if (prefers_end && end_of(scope, after, start, end_line, &end))
        line_set_date_time(scope, only_line(scope, vevent, "DTEND", "DURATION"), &end);
    else
        line_set_value(only_line(scope, vevent, "DURATION", "DTEND"),
                       value_format_duration(scope->pool, after->length));
}

IcalDateTime timing_update(const Scope *scope, Component *vevent, const StatedTiming *before, const Timing *after)
{
    bool keeps_kind = same_kind(&before->timing, after);
    bool resized = !keeps_kind || !same_end(&before->timing, after);
    if (!resized && before->timing.start.wall == after->start.wall)
        return before->start;

    IcalDateTime start = keeps_kind ? date_time_like(&before->start, after->start) : date_time_of_start(scope, after);
    bool was_guessed = !component_find(vevent, "DTSTART");
    line_set_date_time(scope, only_line(scope, vevent, "DTSTART", NULL), &start);
    update_end(scope, vevent, &start, after, resized || was_guessed);
    for (size_t i = 0; i < G_N_ELEMENTS(all_day_flags) && !(keeps_kind && after->all_day); i++)
        component_each_named (line, vevent, all_day_flags[i])
            line_set_value(line, after->all_day ? "TRUE" : "FALSE");
    return start;
}
