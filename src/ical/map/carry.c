#include "ical/map/carry.h"

#include "base/text.h"
#include "ical/map/event_table.h"

/* The parameters that have been written, or left out, on purpose. */
static const char *const modelled_parameters[] = {
    "CHARSET",
    "CN",
    "CUTYPE",
    "DELEGATED-FROM",
    "DELEGATED-TO",
    "ENCODING",
    "FMTTYPE",
    "PARTSTAT",
    "RANGE",
    "ROLE",
    "RSVP",
    "SENT-BY",
    "TZID",
    "VALUE",
    "X-MS-OLK-RESPTIME",
    "X-FILENAME",
    "LANGUAGE",
    "X-CONTENT-DISPOSITION",
    "X-MICROSOFT-ISLEAPMONTH",
};

static bool is_modelled(const Scope *scope, const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(modelled_parameters); i++)
        if (g_ascii_toupper(*name) == *modelled_parameters[i] && g_ascii_strcasecmp(name, modelled_parameters[i]) == 0)
            return true;
    /* RFC 6638 7 keeps its parameters out of messages. */
    return strcasestr(name, "X-EASCAL-") == name ||
           (scope->section->method > METHOD_PUBLISH && strcasestr(name, "SCHEDULE-") == name);
}

/* The parameters that the model holds for another line only. They say nothing new, so only a copy keeps them. */
static bool is_repetition(const Scope *scope, const Line *line, const Parameter *parameter, const Event *event)
{
    static const char *const of_attendees[] = {"CUTYPE", "PARTSTAT", "ROLE", "RSVP"};
    if (scope->section->is_composed)
        return false;
    for (size_t i = 0; line_is(line, "ORGANIZER") && i < G_N_ELEMENTS(of_attendees); i++)
        if (g_ascii_strcasecmp(parameter->name, of_attendees[i]) == 0)
            return true;
    return event->language && g_ascii_strcasecmp(parameter->name, "LANGUAGE") == 0;
}

static bool is_list(const Parameter *parameter)
{
    return parameter->value && strstr(parameter->value, "\",\"");
}

static bool names_person(const Line *line)
{
    return line_is(line, "ORGANIZER") || line_is(line, "ATTENDEE");
}

/* The mail address for which a person's value only stands, as a URN with an EMAIL or a mailto with a query does. NULL
 * for any other line. */
static const char *implied_address(Pool *pool, const Line *line)
{
    if (!names_person(line))
        return NULL;
    const char *address = value_parse_address(pool, line->value);
    if (value_is_mail_address(address))
        return strchr(line->value, '?') ? address : NULL;
    address = line_parameter(pool, line, "EMAIL");
    return value_is_mail_address(address) ? address : NULL;
}

static bool has_more_parameters(const Scope *scope, const Line *line, const Event *event)
{
    list_each (parameter, &line->parameters)
        if (!is_modelled(scope, parameter->name) || is_list(parameter) || is_repetition(scope, line, parameter, event))
            return true;
    return false;
}

static void carry_parameters(const Scope *scope, Line *line, const Line *source, const Event *event)
{
    size_t written = line->parameters.count;
    list_each (parameter, &source->parameters) {
        if (!is_modelled(scope, parameter->name) ||
            (is_repetition(scope, line, parameter, event) && !line_parameter(scope->pool, line, parameter->name)))
            list_push(scope->pool, &line->parameters, *parameter);
        /* The model holds the first of several delegates. */
        for (size_t i = 0; i < written && is_list(parameter); i++) {
            Parameter *own = &line->parameters.items[i];
            if (!g_ascii_strcasecmp(own->name, parameter->name) && strcasestr(parameter->value, own->value))
                own->value = parameter->value;
        }
    }
}

/* A key that is equal for lines that say the same, however they spell it. */
static char *key_of(Pool *pool, const Line *line)
{
    const char *address = implied_address(pool, line);
    char *key = pool_printf(pool, "%s:%s", line->name,
                            address ? address_format(pool, address) : value_trim(pool, line_text(pool, line)));
    for (char *at = key; *at; at++)
        *at = g_ascii_tolower(*at);
    return key;
}

