/* Messages and progress on stderr. */
#include "cli/cli.h"

#include <stdio.h>
#include <unistd.h>

#include "base/text.h"

enum { PROGRESS_DELAY = G_USEC_PER_SEC / 2, PROGRESS_INTERVAL = G_USEC_PER_SEC / 10 };

static struct {
    gint64 due; /* 0 before the first call */
    bool shown;
} progress;

void cli_progress(const char *format, ...)
{
    gint64 now = g_get_monotonic_time();
    if (!progress.due)
        progress.due = isatty(STDERR_FILENO) ? now + PROGRESS_DELAY : G_MAXINT64;
    if (now < progress.due)
        return;
    progress.due = now + PROGRESS_INTERVAL;
    progress.shown = true;

    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autoptr(GString) line = g_string_new(NULL);
    text_append_printable(line, bytes_of_text(message));
    /* With wrapping off, a long line cannot spill into a second that would stay behind. */
    fprintf(stderr, "\r\x1b[?7l%s\x1b[K\x1b[?7h", line->str);
}

void cli_progress_end(void)
{
    if (progress.shown)
        fputs("\r\x1b[K", stderr);
    progress.shown = false;
}

bool cli_wants_color(void)
{
    return isatty(STDOUT_FILENO) && text_is_empty(g_getenv("NO_COLOR")) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

void cli_print_line(GString *line)
{
    cli_progress_end();
    fputs(g_string_append_c(line, '\n')->str, stderr);
}

G_GNUC_PRINTF(1, 0) static void print_error(const char *format, va_list arguments)
{
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    g_autoptr(GString) line = g_string_new("eascal: ");
    text_append_printable(line, bytes_of_text(message));
    cli_print_line(line);
}

int cli_usage_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error(format, arguments);
    va_end(arguments);
    return EXIT_USAGE;
}

int cli_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error(format, arguments);
    va_end(arguments);
    return EXIT_BAD_INPUT;
}
