#include "ical/file/group.h"
#include "ical/ical.h"
#include "ical/map/calendar_properties.h"
#include "ical/map/rrule.h"

struct IcalWriter {
    Context context;
    CalendarInfo info;
    Section section;
    ZoneTable *zones;
    ZoneNeeds needs;
    LineOutput events;
};

IcalWriter *ical_writer_new(const Context *context, const CalendarInfo *info)
{
    IcalWriter *writer = pool_object(context->pool, IcalWriter);
    *writer = (IcalWriter){
        .context = *context,
        .info = info ? *info : (CalendarInfo){0},
        .zones = zone_table_new(context),
        .needs.pool = context->pool,
        .events = {pool_adopt_string(context->pool, g_string_new(NULL)), .line_end = "\r\n"},
    };
    if (writer->info.method && !calendar_method_keyword(writer->info.method)) {
        diag_warn(context->diag, "iCalendar has no METHOD for this kind of message; PUBLISH was written");
        writer->info.method = METHOD_PUBLISH;
    }
    writer->section.method = writer->info.method;
    writer->section.is_composed = writer->info.method > METHOD_PUBLISH;
    return writer;
}

void ical_writer_set_converting(IcalWriter *writer)
{
    writer->section.is_composed = false;
}

static Scope scope_of(IcalWriter *writer, const Context *context)
{
    return (Scope){context, context->pool, &writer->section, writer->zones, &writer->needs};
}

void ical_writer_add(IcalWriter *writer, const Context *context, const Appointment *appointment)
{
    /* A file has one X-MICROSOFT-CALSCALE. The first rule that needs it decides, and any others use RSCALE. */
    if (writer->info.microsoft_rules && !writer->section.scale_name && appointment->rules.count == 1) {
        const Rule *rule = appointment->rules.items;
        writer->section.scale_name = rrule_scale(context->pool, rule, appointment->master.timing.start);
        writer->section.calendar = rule->calendar;
    }
    /* Without this Outlook takes no request of several VEVENTs (MS-STANOICAL 2.2.116). */
    if (writer->info.method == METHOD_REQUEST && appointment->overrides.count && !appointment->overrides_only)
        writer->info.open_in_window = FLAG_YES;
    Scope scope = scope_of(writer, context);
    group_write(&scope, appointment, &writer->events);
}

void ical_writer_finish(IcalWriter *writer, GString *out)
{
    Scope scope = scope_of(writer, &writer->context);
    Component *vcalendar = component_new(scope.pool, "VCALENDAR");
    diag_focus(writer->context.diag, (Position){0}, NULL);
    calendar_properties_write(&scope, vcalendar, &writer->info);

    LineOutput output = {out, .line_end = "\r\n"};
    line_write(&output, &vcalendar->begin);
    component_write_lines(&output, vcalendar);
    zone_needs_write(&writer->needs, &output);
    /* The events are nearly all of the file, so `out` takes over their memory instead of a copy. */
    GString head = *out;
    *out = *g_string_prepend_len(writer->events.text, head.str, (gssize)head.len);
    *writer->events.text = head;
    line_write(&output, &(Line){.name = "END", .value = "VCALENDAR"});
}
