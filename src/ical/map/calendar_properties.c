#include "ical/map/calendar_properties.h"

#include <stdlib.h>

#include "base/text.h"
#include "ical/map/availability.h"
#include "ical/map/date_time.h"
#include "ical/map/property/property.h"
#include "ical/map/rrule.h"
#include "model/pattern.h"

static const EnumRow methods[] = {
    ENUM_NAME("PUBLISH", METHOD_PUBLISH),
    ENUM_NAME("REQUEST", METHOD_REQUEST),
    ENUM_NAME("REPLY", METHOD_REPLY),
    ENUM_NAME("ADD", METHOD_ADD),
    ENUM_NAME("CANCEL", METHOD_CANCEL),
    ENUM_NAME("REFRESH", METHOD_REFRESH),
    ENUM_NAME("COUNTER", METHOD_COUNTER),
    ENUM_NAME("DECLINECOUNTER", METHOD_DECLINE_COUNTER),
    {0},
};

const char *calendar_method_keyword(Method method)
{
    return enum_to_name(methods, (int)method);
}

bool calendar_methods_agree(Method a, Method b)
{
    return MAX(a, METHOD_PUBLISH) == MAX(b, METHOD_PUBLISH);
}

static LineUse read_interval(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                             void *member)
{
    int64_t seconds;
    if (!seconds_parse(value_trim(scope->pool, line->value), &seconds) || seconds < 0)
        return LINE_IGNORED;
    *(int64_t *)member = seconds;
    return LINE_READ;
}

static void update_interval(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                            const void *after)
{
    int64_t seconds = *(const int64_t *)after;
    if (seconds != *(const int64_t *)before)
        property_put(scope, property, component, seconds ? value_format_seconds(scope->pool, seconds) : NULL);
}

static const PropertyKind interval_kind = {read_interval, update_interval, false};

static LineUse read_weekdays(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                             void *member)
{
    unsigned weekdays = 0;
    TextList names = value_split(scope->pool, line->value);
    list_each (name, &names) {
        int weekday;
        if (!enum_from_name(weekday_keywords, value_trim(scope->pool, *name), &weekday))
            return LINE_IGNORED;
        weekdays |= 1U << weekday;
    }
    *(unsigned *)member = weekdays;
    return LINE_READ;
}

static void update_weekdays(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                            const void *after)
{
    unsigned weekdays = *(const unsigned *)after;
    TextList names = {0};
    for (const EnumRow *day = weekday_keywords; day->name; day++)
        if (weekdays & 1U << day->value)
            list_push(scope->pool, &names, day->name);
    if (weekdays != *(const unsigned *)before)
        property_put(scope, property, component, weekdays ? value_join(scope->pool, &names) : NULL);
}

static const PropertyKind weekdays_kind = {read_weekdays, update_weekdays, false};

static bool is_start_row(const PropertyRow *property)
{
    return g_str_has_suffix(property->name, "START");
}

/* A TIME is read as a DATE-TIME on some day. */
static LineUse read_clock(const Scope *scope, const PropertyRow *property, const Line *line, void *member)
{
    WorkingHours *hours = member;
    IcalDateTime date_time;
    const char *value = pool_printf(scope->pool, "20010101T%s", value_trim(scope->pool, line->value));
    if (!date_time_parse(scope, line, value, &date_time))
        return LINE_IGNORED;
    int clock = local_clock(date_time.time);
    *(is_start_row(property) ? &hours->start : &hours->end) = !clock && !is_start_row(property) ? DAY : clock;
    if (!date_time_is_floating(&date_time))
        hours->zone = date_time.zone;
    return LINE_READ;
}

/* Calendars' own properties are only ever written anew. */
static void update_clock(const Scope *scope, const PropertyRow *property, Component *component,
                         G_GNUC_UNUSED const void *before, const void *after)
{
    const WorkingHours *hours = after;
    Line *line = hours->weekdays || hours->end ? property_line(scope, property, component) : NULL;
    if (!line)
        return;
    LocalTime time =
        date_at(local_date((LocalTime){scope->context->now.utc}), is_start_row(property) ? hours->start : hours->end);
    IcalDateTime date_time =
        hours->zone ? date_time_in_zone(scope, hours->zone, time) : (IcalDateTime){time, .form = FORM_LOCAL};
    line_set_date_time(scope, line, &date_time);
    line_set_value(line, strchr(line->value, 'T') + 1);
}

static const PropertyKind clock_kind = {read_clock, update_clock, false};

#define MEMBER(member) .offset = offsetof(CalendarInfo, member)

