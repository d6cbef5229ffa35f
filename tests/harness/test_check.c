/* eascal check as a command: its reports, and what it does to an account. */
#include "harness/setup.h"

#include "easproto/command.h"
#include "support/mock.h"
#include "wbxml/wbxml.h"

#include <gio/gio.h>
#include <libxml/parser.h>
#include <signal.h>

static const char own_cases[] = "case my/good \"Passes\" { must 12.1+ S 1; add; expect }\n"
                                "case my/bad \"Fails <b>#1\" { should 12.1+ S 2\n add { Location \"<script>\x1b[31m\" "
                                "}\n expect { Location Hall } }\n"
                                "case my/old \"Skips\" { must 12.1 S 3; add }\n";

static void a_failure_reaches_every_report(void **state)
{
    TestStack *stack = *state;
    Fixture *fixture = stack->fixture;
    TestAccount account = account_for_check(stack);
    const char *cases = write_file(fixture, "own.cases", own_cases), *keep = fixture_folder(fixture);
    const char *junit = write_file(fixture, "junit.xml", ""), *html = write_file(fixture, "report.html", "");
    Finished run = run_check(stack, account, "--cases", cases, "--only", "my", "--wait", "0", "--keep", keep, "--junit",
                             junit, "--html", html, "--tap", "-");
    assert_int_equal(run.status, 1);
    assert_contains(run.err, "expected: Location Hall\n      received: Location \"<script>");
    assert_contains(run.err, "own.cases:4\n");
    assert_contains(run.err, "\n                > expect { Location Hall }\n");
    assert_contains(run.err, "1 passed, 1 failed (0 must, 1 should, 0 advice), 1 skipped on ActiveSync 16.1");
    assert_lacks(run.err, "\x1b");

    assert_true(g_str_has_prefix(run.out,
                                 "TAP version 13\n1..3\nok 1 - my/good: Passes\nnot ok 2 - my/bad: Fails <b>\\#1\n# "));
    assert_true(g_str_has_suffix(run.out, "\nok 3 - my/old: Skips # SKIP only for 12.1\n"));

    xmlDoc *document = xmlReadFile(junit, NULL, XML_PARSE_NONET);
    assert_non_null(document);
    xmlFreeDoc(document);
    assert_contains(read_file(fixture, junit), "tests=\"3\" failures=\"1\" errors=\"0\" skipped=\"1\"");
    assert_contains(read_file(fixture, junit), "<skipped message=\"only for 12.1\"/>");
    assert_contains(read_file(fixture, html), "&lt;script&gt;");
    assert_contains(read_file(fixture, html), "<a href=\"#my/bad\" class=\"failed\">my</a>&nbsp;1/2");
    assert_lacks(read_file(fixture, html), "<script");

    const char *exchange = pool_printf(fixture->context.pool, "%s/my.bad.16.1.http", keep);
    assert_contains(run.err, exchange);
    assert_lacks(read_file(fixture, exchange), "Authorization");
    Finished dump = run_eascal(fixture, NO_INPUT, "dump", exchange);
    assert_int_equal(dump.status, 0);
    assert_contains(dump.out, "Sync");

    run = run_check(stack, account, "--cases", cases, "--only", "my", "--wait", "0", "--keep", keep, "--known-failures",
                    write_file(fixture, "known", "my/bad\nmy/good\n"));
    assert_int_equal(run.status, 0);
    assert_contains(run.out, "1 passed, 0 failed, 1 known to fail");
    assert_contains(run.err, "my/good passes, but is listed");
}

static void without_a_calendar_it_touches_only_its_own_items(void **state)
{
    TestStack stack = *(TestStack *)*state;
    TestAccount account = account_in_use(&stack);
    const char *before = account_get(stack.fixture, &account, "");
    stack.url = mock_start(stack.fixture, stack.proxy->url, refuse_new_calendars, NULL)->url;
    Finished run =
        run_check(&stack, account, "--only",
                  "element/no-subject,element/uid-made,conflict/server-wins,window/zero,move/event,folder/create");
    assert_contains(run.err, "working in the default one");
    assert_contains(run.out, "needs an empty calendar, or --test-account\n        window/zero\n");
    assert_contains(run.out, "3 passed, 0 failed, 3 skipped");
    assert_string_equal(account_get(stack.fixture, &account, ""), before);
}

