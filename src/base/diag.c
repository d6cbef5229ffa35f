#include "base/diag.h"

#include <string.h>

#include "base/text.h"

enum { LONGEST_EVENT_NAME = 80 };

static void copy_cut(char *buffer, size_t capacity, const char *text)
{
    size_t size = text_cut(text, capacity - 1);
    memmove(buffer, text, size);
    buffer[size] = '\0';
}

Diagnostics *diag_focus(Diagnostics *diag, Position position, const char *event)
{
    copy_cut(diag->event, sizeof diag->event, event ? event : "");
    return diag_at(diag, position);
}

Diagnostics *diag_at(Diagnostics *diag, Position position)
{
    diag->position = position;
    return diag;
}

static void deliver(const Diagnostics *diag, Severity severity, const char *message)
{
    if (diag->handler)
        diag->handler(&(Diagnostic){severity, diag->position, *diag->event ? diag->event : NULL, message}, diag->data);
}

void diag_warn(Diagnostics *diag, const char *format, ...)
{
    diag->warnings++;
    if (!diag->handler)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    deliver(diag, SEVERITY_WARNING, message);
}

bool diag_error(Diagnostics *diag, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    diag->errors++;
    copy_cut(diag->last_error, sizeof diag->last_error, message);
    deliver(diag, SEVERITY_ERROR, message);
    return false;
}

void diag_format(GString *out, const char *source, const Diagnostic *diagnostic)
{
    text_append_printable(out, bytes_of_text(source));
    if (diagnostic->position.unit == POSITION_LINE)
        g_string_append_printf(out, ":%u", diagnostic->position.value);
    else if (diagnostic->position.unit == POSITION_BYTE)
        g_string_append_printf(out, ": byte 0x%x", diagnostic->position.value);
    g_string_append(out, diagnostic->severity == SEVERITY_ERROR ? ": error: " : ": warning: ");
    if (diagnostic->event) {
        size_t size = text_cut(diagnostic->event, LONGEST_EVENT_NAME);
        g_string_append_c(out, '"');
        text_append_printable(out, (Bytes){(const uint8_t *)diagnostic->event, size});
        g_string_append(out, diagnostic->event[size] ? "...\": " : "\": ");
    }
    text_append_printable(out, bytes_of_text(diagnostic->message));
}
