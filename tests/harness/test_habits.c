/* eascal check against servers with habits of their own: it names causes, fails a case only for what that tests, and
 * goes on after a case that a server cannot get past. */
#include "harness/setup.h"

#include "base/text.h"

#define KEEP(stack) "--keep", fixture_folder((stack)->fixture)

static void have_three_faults(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    edit_body(exchange->pool, &exchange->body, TAG_CAL_LOCATION, NULL);
    edit_body(exchange->pool, &exchange->body, TAG_CAL_INTERVAL, "1");
    if (strstr(exchange->target, "Cmd=Search")) {
        mock_answer(exchange, HTTP_SERVER_ERROR, "");
        return;
    }
    mock_forward(exchange);
    edit_body(exchange->pool, &exchange->answer.body, TAG_BASE_NATIVE_BODY_TYPE, NULL);
}

static const char faulty_cases[] =
    "element/subject,element/location,body/plain,recurrence/fortnightly,change/back-again,search/nothing,keep";

static void failures_are_grouped_by_cause_and_ordered_by_harm(void **state)
{
    TestStack stack = behind_relay(*state, have_three_faults, NULL);
    const char *html = write_file(stack.fixture, "report.html", "");
    Finished run = run_check(&stack, account_for_check(&stack), "--eas", "14.1", "--only", faulty_cases, "--wait", "0",
                             "--html", html, KEEP(&stack));
    static const char opening[] = "Data lost\n"
                                  "   2  Location is missing\n"
                                  "        element/location, change/back-again\n"
                                  "Wrong day or time\n"
                                  "   1  Recurrence/Interval does not come back as it was sent\n"
                                  "        recurrence/fortnightly\n"
                                  "Sync stops\n"
                                  "   1  Search failed with HTTP 500\n"
                                  "        search/nothing\n"
                                  "Protocol detail\n"
                                  "   1  NativeBodyType is missing\n"
                                  "        body/plain\n"
                                  "Skipped\n"
                                  "   6  needs --caldav\n"
                                  "        keep\n\nFAIL  element/location";
    assert_string_equal(pool_memdup(stack.pool, run.out, MIN(strlen(run.out), strlen(opening))), opening);
    assert_lacks(run.out, "FAIL  change/back-again");
    assert_true(g_regex_match_simple("Data lost</h2>.*Location is missing.*Wrong day.*Skipped</h2>.*keep&nbsp;skipped.*"
                                     "id=\"change/back-again\".*&gt; expect \\{ Location Garden",
                                     read_file(stack.fixture, html), G_REGEX_DOTALL, 0));
}

static void a_run_is_saved_repeated_and_compared(void **state)
{
    TestStack *mended = *state, stack = behind_relay(mended, have_three_faults, NULL);
    Fixture *fixture = stack.fixture;
    TestAccount account = account_for_check(&stack);
    const char *keep = fixture_folder(fixture), *known = write_file(fixture, "known", "");
    const char *before = write_file(fixture, "before", ""), *after = write_file(fixture, "after", "");
#define OPTIONS "--eas", "14.1", "--wait", "0", "--keep", keep
    assert_contains(run_check(&stack, account, OPTIONS, "--last-failures").err, "no run has left failures");
    const char *only = "element/subject,element/location,search/nothing";
    assert_int_equal(
        run_check(&stack, account, OPTIONS, "--only", only, "--save", before, "--write-known-failures", known).status,
        1);
    assert_contains(read_file(fixture, known), "\n# Data lost: Location is missing\nelement/location\n");

    Finished run = run_check(mended, account, OPTIONS, "--last-failures", "--compare", before, "--save", after);
    assert_contains(run.out, "2 passed, 0 failed, 0 skipped");
    assert_contains(run.out, "Fixed\n  element/location\n  search/nothing\n");
    assert_contains(run.out, "0 now failing, 2 fixed, 0 unchanged, 1 left out");
    assert_contains(run_check(mended, account, OPTIONS, "--last-failures").err, "none of these cases failed");

    run = run_eascal(fixture, NO_INPUT, "check", "--compare", after, "--compare", before);
    assert_contains(run.out, "Now failing\n  element/location: Location is missing\n");
    assert_int_equal(run.status, 1);
    assert_int_equal(run_eascal(fixture, NO_INPUT, "check", "--compare", before, "--compare", after).status, 0);
    assert_contains(run_eascal(fixture, NO_INPUT, "check", "--compare", known, "--compare", after).err,
                    "not a file that --save");

    run = run_check(&stack, account, OPTIONS, "--only", only, "--known-failures", known);
    assert_contains(run.out, "1 passed, 0 failed, 2 known to fail");
    assert_int_equal(run.status, 0);
}

