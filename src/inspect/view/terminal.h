/* Text for a terminal. Everything goes through here, so that nothing from a capture becomes an escape sequence. */
#ifndef INSPECT_VIEW_TERMINAL_H
#define INSPECT_VIEW_TERMINAL_H

#include "inspect/view/view.h"

typedef enum { STYLE_PLAIN, STYLE_HEADING, STYLE_NAME, STYLE_MEANING, STYLE_FAINT, STYLE_WARNING, STYLE_ERROR } Style;

typedef struct {
    Pool *pool;
    const ViewOptions *options;
    GString *out;
} Terminal;

void terminal_write(const Terminal *terminal, Style style, Bytes text);
void terminal_printf(const Terminal *terminal, Style style, const char *format, ...) G_GNUC_PRINTF(3, 4);
void terminal_end_line(const Terminal *terminal);
void terminal_indent(const Terminal *terminal, size_t depth);

/* Writes a body's tokens, or a value's bytes, in hex. */
void terminal_write_hex(const Terminal *terminal, const Body *body, const OutlineRow *outline);

#endif
