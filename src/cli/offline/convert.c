#include "cli/offline/commands.h"

#include <unistd.h>

typedef struct {
    char *from, *to, *output, *version, *zone, *user, *start, *end, *base;
    char **configs;
    gboolean strict, microsoft_rules;
} Options;

static void options_clear(Options *options)
{
    char *values[] = {options->from, options->to,    options->output, options->version, options->zone,
                      options->user, options->start, options->end,    options->base};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        g_free(values[i]);
    g_strfreev(options->configs);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

static bool parse_options(Options *options, int *argc, char ***argv)
{
    const GOptionEntry entries[] = {
        {"to", 't', 0, G_OPTION_ARG_STRING, &options->to,
         "ics, wbxml, xml, json, msg, oft or eml (default: by OUT's ending)", "FORMAT"},
        {"from", 'f', 0, G_OPTION_ARG_STRING, &options->from, "The input's format (default: detected)", "FORMAT"},
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options->output,
         "Write to this file, or .msg files to this folder (default: stdout)", "OUT"},
        {"eas", 0, 0, G_OPTION_ARG_STRING, &options->version,
         "12.1, 14.0, 14.1, 16.0 or 16.1 (default: 14.1 out, inferred in)", "VERSION"},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "The user's time zone (default: the system's)", "ZONE"},
        {"user", 0, 0, G_OPTION_ARG_STRING, &options->user, "The user's address, to tell own meetings from invitations",
         "ADDRESS"},
        {"start", 0, 0, G_OPTION_ARG_STRING, &options->start, "Occurrences are exact at least from here", "DATE"},
        {"end", 0, 0, G_OPTION_ARG_STRING, &options->end, "And up to here (default: ten years from today)", "DATE"},
        {"base", 0, 0, G_OPTION_ARG_FILENAME, &options->base, "Apply IN's Sync commands to this calendar", "FILE.ics"},
        CONFIG_OPTION(&options->configs),
        {"microsoft-rules", 0, 0, G_OPTION_ARG_NONE, &options->microsoft_rules,
         "Write other calendars' rules as X-MICROSOFT-RRULE, not with RSCALE", NULL},
        {"strict", 0, 0, G_OPTION_ARG_NONE, &options->strict, "Fail on any warning", NULL},
        G_OPTION_ENTRY_NULL,
    };
    return cli_parse(
        &(Syntax){"IN", "Converts a calendar. IN is a file, a folder of .msg files, or - for stdin.", entries, 1, 1},
        argc, argv);
}

static bool choose_formats(const Options *options, EascalFormat *from, EascalFormat *to)
{
    const char *ending = options->output ? strrchr(options->output, '.') : NULL;
    *from = EASCAL_FORMAT_DETECT;
    *to = ending ? eascal_format_named(ending + 1) : EASCAL_FORMAT_DETECT;
    if (*to == EASCAL_FORMAT_DETECT && options->base)
        *to = EASCAL_FORMAT_ICS;
    if (!cli_parse_format("--from", options->from, from) || !cli_parse_format("--to", options->to, to))
        return false;
    if (*to == EASCAL_FORMAT_MSG && ending && eascal_format_named(ending + 1) == EASCAL_FORMAT_OFT)
        *to = EASCAL_FORMAT_OFT;
    bool is_binary = *to == EASCAL_FORMAT_WBXML || *to == EASCAL_FORMAT_MSG || *to == EASCAL_FORMAT_OFT;
    if (*to == EASCAL_FORMAT_DETECT)
        cli_usage_error("name the output's format with --to; see `eascal convert --help`");
    else if (is_binary && !options->output && isatty(STDOUT_FILENO))
        cli_usage_error("%s is binary and stdout is a terminal; name a file with -o", eascal_format_name(*to));
    else
        return true;
    return false;
}

static bool configure(Session *session, const Options *options)
{
    EasVersion version;
    Span span = fit_default_span(session->context.now);
    if (!cli_parse_version(options->version, &version) ||
        !cli_parse_span(options->start, options->end, session->context.user_zone, &span))
        return false;
    eascal_set_activesync_version(session->library, options->version);
    eascal_set_span(session->library, span.start.utc, span.end.utc);
    eascal_set_user(session->library, options->user);
    eascal_set_microsoft_rules(session->library, options->microsoft_rules);
    eascal_set_strict(session->library, options->strict);
    return true;
}

static EascalResult merge_into(Session *session, const char *path, Bytes commands, EascalFormat to,
                               EascalBuffer *output)
{
    const char *source = session->source;
    Bytes base;
    if (!session_read(session, path, &base))
        return EASCAL_FAILED;
    session->base = session->source;
    session->source = source;
    EascalResult result = eascal_merge(session->library, base.data, base.size, commands.data, commands.size, output);
    if (result == EASCAL_FAILED || to == EASCAL_FORMAT_ICS)
        return result;
    EascalBuffer merged = *output;
    session->source = session->base;
    result = eascal_convert(session->library, merged.data, merged.size, EASCAL_FORMAT_ICS, to, output);
    eascal_buffer_free(&merged);
    return result;
}

int convert_command(int argc, char **argv)
{
    g_auto(Options) options = {0};
    EascalFormat from;
    EascalFormat to;
    if (!parse_options(&options, &argc, &argv) || !choose_formats(&options, &from, &to))
        return EXIT_USAGE;
    g_autoptr(Session) session = session_new(options.zone);
    if (!session || !configure(session, &options))
        return EXIT_USAGE;

    Bytes input;
    if (!session_load_configs(session, options.configs) || !session_read(session, argv[1], &input))
        return EXIT_BAD_INPUT;
    const Folder *folder = folder_new(session, options.output, to);
    EascalBuffer output = {0};
    EascalResult result = options.base ? merge_into(session, options.base, input, to, &output)
                                       : eascal_convert(session->library, input.data, input.size, from, to, &output);
    bool written =
        result != EASCAL_FAILED &&
        (folder ? folder_write(folder) : cli_write(options.output, (Bytes){(const uint8_t *)output.data, output.size}));
    eascal_buffer_free(&output);
    return written ? 0 : EXIT_BAD_INPUT;
}