static void cases_cannot_invite_strangers_or_harm_folders(void **state)
{
    TestStack *stack = *state;
    TestAccount account = account_in_use(stack);
    const char *cases = write_file(
        stack->fixture, "own.cases",
        "case my/invite \"T\" { must 12.1+ S; add { Attendees/Attendee { Email boss@example.org; Name B } } }\n"
        "case my/put \"T\" { must 12.1+ S; put {\n| ATTENDEE:mailto:chief@example.org\n}; expect }\n"
        "case my/delete \"T\" { must 12.1+ S; in default { send FolderDelete { SyncKey $folder_key; ServerId $folder } "
        "}; status 1 }\n");
    Finished run = run_check(stack, account, "--cases", cases, "--only", "my,meeting/accept", "--caldav",
                             stack->caldav->url, "--keep", fixture_folder(stack->fixture));
    assert_contains(run.out, "only $user and $guest, not boss@example.org");
    assert_contains(run.out, "only $user and $guest, not chief@example.org");
    assert_contains(run.out, "may not change the folder");
    assert_contains(run.out, "needs --second-user\n        meeting/accept\n");
    assert_contains(account_get(stack->fixture, &account, "own.ics"), "Dentist");
    assert_lacks(all_calendars(stack, &account), "eascal-check");
}

/* The case waits in a Ping that nothing ends, with an event in each of two calendars. */
static void ctrl_c_cleans_up(void **state)
{
    TestStack *stack = *state;
    TestAccount account = account_in_use(stack);
    const char *cases = write_file(
        stack->fixture, "own.cases",
        "case my/wait \"T\" { must 12.1+ S; add; pull; use ping 600; as tablet { in default { add } }; finish }");
    const char *eascal = EASCAL;
    g_autoptr(GSubprocess) check =
        g_subprocess_new(G_SUBPROCESS_FLAGS_STDOUT_PIPE, NULL, eascal, "check", stack_eas_url(stack), "--user",
                         account.user, "--cases", cases, "--only", "my", "--wait", "200", NULL);
    for (int tries = 0; !strstr(account_get(stack->fixture, &account, ""), "eascal-check"); tries++) {
        assert_in_range(tries, 0, 1000);
        g_usleep(G_USEC_PER_SEC / 10);
    }
    assert_contains(all_calendars(stack, &account), "eascal-check");
    /* timeout(1) signals both the process and its group. */
    for (int i = 0; i < 2; i++, g_usleep(G_USEC_PER_SEC / 200))
        g_subprocess_send_signal(check, SIGINT);
    g_autofree char *out = NULL;
    assert_true(g_subprocess_communicate_utf8(check, NULL, NULL, &out, NULL, NULL));
    assert_int_equal(g_subprocess_get_exit_status(check), 130);
    assert_contains(out, "0 passed, 0 failed, 1 skipped");
    assert_lacks(all_calendars(stack, &account), "eascal-check");
    assert_lacks(account_get(stack->fixture, &account, ""), "eascal-check");
    assert_contains(account_get(stack->fixture, &account, ""), "Dentist");
}

/* A Ping from a device that has missed a change of folders is answered at once. */
static void a_case_does_not_depend_on_those_before_it(void **state)
{
    TestStack *stack = *state;
    Finished run = run_check(stack, account_for_check(stack), "--only", "folder/rename,ping/add", "--keep",
                             fixture_folder(stack->fixture));
    assert_contains(run.out, "2 passed, 0 failed");
}

/* Its own calendar would otherwise be the proxy's default one, which cannot be deleted. */
static void an_account_without_calendars_is_left_clean(void **state)
{
    TestStack *stack = *state;
    TestAccount account = account_for_check(stack);
    account_delete(stack->fixture, &account, "");
    Finished run = run_check(stack, account, "--only", "folder/default-calendar, element/subject");
    assert_contains(run.out, "2 passed");
    assert_int_equal(run.status, 0);
    assert_lacks(all_calendars(stack, &account), "eascal-check");
}

