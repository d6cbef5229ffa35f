#include "cli/net/commands.h"

#include "base/text.h"
#include "cli/net/check_capture.h"
#include "cli/net/check_options.h"
#include "cli/net/login.h"
#include "harness/known.h"
#include "harness/report/saved.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum { EXIT_INTERRUPTED = 128 + SIGINT };

typedef struct {
    Session *session;
    CheckOptions options;
    HarnessOptions harness;
    Suite suite;
    LIST(const Case *) chosen;
    KnownFailures known;
    SavedRun last, compared[2];
    ReplayCapture capture;
    Report report;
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

static const char *keep_folder(const Check *check)
{
    return check->options.keep ? check->options.keep : "eascal-failures";
}

static const char *last_run_path(const Check *check)
{
    return pool_printf(check->session->context.pool, "%s/last-run", keep_folder(check));
}

static bool read_saved_run(Session *session, const char *path, SavedRun *run)
{
    Bytes content;
    return session_read(session, path, &content) && saved_run_read(session->context.pool, &session->diag, content, run);
}

static bool read_saved_runs(Check *check)
{
    const CheckOptions *options = &check->options;
    for (size_t i = 0; options->compared && options->compared[i]; i++)
        if (!read_saved_run(check->session, options->compared[i], &check->compared[i]))
            return false;
    if (options->last_failures && !g_file_test(last_run_path(check), G_FILE_TEST_EXISTS))
        return !cli_error("no run has left failures in %s; see --keep", keep_folder(check));
    return !options->last_failures || read_saved_run(check->session, last_run_path(check), &check->last);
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
    if (!read_saved_runs(check) ||
        (check->options.capture && !check_read_capture(session, check->options.capture, check->options.captured_device,
                                                       &check->harness.client, &check->capture)))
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

static bool failed_last(const Check *check, const Case *subject)
{
    const SavedResult *result = saved_run_find(&check->last, subject->name);
    return result && result->verdict == VERDICT_FAILED;
}

static bool choose_cases(Check *check)
{
    const CheckOptions *options = &check->options;
    Level lowest = LEVEL_ADVICE;
    TextList only = {0}, except = {0};
    if (options->level && !level_parse(options->level, &lowest))
        return !cli_usage_error("--level takes must, should or advice, not \"%s\"", options->level);
    if (!read_patterns(check, options->only, &only) || !read_patterns(check, options->except, &except))
        return false;
    list_each (subject, &check->suite.cases)
        if ((!options->only || matches_any(subject, &only)) && !matches_any(subject, &except) &&
            subject->level <= lowest && (!options->last_failures || failed_last(check, subject)))
            list_push(check->session->context.pool, &check->chosen, subject);
    if (options->last_failures && !check->chosen.count)
        return !cli_usage_error("none of these cases failed in the last run");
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

/* Exchanges may hold the user's own events, so the folder is private. */
static bool make_keep_folder(const Check *check)
{
    return g_mkdir_with_parents(keep_folder(check), 0700) == 0 ||
           !cli_error("cannot make %s: %s", keep_folder(check), g_strerror(errno));
}

static void keep_exchanges(const Check *check, EasVersion version, CaseResult *result)
{
    const char *folder = keep_folder(check);
    g_autofree char *name = g_strdelimit(g_strdup(result->subject->name), "/", '.');
    const char *path =
        pool_printf(check->session->context.pool, "%s/%s.%s.http", folder, name, eas_version_name(version));
    if (make_keep_folder(check) && cli_write(path, result->exchanges))
        result->kept_in = path;
}

/* A report that goes to stdout has it to itself. */
static void print(const Check *check, GString *text)
{
    cli_progress_end();
    fputs(text->str, check_reports_on_stdout(&check->options) ? stderr : stdout);
    fflush(stdout);
    g_string_truncate(text, 0);
}

static void take_result(CaseResult taken, void *data)
{
    Check *check = data;
    Report *report = &check->report;
    CaseResult *result = list_push(check->session->context.pool, &report->results, taken);
    bool is_known = known_failures_have(&check->known, result->subject, report->version);
    if (result->exchanges.size)
        keep_exchanges(check, report->version, result);
    if (is_known && result->verdict == VERDICT_FAILED)
        result->verdict = VERDICT_KNOWN_FAILURE;
    if (is_known && result->verdict == VERDICT_PASSED)
        diag_warn(check->session->context.diag, "%s passes, but is listed as a known failure", result->subject->name);
    if (check->options.verbose) {
        g_autoptr(GString) text = g_string_new(NULL);
        report_write_case(text, result, cli_wants_color());
        print(check, text);
    }
    if (check->options.capture)
        cli_progress("%zu differences so far: %s", report_count(report, VERDICT_FAILED), result->subject->name);
}

static void run_cases(Check *check, Harness *harness)
{
    const Report *report = &check->report;
    list_each (chosen, &check->chosen) {
        cli_progress("%zu of %zu, %zu failed: %s", report->results.count + 1, check->chosen.count,
                     report_count(report, VERDICT_FAILED), (*chosen)->name);
        take_result(harness_run(harness, *chosen), check);
    }
}

/* Returns the number of cases that have begun to fail. */
static size_t compare_runs(const Check *check, const SavedRun *now)
{
    g_autoptr(GString) text = g_string_new(NULL);
    size_t regressions = saved_run_compare(text, &check->compared[0], now);
    print(check, text);
    return regressions;
}

static bool write_report(const char *path, void (*write)(GString *, const Report *), const Report *report)
{
    if (!path)
        return true;
    g_autoptr(GString) out = g_string_new(NULL);
    write(out, report);
    return cli_write(path, bytes_of_string(out));
}

/* A run without failures makes no folder. */
static bool remember_run(const Check *check)
{
    const char *path = last_run_path(check);
    if (check->options.capture ||
        (!report_count(&check->report, VERDICT_FAILED) && !g_file_test(path, G_FILE_TEST_EXISTS)))
        return true;
    return make_keep_folder(check) && write_report(path, saved_run_write, &check->report);
}

/* A run that was cut short or tested nothing does not replace the files that stand for a whole one. */
static bool write_reports(const Check *check, bool is_whole)
{
    const CheckOptions *options = &check->options;
    const Report *report = &check->report;
    bool written = write_report(options->junit, report_write_junit, report);
    written &= write_report(options->tap, report_write_tap, report);
    written &= write_report(options->html, report_write_html, report);
    written &= write_report(options->saved, saved_run_write, report);
    if (!is_whole)
        return options->new_known_file ? !cli_error("%s is not written from an incomplete run", options->new_known_file)
                                       : written;
    written &= write_report(options->new_known_file, report_write_known_failures, report);
    return remember_run(check) && written;
}

static bool check_cases(Check *check, Harness *harness)
{
    Report *report = &check->report;
    *report = (Report){.url = harness_url(harness),
                       .version = harness_version(harness),
                       .started = check->session->context.now,
                       .waived_rules = check->known.lint_rules};
    if (check->options.capture)
        harness_replay(harness, &check->capture, take_result, check);
    else
        run_cases(check, harness);
    report->interrupted = interrupted;
    g_autoptr(GString) text = g_string_new(NULL);
    report_write_causes(text, report, check->options.verbose, cli_wants_color());
    report_write_counts(text, report);
    print(check, text);
    if (check->options.compared) {
        SavedRun now = saved_run_of(check->session->context.pool, report);
        compare_runs(check, &now);
    }
    bool is_whole = !interrupted;
    if (is_whole && harness_gave_up(harness))
        is_whole = !cli_error("the server has stopped answering");
    if (is_whole && report_count(report, VERDICT_SKIPPED) == report->results.count)
        is_whole =
            !cli_error("nothing was tested: %s",
                       report->results.count ? "all was skipped" : "the capture has no calendar commands or events");
    return write_reports(check, is_whole) && is_whole && report_count(report, VERDICT_FAILED) == 0;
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
    const CheckOptions *options = &check->options;
    HarnessOptions *harness = &check->harness;
    if (!login_complete(pool, &harness->client))
        return false;
    g_autoptr(EasClient) allowed = eas_client_new(&check->session->diag, &harness->client);
    if (!allowed)
        return false;
    if (options->second_user && text_equal(options->second_user, harness->client.user))
        return !cli_usage_error("--second-user must be another user");
    if (options->second_user &&
        !login_secret(pool, "EASCAL_SECOND", options->second_user, &harness->second_password, &harness->second_token))
        return false;
    if (!harness->client.device_id)
        harness->client.device_id = "eascalcheck";
    harness->second_user = options->second_user;
    harness->caldav = options->caldav;
    harness->uses_default_calendar = options->in_default;
    harness->is_test_account = options->test_account;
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
    if (!check_parse_options(pool, &check.options, &check.harness.client, &argc, &argv))
        return EXIT_USAGE;
    if (!read_files(&check))
        return EXIT_BAD_INPUT;
    if (check.options.compared && check.options.compared[1])
        return compare_runs(&check, &check.compared[1]) ? EXIT_BAD_INPUT : 0;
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
