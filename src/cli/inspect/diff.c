#include "cli/cli.h"
#include "cli/inspect/commands.h"
#include "inspect/view/view.h"

#include <string.h>

static bool read_calendar(Session *session, const char *path, EasVersion version, Calendar *calendar)
{
    Bytes content;
    AppointmentSink sink = calendar_collector(calendar);
    return session_read(session, path, &content) &&
           format_read(&session->context, content, EASCAL_FORMAT_DETECT, version, &sink);
}

int diff_command(int argc, char **argv)
{
    g_autofree char *version_text = NULL, *zone = NULL, *start = NULL, *end = NULL;
    gboolean json = false, full = false, all_fields = false;
    const GOptionEntry options[] = {
        {"start", 0, 0, G_OPTION_ARG_STRING, &start, "Compare from this date (default: all of the past)", "DATE"},
        {"end", 0, 0, G_OPTION_ARG_STRING, &end, "Compare up to this date (default for endless series: ten years on)",
         "DATE"},
        {"eas", 0, 0, G_OPTION_ARG_STRING, &version_text, "The version of ActiveSync input (default: inferred)",
         "VERSION"},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &zone, "The user's zone (default: the system's)", "ZONE"},
        {"all-fields", 0, 0, G_OPTION_ARG_NONE, &all_fields, "Also stamps, sequence numbers and unknown properties",
         NULL},
        {"full", 0, 0, G_OPTION_ARG_NONE, &full, "List every occurrence, and do not cut long values", NULL},
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "JSON, for scripts", NULL},
        G_OPTION_ENTRY_NULL,
    };
    Syntax syntax = {"A B", "Compares two calendars, in any formats, by meaning. Exits with 1 if they differ.", options,
                     2, 2};
    EasVersion version = EAS_UNKNOWN;
    if (!cli_parse(&syntax, &argc, &argv) || !cli_parse_version(version_text, &version))
        return EXIT_USAGE;
    if (strcmp(argv[1], "-") == 0 && strcmp(argv[2], "-") == 0)
        return cli_usage_error("only one of A and B can be stdin");
    g_autoptr(Session) session = session_new(zone);
    if (!session)
        return EXIT_USAGE;
    const Context *context = &session->context;
    DiffOptions compared = {fit_default_span(context->now), !end, all_fields};
    if (!cli_parse_time("--start", start, context->user_zone, &compared.span.start) ||
        !cli_parse_time("--end", end, context->user_zone, &compared.span.end))
        return EXIT_USAGE;
    if (compared.span.end.utc <= compared.span.start.utc)
        return cli_usage_error("--end must be after --start");

    Calendar first = {0}, second = {0};
    if (!read_calendar(session, argv[1], version, &first) || !read_calendar(session, argv[2], version, &second))
        return EXIT_BAD_INPUT;
    session->source = "diff";
    CalendarDiff diff = diff_calendars(context, &first, &second, &compared);
    g_autoptr(GString) out = g_string_new(NULL);
    if (json)
        view_diff_json(context->pool, &diff, out);
    else
        view_diff(context->pool, &diff, (const char *const *)argv + 1,
                  &(ViewOptions){.color = cli_wants_color(), .full = full}, out);
    return cli_write(NULL, bytes_of_string(out)) && !diff.events.count && !session->diag.errors ? 0 : EXIT_BAD_INPUT;
}
