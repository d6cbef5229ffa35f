/* A second opinion on iCalendar, from the library that many servers and clients read it with. */
#include "base/bounds.h"
#include "base/text.h"
#include "inspect/input/input.h"
#include "inspect/lint/lint_private.h"
#include "inspect/secret.h"

#include <libical/ical.h>

/* What libical 3.0 reports although it is allowed, after the calendar's METHOD. */
static const char *const false_alarms[] = {
    /* Text may be empty. */
    "*: No value for X property*",
    "*: No value for CATEGORIES property*",
    "*: No value for COMMENT property*",
    "*: No value for CONTACT property*",
    "*: No value for DESCRIPTION property*",
    "*: No value for LOCATION property*",
    "*: No value for RESOURCES property*",
    "*: No value for SUMMARY property*",
    /* It splits these lists into several properties, or follows RFC 2446, which allowed only one. */
    "*restrictions for CATEGORIES property. Expected zero or one*",
    "*restrictions for RESOURCES property. Expected zero or one*",
    "*restrictions for COMMENT property. Expected zero or one*",
    /* RFC 9253. */
    "*: Invalid VALUE type for property RELATED-TO*",
    /* Exports and feeds say PUBLISH without being messages. */
    "PUBLISH: *restrictions for ORGANIZER property. Expected 1*got 0",
    "PUBLISH: *restrictions for ATTENDEE property*",
};

typedef struct {
    const Context *context;
    Reporter reporter;
    IntList event_lines; /* on which each VEVENT begins */
    size_t events;       /* how many have been checked */
    GHashTable *tzids;   /* that have been looked up */
    icalcomponent *vcalendar;
    const char *method;
    Position position;
} LibicalCheck;

static bool is_false_alarm(const char *method, const char *message)
{
    /* Those of RFC 7986, 9073, 9074 and 9253. */
    static const char newer_properties[] =
        " ACKNOWLEDGED CALENDAR-ADDRESS COLOR CONCEPT CONFERENCE IMAGE LINK LOCATION-TYPE NAME "
        "PARTICIPANT-TYPE PROXIMITY REFID REFRESH-INTERVAL RESOURCE-TYPE SOURCE STRUCTURED-DATA STYLED-DESCRIPTION ";
    static const char unknown[] = "Parse error in property name: ";
    if (g_str_has_prefix(message, unknown))
        return secret_name_is_listed(newer_properties, message + strlen(unknown), strlen(message) - strlen(unknown));
    g_autofree char *both = g_strconcat(method, ": ", message, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(false_alarms); i++)
        if (g_pattern_match_simple(false_alarms[i], both))
            return true;
    return false;
}

static void report_error(const LibicalCheck *check, icalcomponent *component, icalproperty *error)
{
    const char *message = icalproperty_get_xlicerror(error) ?: "";
    if (is_false_alarm(check->method, message))
        return;
    bool is_restriction = g_str_has_prefix(message, "Failed iTIP restrictions");
    inspect_report(&check->reporter, is_restriction ? RULE_ICAL_RESTRICTION : RULE_ICAL_SYNTAX,
                   inspect_node_at(&check->reporter, check->position), "libical, on a %s%s%s: %.*s",
                   icalcomponent_kind_to_string(icalcomponent_isa(component)) ?: "component",
                   is_restriction && *check->method ? " of METHOD:" : "", is_restriction ? check->method : "",
                   (int)text_cut(message, 200), message);
    if (is_restriction && !*check->method)
        check->reporter.findings->items[check->reporter.findings->count - 1].section = "RFC 5545 3.6";
}