static void send_a_bad_busy_status(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    mock_forward(exchange);
    edit_body(exchange->pool, &exchange->answer.body, TAG_CAL_BUSY_STATUS, "9");
}

static void a_broken_lint_rule_is_known_in_place_of_its_cases(void **state)
{
    TestStack stack = behind_relay(*state, send_a_bad_busy_status, NULL);
    Finished run = run_check(&stack, account_for_check(&stack), "--only", "element/subject", "--write-known-failures",
                             "-", KEEP(&stack));
    assert_contains(run.out, "\nlint ");
    assert_lacks(run.out, "element/subject");
}

static void the_default_calendar_serves_if_it_is_empty_or_for_testing(void **state)
{
    TestStack stack = behind_relay(*state, refuse_new_calendars, NULL);
#define CASES "--caldav", stack.caldav->url, "--only", "keep/new-subject,window/zero", KEEP(&stack)
    TestAccount account = account_for_check(&stack);
    assert_contains(run_check(&stack, account, CASES).out, "2 passed");
    assert_lacks(account_get(stack.fixture, &account, ""), "VEVENT");

    account = account_in_use(&stack);
    const char *before = account_get(stack.fixture, &account, "");
    Finished run = run_check(&stack, account, CASES);
    assert_contains(run.err, "nothing was tested");
    assert_int_equal(run.status, 1);
    assert_contains(run_check(&stack, account, CASES, "--test-account").out, "2 passed");
    assert_string_equal(account_get(stack.fixture, &account, ""), before);
}

static void choke_on_one_event(MockExchange *exchange, void *in_answers)
{
    if (!in_answers && body_contains(exchange->body, "Room 4")) {
        mock_answer(exchange, HTTP_UNAVAILABLE, "");
        mock_add_header(exchange, "Retry-After: 3600");
        return;
    }
    mock_forward(exchange);
    if (body_contains(exchange->answer.body, "Room 4"))
        mock_answer(exchange, HTTP_SERVER_ERROR, "");
}

static void one_case_does_not_stop_the_rest(void **state)
{
    for (int in_answers = 0; in_answers < 2; in_answers++) {
        TestStack stack = behind_relay(*state, choke_on_one_event, GINT_TO_POINTER(in_answers));
        TestAccount account = account_for_check(&stack);
        Finished run =
            run_check(&stack, account, "--only", "element/location,element/categories,change/delete", KEEP(&stack));
        assert_contains(run.out, "2 passed, 1 failed");
        assert_lacks(all_calendars(&stack, &account), "eascal-check");
    }
}

/* As Z-Push does, it takes a packed query for a new device's, and makes its own UIDs. */
static void provision_again_and_replace_uids(MockExchange *exchange, void *provisioned)
{
    bool is_packed = text_equal(exchange->method, "POST") && !strstr(exchange->target, "Cmd=");
    if (is_packed && body_contains(exchange->body, "MS-EAS-Provisioning-WBXML"))
        *(atomic_bool *)provisioned = true;
    edit_body(exchange->pool, &exchange->body, TAG_CAL_UID, pool_adopt(exchange->pool, g_uuid_string_random(), g_free));
    if (is_packed && !*(atomic_bool *)provisioned)
        mock_answer(exchange, 449, "");
    else
        mock_forward(exchange);
}

static void a_case_fails_only_for_what_it_tests(void **state)
{
    static atomic_bool provisioned;
    TestStack stack = behind_relay(*state, provision_again_and_replace_uids, &provisioned);
    TestAccount account = account_for_check(&stack);
    Finished run = run_check(&stack, account, "--eas", "14.1", "--default-calendar", "--wait", "0", "--only",
                             "element/no-subject,element/uid,http/packed-query", KEEP(&stack));
    assert_contains(run.out, "UID has another value\n        element/uid\n");
    assert_contains(run.out, "2 passed, 1 failed");
    assert_lacks(account_get(stack.fixture, &account, ""), "VEVENT");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(failures_are_grouped_by_cause_and_ordered_by_harm),
        cmocka_unit_test(a_run_is_saved_repeated_and_compared),
        cmocka_unit_test(a_broken_lint_rule_is_known_in_place_of_its_cases),
        cmocka_unit_test(the_default_calendar_serves_if_it_is_empty_or_for_testing),
        cmocka_unit_test(one_case_does_not_stop_the_rest),
        cmocka_unit_test(a_case_fails_only_for_what_it_tests),
    };
    return run_stack_tests(tests, .without_mock = true);
}
