#include "cli/net/commands.h"

#include "base/text.h"
#include "cli/net/login.h"
#include "harness/known.h"
#include "harness/report/report.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum { EXIT_INTERRUPTED = 128 + SIGINT, NO_LOAD = G_MININT };

typedef struct {
    char **only, **except, **case_files;
    char *level, *known_file, *junit, *tap, *html, *keep, *second_user, *caldav;
    gboolean list, verbose, slow, paced, in_default;
    int wait;
    LoadOptions load;
} Options;

typedef struct {
    Session *session;
    Options options;
    HarnessOptions harness;
    Suite suite;
    LIST(const Case *) chosen;
    KnownFailures known;
} Check;

static atomic_bool interrupted;

static void on_signal(int number G_GNUC_UNUSED)
{
    interrupted = true;
}

/* The first starts the clean-up, and a later one ends the program. Those of the first second count as one, since
 * timeout(1) signals both the process and its group. */
static void on_request_to_end(int number)
{
    static _Atomic int64_t first_ms;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    int64_t now_ms = now.tv_sec * (int64_t)1000 + now.tv_nsec / 1000000;
    if (!first_ms)
        first_ms = now_ms;
    if (now_ms - first_ms > 1000)
        _exit(128 + number);
    interrupted = true;
}

static bool is_interrupted(void)
{
    return interrupted;
}

/* A closed terminal or pipe must not skip the clean-up. */
static void catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_request_to_end, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    action.sa_handler = on_signal;
    sigaction(SIGHUP, &action, NULL);
    sigaction(SIGPIPE, &action, NULL);
}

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

static int count_reports_on_stdout(const Options *options)
{
    return text_equal(options->junit, "-") + text_equal(options->tap, "-") + text_equal(options->html, "-");
}

static bool check_paths(const Options *options)
{
    if (count_reports_on_stdout(options) > 1)
        return !cli_usage_error("only one report can go to stdout");
    for (char **path = options->case_files; path && *path; path++)
        if (!names_no_folder("--cases", *path))
            return false;
    return names_no_folder("--known-failures", options->known_file) && can_write_report("--junit", options->junit) &&
           can_write_report("--tap", options->tap) && can_write_report("--html", options->html);
}

static bool parse_options(Pool *pool, Options *options, EasClientOptions *client, int *argc, char ***argv)
{
    *options = (Options){.wait = 30, .load = {.devices = NO_LOAD, .seconds = 30}};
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
        {"second-user", 0, 0, G_OPTION_ARG_STRING, &options->second_user,
         "Hold meetings with this user, whose password is EASCAL_SECOND_PASSWORD", "NAME"},
        {"caldav", 0, 0, G_OPTION_ARG_STRING, &options->caldav, "Also look at the user's calendars by CalDAV here",
         "URL"},
        {"default-calendar", 0, 0, G_OPTION_ARG_NONE, &options->in_default,
         "Work in the default calendar instead of making one", NULL},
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
        {"verbose", 'v', 0, G_OPTION_ARG_NONE, &options->verbose, "Also print the cases that pass", NULL},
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
    if (options->load.devices != NO_LOAD && (options->junit || options->tap || options->html))
        return !cli_usage_error("--load runs no cases, so it writes no --junit, --tap or --html");
    return check_paths(options);
}

static bool read_files(Check *check)
{
    Session *session = check->session;
    Pool *pool = session->context.pool;
    for (const CaseFile *file = builtin_case_files; file->name; file++) {
        session->source = file->name;
        if (!suite_read(pool, &session->diag, file, &check->suite))
            return false;
    }
    Bytes content;
    for (char **path = check->options.case_files; path && *path; path++)
        if (!session_read(session, *path, &content) ||
            !suite_read(pool, &session->diag, &(CaseFile){*path, content}, &check->suite))
            return false;
    if (check->options.known_file &&
        (!session_read(session, check->options.known_file, &content) ||
         !known_failures_read(pool, &session->diag, content, &check->suite, &check->known)))
        return false;
    session->source = "eascal";
    diag_at(&session->diag, (Position){0});
    return true;
}

