/* JUnit XML and HTML. */
#include "harness/report/report.h"

#include "base/text.h"
#include "harness/report/summary.h"

#include <string.h>

/* Appends `format` with each %s replaced by the next argument as text, in which markup has no effect. */
static void G_GNUC_PRINTF(2, 3) append_markup(GString *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *slot; (slot = strstr(format, "%s")); format = slot + strlen("%s")) {
        g_string_append_len(out, format, slot - format);
        text_append_markup(out, bytes_of_text(va_arg(arguments, const char *)));
    }
    va_end(arguments);
    g_string_append(out, format);
}

static char *group_of(const CaseResult *result)
{
    return g_strndup(result->subject->name, strcspn(result->subject->name, "/"));
}

static char *details_of(const CaseResult *result)
{
    GString *details = g_string_new(NULL);
    report_write_details(details, result, "");
    return g_string_free(details, false);
}

/* In any locale. */
static void append_time(GString *out, double seconds)
{
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append_printf(out, " time=\"%s\"", g_ascii_formatd(text, sizeof text, "%.3f", seconds));
}

static void write_junit_case(GString *out, const CaseResult *result)
{
    const char *name = result->subject->name;
    g_autofree char *group = group_of(result);
    g_autofree char *details = details_of(result);
    append_markup(out, "    <testcase classname=\"%s\" name=\"%s\"", group, name);
    append_time(out, result->seconds);
    g_string_append(out, ">");
    if (result->verdict == VERDICT_FAILED)
        append_markup(out, "<failure type=\"%s\" message=\"%s\">%s\n%s</failure>", level_name(result->subject->level),
                      result->reason, result->subject->title, details);
    else if (result->verdict != VERDICT_PASSED)
        append_markup(out, "<skipped message=\"%s%s\"/>",
                      result->verdict == VERDICT_KNOWN_FAILURE ? "known failure: " : "", result->reason);
    g_string_append(out, "</testcase>\n");
}

void report_write_junit(GString *out, const Report *report)
{
    append_markup(out,
                  "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"ActiveSync %s\" "
                  "timestamp=\"%s\"",
                  eas_version_name(report->version), civil_iso(civil_of_instant(report->started), FORM_LOCAL).text);
    g_string_append_printf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"0\" skipped=\"%zu\"", report->results.count,
                           report_count(report, VERDICT_FAILED),
                           report_count(report, VERDICT_SKIPPED) + report_count(report, VERDICT_KNOWN_FAILURE));
    append_time(out, report_seconds(report));
    append_markup(out, ">\n    <properties><property name=\"url\" value=\"%s\"/></properties>\n", report->url);
    list_each (result, &report->results)
        write_junit_case(out, result);
    g_string_append(out, "  </testsuite>\n</testsuites>\n");
}

static const char html_head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<title>eascal check</title>\n<style>\n"
    ":root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }\n"
    "body { max-width: 72em; margin: 2em auto; padding: 0 1em }\n"
    "h2 { font-size: 1.15em; margin: 1.6em 0 .4em } h2.harm { border-left: .3em solid #d22; padding-left: .5em }\n"
    "h2.harm1 { border-color: #e70 } h2.harm2 { border-color: #ca0 } h2.harm3, h2.skips { border-color: #888 }\n"
    ".causes td:first-child { width: 2em; text-align: right; font-weight: bold }\n"
    ".causes td:nth-child(2) { width: 40% } .causes td:last-child { white-space: normal; font-size: .87em }\n"
    ".causes a { white-space: nowrap; margin-right: .6em } tr:target { background: #fc03 }\n"
    "nav { columns: 10em; margin: 1.5em 0 } nav span { display: block }\n"
    "table { border-collapse: collapse; width: 100% }\n"
    "td, th { text-align: left; vertical-align: top; padding: .3em .6em; border-top: 1px solid #8884 }\n"
    "td:first-child, td:last-child { white-space: nowrap }\n"
    "pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #8882; padding: .6em; margin: .4em 0 }\n"
    "small, .skipped { color: #777 }\n"
    ".passed { color: #2a8a3a } .failed { color: #d22; font-weight: bold } .known { color: #b70 }\n"
    "</style>\n";

