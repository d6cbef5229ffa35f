#include "cli/offline/commands.h"

#include "base/text.h"

#include <unistd.h>

enum { READ, VALIDATE, WRITE };

static const Subcommand actions[] = {
    [READ] = {"read", "FILE...", "Show configuration streams, or a calendar's working hours, as one JSON document"},
    [VALIDATE] = {"validate", "FILE...", "Check streams or JSON against MS-OXOCFG"},
    [WRITE] = {"write", "FILE...", "Write one stream, or the working hours as iCalendar"},
};

static const char *const form_names[] = {
    [EASCAL_CONFIG_JSON] = "json",
    [EASCAL_CONFIG_DICTIONARY] = "dictionary",
    [EASCAL_CONFIG_WORKING_HOURS] = "working-hours",
    [EASCAL_CONFIG_CATEGORIES] = "categories",
    [EASCAL_CONFIG_VIEW] = "view",
    [EASCAL_CONFIG_FOLDER_FLAGS] = "folder-flags",
    [EASCAL_CONFIG_ICS] = "ics",
};

#define FORM_LIST "dictionary, working-hours, categories, view, folder-flags, ics or json"

typedef struct {
    char *to, *output, *strings, *charset, *zone;
    gboolean hex;
} Options;

static void options_clear(Options *options)
{
    char *values[] = {options->to, options->output, options->strings, options->charset, options->zone};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        g_free(values[i]);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

static bool parse_options(Options *options, int action, int *argc, char ***argv)
{
    GOptionEntry output = {
        "output", 'o', 0, G_OPTION_ARG_FILENAME, &options->output, "Write to this file (default: stdout)", "OUT"};
    GOptionEntry zone = {
        "tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "The user's time zone (default: the system's)", "ZONE"};
    const GOptionEntry reading[] = {
        {"strings", 0, 0, G_OPTION_ARG_FILENAME, &options->strings, "The strings of the view, which is the last FILE",
         "FILE"},
        {"charset", 0, 0, G_OPTION_ARG_STRING, &options->charset,
         "Their character set (default: UTF-8, UTF-16 or Windows-1252)", "NAME"},
        zone,
        action == READ ? output : (GOptionEntry)G_OPTION_ENTRY_NULL,
        G_OPTION_ENTRY_NULL,
    };
    const GOptionEntry writing[] = {
        {"to", 't', 0, G_OPTION_ARG_STRING, &options->to, FORM_LIST " (default: the only stream there is)", "FORM"},
        {"strings", 0, 0, G_OPTION_ARG_FILENAME, &options->strings, "Write a view's strings to this file", "OUT"},
        {"hex", 0, 0, G_OPTION_ARG_NONE, &options->hex, "Write the stream in hex", NULL},
        zone,
        output,
        G_OPTION_ENTRY_NULL,
    };
    return cli_parse(
        &(Syntax){actions[action].arguments, actions[action].summary, action == WRITE ? writing : reading, 1, INT_MAX},
        argc, argv);
}

bool session_load_configs(Session *session, char *const *paths)
{
    for (; paths && *paths; paths++) {
        Bytes file;
        if (!session_read(session, *paths, &file) ||
            eascal_config_load(session->library, &(EascalConfigInput){.data = file.data, .size = file.size}) !=
                EASCAL_OK)
            return false;
    }
    return true;
}

static bool read_files(Session *session, const Options *options, int action, char **paths, int count)
{
    Bytes strings = {0}, file;
    if (action != WRITE && options->strings && !session_read(session, options->strings, &strings))
        return false;
    bool ok = true;
    for (int i = 0; i < count; i++) {
        if (!session_read(session, paths[i], &file))
            return false;
        EascalConfigInput input = {file.data, file.size, i == count - 1 ? strings.data : NULL, strings.size,
                                   options->charset};
        bool is_valid =
            (action == VALIDATE ? eascal_config_validate : eascal_config_load)(session->library, &input) == EASCAL_OK;
        if (is_valid && action == VALIDATE) {
            g_autoptr(GString) line = g_string_new(NULL);
            text_append_printable(line, bytes_of_text(session->source));
            is_valid = cli_write(NULL, bytes_of_string(g_string_append(line, ": valid\n")));
        }
        ok &= is_valid;
    }
    return ok;
}

/* False after a usage error. */
static bool choose_form(const Eascal *library, const char *name, EascalConfigForm *form)
{
    size_t count = 0;
    for (EascalConfigForm known = 0; known < G_N_ELEMENTS(form_names); known++) {
        bool is_stream = known != EASCAL_CONFIG_JSON && known <= EASCAL_CONFIG_FOLDER_FLAGS;
        if (name ? text_equal(name, form_names[known]) : is_stream && eascal_config_has(library, known)) {
            *form = known;
            count++;
        }
    }
    if (count != 1)
        cli_usage_error("name what to write with --to: " FORM_LIST);
    return count == 1;
}

static bool write_strings(Session *session, const char *path)
{
    g_auto(EascalBuffer) strings = {0};
    if (eascal_config_write(session->library, EASCAL_CONFIG_VIEW_STRINGS, &strings) != EASCAL_OK)
        return false;
    if (!path && strings.size)
        diag_warn(diag_focus(&session->diag, (Position){0}, NULL),
                  "the view's strings are a stream of their own; write it with --strings");
    return !path || cli_write(path, bytes_of_buffer(&strings));
}

static int write_form(Session *session, const Options *options, EascalConfigForm form)
{
    g_auto(EascalBuffer) buffer = {0};
    if (eascal_config_write(session->library, form, &buffer) != EASCAL_OK ||
        (form == EASCAL_CONFIG_VIEW && !write_strings(session, options->strings)))
        return EXIT_BAD_INPUT;
    Pool *pool = session->context.pool;
    Bytes content = bytes_of_buffer(&buffer);
    bool is_binary = form == EASCAL_CONFIG_VIEW || form == EASCAL_CONFIG_FOLDER_FLAGS;
    if (options->hex || (is_binary && !options->output && isatty(STDOUT_FILENO)))
        content = bytes_of_text(pool_printf(pool, "%s\n", bytes_to_hex(pool, content)));
    return cli_write(options->output, content) ? 0 : EXIT_BAD_INPUT;
}

int config_command(int argc, char **argv)
{
    int action;
    g_autofree char *name = NULL;
    int status = cli_choose(actions, G_N_ELEMENTS(actions), &argc, &argv, &action, &name);
    if (!name)
        return status;
    g_auto(Options) options = {0};
    if (!parse_options(&options, action, &argc, &argv))
        return EXIT_USAGE;
    g_autoptr(Session) session = session_new(options.zone);
    if (!session)
        return EXIT_USAGE;
    if (!read_files(session, &options, action, argv + 1, argc - 1))
        return EXIT_BAD_INPUT;
    EascalConfigForm form = EASCAL_CONFIG_JSON;
    if (action == WRITE && !choose_form(session->library, options.to, &form))
        return EXIT_USAGE;
    return action == VALIDATE ? 0 : write_form(session, &options, form);
}
