#include "ical/map/date_time.h"

#include "base/text.h"
#include "ical/syntax/value.h"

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

bool date_time_parse(const Scope *scope, const Line *line, const char *value, IcalDateTime *date_time)
{
    LocalTime time;
    TimeForm form = parse_time(scope->pool, value_trim(scope->pool, value), &time);
    if (form == FORM_INVALID)
        return false;

    *date_time = (IcalDateTime){time, form, .zone = form == FORM_UTC ? &zone_utc : scope->context->user_zone};
    const char *tzid = form == FORM_LOCAL ? line_parameter(scope->pool, line, "TZID") : NULL;
    if (!text_is_empty(tzid)) {
        date_time->tzid = tzid;
        date_time->zone =
            zone_table_find(scope->zones, scope_at(scope, line), scope->section, value_trim(scope->pool, tzid));
    }
    return true;
}

Instant date_time_instant(const IcalDateTime *date_time)
{
    return zone_to_utc(date_time->zone, date_time->time);
}

bool date_time_is_floating(const IcalDateTime *date_time)
{
    return date_time->form == FORM_LOCAL && !date_time->tzid;
}

bool date_time_same_form(const IcalDateTime *a, const IcalDateTime *b)
{
    return a->form == b->form && a->zone == b->zone && !a->tzid == !b->tzid;
}

IcalDateTime date_time_in_zone(const Scope *scope, const Zone *zone, LocalTime time)
{
    if (zone == &zone_utc)
        return (IcalDateTime){time, FORM_UTC, .zone = zone};
    bool is_defined;
    const char *tzid = zone_table_name(scope->zones, scope->section, zone, &is_defined);
    return (IcalDateTime){time, FORM_LOCAL, zone, tzid, !is_defined};
}

IcalDateTime date_time_of_start(const Scope *scope, const Timing *timing)
{
    if (timing->all_day || timing->floating)
        return (IcalDateTime){timing->start, timing->all_day ? FORM_DATE : FORM_LOCAL, .zone = timing->zone};
    return date_time_in_zone(scope, timing->zone, timing->start);
}

IcalDateTime date_time_like(const IcalDateTime *model, LocalTime time)
{
    IcalDateTime date_time = *model;
    date_time.time = time;
    return date_time;
}

void line_set_date_time(const Scope *scope, Line *line, const IcalDateTime *date_time)
{
    Pool *pool = scope->pool;
    const char *type = line_parameter(pool, line, "VALUE");
    if (date_time->form == FORM_DATE && (!type || g_ascii_strcasecmp(type, "DATE") != 0))
        line_set_parameter(pool, line, "VALUE", "DATE");
    else if (date_time->form != FORM_DATE && type && g_ascii_strcasecmp(type, "DATE-TIME") != 0)
        line_set_parameter(pool, line, "VALUE", NULL);
    line_set_parameter(pool, line, "TZID", date_time->tzid);
    line_set_value(line, pool_strdup(pool, civil_compact(civil_of_local(date_time->time), date_time->form).text));
    if (date_time->needs_vtimezone)
        zone_needs_add(scope->needs, (ZoneNeed){date_time->tzid, date_time->zone, date_time->time});
}
