#include "ical/moment.h"

#include "base/text.h"
#include "ical/value.h"

/* Also what Outlook "approximates" (MS-STANOICAL 2.2.38): a date with a Z, and ISO 8601's 24:00 for the end of
 * a day. */
static TimeForm parse_time(Pool *pool, const char *value, LocalTime *time)
{
    enum { DATE_SIZE = sizeof "20270104" - 1 };
    size_t size = strlen(value);
    if (size == DATE_SIZE + 1 && value[DATE_SIZE] == 'Z')
        size--;
    bool ends_day = size > DATE_SIZE && g_str_has_prefix(value + DATE_SIZE, "T240000");
    if (ends_day)
        value = pool_printf(pool, "%.*sT00%s", DATE_SIZE, value, value + DATE_SIZE + strlen("T24"));
    Civil civil;
    TimeForm form = civil_parse(value, size, &civil);
    if (form != FORM_INVALID)
        time->wall = MIN(local_of(civil).wall + (ends_day ? DAY : 0), LOCAL_MAX.wall);
    return form;
}

bool moment_parse(const Scope *scope, const Line *line, const char *value, Moment *moment)
{
    LocalTime time;
    TimeForm form = parse_time(scope->pool, value_trim(scope->pool, value), &time);
    if (form == FORM_INVALID)
        return false;

    *moment = (Moment){time, form, .zone = form == FORM_UTC ? &zone_utc : scope->context->user_zone};
    const char *tzid = form == FORM_LOCAL ? line_parameter(scope->pool, line, "TZID") : NULL;
    if (!text_is_empty(tzid)) {
        moment->tzid = tzid;
        moment->zone =
            zone_table_find(scope->zones, scope_at(scope, line), scope->section, value_trim(scope->pool, tzid));
    }
    return true;
}

Instant moment_instant(const Moment *moment)
{
    return zone_to_utc(moment->zone, moment->time);
}

bool moment_is_floating(const Moment *moment)
{
    return moment->form == FORM_LOCAL && !moment->tzid;
}

bool moments_are_alike(const Moment *a, const Moment *b)
{
    return a->form == b->form && a->zone == b->zone && !a->tzid == !b->tzid;
}

Moment moment_in_zone(const Scope *scope, const Zone *zone, LocalTime time)
{
    if (zone == &zone_utc)
        return (Moment){time, FORM_UTC, .zone = zone};
    bool is_defined;
    const char *tzid = zone_table_name(scope->zones, scope->section, zone, &is_defined);
    return (Moment){time, FORM_LOCAL, zone, tzid, !is_defined};
}

Moment moment_of_start(const Scope *scope, const Timing *timing)
{
    if (timing->all_day || timing->floating)
        return (Moment){timing->start, timing->all_day ? FORM_DATE : FORM_LOCAL, .zone = timing->zone};
    return moment_in_zone(scope, timing->zone, timing->start);
}

Moment moment_like(const Moment *model, LocalTime time)
{
    Moment moment = *model;
    moment.time = time;
    return moment;
}

void line_set_moment(const Scope *scope, Line *line, const Moment *moment)
{
    Pool *pool = scope->pool;
    const char *type = line_parameter(pool, line, "VALUE");
    if (moment->form == FORM_DATE && (!type || g_ascii_strcasecmp(type, "DATE") != 0))
        line_set_parameter(pool, line, "VALUE", "DATE");
    else if (moment->form != FORM_DATE && type && g_ascii_strcasecmp(type, "DATE-TIME") != 0)
        line_set_parameter(pool, line, "VALUE", NULL);
    line_set_parameter(pool, line, "TZID", moment->tzid);
    line_set_value(line, pool_strdup(pool, civil_compact(civil_of_local(moment->time), moment->form).text));
    if (moment->needs_vtimezone)
        zone_needs_add(scope->needs, (ZoneNeed){moment->tzid, moment->zone, moment->time});
}