static void wrong_options_stop_it_before_the_first_case(void **state)
{
    TestStack *stack = *state;
    static const struct {
        const char *first, *second, *message;
    } rows[] = {
        {"--tap=-", "--junit=-", "only one report can go to stdout"},
        {"--html=/no/such/folder/report.html", "-v", "--html: cannot write in /no/such/folder"},
        {"--junit=/", "-v", "--junit takes a file"},
        {"--cases=/", "-v", "--cases takes a file"},
        {"--known-failures=/", "-v", "--known-failures takes a file"},
        {"--load=2", "--tap=-", "writes no --junit"},
        {"--replay=x", "--only=zone", "--replay runs no cases"},
        {"--compare=a", "--compare=b", "once with a server"},
    };
    TestAccount account = account_for_check(stack);
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        Finished run = run_check(stack, account, rows[i].first, rows[i].second);
        assert_contains(run.err, rows[i].message);
        assert_int_equal(run.status, 2);
    }
}

static void stay_busy(MockExchange *exchange, void *syncs)
{
    if (!strstr(exchange->target, "Cmd=Sync")) {
        mock_forward(exchange);
        return;
    }
    ++*(atomic_int *)syncs;
    mock_answer(exchange, HTTP_UNAVAILABLE, "");
    mock_add_header(exchange, "Retry-After: 3600");
}

static void a_server_that_stays_busy_is_left_alone(void **state)
{
    static atomic_int syncs;
    TestStack stack = *(TestStack *)*state;
    stack.url = mock_start(stack.fixture, stack.proxy->url, stay_busy, &syncs)->url;
    Finished run = run_check(&stack, account_for_check(&stack), "--keep", fixture_folder(stack.fixture));
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "try again in 3600 seconds");
    assert_contains(run.out, "the server has stopped answering");
    assert_in_range(syncs, 1, 10);
}

static void spoil_the_key_after_an_add(MockExchange *exchange, void *data)
{
    atomic_bool *added = data;
    WbxmlNode *root = NULL;
    if (strstr(exchange->target, "Cmd=Sync") && strstr(exchange->target, "DeviceId=eascalcheck1") &&
        wbxml_read(exchange->pool, &(Diagnostics){0}, exchange->body, &root) &&
        atomic_exchange(added, wbxml_find(root, TAG_SYNC_ADD) != NULL)) {
        wbxml_find(root, TAG_SYNC_SYNC_KEY)->value = bytes_of_text("stale");
        g_autoptr(GString) body = g_string_new(NULL);
        wbxml_write(body, root);
        exchange->body = bytes_copy(exchange->pool, bytes_of_string(body));
    }
    mock_forward(exchange);
}

static void load_outlasts_a_key_that_is_lost_at_the_start(void **state)
{
    static atomic_bool added;
    TestStack stack = *(TestStack *)*state;
    stack.url = mock_start(stack.fixture, stack.proxy->url, spoil_the_key_after_an_add, &added)->url;
    assert_contains(run_check(&stack, account_for_check(&stack), "--load", "1", "--duration", "1").out,
                    "held, 0 errors");
}

static void load_reports_percentiles(void **state)
{
    TestStack *stack = *state;
    TestAccount account = account_for_check(stack);
    Finished run = run_check(stack, account, "--load", "5", "--duration", "2");
    assert_contains(run.out, "5 of 5 phones held, 0 errors");
    assert_true(g_regex_match_simple("^set-up +5( +[0-9.]+){4}$", run.out, G_REGEX_MULTILINE, 0));
    assert_true(g_regex_match_simple("^write +[12]( +[0-9.]+){4}$", run.out, G_REGEX_MULTILINE, 0));
    assert_int_equal(run.status, 0);
    assert_lacks(all_calendars(stack, &account), "eascal-check");
    assert_int_equal(run_check(stack, account, "--load", "0").status, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failure_reaches_every_report),
        cmocka_unit_test(without_a_calendar_it_touches_only_its_own_items),
        cmocka_unit_test(cases_cannot_invite_strangers_or_harm_folders),
        cmocka_unit_test(ctrl_c_cleans_up),
        cmocka_unit_test(a_case_does_not_depend_on_those_before_it),
        cmocka_unit_test(an_account_without_calendars_is_left_clean),
        cmocka_unit_test(wrong_options_stop_it_before_the_first_case),
        cmocka_unit_test(a_server_that_stays_busy_is_left_alone),
        cmocka_unit_test(load_outlasts_a_key_that_is_lost_at_the_start),
        cmocka_unit_test(load_reports_percentiles),
    };
    return run_stack_tests(tests, .without_mock = true);
}
