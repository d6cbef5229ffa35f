/* VALARM (RFC 5545 3.6.6, MS-OXCICAL 2.2.1.20.61). */
#include "base/text.h"
#include "ical/map/date_time.h"
#include "ical/map/property/property.h"
#include "model/field.h"

static const EnumRow actions[] = {
    ENUM_NAME("DISPLAY", ALARM_DISPLAY),
    ENUM_NAME("AUDIO", ALARM_AUDIO),
    ENUM_NAME("EMAIL", ALARM_EMAIL),
    ENUM_NAME("NONE", ALARM_OTHER),
    {0},
};

static bool read_trigger(const Scope *scope, const Line *line, Alarm *alarm)
{
    if (seconds_parse(value_trim(scope->pool, line->value), &alarm->offset)) {
        alarm->anchor = line_parameter_is(scope->pool, line, "RELATED", "END") ? ALARM_FROM_END : ALARM_FROM_START;
        return true;
    }
    IcalDateTime date_time;
    if (!date_time_parse(scope, line, line->value, &date_time))
        return false;
    alarm->anchor = ALARM_ABSOLUTE;
    alarm->at = date_time_instant(&date_time);
    return true;
}

static bool alarm_read(const Scope *scope, const Component *valarm, Alarm *alarm)
{
    *alarm = (Alarm){.source = valarm->bytes};
    const Line *action = component_find(valarm, "ACTION");
    int value = ALARM_DISPLAY;
    if (action && !enum_from_name(actions, value_trim(scope->pool, action->value), &value))
        value = ALARM_OTHER;
    alarm->action = (AlarmAction)value;
    const Line *description = component_find(valarm, "DESCRIPTION");
    if (description)
        alarm->description = line_text(scope->pool, description);
    component_each_named (line, valarm, "RELATED-TO")
        alarm->is_snooze |= line_parameter_is(scope->pool, line, "RELTYPE", "SNOOZE");
    component_each_named (line, valarm, "TRIGGER")
        if (read_trigger(scope, line, alarm))
            return true;
    return false;
}

bool line_is_placeholder_alarm(const Line *line)
{
    const Line *action = line_is(line, "BEGIN:VALARM") ? component_find(line->component, "ACTION") : NULL;
    return action && g_ascii_strcasecmp(action->value, "NONE") == 0;
}

static LineUse read_alarm(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line, void *member)
{
    if (line_is_placeholder_alarm(line))
        return LINE_IGNORED;
    Alarm alarm;
    if (!alarm_read(scope, line->component, &alarm)) {
        diag_warn(scope_at(scope, line), "a VALARM without a valid TRIGGER was ignored");
        return LINE_IGNORED;
    }
    list_push(scope->pool, (AlarmList *)member, alarm);
    return LINE_READ;
}

static Line *line_named(const Scope *scope, Component *valarm, const char *name)
{
    return property_line(scope, &(PropertyRow){.name = name}, valarm);
}

static void set_trigger(const Scope *scope, Line *line, const Alarm *before, const Alarm *after)
{
    Pool *pool = scope->pool;
    bool is_absolute = after->anchor == ALARM_ABSOLUTE;
    if (!before || before->anchor != after->anchor) {
        line_set_parameter(pool, line, "RELATED", after->anchor == ALARM_FROM_END ? "END" : NULL);
        line_set_parameter(pool, line, "VALUE", is_absolute ? "DATE-TIME" : NULL);
    }
    line_set_parameter(pool, line, "TZID", NULL);
    line_set_value(line, is_absolute ? pool_strdup(pool, instant_compact(after->at).text)
                                     : value_format_seconds(pool, after->offset));
}

static bool same_trigger(const Alarm *a, const Alarm *b)
{
    return a->anchor == b->anchor && (a->anchor == ALARM_ABSOLUTE ? a->at.utc == b->at.utc : a->offset == b->offset);
}

/* A new alarm is the VALARM that it was read from, if any, with the lines that the model holds written afresh. */
static Component *begin_alarm(const Scope *scope, const Alarm *alarm)
{
    Component *holder = component_new(scope->pool, "");
    if (alarm->source.size)
        property_adopt_lines(scope, holder, alarm->source);
    return holder->first && holder->first->component ? holder->first->component : component_new(scope->pool, "VALARM");
}

/* Whether the alarm's own TRIGGER is a well-formed duration that can stay. Its days and weeks follow the wall clock
 * (RFC 5545 3.3.6), which the model's seconds cannot say. */
static bool has_trigger_already(const Scope *scope, const Component *valarm, const Alarm *alarm)
{
    const Line *line = component_find(valarm, "TRIGGER");
    Alarm stated = {0};
    return line && alarm->anchor != ALARM_ABSOLUTE && (strchr(line->value, 'T') || !strpbrk(line->value, "HMS")) &&
           !line->value[strspn(line->value, "+-PWDTHMS" G_CSET_DIGITS)] && read_trigger(scope, line, &stated) &&
           same_trigger(&stated, alarm);
}

static void update_alarm(const Scope *scope, Line *line, const void *before, const void *after)
{
    const Alarm *old = before;
    const Alarm *alarm = after;
    if (!old)
        line->component = begin_alarm(scope, alarm);
    Component *valarm = line->component;

    bool is_shown = alarm->action == ALARM_DISPLAY || alarm->action == ALARM_EMAIL;
    bool keeps_action = old ? old->action == alarm->action : alarm->action == ALARM_OTHER && alarm->source.size;
    if (!keeps_action)
        line_set_value(line_named(scope, valarm, "ACTION"), enum_to_name(actions, (int)alarm->action));
    if (!keeps_action || !old || !text_equal(old->description, alarm->description)) {
        const char *text = text_is_empty(alarm->description) && is_shown ? ALARM_STOCK_TEXT : alarm->description;
        if (text_is_empty(text))
            component_remove(valarm, "DESCRIPTION");
        else
            line_set_text(scope->pool, line_named(scope, valarm, "DESCRIPTION"), text);
    }
    if (old ? !same_trigger(old, alarm) : !has_trigger_already(scope, valarm, alarm))
        set_trigger(scope, line_named(scope, valarm, "TRIGGER"), old, alarm);
}

static bool same_alarm(const void *before, const void *after)
{
    return alarm_equal(before, after);
}

static bool same_source(const void *before, const void *after)
{
    return bytes_equal(((const Alarm *)before)->source, ((const Alarm *)after)->source);
}

static bool same_action(const void *before, const void *after)
{
    const Alarm *alarm = after;
    return !alarm->source.size && ((const Alarm *)before)->action == alarm->action;
}

static void update_alarms(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                          const void *after)
{
    static const ListKind kind = {{same_alarm, same_source, same_action}, update_alarm};
    property_update_list(scope, &kind, property->name, component, ITEMS((const AlarmList *)before),
                         ITEMS((const AlarmList *)after));
}

const PropertyKind alarms_kind = {read_alarm, update_alarms, true};