/* A TZID that is not known either is the reader's to report. One that starts with a slash needs no VTIMEZONE. */
static void check_tzid(const LibicalCheck *check, icalproperty *property)
{
    icalparameter *parameter = icalproperty_get_first_parameter(property, ICAL_TZID_PARAMETER);
    const char *tzid = parameter ? icalparameter_get_tzid(parameter) : NULL;
    if (!tzid || *tzid == '/' || !g_hash_table_add(check->tzids, g_strdup(tzid)) ||
        icalcomponent_get_timezone(check->vcalendar, tzid))
        return;
    if (zone_db_iana(check->context->zones, tzid) || zone_db_windows(check->context->zones, tzid))
        inspect_report(&check->reporter, RULE_VTIMEZONE_MISSING, inspect_node_at(&check->reporter, check->position),
                       "TZID \"%s\" is a known name, but has no VTIMEZONE", tzid);
}

static void check_component(LibicalCheck *check, icalcomponent *component)
{
    LibicalCheck outer = *check;
    if (icalcomponent_isa(component) == ICAL_VCALENDAR_COMPONENT) {
        icalproperty *method = icalcomponent_get_first_property(component, ICAL_METHOD_PROPERTY);
        check->method = method ? pool_strdup(check->reporter.pool, icalproperty_get_value_as_string(method)) ?: "" : "";
        check->vcalendar = component;
        icalrestriction_check(component);
    } else if (icalcomponent_isa(component) == ICAL_VEVENT_COMPONENT && check->events < check->event_lines.count) {
        check->position = AT_LINE(check->event_lines.items[check->events++]);
        check->reporter.event = icalcomponent_get_summary(component) ?: icalcomponent_get_uid(component);
    }
    for (icalproperty *property = icalcomponent_get_first_property(component, ICAL_ANY_PROPERTY); property;
         property = icalcomponent_get_next_property(component, ICAL_ANY_PROPERTY)) {
        if (icalproperty_isa(property) == ICAL_XLICERROR_PROPERTY)
            report_error(check, component, property);
        else if (check->vcalendar)
            check_tzid(check, property);
    }
    for (icalcompiter children = icalcomponent_begin_component(component, ICAL_ANY_COMPONENT);
         icalcompiter_deref(&children); icalcompiter_next(&children))
        check_component(check, icalcompiter_deref(&children));
    check->position = outer.position;
    check->reporter.event = outer.reporter.event;
}

static bool line_starts_with(Bytes line, const char *start)
{
    return line.size >= strlen(start) && g_ascii_strncasecmp((const char *)line.data, start, strlen(start)) == 0;
}

/* Copies the text without empty lines and with LF for line ends, and notes where its events begin, as libical keeps no
 * lines. False if it nests too deeply for libical, which has no limit. */
static bool prepare(LibicalCheck *check, Bytes text, GString *plain)
{
    size_t depth = 0;
    for (int number = 1; text.size && depth <= LIMIT_NESTING; number++) {
        Bytes line = input_take_line(&text);
        depth += line_starts_with(line, "BEGIN");
        depth -= depth && line_starts_with(line, "END:");
        if (line_starts_with(line, "BEGIN:VEVENT"))
            list_push(check->reporter.pool, &check->event_lines, number);
        bytes_write(plain, line);
        g_string_append(plain, line.size ? "\n" : "");
    }
    return depth <= LIMIT_NESTING;
}

void inspect_lint_with_libical(const Context *context, Bytes text, LintFindings *findings)
{
    g_autoptr(GHashTable) tzids = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) plain = g_string_new(NULL);
    LibicalCheck check = {context, {context->pool, findings, NULL}, .tzids = tzids, .method = ""};
    if (!text_decode(context->pool, &(Diagnostics){0}, text, &text) || !prepare(&check, text, plain))
        return;
    icalerror_set_errors_are_fatal(0);
    ical_set_unknown_token_handling_setting(ICAL_ASSUME_IANA_TOKEN);
    icalcomponent *root = icalparser_parse_string(plain->str);
    if (root) {
        check_component(&check, root);
        icalcomponent_free(root);
    } else {
        inspect_report(&check.reporter, RULE_ICAL_SYNTAX, inspect_node_at(&check.reporter, (Position){0}),
                       "libical cannot read this file");
    }
}
