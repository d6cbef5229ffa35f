#include "harness/report/report.h"

#include "base/text.h"
#include "harness/report/summary.h"

#include <string.h>

size_t report_count(const Report *report, Verdict verdict)
{
    size_t count = 0;
    list_each (result, &report->results)
        count += result->verdict == verdict;
    return count;
}

double report_seconds(const Report *report)
{
    double seconds = 0;
    list_each (result, &report->results)
        seconds += result->seconds;
    return seconds;
}

static const struct {
    const char *name, *label;
    int color;
} verdicts[] = {
    [VERDICT_PASSED] = {"passed", "ok   ", 32},
    [VERDICT_FAILED] = {"failed", "FAIL ", 31},
    [VERDICT_KNOWN_FAILURE] = {"known failure", "known", 33},
    [VERDICT_SKIPPED] = {"skipped", "skip ", 2},
};

const char *report_verdict_name(Verdict verdict)
{
    return verdicts[verdict].name;
}

static void write_detail(GString *out, const char *indent, const char *name, const char *value)
{
    if (!value)
        return;
    g_string_append_printf(out, "%s%-10s", indent, name);
    text_append_printable(out, bytes_of_text(value));
    g_string_append_c(out, '\n');
}

void report_write_details(GString *out, const CaseResult *result, const char *indent)
{
    g_autofree char *rule = g_strdup_printf("%s, %s", level_name(result->subject->level), result->subject->section);
    write_detail(out, indent, "rule:", rule);
    write_detail(out, indent, "failure:", result->reason);
    write_detail(out, indent, "expected:", result->expected);
    write_detail(out, indent, "received:", result->received);
    write_detail(out, indent, "step:", result->place);
    list_each (finding, &result->findings)
        if (!text_equal(*finding, result->received))
            write_detail(out, indent, "lint:", *finding);
    write_detail(out, indent, "exchange:", result->kept_in);
    list_each (step, &result->steps)
        write_detail(out, indent, step == result->steps.items ? "steps:" : "", *step);
}

void report_write_case(GString *out, const CaseResult *result, bool in_color)
{
    if (in_color)
        g_string_append_printf(out, "\033[%dm", verdicts[result->verdict].color);
    g_string_append_printf(out, "%s%s %s: ", verdicts[result->verdict].label, in_color ? "\033[m" : "",
                           result->subject->name);
    text_append_printable(out,
                          bytes_of_text(result->verdict == VERDICT_SKIPPED ? result->reason : result->subject->title));
    g_string_append_c(out, '\n');
}

/* Writes names with `separator` between them, on lines that start with `indent`. Past `most`, they are only counted. */
static void write_names(GString *out, const TextList *names, size_t most, const char *indent, const char *separator)
{
    enum { WIDTH = 110 };
    size_t start = out->len;
    for (size_t i = 0; i < MIN(names->count, most); i++) {
        if (i && out->len - start + strlen(names->items[i]) > WIDTH)
            start = g_string_append_c(out, '\n')->len;
        g_string_append_printf(out, "%s%s", out->len == start ? indent : separator, names->items[i]);
    }
    if (names->count > most)
        g_string_append_printf(out, " and %zu more", names->count - most);
    g_string_append_c(out, '\n');
}

static void write_heading(GString *out, const char *heading, bool in_color)
{
    g_string_append_printf(out, in_color ? "\033[1m%s\033[m\n" : "%s\n", heading);
}

static void write_group(GString *out, const Report *report, const ResultGroup *group, size_t most)
{
    g_autoptr(Pool) pool = pool_new();
    g_string_append_printf(out, "%4zu  ", group->results.count);
    text_append_printable(out, bytes_of_text(group->cause));
    TextList names = summary_case_names(pool, report, group);
    write_names(g_string_append_c(out, '\n'), &names, most, "        ", ", ");
}

void report_write_causes(GString *out, const Report *report, bool all, bool in_color)
{
    enum { MAX_NAMES = 4, MAX_DETAILED = 8 };
    g_autoptr(Pool) pool = pool_new();
    size_t start = out->len, most = all ? SIZE_MAX : MAX_NAMES;
    ResultGroups failures = summary_groups(pool, report, VERDICT_FAILED);
    ResultGroups skips = summary_groups(pool, report, VERDICT_SKIPPED);
    list_each (group, &failures) {
        if (group == failures.items || group->harm != group[-1].harm)
            write_heading(out, summary_harm_name(group->harm), in_color);
        write_group(out, report, group, most);
    }
    if (skips.count)
        write_heading(out, "Skipped", in_color);
    list_each (group, &skips)
        write_group(out, report, group, most);
    size_t detailed = 0;
    list_each (group, &failures) {
        for (size_t i = 0; i < (all ? group->results.count : detailed < MAX_DETAILED); i++, detailed++) {
            report_write_case(g_string_append_c(out, '\n'), group->results.items[i], in_color);
            report_write_details(out, group->results.items[i], "      ");
        }
    }
    if (detailed < report_count(report, VERDICT_FAILED))
        g_string_append(out, "\nThat is one failure for each of the worst causes; -v or --html shows all.\n");
    if (out->len > start)
        g_string_append_c(out, '\n');
}

