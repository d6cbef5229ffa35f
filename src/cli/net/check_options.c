#include "cli/net/check_options.h"

#include "base/text.h"
#include "cli/net/login.h"

#include <errno.h>
#include <unistd.h>

static bool names_no_folder(const char *option, const char *path)
{
    return !path || !g_file_test(path, G_FILE_TEST_IS_DIR) ||
           !cli_usage_error("%s takes a file, and %s is a folder", option, path);
}

/* Reports are written after a run of minutes, which is too late to learn of a slip. */
static bool can_write_report(const char *option, const char *path)
{
    if (!path || text_equal(path, "-") || g_file_test(path, G_FILE_TEST_EXISTS))
        return names_no_folder(option, path);
    g_autofree char *folder = g_path_get_dirname(path);
    return access(folder, W_OK) == 0 ||
           !cli_usage_error("%s: cannot write in %s: %s", option, folder, g_strerror(errno));
}

int check_reports_on_stdout(const CheckOptions *options)
{
    return text_equal(options->junit, "-") + text_equal(options->tap, "-") + text_equal(options->html, "-") +
           text_equal(options->saved, "-") + text_equal(options->new_known_file, "-");
}

static bool check_paths(const CheckOptions *options)
{
    if (check_reports_on_stdout(options) > 1)
        return !cli_usage_error("only one report can go to stdout");
    for (char **path = options->case_files; path && *path; path++)
        if (!names_no_folder("--cases", *path))
            return false;
    for (char **path = options->compared; path && *path; path++)
        if (!names_no_folder("--compare", *path))
            return false;
    return names_no_folder("--replay", options->capture) && names_no_folder("--known-failures", options->known_file) &&
           can_write_report("--junit", options->junit) && can_write_report("--tap", options->tap) &&
           can_write_report("--html", options->html) && can_write_report("--save", options->saved) &&
           can_write_report("--write-known-failures", options->new_known_file);
}

static bool check_modes(const CheckOptions *options, const char *server)
{
    bool loads = options->load.devices != NO_LOAD;
    guint compared = options->compared ? g_strv_length(options->compared) : 0;
    if (loads && (options->junit || options->tap || options->html || options->saved || options->new_known_file))
        return !cli_usage_error("--load runs no cases, so it writes no --junit, --tap, --html or other report");
    if (loads && (options->capture || compared || options->last_failures))
        return !cli_usage_error("--load does not go with --replay, --compare or --last-failures");
    if (options->capture &&
        (options->only || options->except || options->level || options->list || options->case_files ||
         options->last_failures || options->known_file || options->new_known_file))
        return !cli_usage_error("--replay runs no cases, so none can be listed, chosen or known to fail");
    if (options->captured_device && !options->capture)
        return !cli_usage_error("--replay-device needs --replay");
    return compared <= (server ? 1U : 2U) || !cli_usage_error("give --compare once with a server, or twice without");
}

