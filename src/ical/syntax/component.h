/* A component as a list of its lines, to be read, changed and written. */
#ifndef ICAL_SYNTAX_COMPONENT_H
#define ICAL_SYNTAX_COMPONENT_H

#include "base/diag.h"
#include "ical/syntax/line.h"

/* A component within another is one of its lines, with a name such as "BEGIN:VALARM". */
typedef struct Component {
    const char *name;
    Line begin;
    Line *first, *last;
    Line *last_property;
    Line *end;   /* NULL if the file lacks it */
    Bytes bytes; /* all of it in the file; empty for a new one */
} Component;

#define component_each(line, component) for (Line *line = (component)->first; line; line = line->next)
#define component_each_named(line, component, name) \
    for (Line *line = line_find((component)->first, name); line; line = line_find(line->next, name))

/* The first line so named from `line` on, or NULL. */
Line *line_find(Line *line, const char *name);
/* The bytes of a line in the file, with those of any component that it begins. */
Bytes line_whole_bytes(const Line *line);
/* The name of the component on a BEGIN or END line. */
const char *line_component_name(Pool *pool, const Line *line);

/* Reads `text`, which starts on line `number`, as the lines of a component without a name. A missing END is supplied.
 * NULL, with an error, if components nest too deeply. */
Component *component_parse_lines(Pool *pool, Diagnostics *diag, Bytes text, uint32_t number);
/* Reads text that is one component. NULL, with an error, if components nest too deeply. */
Component *component_parse(Pool *pool, Diagnostics *diag, Bytes text, uint32_t number);
Component *component_new(Pool *pool, const char *name);

Line *component_find(const Component *component, const char *name);
/* Puts `line` after `previous`. If that is NULL, a property follows the other properties and a component comes last. */
Line *component_insert(Component *component, Line *previous, Line *line);
/* A new line, placed as by component_insert(). `value` has its escapes. */
Line *component_add(Pool *pool, Component *component, Line *previous, const char *name, const char *value);
void component_remove(Component *component, const char *name);
/* Makes a line from another file, and any component that it begins, as if new. */
void line_forget_bytes(Line *line);

/* The oddities of a file's bytes that it has been warned of, which is done once for each. */
typedef struct {
    bool legacy_bytes;
    bool controls;
} ByteWarnings;

void component_warn_of_bytes(Diagnostics *diag, const Component *component, ByteWarnings *given);

void component_write(LineOutput *output, const Component *component);
/* Writes the lines of a component without its BEGIN and END. */
void component_write_lines(LineOutput *output, const Component *component);

#endif