void report_write_origin(GString *out, const Report *report, const char *what)
{
    g_string_append_printf(out, "# %s ", what);
    text_append_printable(out, bytes_of_text(report->url));
    g_string_append_printf(out, " on ActiveSync %s, %s\n", eas_version_name(report->version),
                           instant_iso(report->started).text);
}

static void write_lint_waivers(GString *out, const TextList *rules, GHashTable *written)
{
    list_each (rule, rules)
        if (g_hash_table_add(written, (char *)*rule))
            g_string_append_printf(out, "lint %s\n", *rule);
}

/* A case that only breaks a lint rule is not listed, so that it goes on guarding what it tests. */
void report_write_known_failures(GString *out, const Report *report)
{
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(GHashTable) waived = g_hash_table_new(g_str_hash, g_str_equal);
    Report failures = {0};
    report_write_origin(out, report, "The known failures of");
    write_lint_waivers(out, &report->waived_rules, waived);
    list_each (result, &report->results) {
        write_lint_waivers(out, &result->broken_rules, waived);
        if (result->cause && !result->broken_rules.count)
            list_push(pool, &failures.results, *result)->verdict = VERDICT_FAILED;
    }
    ResultGroups groups = summary_groups(pool, &failures, VERDICT_FAILED);
    list_each (group, &groups) {
        TextList names = {0};
        list_each (result, &group->results)
            list_push(pool, &names, (*result)->subject->name);
        g_string_append_printf(out, "\n# %s: ", summary_harm_name(group->harm));
        text_append_printable(out, bytes_of_text(group->cause));
        write_names(g_string_append_c(out, '\n'), &names, SIZE_MAX, "", "; ");
    }
}

void report_write_counts(GString *out, const Report *report)
{
    size_t failed[LEVEL_ADVICE + 1] = {0};
    list_each (result, &report->results)
        failed[result->subject->level] += result->verdict == VERDICT_FAILED;
    g_string_append_printf(out, "%zu passed, %zu failed", report_count(report, VERDICT_PASSED),
                           report_count(report, VERDICT_FAILED));
    if (report_count(report, VERDICT_FAILED))
        g_string_append_printf(out, " (%zu must, %zu should, %zu advice)", failed[LEVEL_MUST], failed[LEVEL_SHOULD],
                               failed[LEVEL_ADVICE]);
    if (report_count(report, VERDICT_KNOWN_FAILURE))
        g_string_append_printf(out, ", %zu known to fail", report_count(report, VERDICT_KNOWN_FAILURE));
    g_string_append_printf(out, ", %zu skipped on ActiveSync %s in %.1f s%s\n", report_count(report, VERDICT_SKIPPED),
                           eas_version_name(report->version), report_seconds(report),
                           report->interrupted ? " (interrupted)" : "");
}

void report_write_load(GString *out, const LoadOptions *options, const LoadReport *report)
{
    static const char *const names[] = {
        [LOAD_SET_UP] = "set-up", [LOAD_WRITE] = "write", [LOAD_SYNC] = "Sync", [LOAD_PUSH] = "push"};
    g_string_append_printf(out, "%-8s%8s%10s%10s%10s%10s\n", "ms", "count", "p50", "p90", "p99", "max");
    for (size_t i = 0; i < LOAD_MEASURES; i++) {
        const Latencies *row = &report->latencies[i];
        g_string_append_printf(out, "%-8s%8zu", names[i], row->count);
        if (row->count)
            g_string_append_printf(out, "%10.1f%10.1f%10.1f%10.1f", row->median * 1e3, row->p90 * 1e3, row->p99 * 1e3,
                                   row->most * 1e3);
        g_string_append_c(out, '\n');
    }
    g_string_append_printf(out, "%d of %d phones held, %zu errors\n", report->held, options->devices, report->errors);
    write_detail(out, "", "first:", report->first_error);
}

/* A number sign would start a directive. */
static void write_tap_text(GString *out, const char *text)
{
    g_autoptr(GString) line = g_string_new(NULL);
    text_append_printable(line, bytes_of_text(text));
    g_string_replace(line, "#", "\\#", 0);
    g_string_append(out, line->str);
}

void report_write_tap(GString *out, const Report *report)
{
    g_string_append_printf(out, "TAP version 13\n1..%zu\n", report->results.count);
    list_each (result, &report->results) {
        bool failed = result->verdict == VERDICT_FAILED || result->verdict == VERDICT_KNOWN_FAILURE;
        g_string_append_printf(out, "%sok %td - %s: ", failed ? "not " : "", result - report->results.items + 1,
                               result->subject->name);
        write_tap_text(out, result->subject->title);
        if (result->verdict == VERDICT_SKIPPED)
            write_tap_text(g_string_append(out, " # SKIP "), result->reason);
        g_string_append(out, result->verdict == VERDICT_KNOWN_FAILURE ? " # TODO known failure\n" : "\n");
        if (failed)
            report_write_details(out, result, "# ");
    }
}
