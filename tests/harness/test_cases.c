/* Case files and lists of known failures, as users write them. No server takes part. */
#include "harness/setup.h"

#include "base/text.h"
#include "harness/known.h"
#include "harness/load.h"
#include "harness/report/saved.h"

#define CASE(steps) "case my/own \"Title\" {\n must 14.0+ Spec 1.2\n" steps "\n}\n"

static bool read_cases(Fixture *fixture, Bytes text, Suite *suite)
{
    return suite_read(fixture->context.pool, &fixture->diag, &(CaseFile){"own.cases", text}, suite);
}

static void slips_are_named_with_their_line(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *text;
        unsigned line;
        const char *message;
    } cases[] = {
        {CASE("ad"), 3, "there is no step ad"},
        {CASE("add {\n Subjekt x }"), 4, "no element Subjekt below ApplicationData"},
        {CASE("add status six"), 3, "add does not take these words"},
        {CASE("pull"), 1, "checks nothing on 14.0"},
        {CASE("on 16.0+ { add }"), 1, "checks nothing on 14.0"},
        {CASE("on 15 { add }"), 3, "on takes versions"},
        {CASE("use nothing"), 3, "\"nothing\" has not been defined"},
        {CASE("send Juggle; status 1"), 3, "no command Juggle"},
        {CASE("send SendMail; status 1"), 3, "may not send SendMail"},
        {CASE("answer { Status 1 }"), 3, "no request comes before"},
        {CASE("put { SUMMARY:x }"), 3, "starts with |"},
        {CASE("add { Subject \"x }"), 3, "not closed on its line"},
        {CASE("add { Subject \"\\q\" }"), 3, "the only escapes"},
        {CASE("add {"), 1, "the { of case is not closed"},
        {CASE("add") "}", 5, "closes nothing"},
        {CASE("add") CASE("add"), 5, "already a case my/own"},
        {"define a { use a }\n" CASE("use a"), 1, "over the limit"},
        {"case ../x \"Title\" { must 14.1 S; add }", 1, "case group/name"},
        {"case a/b \"Title\" { add }", 1, "a case starts with a line such as"},
        {"format 2", 1, "reads only format 1"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_false(read_cases(fixture, bytes_of_text(cases[i].text), &(Suite){0}));
        assert_contains(fixture->diag.last_error, cases[i].message);
        assert_int_equal(fixture->diag.position.value, cases[i].line);
    }
}

static const char example[] = "define room { Location \"$1 é\" } # a comment\n" CASE(
    "each n 1 2 { add { use room R$n; on 16.0+ { Reminder empty } } }\noccurrences a \\\n b");

static void expect_example(Fixture *fixture, Bytes text)
{
    Pool *pool = fixture->context.pool;
    Suite suite = {0};
    assert_true(read_cases(fixture, text, &suite));
    const Case *read = suite.cases.items;
    assert_string_equal(read->section, "Spec 1.2");
    Statement steps = {.name = "", .has_block = true, .block = block_for_version(pool, &read->steps, EAS_14_1)};
    assert_string_equal(statement_text(pool, &steps),
                        " { add { Location \"R1 é\" }; add { Location \"R2 é\" }; occurrences a b }");
    assert_int_equal(read->steps.items[2].line, 5);
}

static void files_read_however_they_were_saved(void **state)
{
    Fixture *fixture = *state;
    static const char *const line_ends[] = {"\n", "\r\n", "\r"}, *const encodings[] = {"UTF-8", "UTF-16",
                                                                                       "WINDOWS-1252"};
    for (size_t i = 0; i < G_N_ELEMENTS(line_ends); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(encodings); j++) {
            g_autoptr(GString) text = g_string_new(example);
            g_string_replace(text, "\n", line_ends[i], 0);
            gsize size;
            g_autofree char *saved = g_convert(text->str, -1, encodings[j], "UTF-8", NULL, &size, NULL);
            expect_example(fixture, (Bytes){(const uint8_t *)saved, size});
        }
    }
    expect_example(fixture, bytes_of_text(pool_printf(fixture->context.pool, "\xEF\xBB\xBF%s", example)));

    g_autoptr(GString) pasted = g_string_new(example);
    g_string_replace(pasted, " ", "\u00A0", 0);
    g_string_replace(pasted, "\u00A0é", " é", 0);
    expect_example(fixture, bytes_of_string(pasted));
}

static void a_cut_file_is_read_or_refused(void **state)
{
    Fixture *fixture = *state;
    for (size_t size = 0; size < strlen(example); size++) {
        Bytes prefix = {g_memdup2(example, size), size};
        size_t errors = fixture->diag.errors;
        bool read = read_cases(fixture, prefix, &(Suite){0});
        assert_int_equal(fixture->diag.errors - errors, !read);
        g_free((void *)prefix.data);
    }
}