static void write_html_case(GString *out, const CaseResult *result)
{
    const Case *subject = result->subject;
    const char *verdict = report_verdict_name(result->verdict);
    append_markup(out, "<tr id=\"%s\"><td class=\"%s\">%s<td>%s<br><small>%s</small>", subject->name, verdict, verdict,
                  subject->title, subject->name);
    if (result->verdict == VERDICT_SKIPPED) {
        append_markup(out, "<small>: %s</small>", result->reason);
    } else if (result->verdict != VERDICT_PASSED) {
        g_autofree char *details = details_of(result);
        append_markup(out, "<pre>%s</pre>", details);
    } else {
        list_each (finding, &result->findings)
            append_markup(out, "<br><small>lint: %s</small>", *finding);
    }
    if (result->last_answer)
        append_markup(out, "<details><summary>The last answer</summary><pre>%s</pre></details>", result->last_answer);
    append_markup(out, "<td>%s<td>%s\n", level_name(subject->level), subject->section);
}

/* How many of the group's cases that ran have passed, as a link to its first failure or else its first case. */
static void write_html_group(GString *out, const Report *report, const char *group)
{
    const CaseResult *shown = NULL;
    size_t ran = 0, passed = 0;
    list_each (result, &report->results) {
        if (!case_matches(result->subject, group) || result->verdict == VERDICT_SKIPPED)
            continue;
        ran++;
        passed += result->verdict == VERDICT_PASSED;
        if (!shown || (shown->verdict != VERDICT_FAILED && result->verdict == VERDICT_FAILED))
            shown = result;
    }
    if (!shown) {
        append_markup(out, "<span class=\"skipped\">%s&nbsp;skipped</span>\n", group);
        return;
    }
    Verdict verdict = shown->verdict == VERDICT_FAILED ? VERDICT_FAILED
                      : passed < ran                   ? VERDICT_KNOWN_FAILURE
                                                       : VERDICT_PASSED;
    append_markup(out, "<span><a href=\"#%s\" class=\"%s\">%s</a>", shown->subject->name, report_verdict_name(verdict),
                  group);
    g_string_append_printf(out, "&nbsp;%zu/%zu</span>\n", passed, ran);
}

static void write_html_groups(GString *out, const Report *report)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_string_append(out, "<nav aria-label=\"Passed, by group\">\n");
    list_each (result, &report->results) {
        char *group = group_of(result);
        if (g_hash_table_add(seen, group))
            write_html_group(out, report, group);
    }
    g_string_append(out, "</nav>\n");
}

static void write_html_cause(GString *out, const ResultGroup *group)
{
    enum { MAX_LINKS = 12 };
    g_string_append_printf(out, "<tr><td>%zu", group->results.count);
    append_markup(out, "<td>%s<td>", group->cause);
    for (size_t i = 0; i < MIN(group->results.count, MAX_LINKS); i++) {
        const char *name = group->results.items[i]->subject->name;
        append_markup(out, "<a href=\"#%s\">%s</a> ", name, name);
    }
    g_string_append(out, group->results.count > MAX_LINKS ? "&hellip;\n" : "\n");
}

static void write_html_causes(GString *out, const ResultGroups *groups, bool are_skips)
{
    list_each (group, groups) {
        if (group == groups->items || group->harm != group[-1].harm)
            g_string_append_printf(out, "%s<h2 class=\"harm %s%d\">%s</h2>\n<table class=\"causes\">\n",
                                   group == groups->items ? "" : "</table>\n", are_skips ? "skips harm" : "harm",
                                   (int)group->harm, are_skips ? "Skipped" : summary_harm_name(group->harm));
        write_html_cause(out, group);
    }
    g_string_append(out, groups->count ? "</table>\n" : "");
}

void report_write_html(GString *out, const Report *report)
{
    static const Verdict others[] = {VERDICT_KNOWN_FAILURE, VERDICT_PASSED, VERDICT_SKIPPED};
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(GString) counts = g_string_new(NULL);
    report_write_counts(counts, report);
    g_string_append(out, html_head);
    append_markup(out, "<h1>eascal check</h1>\n<p>%s, %s\n<p><strong>%s</strong>\n", report->url,
                  instant_iso(report->started).text, counts->str);
    ResultGroups failures = summary_groups(pool, report, VERDICT_FAILED);
    ResultGroups skips = summary_groups(pool, report, VERDICT_SKIPPED);
    write_html_causes(out, &failures, false);
    write_html_causes(out, &skips, true);
    g_string_append(out, "<h2>All cases</h2>\n");
    write_html_groups(out, report);
    g_string_append(out, "<table>\n<tr><th>Result<th>Case<th>Level<th>Section\n");
    list_each (group, &failures)
        list_each (result, &group->results)
            write_html_case(out, *result);
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        list_each (result, &report->results)
            if (result->verdict == others[i])
                write_html_case(out, result);
    g_string_append(out, "</table>\n</html>\n");
}
