#include "proxy/log.h"

#include "base/text.h"

void log_line(const Log *log, LogLevel level, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autoptr(GString) line = g_string_new(NULL);
    text_append_printable(line, bytes_of_text(text));
    log->write(level, line->str, log->data);
}
