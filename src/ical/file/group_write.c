#include "ical/file/group.h"

#include "base/text.h"
#include "ical/file/identity.h"
#include "ical/map/rrule.h"
#include "ical/map/vevent.h"
#include "ical/syntax/value.h"

/* DTSTAMP is required, and with UID goes first. */
static Component *vevent_new(const Scope *scope, const char *uid, const Event *event)
{
    Pool *pool = scope->pool;
    Component *vevent = component_new(pool, "VEVENT");
    component_add(pool, vevent, NULL, "UID", value_format_text(pool, uid ? uid : ""));
    Instant stamp = event->stamp.utc ? event->stamp : scope->context->now;
    component_add(pool, vevent, NULL, "DTSTAMP", pool_strdup(pool, instant_compact(stamp).text));
    return vevent;
}

static bool same_instances(const Appointment *a, const Appointment *b)
{
    return appointment_same_recurrence(a, b) &&
           bytes_equal((Bytes){(const uint8_t *)a->deleted.items, a->deleted.count * sizeof(LocalTime)},
                       (Bytes){(const uint8_t *)b->deleted.items, b->deleted.count * sizeof(LocalTime)});
}

void group_master_update(const Scope *scope, Component *vevent, const GroupReading *before, const Appointment *after,
                         InstanceScope *series)
{
    static const GroupReading blank;
    const StatedTiming *times = before ? &before->master->times : &(StatedTiming){0};
    *series = (InstanceScope){after, timing_update(scope, vevent, times, &after->master.timing)};
    bool reformed =
        !date_time_same_form(&times->start, &series->start) || times->timing.all_day != after->master.timing.all_day;
    const Appointment *old = &(before ? before : &blank)->appointment;
    rrule_update(scope, vevent, &series->start, reformed, old, after);
    if (reformed || times->start.time.wall != series->start.time.wall || !same_instances(old, after))
        instances_update(scope, vevent, series, reformed);
    if (before)
        vevent_update(scope, vevent, &old->master, &after->master);
    else
        vevent_write(scope, vevent, &after->master);
}

Component *group_master_new(const Scope *scope, const Appointment *appointment, InstanceScope *series)
{
    Component *vevent = vevent_new(scope, appointment->uid, &appointment->master);
    group_master_update(scope, vevent, NULL, appointment, series);
    return vevent;
}

void group_override_set_id(const Scope *scope, Line *line, const InstanceScope *series, const Override *override)
{
    IcalDateTime id = date_time_like(&series->start, override->instance);
    line_set_date_time(scope, line, &id);
    line_set_parameter(scope->pool, line, "RANGE", override->and_future ? "THISANDFUTURE" : NULL);
}

Component *group_override_new(const Scope *scope, const InstanceScope *series, const Override *override)
{
    /* Only Outlook knows both names for the same, so a message uses the one that the organizer did. */
    const char *uid = series->appointment->uid, *dated = override->event.dated_uid;
    bool is_dated = dated && scope->section->method > METHOD_PUBLISH && series->appointment->overrides_only &&
                    text_equal(identity_uid_without_date(scope->pool, dated, &(Date){0}), uid);
    Component *vevent = vevent_new(scope, is_dated ? dated : uid, &override->event);
    if (!is_dated)
        group_override_set_id(scope, component_add(scope->pool, vevent, NULL, "RECURRENCE-ID", ""), series, override);
    timing_update(scope, vevent, &(StatedTiming){0}, &override->event.timing);
    vevent_write(scope, vevent, &override->event);
    return vevent;
}

void group_warn_of_lost_controls(Diagnostics *diag, LineOutput *output)
{
    if (output->lost_controls)
        diag_warn(diag, "iCalendar cannot hold control characters; they were left out");
    output->lost_controls = false;
}

void group_write(const Scope *scope, const Appointment *appointment, LineOutput *output)
{
    /* iCalendar has a place for every field. */
    static const Capacity capacity = {"iCalendar", ALL_FIELDS, EXTRA_ICALENDAR, false};
    Diagnostics *diag = appointment_focus(scope->context, appointment);
    appointment_report_losses(scope->context, appointment, &capacity);

    InstanceScope series = {.appointment = appointment};
    if (appointment->overrides_only)
        series.start = date_time_of_start(scope, &appointment->master.timing);
    else
        component_write(output, group_master_new(scope, appointment, &series));
    list_each (override, &appointment->overrides)
        component_write(output, group_override_new(scope, &series, override));
    group_warn_of_lost_controls(diag, output);
}
