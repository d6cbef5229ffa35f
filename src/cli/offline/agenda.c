#include "cli/offline/commands.h"

#include "base/text.h"

typedef struct {
    char *from, *version, *zone, *start, *end;
    gboolean tsv;
} Options;

static void options_clear(Options *options)
{
    char *values[] = {options->from, options->version, options->zone, options->start, options->end};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        g_free(values[i]);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

typedef struct {
    GString *out;
    const Zone *zone;
    bool has_day;
    Date day; /* of the last row */
} Listing;

static void append_table_row(const EascalOccurrence *occurrence, void *data)
{
    static const char *const weekdays[] = {"Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"};
    Listing *listing = data;
    GString *out = listing->out;
    LocalTime start = zone_to_local(listing->zone, (Instant){occurrence->start});
    LocalTime end = zone_to_local(listing->zone, (Instant){occurrence->end});
    Date day = local_date(start);
    if (listing->has_day && listing->day.days == day.days)
        g_string_append_printf(out, "%14s", "");
    else
        g_string_append_printf(out, "%s %s", weekdays[date_weekday(day)],
                               civil_iso(civil_of_date(day), FORM_DATE).text);
    listing->has_day = true;
    listing->day = day;

    Civil from = civil_of_local(start);
    Civil to = civil_of_local(end);
    if (occurrence->all_day)
        g_string_append(out, "  all day      ");
    else
        g_string_append_printf(out, "  %02d:%02d-%02d:%02d  ", from.hour, from.minute, to.hour, to.minute);
    text_append_printable(out, bytes_of_text(*occurrence->subject ? occurrence->subject : "(no subject)"));
    if (*occurrence->location)
        text_append_printable(g_string_append(out, " @ "), bytes_of_text(occurrence->location));
    Date last = {local_date(end).days - (occurrence->all_day || local_clock(end) == 0)};
    if (last.days > day.days)
        g_string_append_printf(out, " (until %s)", civil_iso(civil_of_date(last), FORM_DATE).text);
    g_string_append(out, occurrence->cancelled ? " (cancelled)\n" : "\n");
}

static void append_tsv_row(const EascalOccurrence *occurrence, void *data)
{
    const Listing *listing = data;
    const Instant times[] = {{occurrence->start}, {occurrence->end}};
    for (size_t i = 0; i < G_N_ELEMENTS(times); i++) {
        TimeText time = occurrence->all_day
                            ? civil_iso(civil_of_local(zone_to_local(listing->zone, times[i])), FORM_DATE)
                            : instant_iso(times[i]);
        g_string_append_printf(listing->out, "%s\t", time.text);
    }
    const char *texts[] = {occurrence->subject, occurrence->location, occurrence->cancelled ? "cancelled" : "",
                           occurrence->uid};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        g_autoptr(GString) text = g_string_new(texts[i]);
        g_string_replace(text, "\\", "\\\\", 0);
        text_append_printable(listing->out, bytes_of_string(text));
        g_string_append_c(listing->out, i + 1 < G_N_ELEMENTS(texts) ? '\t' : '\n');
    }
}

static bool parse_options(Options *options, int *argc, char ***argv)
{
    const GOptionEntry entries[] = {
        {"start", 0, 0, G_OPTION_ARG_STRING, &options->start, "List from here (default: the first occurrence)", "DATE"},
        {"end", 0, 0, G_OPTION_ARG_STRING, &options->end, "Up to but without this (default: ten years from today)",
         "DATE"},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "Show times in this zone (default: the system's)", "ZONE"},
        {"tsv", 0, 0, G_OPTION_ARG_NONE, &options->tsv, "Tab-separated values, with times in UTC", NULL},
        {"from", 'f', 0, G_OPTION_ARG_STRING, &options->from, "The input's format (default: detected)", "FORMAT"},
        {"eas", 0, 0, G_OPTION_ARG_STRING, &options->version, "The input's ActiveSync version (default: inferred)",
         "VERSION"},
        G_OPTION_ENTRY_NULL,
    };
    return cli_parse(&(Syntax){"IN", "Lists the occurrences in a calendar of any format.", entries, 1, 1}, argc, argv);
}

int agenda_command(int argc, char **argv)
{
    g_auto(Options) options = {0};
    EascalFormat from = EASCAL_FORMAT_DETECT;
    EasVersion version;
    if (!parse_options(&options, &argc, &argv) || !cli_parse_format("--from", options.from, &from) ||
        !cli_parse_version(options.version, &version))
        return EXIT_USAGE;
    g_autoptr(Session) session = session_new(options.zone);
    if (!session)
        return EXIT_USAGE;
    const Zone *zone = session->context.user_zone;
    Span span = fit_default_span(session->context.now);
    if (!cli_parse_span(options.start, options.end, zone, &span))
        return EXIT_USAGE;
    if (!options.end && span.start.utc > session->context.now.utc)
        span.end = fit_default_span(span.start).end;
    eascal_set_activesync_version(session->library, options.version);

    g_autoptr(GString) out = g_string_new(options.tsv ? "start\tend\tsubject\tlocation\tstatus\tuid\n" : NULL);
    Listing listing = {.out = out, .zone = zone};
    Bytes input;
    bool listed = session_read(session, argv[1], &input) &&
                  eascal_occurrences(session->library, input.data, input.size, from, span.start.utc, span.end.utc,
                                     options.tsv ? append_tsv_row : append_table_row, &listing) != EASCAL_FAILED;
    return listed && cli_write(NULL, bytes_of_string(out)) ? 0 : EXIT_BAD_INPUT;
}
