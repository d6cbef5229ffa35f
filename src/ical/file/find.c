/* Single properties of a file, found without reading the rest. */
#include "ical/file/identity.h"
#include "ical/ical.h"
#include "ical/syntax/value.h"

/* Only lines that may be the wanted one are parsed. NULL at the end. */
static const char *next_value(Pool *pool, LineScanner *scanner, const char *name)
{
    for (Line line; line_scan(scanner, &line);) {
        if (line.bytes.size == 0 || g_ascii_toupper((char)line.bytes.data[0]) != name[0])
            continue;
        line_parse(pool, &line);
        if (line_is(&line, name))
            return line_text(pool, &line);
    }
    return NULL;
}

static const char *find_property(Pool *pool, Bytes file, const char *component, const char *property)
{
    LineScanner scanner = {.text = file, .number = 1};
    for (const char *begun; (begun = next_value(pool, &scanner, "BEGIN"));)
        if (g_ascii_strcasecmp(begun, component) == 0)
            return next_value(pool, &scanner, property);
    return NULL;
}

const char *ical_first_uid(Pool *pool, Bytes file)
{
    const char *value = find_property(pool, file, "VEVENT", "UID");
    return value ? identity_uid_without_date(pool, line_text(pool, &(Line){.name = "UID", .value = value}), &(Date){0})
                 : NULL;
}

const char *ical_first_subject(Pool *pool, Bytes file)
{
    const char *value = find_property(pool, file, "VEVENT", "SUMMARY");
    return value ? line_text(pool, &(Line){.name = "SUMMARY", .value = value}) : "";
}

const char *ical_first_tzid(Pool *pool, Bytes file)
{
    return find_property(pool, file, "VTIMEZONE", "TZID");
}
