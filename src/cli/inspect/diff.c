#include "cli/inspect/commands.h"
#include "cli/inspect/input.h"

#include <string.h>

/* One of the two things compared. */
typedef struct {
    Calendar calendar;
    bool is_conversation;
    HeldCalendar held;
} DiffSide;

static bool read_side(Session *session, const InputOptions *options, const char *path, DiffSide *side)
{
    const Context *context = &session->context;
    Bytes content;
    if (!session_read(session, path, &content))
        return false;
    Capture *capture = capture_read(context, content);
    side->is_conversation = held_is_conversation(capture);
    if (side->is_conversation || (options->profile && held_is_one_sync(capture))) {
        if (!input_replay(session, options, capture, &side->held))
            return false;
        side->calendar = held_read(context, &side->held);
        return true;
    }
    AppointmentSink sink = calendar_collector(&side->calendar);
    return format_read(context, capture->calendar.size ? capture->calendar : content, EASCAL_FORMAT_DETECT,
                       options->version, &sink);
}

int diff_command(int argc, char **argv)
{
    g_autofree char *start = NULL, *end = NULL;
    gboolean json = false, full = false, all_fields = false;
    const GOptionEntry own[] = {
        {"start", 0, 0, G_OPTION_ARG_STRING, &start, "Compare from this date (default: all of the past)", "DATE"},
        {"end", 0, 0, G_OPTION_ARG_STRING, &end, "Compare up to this date (default for endless series: ten years on)",
         "DATE"},
        {"all-fields", 0, 0, G_OPTION_ARG_NONE, &all_fields, "Also stamps, sequence numbers and unknown properties",
         NULL},
        {"full", 0, 0, G_OPTION_ARG_NONE, &full, "List every occurrence, and do not cut long values", NULL},
        {"json", 0, 0, G_OPTION_ARG_NONE, &json, "JSON, for scripts", NULL},
        G_OPTION_ENTRY_NULL,
    };
    g_auto(InputOptions) options = {0};
    g_autofree GOptionEntry *entries = input_option_entries(&options, own, false);
    Syntax syntax = {
        "A B",
        "Compares two calendars, in any formats, by meaning. Exits with 1 if they differ. A capture or a log\n"
        "stands for what the device holds at its end.",
        entries, 2, 2};
    if (!cli_parse(&syntax, &argc, &argv))
        return EXIT_USAGE;
    if (strcmp(argv[1], "-") == 0 && strcmp(argv[2], "-") == 0)
        return cli_usage_error("only one of A and B can be stdin");
    g_autoptr(Session) session = input_start(&options);
    if (!session)
        return EXIT_USAGE;
    const Context *context = &session->context;
    DiffOptions compared = {fit_default_span(context->now), !end, all_fields};
    if (!cli_parse_time("--start", start, context->user_zone, &compared.span.start) ||
        !cli_parse_time("--end", end, context->user_zone, &compared.span.end))
        return EXIT_USAGE;
    if (compared.span.end.utc <= compared.span.start.utc)
        return cli_usage_error("--end must be after --start");

    DiffSide sides[2] = {0};
    if (!read_side(session, &options, argv[1], &sides[0]) || !read_side(session, &options, argv[2], &sides[1]))
        return EXIT_BAD_INPUT;
    session->source = "diff";
    CalendarDiff diff = diff_calendars(context, &sides[0].calendar, &sides[1].calendar, &compared);
    size_t side = sides[1].is_conversation;
    if (sides[side].is_conversation)
        held_find_causes(context, &sides[side].held, side, &sides[!side].calendar, &compared, &diff);
    g_autoptr(GString) out = g_string_new(NULL);
    if (json)
        view_diff_json(context->pool, &diff, out);
    else
        view_diff(context->pool, &diff, (const char *const *)argv + 1,
                  &(ViewOptions){.color = cli_wants_color(), .full = full}, out);
    return cli_write(NULL, bytes_of_string(out)) && !diff.events.count && !session->diag.errors ? 0 : EXIT_BAD_INPUT;
}