bool check_parse_options(Pool *pool, CheckOptions *options, EasClientOptions *client, int *argc, char ***argv)
{
    *options = (CheckOptions){.wait = 30, .load = {.devices = NO_LOAD, .seconds = 30}};
    const GOptionEntry entries[] = {
        {"list", 0, 0, G_OPTION_ARG_NONE, &options->list, "List the cases instead of running them", NULL},
        {"only", 0, 0, G_OPTION_ARG_STRING_ARRAY, &options->only,
         "Only these cases: a name, a group or a pattern with *; repeatable", "NAME"},
        {"except", 0, 0, G_OPTION_ARG_STRING_ARRAY, &options->except, "But not these cases; repeatable", "NAME"},
        {"level", 0, 0, G_OPTION_ARG_STRING, &options->level, "Only cases down to this level: must, should or advice",
         "LEVEL"},
        {"cases", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options->case_files, "Add the cases of this file; repeatable",
         "FILE"},
        {"known-failures", 0, 0, G_OPTION_ARG_FILENAME, &options->known_file, "Do not fail for what this file lists",
         "FILE"},
        {"write-known-failures", 0, 0, G_OPTION_ARG_FILENAME, &options->new_known_file,
         "Write such a file from this run", "FILE"},
        {"last-failures", 0, 0, G_OPTION_ARG_NONE, &options->last_failures,
         "Only the cases that failed in the last run", NULL},
        {"save", 0, 0, G_OPTION_ARG_FILENAME, &options->saved, "Save the verdicts, for --compare", "FILE"},
        {"compare", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options->compared,
         "Compare with this saved run; given twice, compare those two", "FILE"},
        {"second-user", 0, 0, G_OPTION_ARG_STRING, &options->second_user,
         "Hold meetings with this user, whose password is EASCAL_SECOND_PASSWORD", "NAME"},
        {"caldav", 0, 0, G_OPTION_ARG_STRING, &options->caldav, "Also look at the user's calendars by CalDAV here",
         "URL"},
        {"default-calendar", 0, 0, G_OPTION_ARG_NONE, &options->in_default,
         "Work in the default calendar instead of making one", NULL},
        {"test-account", 0, 0, G_OPTION_ARG_NONE, &options->test_account,
         "The account is for testing, so its default calendar need not be empty", NULL},
        {"slow", 0, 0, G_OPTION_ARG_NONE, &options->slow, "Also run the cases that take a minute", NULL},
        {"paced", 0, 0, G_OPTION_ARG_NONE, &options->paced,
         "Let a second turn before each write, for servers that miss quicker changes", NULL},
        {"wait", 0, 0, G_OPTION_ARG_INT, &options->wait,
         "Allow this long for a push, an invitation or a CalDAV edit to arrive (default: 30)", "SECONDS"},
        {"junit", 0, 0, G_OPTION_ARG_FILENAME, &options->junit, "Write JUnit XML", "FILE"},
        {"tap", 0, 0, G_OPTION_ARG_FILENAME, &options->tap, "Write TAP", "FILE"},
        {"html", 0, 0, G_OPTION_ARG_FILENAME, &options->html, "Write an HTML report", "FILE"},
        {"keep", 0, 0, G_OPTION_ARG_FILENAME, &options->keep,
         "Keep the exchanges of failed cases here (default: eascal-failures)", "FOLDER"},
        {"verbose", 'v', 0, G_OPTION_ARG_NONE, &options->verbose,
         "Print each case as it ends, and every failure in detail", NULL},
        {"replay", 0, 0, G_OPTION_ARG_FILENAME, &options->capture, "Send the calendar commands of this capture instead",
         "CAPTURE"},
        {"replay-device", 0, 0, G_OPTION_ARG_STRING, &options->captured_device,
         "Those of this device, if it has several", "ID"},
        {"load", 0, 0, G_OPTION_ARG_INT, &options->load.devices, "Hold this many phones in Ping and Sync instead",
         "DEVICES"},
        {"duration", 0, 0, G_OPTION_ARG_INT, &options->load.seconds, "For this long (default: 30)", "SECONDS"},
        G_OPTION_ENTRY_NULL,
    };
    if (!login_parse_options(pool, &(Syntax){"URL", "Tests an ActiveSync server's calendar support.", entries, 0, 1},
                             argc, argv, client))
        return false;
    if (options->wait < 0 || options->wait > HOUR)
        return !cli_usage_error("--wait takes 0 to %d seconds", HOUR);
    if (options->load.devices != NO_LOAD && (options->load.devices < 1 || options->load.devices > LOAD_MAX_DEVICES))
        return !cli_usage_error("--load takes 1 to %d devices", LOAD_MAX_DEVICES);
    if (options->load.seconds < 1 || options->load.seconds > LOAD_MAX_SECONDS)
        return !cli_usage_error("--duration takes 1 to %d seconds", LOAD_MAX_SECONDS);
    return check_modes(options, client->server) && check_paths(options);
}