/* Each value of the option may list several, with commas between. */
static bool read_patterns(const Check *check, char **values, TextList *patterns)
{
    Pool *pool = check->session->context.pool;
    for (char **value = values; value && *value; value++) {
        g_auto(GStrv) parts = g_strsplit(*value, ",", -1);
        for (char **part = parts; *part; part++) {
            if (!suite_has_case(&check->suite, g_strstrip(*part)))
                return !cli_usage_error("no case matches \"%s\"; --list shows them", *part);
            list_push(pool, patterns, pool_strdup(pool, *part));
        }
    }
    return true;
}

static bool matches_any(const Case *subject, const TextList *patterns)
{
    list_each (pattern, patterns)
        if (case_matches(subject, *pattern))
            return true;
    return false;
}

static bool choose_cases(Check *check)
{
    const Options *options = &check->options;
    Level lowest = LEVEL_ADVICE;
    TextList only = {0}, except = {0};
    if (options->level && !level_parse(options->level, &lowest))
        return !cli_usage_error("--level takes must, should or advice, not \"%s\"", options->level);
    if (!read_patterns(check, options->only, &only) || !read_patterns(check, options->except, &except))
        return false;
    list_each (subject, &check->suite.cases)
        if ((!options->only || matches_any(subject, &only)) && !matches_any(subject, &except) &&
            subject->level <= lowest)
            list_push(check->session->context.pool, &check->chosen, subject);
    return check->chosen.count || !cli_usage_error("--only, --except and --level leave no case");
}

static bool list_cases(const Check *check)
{
    EasVersion version = check->harness.client.version;
    g_autoptr(GString) out = g_string_new(NULL);
    list_each (chosen, &check->chosen) {
        const Case *subject = *chosen;
        if (version && !version_range_has(subject->versions, version))
            continue;
        g_autofree char *line = g_strdup_printf("%-40s %-6s %-9s %-22s %s", subject->name, level_name(subject->level),
                                                version_range_name(check->session->context.pool, subject->versions),
                                                subject->section, subject->title);
        text_append_printable(out, bytes_of_text(line));
        g_string_append_c(out, '\n');
    }
    return cli_write(NULL, bytes_of_string(out));
}

/* Writes a failed case's exchanges to a file. They may hold the user's own events, so the folder is private. */
static void keep_exchanges(const Check *check, EasVersion version, CaseResult *result)
{
    const char *folder = check->options.keep ? check->options.keep : "eascal-failures";
    g_autofree char *name = g_strdelimit(g_strdup(result->subject->name), "/", '.');
    const char *path =
        pool_printf(check->session->context.pool, "%s/%s.%s.http", folder, name, eas_version_name(version));
    if (g_mkdir_with_parents(folder, 0700) != 0)
        cli_error("cannot make %s: %s", folder, g_strerror(errno));
    else if (cli_write(path, result->exchanges))
        result->kept_in = path;
}

/* A report that goes to stdout has it to itself. */
static void print(const Check *check, GString *text)
{
    cli_progress_end();
    fputs(text->str, count_reports_on_stdout(&check->options) ? stderr : stdout);
    fflush(stdout);
    g_string_truncate(text, 0);
}

