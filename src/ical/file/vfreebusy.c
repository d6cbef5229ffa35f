#include "ical/vfreebusy.h"

#include "ical/syntax/value.h"

/* RFC 5545 3.2.9: any other FBTYPE is busy. */
static const EnumRow kinds[] = {
    ENUM_NAME("FREE", BUSY_FREE),
    ENUM_NAME("BUSY-TENTATIVE", BUSY_TENTATIVE),
    ENUM_NAME("BUSY-UNAVAILABLE", BUSY_OUT_OF_OFFICE),
    {0},
};

Bytes ical_vfreebusy_request(const Context *context, const char *attendee, Span span)
{
    Pool *pool = context->pool;
    g_autofree char *uid = g_uuid_string_random();
    const char *const lines[][2] = {
        {"BEGIN", "VCALENDAR"},
        {"VERSION", "2.0"},
        {"PRODID", "-//eascal//proxy//EN"},
        {"METHOD", "REQUEST"},
        {"BEGIN", "VFREEBUSY"},
        {"UID", uid},
        {"DTSTAMP", pool_strdup(pool, instant_compact(context->now).text)},
        {"DTSTART", pool_strdup(pool, instant_compact(span.start).text)},
        {"DTEND", pool_strdup(pool, instant_compact(span.end).text)},
        {"ORGANIZER", address_format(pool, context->user_address)},
        {"ATTENDEE", address_format(pool, attendee)},
        {"END", "VFREEBUSY"},
        {"END", "VCALENDAR"},
    };
    g_autoptr(GString) text = g_string_new(NULL);
    LineOutput output = {.text = text, .line_end = "\r\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++)
        line_write(&output, &(Line){.name = lines[i][0], .value = lines[i][1]});
    return bytes_copy(pool, bytes_of_string(text));
}

static bool read_period(const char *text, Span *span)
{
    g_auto(GStrv) ends = g_strsplit(text, "/", 2);
    int64_t seconds;
    if (g_strv_length(ends) != 2 || !instant_parse(ends[0], &span->start))
        return false;
    if (!seconds_parse(ends[1], &seconds))
        return instant_parse(ends[1], &span->end);
    span->end.utc = span->start.utc + seconds;
    return true;
}

bool ical_vfreebusy_read(const Context *context, Bytes reply, BusyList *periods)
{
    Pool *pool = context->pool;
    LineScanner scanner = {.text = reply, .number = 1};
    for (Line line; line_scan(&scanner, &line);) {
        line_parse(pool, &line);
        if (!line_is(&line, "FREEBUSY"))
            continue;
        const char *type = line_parameter(pool, &line, "FBTYPE");
        int kind;
        if (!type || !enum_from_name(kinds, type, &kind))
            kind = BUSY_BUSY;
        TextList parts = value_split(pool, line.value);
        list_each (part, &parts) {
            BusyPeriod period = {.status = (BusyStatus)kind};
            if (!read_period(value_trim(pool, *part), &period.span))
                return diag_error(context->diag,
                                  "the CalDAV server's free and busy times hold \"%s\", which is no period", *part);
            if (period.status != BUSY_FREE)
                list_push(pool, periods, period);
        }
    }
    return true;
}
