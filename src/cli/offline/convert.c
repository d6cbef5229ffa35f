#include "cli/offline/commands.h"

#include <unistd.h>

#include "cli/offline/sources.h"

typedef struct {
    char *from, *to, *output, *version, *zone, *start, *end, *base, *device_type, *device;
    char **configs, **users;
    gboolean strict, microsoft_rules, split, verbose;
} Options;

static void options_clear(Options *options)
{
    char *values[] = {options->from,  options->to,  options->output, options->version,     options->zone,
                      options->start, options->end, options->base,   options->device_type, options->device};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        g_free(values[i]);
    g_strfreev(options->configs);
    g_strfreev(options->users);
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
        {"split", 0, 0, G_OPTION_ARG_NONE, &options->split, "Write an .ics file for each UID into the folder OUT",
         NULL},
        DEVICE_TYPE_OPTION(&options->device_type),
        DEVICE_OPTION(&options->device),
        {"eas", 0, 0, G_OPTION_ARG_STRING, &options->version,
         "12.1, 14.0, 14.1, 16.0 or 16.1 (default: 14.1 out, inferred in)", "VERSION"},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "The user's time zone (default: the system's)", "ZONE"},
        {"user", 0, 0, G_OPTION_ARG_STRING_ARRAY, &options->users,
         "The user's address, to tell own meetings from invitations; repeatable", "ADDRESS"},
        {"start", 0, 0, G_OPTION_ARG_STRING, &options->start, "Occurrences are exact at least from here", "DATE"},
        {"end", 0, 0, G_OPTION_ARG_STRING, &options->end, "And up to here (default: ten years from today)", "DATE"},
        {"base", 0, 0, G_OPTION_ARG_FILENAME, &options->base, "Apply IN's Sync commands to this calendar", "FILE.ics"},
        CONFIG_OPTION(&options->configs),
        {"microsoft-rules", 0, 0, G_OPTION_ARG_NONE, &options->microsoft_rules,
         "Write other calendars' rules as X-MICROSOFT-RRULE, not with RSCALE", NULL},
        {"strict", 0, 0, G_OPTION_ARG_NONE, &options->strict, "Fail on any warning", NULL},
        VERBOSE_OPTION(&options->verbose),
        G_OPTION_ENTRY_NULL,
    };
    Syntax syntax = {
        "IN...", "Converts calendars to one. IN is a file, a folder, a zip file, an mbox, a capture, or - for stdin.",
        entries, 1, G_MAXINT};
    if (!cli_parse(&syntax, argc, argv))
        return false;
    if (options->base && *argc > 2)
        return !cli_usage_error("--base takes the changes of one IN");
    if (options->split && (!options->output || g_str_equal(options->output, "-")))
        return !cli_usage_error("--split needs a folder, named with -o");
    return true;
}

static bool choose_formats(const Options *options, EascalFormat *from, EascalFormat *to)
{
    const char *ending = options->output && !options->split ? strrchr(options->output, '.') : NULL;
    *from = EASCAL_FORMAT_DETECT;
    *to = ending ? eascal_format_named(ending + 1) : EASCAL_FORMAT_DETECT;
    if (*to == EASCAL_FORMAT_DETECT && (options->base || options->split))
        *to = EASCAL_FORMAT_ICS;
    if (!cli_parse_format("--from", options->from, from) || !cli_parse_format("--to", options->to, to))
        return false;
    if (*to == EASCAL_FORMAT_MSG && ending && eascal_format_named(ending + 1) == EASCAL_FORMAT_OFT)
        *to = EASCAL_FORMAT_OFT;
    bool is_binary = *to == EASCAL_FORMAT_WBXML || *to == EASCAL_FORMAT_MSG || *to == EASCAL_FORMAT_OFT;
    if (*to == EASCAL_FORMAT_DETECT)
        cli_usage_error("name the output's format with --to; see `eascal convert --help`");
    else if (options->split && *to != EASCAL_FORMAT_ICS)
        cli_usage_error("--split writes only ics");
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
    eascal_set_device_type(session->library, options->device_type);
    eascal_set_span(session->library, span.start.utc, span.end.utc);
    for (char **user = options->users; user && *user; user++)
        eascal_add_user_address(session->library, *user);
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

/* The library knows nothing of the warnings about folders, archives and captures. */
static bool read_input(Session *session, const Options *options, EascalFormat from, int argc, char **argv, Bytes *input)
{
    SourceOptions sources = {from, options->version, options->zone, options->device_type, options->device};
    size_t warnings = session->diag.warnings;
    if (!sources_read(session, argv + 1, argc - 1, &sources, input))
        return false;
    return !options->strict || session->diag.warnings == warnings ||
           diag_error(&session->diag, "reading it gave a warning, which strict mode does not allow");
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

    if (!options.verbose)
        session_hold_diagnostics(session);
    Bytes input;
    if (!session_load_configs(session, options.configs) || !read_input(session, &options, from, argc, argv, &input))
        return EXIT_BAD_INPUT;
    const Folder *folder = folder_new(session, options.output, to);
    g_auto(EascalBuffer) output = {0};
    EascalResult result = options.base ? merge_into(session, options.base, input, to, &output)
                                       : eascal_convert(session->library, input.data, input.size, from, to, &output);
    session_print_diagnostics(session);
    if (result == EASCAL_FAILED)
        return EXIT_BAD_INPUT;
    bool written = folder          ? folder_write(folder)
                   : options.split ? folder_write_by_uid(session, options.output, bytes_of_buffer(&output))
                                   : cli_write(options.output, bytes_of_buffer(&output));
    return written ? 0 : EXIT_BAD_INPUT;
}