static void carry_twin(const Scope *scope, Component *vevent, const PropertyRow *twin, const Event *event)
{
    static const Event blank;
    PropertyRow row = *twin;
    row.is_twin = false;
    if (!component_find(vevent, row.name))
        row.kind->update(scope, &row, vevent, (const char *)&blank + row.offset, (const char *)event + row.offset);
}

void carry_over(const Scope *scope, Component *vevent, const Event *event)
{
    const Component *source = component_parse(scope->pool, &(Diagnostics){0}, event->source, 1);
    if (!source)
        return;
    g_autoptr(GHashTable) richer = g_hash_table_new(g_str_hash, g_str_equal);
    bool had[MAX_PROPERTY_ROWS] = {false};
    component_each (line, source) {
        const PropertyRow *row = property_of(&event_table, line);
        if (row)
            had[row - event_table.rows] = true;
        if (row && (has_more_parameters(scope, line, event) || implied_address(scope->pool, line)))
            g_hash_table_insert(richer, key_of(scope->pool, line), line);
        /* They are about the user's own copy. */
        if (!scope->section->is_composed && event_table.is_bookkeeping(line))
            property_adopt_lines(scope, vevent, line_whole_bytes(line));
    }
    for (size_t i = 0; i < event_table.count; i++)
        if (had[i] && event_table.rows[i].is_twin)
            carry_twin(scope, vevent, &event_table.rows[i], event);
    for (Line *line = vevent->first; line && g_hash_table_size(richer); line = line->next) {
        char *key = line->use == LINE_READ ? key_of(scope->pool, line) : NULL;
        const Line *original = key ? g_hash_table_lookup(richer, key) : NULL;
        if (original) {
            carry_parameters(scope, line, original, event);
            /* A message goes to programs that know people only by their mail address. */
            if (!scope->section->is_composed && implied_address(scope->pool, original))
                line_set_value(line, original->value);
            g_hash_table_remove(richer, key);
        }
    }
}

/* The parameters that the model holds in another form, that only state a default, or that programs note for themselves.
 */
static bool is_no_loss(const Parameter *parameter)
{
    static const struct {
        const char *name, *value; /* NULL for any value */
    } harmless[] = {
        {"EMAIL", NULL},
        {"FILENAME", NULL},
        {"X-APPLE-FILENAME", NULL},
        {"X-LABEL", NULL},
        {"SIZE", NULL},
        {"MANAGED-ID", NULL},
        {"SCHEDULE-STATUS", NULL},
        {"SCHEDULE-FORCE-SEND", NULL},
        {"SCHEDULE-AGENT", "SERVER"},
        {"X-NUM-GUESTS", "0"},
        {"X-UID", NULL},
        {"X-LIC-ERRORTYPE", NULL},
        {"X-CALENDARSERVER-DTSTAMP", NULL},
        {"RECEIVED-SEQUENCE", NULL},
        {"RECEIVED-DTSTAMP", NULL},
    };
    /* vCalendar names encodings and character sets without "=". */
    if (text_is_empty(parameter->value))
        return true;
    for (size_t i = 0; i < G_N_ELEMENTS(harmless); i++)
        if (g_ascii_strcasecmp(parameter->name, harmless[i].name) == 0 &&
            (!harmless[i].value || g_ascii_strcasecmp(parameter->value, harmless[i].value) == 0))
            return true;
    return false;
}

static void list_alarm_lines(Pool *pool, const Component *valarm, TextList *names)
{
    static const char *const lines[][2] = {
        {"REPEAT", "the repeats of an alarm"},
        {"ATTACH", "the sound of an alarm"},
        {"SUMMARY", "the summary of an alarm"},
        {"PROXIMITY", "the place of an alarm"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++) {
        const Line *line = component_find(valarm, lines[i][0]);
        if (line && *line->value && strcmp(line->value, "0") != 0)
            list_push(pool, names, lines[i][1]);
    }
}

TextList carry_list_unmodelled(const Scope *scope, const Component *vevent)
{
    TextList names = {0};
    component_each (line, vevent) {
        if (line->use != LINE_READ)
            continue;
        if (line->component)
            list_alarm_lines(scope->pool, line->component, &names);
        list_each (parameter, &line->parameters)
            if (!is_modelled(scope, parameter->name) && !is_no_loss(parameter))
                list_push(scope->pool, &names, pool_printf(scope->pool, "%s of %s", parameter->name, line->name));
    }
    return names;
}