/* Outlook itself writes X-MS-OLK-WKHR where its specification has X-MS-WKHR. */
static const PropertyRow rows[] = {
    {.name = "VERSION"},
    {.name = "PRODID"},
    {.name = "CALSCALE"},
    {.name = "X-MICROSOFT-CALSCALE"},
    {"METHOD", &keyword_kind, MEMBER(method), methods},
    {"X-WR-CALNAME", &text_kind, MEMBER(name)},
    {"X-WR-CALDESC", &text_kind, MEMBER(description)},
    {"X-WR-RELCALID", &text_kind, MEMBER(id)},
    {"X-OWNER", &person_kind, MEMBER(owner)},
    {"X-PRIMARY-CALENDAR", &keyword_kind, MEMBER(is_primary), flag_keywords},
    {"X-PUBLISHED-TTL", &interval_kind, MEMBER(refresh_interval)},
    {"X-MS-OLK-FORCEINSPECTOROPEN", &keyword_kind, MEMBER(open_in_window), flag_keywords},
    {"X-CALSTART", &instant_kind, MEMBER(extent.start)},
    {"X-CALEND", &instant_kind, MEMBER(extent.end)},
    {"X-CLIPSTART", &instant_kind, MEMBER(clip.start)},
    {"X-CLIPEND", &instant_kind, MEMBER(clip.end)},
    {"X-MS-OLK-WKHRDAYS", &weekdays_kind, MEMBER(working_hours.weekdays), TWIN},
    {"X-MS-OLK-WKHRSTART", &clock_kind, MEMBER(working_hours), TWIN},
    {"X-MS-OLK-WKHREND", &clock_kind, MEMBER(working_hours), TWIN},
    {"X-MS-WKHRDAYS", &weekdays_kind, MEMBER(working_hours.weekdays)},
    {"X-MS-WKHRSTART", &clock_kind, MEMBER(working_hours)},
    {"X-MS-WKHREND", &clock_kind, MEMBER(working_hours)},
};

static const PropertyTable table = {rows, G_N_ELEMENTS(rows), offsetof(CalendarInfo, extras), NULL};

static const char *value_of(const Scope *scope, const Component *vcalendar, const char *name)
{
    const Line *line = component_find(vcalendar, name);
    if (!line)
        return "";
    scope_at(scope, line);
    return value_trim(scope->pool, line->value);
}

/* MS-OXCICAL 2.2.1.2. */
static bool is_legacy_outlook(const char *product)
{
    static const char prefix[] = "-//Microsoft Corporation//Outlook ";
    if (!g_str_has_prefix(product, prefix) || !g_str_has_suffix(product, " MIMEDIR//EN"))
        return false;
    long version = strtol(product + strlen(prefix), NULL, 10);
    return version >= 1 && version <= 11;
}

void calendar_properties_read(const Scope *scope, Component *vcalendar, CalendarInfo *info, Section *section)
{
    Diagnostics *diag = scope->context->diag;
    properties_read(scope, &table, vcalendar, info);
    component_each_named (line, vcalendar, "BEGIN:VAVAILABILITY")
        if (!info->working_hours.weekdays)
            availability_read(scope, line->component, &info->working_hours);
    section->method = info->method;
    const char *product = value_of(scope, vcalendar, "PRODID");
    section->by_microsoft = g_str_has_prefix(product, "-//Microsoft ") || g_str_has_prefix(product, "Microsoft ");
    section->has_legacy_until = is_legacy_outlook(product);
    if (strcmp(value_of(scope, vcalendar, "VERSION"), "1.0") == 0)
        diag_warn(diag, "this is vCalendar 1.0; its own zone lines, alarms and attendee parameters are not understood");
    const char *scale = value_of(scope, vcalendar, "CALSCALE");
    if (*scale && g_ascii_strcasecmp(scale, "GREGORIAN") != 0)
        diag_warn(diag, "CALSCALE \"%.*s\" is not known; dates are read as Gregorian", (int)text_cut(scale, 40), scale);
    scale = value_of(scope, vcalendar, "X-MICROSOFT-CALSCALE");
    if (rrule_calendar_of_scale(scale, &section->calendar))
        section->scale_name = scale;
    info->microsoft_rules = section->scale_name;
}

static bool same_hours(const WorkingHours *a, const WorkingHours *b)
{
    return a->weekdays == b->weekdays && a->start == b->start && a->end == b->end &&
           text_equal(a->zone ? a->zone->name : NULL, b->zone ? b->zone->name : NULL);
}

/* A VAVAILABILITY that was read is among the extras, as it may say more. It stays unless it gives other hours. */
static void write_availability(const Scope *scope, Component *vcalendar, const WorkingHours *hours)
{
    component_each_named (line, vcalendar, "BEGIN:VAVAILABILITY") {
        WorkingHours stated;
        line->removed = availability_read(scope, line->component, &stated) && !same_hours(&stated, hours);
    }
    if (!component_find(vcalendar, "BEGIN:VAVAILABILITY"))
        component_insert(vcalendar, NULL, &availability_new(scope, hours)->begin);
}

void calendar_properties_write(const Scope *scope, Component *vcalendar, const CalendarInfo *info)
{
    component_add(scope->pool, vcalendar, NULL, "VERSION", "2.0");
    component_add(scope->pool, vcalendar, NULL, "PRODID", "-//eascal//eascal " EASCAL_VERSION "//EN");
    if (scope->section->scale_name)
        component_add(scope->pool, vcalendar, NULL, "X-MICROSOFT-CALSCALE", scope->section->scale_name);
    properties_update(scope, &table, vcalendar, &(CalendarInfo){0}, info);
    /* RFC 5546 has no place for it in a message about a meeting. */
    if (info->working_hours.weekdays & EVERY_WEEKDAY && info->method <= METHOD_PUBLISH)
        write_availability(scope, vcalendar, &info->working_hours);
}
