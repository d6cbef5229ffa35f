#include "ical/file/group.h"

#include "base/bounds.h"
#include "base/text.h"
#include "ical/map/rrule.h"
#include "ical/map/vevent.h"
#include "ical/syntax/value.h"

static bool read_id(const Scope *scope, GroupMember *member)
{
    const Line *line = component_find(member->vevent, "RECURRENCE-ID");
    if (!line || !*value_trim(scope->pool, line->value)) {
        member->is_override = member->span->uid_date.days;
        if (member->is_override)
            member->event.dated_uid =
                value_trim(scope->pool, line_text(scope->pool, component_find(member->vevent, "UID")));
        member->id = (IcalDateTime){date_at(member->span->uid_date, 0), FORM_DATE, .zone = scope->context->user_zone};
        return true;
    }
    member->is_override = true;
    if (!date_time_parse(scope, line, line->value, &member->id))
        return diag_error(scope_at(scope, line),
                          "RECURRENCE-ID \"%.*s\" is not a date or time; the change was left out",
                          (int)text_cut(line->value, 40), line->value);
    const char *range = line_parameter(scope->pool, line, "RANGE");
    member->and_future = range && g_ascii_strcasecmp(range, "THISANDFUTURE") == 0;
    if (range && !member->and_future)
        diag_warn(scope_at(scope, line), "RANGE=%s is not known; only this instance is changed", range);
    return true;
}

/* RFC 5546 lets these messages do without DTSTART. */
static bool may_lack_start(Method method)
{
    return method == METHOD_REPLY || method == METHOD_CANCEL || method == METHOD_REFRESH ||
           method == METHOD_DECLINE_COUNTER;
}

static void focus_on(const Scope *scope, const Component *vevent)
{
    const Line *summary = component_find(vevent, "SUMMARY");
    const Line *title = summary && *summary->value ? summary : component_find(vevent, "UID");
    diag_focus(scope->context->diag, AT_LINE(vevent->begin.number), title ? line_text(scope->pool, title) : NULL);
}

bool group_member_read(const Context *context, const FileIndex *file_index, const VeventSpan *span, GroupMember *member)
{
    *member = (GroupMember){.span = span, .scope = {context, context->pool, span->section, file_index->zones, NULL}};
    const Scope *scope = &member->scope;
    diag_focus(context->diag, AT_LINE(span->line_number), NULL);
    member->vevent = component_parse(context->pool, context->diag, span->bytes, span->line_number);
    if (!member->vevent)
        return false;
    focus_on(scope, member->vevent);
    vevent_read(scope, member->vevent, &member->event);
    if (!read_id(scope, member))
        return false;

    Instant stamp = member->event.stamp.utc ? member->event.stamp : context->now;
    IcalDateTime sent = {{stamp.utc}, FORM_UTC, .zone = &zone_utc};
    const IcalDateTime *fallback = member->is_override                     ? &member->id
                                   : may_lack_start(span->section->method) ? &sent
                                                                           : NULL;
    if (!timing_read(scope, member->vevent, fallback, &member->times))
        return false;
    member->event.timing = member->times.timing;
    member->state = MEMBER_CURRENT;
    return true;
}

/* Of two versions the higher SEQUENCE stands, then the later DTSTAMP (RFC 5546 2.1.5), then the later in the file. */
static GroupMember *newer_version(GroupMember *earlier, GroupMember *later)
{
    int64_t by_sequence = (int64_t)later->event.sequence.value - earlier->event.sequence.value;
    int64_t by_stamp = later->event.stamp.utc - earlier->event.stamp.utc;
    bool keeps_earlier = (by_sequence ? by_sequence : by_stamp) < 0;
    GroupMember *winner = keeps_earlier ? earlier : later;
    GroupMember *loser = keeps_earlier ? later : earlier;
    loser->state = MEMBER_SUPERSEDED;
    focus_on(&loser->scope, loser->vevent);
    const char *reason = by_stamp ? "a later DTSTAMP" : "comes later";
    diag_warn(loser->scope.context->diag, "this version was ignored: line %u has the same UID%s and %s",
              winner->span->line_number, loser->is_override ? " and RECURRENCE-ID" : "",
              by_sequence ? "a higher SEQUENCE" : reason);
    return winner;
}

static bool may_be_series(const GroupMember *member)
{
    if (member->state != MEMBER_CURRENT ||
        (!component_find(member->vevent, "RDATE") && !component_find(member->vevent, "RRULE")))
        return false;
    /* Only the date in its UID made it an instance. */
    if (!component_find(member->vevent, "RECURRENCE-ID"))
        return true;
    /* Lotus Notes gives the rest of a series as one VEVENT, with RANGE=THISANDFUTURE and the dates. Connect Daily gives
     * every series a RECURRENCE-ID at the start of 1970. */
    return member->span->section->method <= METHOD_PUBLISH &&
           (member->and_future || ABS(member->id.time.wall) < 2 * DAY);
}

/* NULL if there is none. */
static GroupMember *master_in_disguise(const GroupReading *reading)
{
    list_each (member, &reading->members) {
        if (may_be_series(member)) {
            focus_on(&member->scope, member->vevent);
            diag_warn(member->scope.context->diag, "this changes a series that the file lacks; read as the series");
            member->is_override = member->and_future = false;
            return member;
        }
    }
    return NULL;
}

