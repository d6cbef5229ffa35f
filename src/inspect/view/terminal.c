#include "inspect/view/terminal.h"

#include "base/text.h"

void terminal_write(const Terminal *terminal, Style style, Bytes text)
{
    static const char *const codes[] = {[STYLE_HEADING] = "1", [STYLE_NAME] = "34",      [STYLE_MEANING] = "32",
                                        [STYLE_FAINT] = "2",   [STYLE_WARNING] = "1;33", [STYLE_ERROR] = "1;31"};
    bool colored = terminal->options->color && codes[style];
    if (colored)
        g_string_append_printf(terminal->out, "\x1b[%sm", codes[style]);
    text_append_printable(terminal->out, text);
    if (colored)
        g_string_append(terminal->out, "\x1b[0m");
}

void terminal_printf(const Terminal *terminal, Style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    terminal_write(terminal, style, bytes_of_text(text));
}

void terminal_end_line(const Terminal *terminal)
{
    g_string_append_c(terminal->out, '\n');
}

void terminal_indent(const Terminal *terminal, size_t depth)
{
    while (depth--)
        g_string_append(terminal->out, "  ");
}
