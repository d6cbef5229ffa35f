#include "ical/syntax/component.h"

#include "base/bounds.h"

Line *line_find(Line *line, const char *name)
{
    while (line && !line_is(line, name))
        line = line->next;
    return line;
}

Line *component_find(const Component *component, const char *name)
{
    return line_find(component->first, name);
}

Bytes line_whole_bytes(const Line *line)
{
    return line->component ? line->component->bytes : line->bytes;
}

const char *line_component_name(Pool *pool, const Line *line)
{
    char *name = g_strstrip(pool_strdup(pool, line->value));
    for (char *at = name; *at; at++)
        if (!g_ascii_isupper(*at))
            *at = g_ascii_isalnum(*at) ? g_ascii_toupper(*at) : '-';
    return *name ? name : "X-UNNAMED";
}

static Component *component_begin(Pool *pool, const char *name, Line begin)
{
    static const char prefix[] = "BEGIN:";
    char *line_name = pool_array(pool, char, sizeof prefix + strlen(name));
    stpcpy(stpcpy(line_name, prefix), name);

    Component *component = pool_object(pool, Component);
    component->name = name;
    component->begin =
        (Line){.name = line_name, .value = "", .bytes = begin.bytes, .number = begin.number, .component = component};
    return component;
}

Component *component_new(Pool *pool, const char *name)
{
    return component_begin(pool, name, (Line){0});
}

/* By its name, as a new line may get its component later. */
static bool is_property(const Line *line)
{
    return line->name[0] != 'B' || !g_str_has_prefix(line->name, "BEGIN:");
}

static Line *link_after(Component *component, Line *previous, Line *line)
{
    Line **link = previous ? &previous->next : &component->first;
    line->next = *link;
    *link = line;
    if (!line->next)
        component->last = line;
    if (is_property(line) && (!line->next || previous == component->last_property))
        component->last_property = line;
    return line;
}

Line *component_insert(Component *component, Line *previous, Line *line)
{
    if (!previous)
        previous = is_property(line) ? component->last_property : component->last;
    return link_after(component, previous, line);
}

Line *component_add(Pool *pool, Component *component, Line *previous, const char *name, const char *value)
{
    Line *line = pool_object(pool, Line);
    line->name = name;
    line->value = value;
    line->use = LINE_READ;
    return component_insert(component, previous, line);
}

void component_remove(Component *component, const char *name)
{
    component_each_named (line, component, name)
        line->removed = true;
}

void line_forget_bytes(Line *line)
{
    line->bytes = (Bytes){0};
    if (line->component) {
        line->component->bytes = (Bytes){0};
        component_each (inner, line->component)
            line_forget_bytes(inner);
    }
}

typedef struct {
    Pool *pool;
    Diagnostics *diag;
    Component *open[LIMIT_NESTING + 1]; /* the first has no name */
    size_t depth;
} Parser;

/* Closes the components deeper than `depth`, which stop at `stop`. */
static void close_components(Parser *parser, size_t depth, const uint8_t *stop)
{
    for (; parser->depth > depth; parser->depth--) {
        Component *component = parser->open[parser->depth];
        const uint8_t *start = component->begin.bytes.data;
        component->bytes = (Bytes){start, (size_t)(stop - start)};
        if (!component->end)
            diag_warn(diag_at(parser->diag, AT_LINE(component->begin.number)),
                      "BEGIN:%s has no END; it was read up to the next component", component->name);
    }
}

static bool is_observance(const char *name)
{
    return strcmp(name, "STANDARD") == 0 || strcmp(name, "DAYLIGHT") == 0;
}

static bool take_begin(Parser *parser, const Line *line)
{
    const char *name = line_component_name(parser->pool, line);
    const char *outer = parser->open[parser->depth]->name;
    bool is_sibling = is_observance(name) ? is_observance(outer) : !strcmp(name, "VALARM") && !strcmp(outer, name);
    if (is_sibling)
        close_components(parser, parser->depth - 1, line->bytes.data);
    if (parser->depth == LIMIT_NESTING)
        return diag_error(diag_at(parser->diag, AT_LINE(line->number)), "components nest deeper than the limit of %d",
                          LIMIT_NESTING);
    Component *component = component_begin(parser->pool, name, *line);
    component_insert(parser->open[parser->depth], NULL, &component->begin);
    parser->open[++parser->depth] = component;
    return true;
}

/* False if it ends nothing that is open. */
static bool take_end(Parser *parser, Line *line)
{
    const char *name = line_component_name(parser->pool, line);
    for (size_t depth = parser->depth; depth > 0; depth--) {
        if (strcmp(parser->open[depth]->name, name) == 0) {
            close_components(parser, depth, line->bytes.data);
            parser->open[depth]->end = line;
            close_components(parser, depth - 1, line->bytes.data + line->bytes.size);
            return true;
        }
    }
    line->name = "";
    line->value = pool_printf(parser->pool, "END:%s", name);
    return false;
}

Component *component_parse_lines(Pool *pool, Diagnostics *diag, Bytes text, uint32_t number)
{
    Parser parser = {pool, diag, {component_new(pool, "")}, 0};
    LineScanner scanner = {text, .number = number};
    while (scanner.at < text.size) {
        Line *line = pool_object(pool, Line);
        line_scan(&scanner, line);
        line_parse(pool, line);
        if (line_is(line, "BEGIN")) {
            if (!take_begin(&parser, line))
                return NULL;
        } else if (!line_is(line, "END") || !take_end(&parser, line)) {
            link_after(parser.open[parser.depth], parser.open[parser.depth]->last, line);
        }
    }
    if (parser.depth)
        close_components(&parser, 0, text.data + text.size);
    return parser.open[0];
}

Component *component_parse(Pool *pool, Diagnostics *diag, Bytes text, uint32_t number)
{
    Component *lines = component_parse_lines(pool, diag, text, number);
    return lines && lines->first ? lines->first->component : NULL;
}

void component_warn_of_bytes(Diagnostics *diag, const Component *component, ByteWarnings *given)
{
    component_each (line, component) {
        if (line->had_legacy_bytes && !given->legacy_bytes)
            diag_warn(diag_at(diag, AT_LINE(line->number)), "this is not UTF-8; such text is read as Windows-1252");
        if (line->had_controls && !given->controls)
            diag_warn(diag_at(diag, AT_LINE(line->number)), "control characters were ignored, here and on later lines");
        given->legacy_bytes |= line->had_legacy_bytes;
        given->controls |= line->had_controls;
        if (line->component)
            component_warn_of_bytes(diag, line->component, given);
    }
}

void component_write_lines(LineOutput *output, const Component *component)
{
    component_each (line, component) {
        if (line->component && !line->removed)
            component_write(output, line->component);
        else
            line_write(output, line);
    }
}

void component_write(LineOutput *output, const Component *component)
{
    line_write(output, &component->begin);
    component_write_lines(output, component);
    if (!output->keep_bytes || !component->bytes.size)
        line_write(output, &(Line){.name = "END", .value = component->name});
    else if (component->end)
        line_write(output, component->end);
}