static bool read_series(GroupReading *reading)
{
    GroupMember *master = reading->master;
    Appointment *appointment = &reading->appointment;
    appointment->master = master->event;
    appointment->position = AT_LINE(master->span->line_number);
    reading->series = (InstanceScope){appointment, master->times.start};
    appointment_focus(master->scope.context, appointment);
    if (!rrule_read(&master->scope, master->vevent, &master->times.start, appointment))
        return false;
    instances_read(&master->scope, master->vevent, &reading->series, appointment);
    return true;
}

/* Without a master, the first RECURRENCE-ID is all that is known of the series. */
static void imagine_series(GroupReading *reading, const GroupMember *first)
{
    Appointment *appointment = &reading->appointment;
    IcalDateTime id = first->id;
    /* The date in an Outlook UID does not make the series an all-day one. */
    if (!component_find(first->vevent, "RECURRENCE-ID"))
        id = date_time_like(&first->times.start, date_at(local_date(id.time), local_clock(first->times.start.time)));
    bool all_day = id.form == FORM_DATE || (first->event.timing.all_day && !local_clock(id.time));
    Length length = first->event.timing.length;
    if (all_day != first->event.timing.all_day)
        length = all_day ? (Length){.days = 1} : (Length){.seconds = HOUR};

    appointment->overrides_only = true;
    appointment->position = AT_LINE(first->span->line_number);
    appointment->master = first->event;
    appointment->master.timing = (Timing){id.time, length, all_day ? first->scope.context->user_zone : id.zone,
                                          .all_day = all_day, .floating = !all_day && date_time_is_floating(&id)};
    reading->series = (InstanceScope){appointment, id};
}

int group_compare_instances(const void *a, const void *b)
{
    int64_t first = (*(GroupMember *const *)a)->instance.wall;
    int64_t second = (*(GroupMember *const *)b)->instance.wall;
    return (first > second) - (first < second);
}

static void warn_of_recurrence(const GroupMember *member)
{
    static const char *const names[] = {"RRULE", "RDATE"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const Line *line = component_find(member->vevent, names[i]);
        if (line && *line->value) {
            focus_on(&member->scope, member->vevent);
            diag_warn(scope_at(&member->scope, line), "%s was ignored, since this event has a RECURRENCE-ID", names[i]);
        }
    }
}

/* RFC 5545 3.8.4.4 moves the later instances by as much as the first, so a range in UTC keeps the series'
 * summer time. */
static void put_range_on_clock(GroupMember *range, const Timing *series)
{
    Timing *timing = &range->event.timing;
    if (range->times.start.form != FORM_UTC || timing->all_day || series->all_day || series->floating)
        return;
    Timing local = timing_between(timing_start(timing), timing_end(timing), series->zone);
    timing->start = local.start;
    timing->zone = local.zone;
}

static void read_overrides(Pool *pool, GroupReading *reading)
{
    LIST(GroupMember *) overrides = {0};
    list_each (member, &reading->members) {
        if (member->state != MEMBER_CURRENT || !member->is_override)
            continue;
        if (!reading->series.appointment)
            imagine_series(reading, member);
        member->instance = instances_resolve(&member->scope, &reading->series, &member->id);
        list_push(pool, &overrides, member);
    }
    list_sort(&overrides, group_compare_instances);
    for (size_t i = 0; i < overrides.count; i++) {
        GroupMember *member = overrides.items[i];
        while (i + 1 < overrides.count && overrides.items[i + 1]->instance.wall == member->instance.wall)
            member = newer_version(member, overrides.items[++i]);
        warn_of_recurrence(member);
        if (member->and_future)
            put_range_on_clock(member, &reading->appointment.master.timing);
        Override override = {member->instance, member->and_future, member->event};
        member->inherits_people = reading->master && member->span->section->by_microsoft && !member->event.is_meeting;
        if (member->inherits_people)
            fields_copy(&override.event, &reading->master->event, fields_with(TRAIT_INHERITED));
        list_push(pool, &reading->appointment.overrides, override);
    }
}

bool group_read(const Context *context, const FileIndex *file_index, const UidGroup *group, ByteWarnings *given,
                GroupReading *reading)
{
    *reading = (GroupReading){.appointment.uid = group->uid};
    if (group->line_count > LIMIT_LINES || group->span_count > LIMIT_OCCURRENCES)
        return diag_error(diag_focus(context->diag, AT_LINE(group->first->line_number), group->uid),
                          "this UID has more than the limit of %d lines or %d VEVENTs", LIMIT_LINES, LIMIT_OCCURRENCES);
    reading->members.count = group->span_count;
    GroupMember *member = reading->members.items = pool_array(context->pool, GroupMember, reading->members.count);
    bool lost_master = false;
    for (const VeventSpan *span = group->first; span; span = span->next, member++) {
        if (!group_member_read(context, file_index, span, member)) {
            lost_master |= !member->is_override;
            continue;
        }
        component_warn_of_bytes(context->diag, member->vevent, given);
        if (!member->is_override)
            reading->master = reading->master ? newer_version(reading->master, member) : member;
    }
    if (!reading->master && !lost_master)
        reading->master = master_in_disguise(reading);
    if (reading->master ? !read_series(reading) : lost_master)
        return false;
    read_overrides(context->pool, reading);
    appointment_sort(&reading->appointment);
    return reading->series.appointment;
}