static void run_cases(const Check *check, Harness *harness, Report *report)
{
    g_autoptr(GString) text = g_string_new(NULL);
    list_each (chosen, &check->chosen) {
        const Case *subject = *chosen;
        cli_progress("%zu of %zu, %zu failed: %s", report->results.count + 1, check->chosen.count,
                     report_count(report, VERDICT_FAILED), subject->name);
        CaseResult *result = list_push(check->session->context.pool, &report->results, harness_run(harness, subject));
        bool is_known = known_failures_have(&check->known, subject, report->version);
        if (result->exchanges.size)
            keep_exchanges(check, report->version, result);
        if (is_known && result->verdict == VERDICT_FAILED)
            result->verdict = VERDICT_KNOWN_FAILURE;
        if (is_known && result->verdict == VERDICT_PASSED)
            diag_warn(check->session->context.diag, "%s passes, but is listed as a known failure", subject->name);
        if (check->options.verbose || (result->verdict != VERDICT_PASSED && !interrupted)) {
            report_write_case(text, result, cli_wants_color());
            print(check, text);
        }
    }
    report->interrupted = interrupted;
    report_write_summary(text, report);
    print(check, text);
}

static bool write_report(const char *path, void (*write)(GString *, const Report *), const Report *report)
{
    if (!path)
        return true;
    g_autoptr(GString) out = g_string_new(NULL);
    write(out, report);
    return cli_write(path, bytes_of_string(out));
}

static bool check_cases(const Check *check, Harness *harness)
{
    Report report = {
        .url = harness_url(harness), .version = harness_version(harness), .started = check->session->context.now};
    run_cases(check, harness, &report);
    bool written = write_report(check->options.junit, report_write_junit, &report);
    written &= write_report(check->options.tap, report_write_tap, &report);
    written &= write_report(check->options.html, report_write_html, &report);
    return written && report_count(&report, VERDICT_FAILED) == 0;
}

static void show_load(int ready, int seconds_left)
{
    cli_progress("%d phones waiting, %d s to go", ready, seconds_left);
}

static bool check_load(Check *check, Harness *harness)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    LoadOptions *options = &check->options.load;
    options->progress = show_load;
    LoadReport report;
    if (!harness_load(harness, options, &report))
        return false;
    g_autoptr(GString) text = g_string_new(NULL);
    report_write_load(text, options, &report);
    print(check, text);
    return report.errors == 0;
}

static bool complete_logins(Pool *pool, Check *check)
{
    const Options *options = &check->options;
    HarnessOptions *harness = &check->harness;
    if (!login_complete(pool, &harness->client))
        return false;
    g_autoptr(EasClient) allowed = eas_client_new(&check->session->diag, &harness->client);
    if (!allowed)
        return false;
    if (options->second_user && text_equal(options->second_user, harness->client.user))
        return !cli_usage_error("--second-user must be another user");
    if (options->second_user &&
        !(harness->second_password = login_password(pool, "EASCAL_SECOND_PASSWORD", options->second_user)))
        return false;
    if (!harness->client.device_id)
        harness->client.device_id = "eascalcheck";
    harness->second_user = options->second_user;
    harness->caldav = options->caldav;
    harness->uses_default_calendar = options->in_default;
    harness->runs_slow_cases = options->slow;
    harness->paced = options->paced;
    harness->wait = options->wait;
    harness->waived_rules = check->known.lint_rules;
    harness->interrupted = is_interrupted;
    return true;
}

int check_command(int argc, char **argv)
{
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(Session) session = session_new("UTC");
    Check check = {.session = session};
    if (!parse_options(pool, &check.options, &check.harness.client, &argc, &argv))
        return EXIT_USAGE;
    if (!read_files(&check))
        return EXIT_BAD_INPUT;
    if (!choose_cases(&check))
        return EXIT_USAGE;
    if (check.options.list)
        return list_cases(&check) ? 0 : EXIT_BAD_INPUT;
    if (!complete_logins(pool, &check))
        return EXIT_USAGE;
    catch_signals();
    Harness *harness = harness_open(&session->context, &check.harness, &check.suite);
    bool passed =
        harness && (check.options.load.devices == NO_LOAD ? check_cases(&check, harness) : check_load(&check, harness));
    bool clean = harness && harness_close(harness);
    return interrupted ? EXIT_INTERRUPTED : passed && clean ? 0 : EXIT_BAD_INPUT;
}