static void known_failures_name_cases_and_versions(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Suite suite = builtin_suite(fixture);
    KnownFailures known;
    assert_true(known_failures_read(pool, &fixture->diag,
                                    bytes_of_text("# ours\r\nzone 14.1 # why\r\nping/*-change\r\n"), &suite, &known));
    assert_true(known_failures_have(&known, &(Case){.name = "zone/kept"}, EAS_14_1));
    assert_false(known_failures_have(&known, &(Case){.name = "zone/kept"}, EAS_16_1));
    assert_true(known_failures_have(&known, &(Case){.name = "ping/own-change"}, EAS_16_1));
    assert_false(known_failures_have(&known, &(Case){.name = "ping/add"}, EAS_16_1));
    const char *sogo = read_file(fixture, SOURCE_DIR "/tests/harness/sogo-known-failures");
    fixture_require(fixture, known_failures_read(pool, &fixture->diag, bytes_of_text(sogo), &suite, &known));
    static const char *const slips[] = {"zome", "zone because", "lint no-such-rule"};
    for (size_t i = 0; i < G_N_ELEMENTS(slips); i++)
        assert_false(known_failures_read(pool, &fixture->diag, bytes_of_text(slips[i]), &suite, &known));
}

static void listing_needs_no_server(void **state)
{
    Fixture *fixture = *state;
    Finished run = run_eascal(fixture, NO_INPUT, "check", "--list", "--only", "my,all-day/east", "--eas", "16.1",
                              "--cases", write_file(fixture, "own.cases", CASE("add")));
    assert_true(g_regex_match_simple("^my/own +must +14\\.0\\+ +Spec 1\\.2 +Title\n$", run.out, 0, 0));
    run = run_eascal(fixture, NO_INPUT, "check", "--list", "--only", "retry", "--except", "retry/d*,*/client-uid");
    assert_true(g_regex_match_simple("^retry/add .*\n$", run.out, 0, 0));
    assert_int_equal(run_eascal(fixture, NO_INPUT, "check", "--list", "--only", "nothing").status, 2);
    run = run_eascal(fixture, NO_INPUT, "check", "--list", "--cases", write_file(fixture, "bad.cases", CASE("ad")));
    assert_contains(run.err, "bad.cases:3: error: there is no step ad");
    assert_int_equal(run.status, 1);
}

/* The manual's examples are what users start from. */
static void the_documented_cases_are_valid(void **state)
{
    Fixture *fixture = *state;
    Suite suite = builtin_suite(fixture);
    size_t builtin = suite.cases.count;
    g_auto(GStrv) parts = g_strsplit(read_file(fixture, SOURCE_DIR "/docs/harness-cases.md"), "```", -1);
    for (char **part = parts; *part; part++)
        if (g_str_has_prefix(*part, "text\n") && !read_cases(fixture, bytes_of_text(*part + strlen("text")), &suite))
            fail_msg("%s", fixture->messages->str);
    assert_true(suite.cases.count > builtin);
}

static void cases_use_events_of_some_length(void **state)
{
    Fixture *fixture = *state;
    Suite suite = builtin_suite(fixture);
    list_each (subject, &suite.cases) {
        const char *steps =
            statement_text(fixture->context.pool, &(Statement){.name = "", .has_block = true, .block = subject->steps});
        if (g_regex_match_simple("StartTime ([$0-9][^ ;]+); EndTime \\1[ ;]", steps, 0, 0) !=
            text_equal(subject->name, "element/no-duration"))
            fail_msg("%s adds an event without a length", subject->name);
    }
}

static void a_saved_run_keeps_any_cause(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const Case subject = {.name = "my/own"};
    Report report = {.url = "http://127.0.0.1/\n", .version = EAS_14_1};
    list_push(pool, &report.results, (CaseResult){&subject, VERDICT_FAILED, .cause = "a \"b\" \\ {#;\né"});
    g_autoptr(GString) file = g_string_new(NULL);
    saved_run_write(file, &report);
    SavedRun read;
    fixture_require(fixture, saved_run_read(pool, &fixture->diag, bytes_of_string(file), &read));
    assert_int_equal(read.count, 1);
    assert_string_equal(read.items[0].cause, "a \"b\" \\ {#;\\né");
    assert_false(saved_run_read(pool, &fixture->diag, bytes_of_text("format 2\n"), &read));
    assert_false(saved_run_read(pool, &fixture->diag, bytes_of_text("format 1\npassed\n"), &read));
}

static void percentiles_are_by_nearest_rank(void **state G_GNUC_UNUSED)
{
    double samples[200];
    for (int i = 0; i < 200; i++)
        samples[i] = 200 - i;
    Latencies all = latencies_of(samples, 200), one = latencies_of(samples, 1);
    assert_true(all.median == 100 && all.p90 == 180 && all.p99 == 198 && all.most == 200);
    assert_true(one.median == 1 && one.p99 == 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(slips_are_named_with_their_line),
        fixture_test(files_read_however_they_were_saved),
        fixture_test(a_cut_file_is_read_or_refused),
        fixture_test(known_failures_name_cases_and_versions),
        fixture_test(listing_needs_no_server),
        fixture_test(the_documented_cases_are_valid),
        fixture_test(cases_use_events_of_some_length),
        fixture_test(a_saved_run_keeps_any_cause),
        cmocka_unit_test(percentiles_are_by_nearest_rank),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
