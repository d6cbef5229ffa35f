#include "harness/report/saved.h"

#include "base/text.h"

#define FORMAT_VERSION "1"

static const char *const verdict_words[] = {[VERDICT_PASSED] = "passed",
                                            [VERDICT_FAILED] = "failed",
                                            [VERDICT_KNOWN_FAILURE] = "known",
                                            [VERDICT_SKIPPED] = "skipped"};

SavedRun saved_run_of(Pool *pool, const Report *report)
{
    SavedRun run = {0};
    list_each (result, &report->results) {
        const char *cause = result->verdict == VERDICT_SKIPPED ? result->reason : result->cause;
        GString *line = pool_adopt_string(pool, g_string_new(NULL));
        text_append_printable(line, bytes_of_text(cause));
        list_push(pool, &run, (SavedResult){result->subject->name, result->verdict, cause ? line->str : NULL});
    }
    return run;
}

void saved_run_write(GString *out, const Report *report)
{
    g_autoptr(Pool) pool = pool_new();
    report_write_origin(out, report, "The results of");
    g_string_append(out, "format " FORMAT_VERSION "\n");
    SavedRun run = saved_run_of(pool, report);
    list_each (result, &run) {
        g_string_append_printf(out, "%s %s", verdict_words[result->verdict], result->name);
        if (result->cause) {
            g_autoptr(GString) cause = g_string_new(result->cause);
            g_string_replace(cause, "\\", "\\\\", 0);
            g_string_replace(cause, "\"", "\\\"", 0);
            g_string_append_printf(out, " \"%s\"", cause->str);
        }
        g_string_append_c(out, '\n');
    }
}

static bool read_result(Pool *pool, const Statement *line, SavedRun *run)
{
    for (Verdict verdict = 0; verdict < VERDICT_COUNT; verdict++)
        if (text_equal(line->name, verdict_words[verdict]) && line->words.count >= 1 && line->words.count <= 2)
            return list_push(pool, run, (SavedResult){statement_word(line, 0), verdict, statement_word(line, 1)});
    return false;
}

bool saved_run_read(Pool *pool, Diagnostics *diag, Bytes file, SavedRun *run)
{
    Block lines;
    *run = (SavedRun){0};
    if (!script_parse(pool, diag, "", file, &lines))
        return false;
    if (!lines.count || !text_equal(lines.items->name, "format"))
        return diag_error(diag, "this is not a file that --save has written");
    if (!text_equal(statement_word(lines.items, 0), FORMAT_VERSION))
        return diag_error(diag, "this eascal reads only results of format " FORMAT_VERSION);
    list_each (line, &lines)
        if (line != lines.items && !read_result(pool, line, run))
            return diag_error(diag_at(diag, AT_LINE(line->line)),
                              "a result is passed, failed, known or skipped, and a case's name");
    return true;
}

const SavedResult *saved_run_find(const SavedRun *run, const char *name)
{
    list_each (result, run)
        if (text_equal(result->name, name))
            return result;
    return NULL;
}

typedef enum { NEWLY_FAILS, OTHER_CAUSE, NEWLY_PASSES, NO_LONGER_RUNS, FIRST_PASSES, UNCHANGED } Difference;

static bool has_run(const SavedResult *result)
{
    return result && result->verdict != VERDICT_SKIPPED;
}

static bool has_failed(const SavedResult *result)
{
    return has_run(result) && result->verdict != VERDICT_PASSED;
}

static Difference difference_of(const SavedResult *before, const SavedResult *now)
{
    if (!has_run(now))
        return has_run(before) ? NO_LONGER_RUNS : UNCHANGED;
    if (!has_failed(now))
        return has_failed(before) ? NEWLY_PASSES : has_run(before) ? UNCHANGED : FIRST_PASSES;
    return !has_failed(before) ? NEWLY_FAILS : text_equal(before->cause, now->cause) ? UNCHANGED : OTHER_CAUSE;
}

size_t saved_run_compare(GString *out, const SavedRun *before, const SavedRun *now)
{
    static const char *const headings[] = {[NEWLY_FAILS] = "Now failing",
                                           [OTHER_CAUSE] = "Failing for another cause",
                                           [NEWLY_PASSES] = "Fixed",
                                           [NO_LONGER_RUNS] = "Now skipped",
                                           [FIRST_PASSES] = "Passing, and not run before"};
    size_t counts[UNCHANGED + 1] = {0}, absent = 0;
    for (Difference kind = 0; kind <= UNCHANGED; kind++) {
        list_each (result, now) {
            if (difference_of(saved_run_find(before, result->name), result) != kind)
                continue;
            if (!counts[kind]++ && kind != UNCHANGED)
                g_string_append_printf(out, "%s\n", headings[kind]);
            if (kind == UNCHANGED)
                continue;
            text_append_printable(g_string_append(out, "  "), bytes_of_text(result->name));
            if (result->cause)
                text_append_printable(g_string_append(out, ": "), bytes_of_text(result->cause));
            g_string_append_c(out, '\n');
        }
    }
    list_each (result, before)
        absent += !saved_run_find(now, result->name);
    g_string_append_printf(out, "Against the earlier run: %zu now failing, %zu fixed, %zu unchanged, %zu left out\n",
                           counts[NEWLY_FAILS], counts[NEWLY_PASSES], counts[UNCHANGED], absent);
    return counts[NEWLY_FAILS];
}
