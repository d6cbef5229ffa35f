#include "ical/map/carry.h"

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
        if (g_ascii_strcasecmp(name, modelled_parameters[i]) == 0)
            return true;
    /* RFC 6638 7 keeps its parameters out of messages. */
    return strcasestr(name, "X-EASCAL-") == name ||
           (scope->section->method > METHOD_PUBLISH && strcasestr(name, "SCHEDULE-") == name);
}

static bool is_list(const Parameter *parameter)
{
    return parameter->value && strstr(parameter->value, "\",\"");
}

static bool has_more_parameters(const Scope *scope, const Line *line)
{
    list_each (parameter, &line->parameters)
        if (!is_modelled(scope, parameter->name) || is_list(parameter))
            return true;
    return false;
}

static void carry_parameters(const Scope *scope, Line *line, const Line *source)
{
    size_t written = line->parameters.count;
    list_each (parameter, &source->parameters) {
        if (!is_modelled(scope, parameter->name))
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
    char *key = pool_printf(pool, "%s:%s", line->name, value_trim(pool, line_text(pool, line)));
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
        if (row && has_more_parameters(scope, line))
            g_hash_table_insert(richer, key_of(scope->pool, line), line);
        /* They are about the user's own copy. */
        if (scope->section->method <= METHOD_PUBLISH && event_table.is_bookkeeping(line))
            property_adopt_lines(scope, vevent, line_whole_bytes(line));
    }
    for (size_t i = 0; i < event_table.count; i++)
        if (had[i] && event_table.rows[i].is_twin)
            carry_twin(scope, vevent, &event_table.rows[i], event);
    for (Line *line = vevent->first; line && g_hash_table_size(richer); line = line->next) {
        char *key = line->use == LINE_READ ? key_of(scope->pool, line) : NULL;
        const Line *original = key ? g_hash_table_lookup(richer, key) : NULL;
        if (original) {
            carry_parameters(scope, line, original);
            g_hash_table_remove(richer, key);
        }
    }
}
