/* eascal sync against the proxy, with a relay in between that plays the parts that the proxy does not. */
#include "support/stack.h"

#include "client/phone.h"
#include "wbxml/wbxml.h"

enum { MANY = 530 }; /* more than the largest window */

#define EVENT(lines)                                                                                           \
    "BEGIN:VEVENT\r\nDTSTAMP:20260101T000000Z\r\nDTSTART:20310106T090000Z\r\nDTEND:20310106T100000Z\r\n" lines \
    "END:VEVENT\r\n"
#define CALENDAR(events) "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//test//EN\r\n" events "END:VCALENDAR\r\n"

static TestStack *stack;

static int start_servers(void **state)
{
    fixture_set_up(state);
    Fixture *fixture = *state;
    stack = stack_start(fixture, (StackOptions){.without_mock = true});
    stack->account = stack_new_account(stack);
    account_put(fixture, &stack->account, "a.ics",
                CALENDAR(EVENT("UID:a\r\nSUMMARY:Stand-up\r\nRRULE:FREQ=DAILY;COUNT=3\r\nEXDATE:20310107T090000Z\r\n"
                               "ATTACH;FMTTYPE=text/plain;ENCODING=BASE64;VALUE=BINARY:aGVsbG8=\r\n")));
    g_setenv("EASCAL_PASSWORD", stack->account.password, true);
    return 0;
}

#define run_sync(fixture, url, ...) \
    run_eascal(fixture, NO_INPUT, "sync", url, "--user", stack->account.user, "--tz", "UTC", __VA_ARGS__)

static void expect_download(Finished run)
{
    if (run.status != 0)
        fail_msg("exit %d: %s", run.status, run.err);
    assert_contains(run.out, "SUMMARY:Stand-up");
}

static void expect_failure(Finished run, int status, const char *cause)
{
    assert_contains(run.err, cause);
    assert_int_equal(run.status, status);
    assert_string_equal(run.out, "");
}

static void every_version_gives_the_occurrences(void **state)
{
    static const char *const versions[] = {"12.1", "14.0", "14.1", "16.0", "16.1"};
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++) {
        Finished run = run_sync(*state, stack_eas_url(stack), "--eas", versions[i], i % 2 ? "--packed" : NULL);
        expect_download(run);
        check_contains(run.out, "aGVsbG8=", versions[i][1] == '6', __FILE__, __LINE__);
        const char *agenda = run_eascal(*state, run.output, "agenda", "-", "--tsv", "--start", "2031-01-01").out;
        assert_contains(agenda, "2031-01-06T09:00:00Z");
        assert_lacks(agenda, "2031-01-07");
        assert_contains(agenda, "2031-01-08T09:00:00Z");
    }
}

static void pages_through_a_large_calendar(void **state)
{
    Fixture *fixture = *state;
    TestAccount account = server_account(fixture, stack->caldav);
    g_autoptr(GString) events = g_string_new(NULL);
    for (int i = 0; i < MANY; i++)
        g_string_append_printf(events, EVENT("UID:u%d\r\n"), i);
    account_put(fixture, &account, "", pool_printf(fixture->context.pool, CALENDAR("%s"), events->str));
    g_setenv("EASCAL_PASSWORD", account.password, true);
    Finished run = run_eascal(fixture, NO_INPUT, "sync", stack_eas_url(stack), "--user", account.user);
    g_setenv("EASCAL_PASSWORD", stack->account.password, true);
    g_auto(GStrv) parts = g_strsplit(run.out, "BEGIN:VEVENT", -1);
    assert_int_equal(g_strv_length(parts), MANY + 1);
}

static void calendars_are_chosen_and_named_safely(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(Phone) phone = phone_new(
        &fixture->context, &(EasClientOptions){stack_eas_url(stack), stack->account.user, stack->account.password});
    assert_true(phone_set_up(phone));
    const PhoneFolder *folder = phone_create_calendar(phone, "../up");
    assert_contains(run_sync(fixture, stack_eas_url(stack), "--list").out, "../up\n");
    assert_lacks(run_sync(fixture, stack_eas_url(stack), "--calendar", "../up").out, "Stand-up");
    expect_failure(run_sync(fixture, stack_eas_url(stack), "--calendar", "Other"), 1, "no calendar \"Other\"");
    const char *into = fixture_folder(fixture);
    assert_int_equal(run_sync(fixture, stack_eas_url(stack), "--into", into).status, 0);
    assert_true(g_file_test(pool_printf(fixture->context.pool, "%s/_._up.ics", into), G_FILE_TEST_IS_REGULAR));
    assert_true(phone_delete_calendar(phone, folder));
}

static void bad_logins_are_named(void **state)
{
    Fixture *fixture = *state;
    expect_failure(run_eascal(fixture, NO_INPUT, "sync", stack_eas_url(stack), "--user", "user499"), 1,
                   "password was refused");
    expect_failure(run_eascal(fixture, NO_INPUT, "sync", stack_eas_url(stack)), 2, "--user");
    expect_failure(run_sync(fixture, pool_printf(fixture->context.pool, "%s/user0/", stack->caldav->url), NULL), 1,
                   "no ActiveSync server");
    expect_failure(
        run_sync(fixture, pool_printf(fixture->context.pool, "http://127.0.0.1:%d", reserve_port(fixture)), NULL), 1,
        "no answer from");
    Finished run = run_sync(
        fixture, pool_printf(fixture->context.pool, "http://u:hunter2@127.0.0.1:%d", stack->proxy->port), NULL);
    expect_failure(run, 2, "without credentials");
    assert_lacks(run.err, "hunter2");
    g_unsetenv("EASCAL_PASSWORD");
    run = run_sync(fixture, stack_eas_url(stack), NULL);
    g_setenv("EASCAL_PASSWORD", stack->account.password, true);
    expect_failure(run, 2, "EASCAL_PASSWORD");
}

/* Making a client sends nothing and looks no name up. */
static void plain_http_stays_on_loopback(void **state)
{
    Fixture *fixture = *state;
    EasClientOptions options = {"http://mail.invalid", "user", "password"};
    assert_null(eas_client_new(&fixture->diag, &options));
    assert_contains(fixture->diag.last_error, "--allow-plain-http");
    options.allows_plain_http = true;
    g_autoptr(EasClient) client = eas_client_new(&fixture->diag, &options);
    assert_non_null(client);
}

static void certificates_are_verified(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const char *certificate, *key;
    make_certificate(fixture, &certificate, &key);
    TestServer *proxy =
        proxy_process_start(fixture, stack->caldav->url, "--tls-cert", certificate, "--tls-key", key, NULL);
    const char *host = pool_printf(pool, "127.0.0.1:%d", proxy->port);
    expect_failure(run_sync(fixture, host, NULL), 1, "certificate");
    expect_download(run_sync(fixture, host, "--ca-file", certificate));
}

typedef struct {
    const char *elsewhere;
    int status;
    const char *header;
    atomic_int count;
} Play;

static bool asks_for(const MockExchange *exchange, const char *text)
{
    return strstr(exchange->target, text);
}

static void discover_by_json(MockExchange *exchange, void *data)
{
    bool fits =
        asks_for(exchange, "/autodiscover/autodiscover.json?Email=user0&") && !mock_header(exchange, "Authorization");
    mock_answer(exchange, fits ? 200 : 404,
                pool_printf(exchange->pool, "{\"Protocol\":\"ActiveSync\",\"Url\":\"%s\"}", ((Play *)data)->elsewhere));
}

/* It first sends the client on to another address. */
static void discover_by_xml(MockExchange *exchange, void *data)
{
    const char *action = strstr((const char *)exchange->body.data, "<EMailAddress>new@example.org<")
                             ? pool_printf(exchange->pool,
                                           "<Settings><Server><Type>CertEnroll</Type><Url>x</Url></"
                                           "Server><Server><Url>%s</Url><Type>MobileSync</Type></Server></Settings>",
                                           ((Play *)data)->elsewhere)
                             : "<Redirect>new@example.org</Redirect>";
    mock_answer(exchange, asks_for(exchange, "/autodiscover/autodiscover.xml") ? 200 : 404,
                pool_printf(exchange->pool,
                            "\xEF\xBB\xBF<?xml version='1.0'?><Autodiscover><a:Response "
                            "xmlns:a='a'><Action>%s</Action></a:Response></Autodiscover>",
                            action));
}

static void send_elsewhere(MockExchange *exchange, void *data)
{
    const Play *play = data;
    mock_answer(exchange, play->status, "");
    mock_add_header(
        exchange,
        pool_printf(exchange->pool, "%s: %s%s", play->header, play->elsewhere,
                    play->status == 307 && strchr(exchange->target, '?') ? strchr(exchange->target, '?') : ""));
}

static void the_password_goes_only_where_it_may(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    static const struct {
        MockHandler handler;
        const char *path;
        int status;
        const char *header;
    } ways[] = {
        {discover_by_json, "", 0, NULL},
        {discover_by_xml, "/", 0, NULL},
        {send_elsewhere, EAS_PATH, 451, "X-MS-Location"},
        {send_elsewhere, EAS_PATH, 307, "Location"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(ways); i++) {
        Mock *other = mock_start(fixture, stack->proxy->url, NULL, NULL);
        Play *play = pool_object(pool, Play);
        *play = (Play){pool_printf(pool, "%s" EAS_PATH, other->url), ways[i].status, ways[i].header};
        const char *url =
            pool_printf(pool, "%s%s", mock_start(fixture, NULL, ways[i].handler, play)->url, ways[i].path);
        expect_failure(run_sync(fixture, url, NULL), 1, other->url);
        assert_int_equal(other->requests, 0);
        expect_download(run_sync(fixture, url, "--trust", other->url));
    }
}

static void lack_autodiscover(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    if (asks_for(exchange, "autodiscover"))
        mock_answer(exchange, 404, "");
    else
        mock_forward(exchange);
}

static void a_bare_server_is_enough(void **state)
{
    expect_download(run_sync(*state, stack->proxy->url, NULL));
    expect_download(run_sync(*state, mock_start(*state, stack->proxy->url, lack_autodiscover, NULL)->url, NULL));
}

static const char *relay(Fixture *fixture, MockHandler handler, Play play)
{
    Play *kept = pool_memdup(fixture->context.pool, &play, sizeof play);
    return pool_printf(fixture->context.pool, "%s" EAS_PATH,
                       mock_start(fixture, stack->proxy->url, handler, kept)->url);
}

static void be_busy_twice(MockExchange *exchange, void *data)
{
    Play *play = data;
    if (!asks_for(exchange, "Cmd=Sync") || play->count++ >= 2) {
        mock_forward(exchange);
        return;
    }
    mock_answer(exchange, 503, "");
    mock_add_header(exchange, play->header);
}

static void a_busy_server_is_waited_for_within_bounds(void **state)
{
    expect_download(run_sync(*state, relay(*state, be_busy_twice, (Play){.header = "Retry-After: 0"}), NULL));
    expect_download(run_sync(
        *state, relay(*state, be_busy_twice, (Play){.header = "Retry-After: Thu, 01 Jan 2015 00:00:00 GMT"}), NULL));
    expect_failure(run_sync(*state, relay(*state, be_busy_twice, (Play){.header = "Retry-After: 7200"}), NULL), 1,
                   "try again in 7200 seconds");
}

static void be_busy_and_then_slow(MockExchange *exchange, void *data)
{
    Play *play = data;
    int count = asks_for(exchange, "Cmd=Sync") ? ++play->count : 0;
    if (count == 1) {
        mock_answer(exchange, 503, "The CalDAV server is down\nsecond line");
        mock_add_header(exchange, "Content-Type: text/plain");
        mock_add_header(exchange, "Retry-After: 1");
        return;
    }
    /* It stays silent until the client has given up. */
    g_usleep(count == 2 ? 4 * G_USEC_PER_SEC : 0);
    mock_forward(exchange);
}

static void it_says_why_it_waits(void **state)
{
    Finished run = run_sync(*state, relay(*state, be_busy_and_then_slow, (Play){0}), "--timeout", "2");
    assert_contains(run.err, "the server is busy (HTTP 503: The CalDAV server is down); waiting 1 s");
    assert_contains(run.err, "still waiting for http://127.0.0.1:");
}

static void take_only_a_token(MockExchange *exchange, void *data)
{
    if (g_strcmp0(mock_header(exchange, "Authorization"), "Bearer t0.ken") != 0) {
        mock_answer(exchange, 401, "");
        mock_add_header(exchange, ((Play *)data)->header);
        return;
    }
    const char *login = pool_printf(exchange->pool, "%s:%s", stack->account.user, stack->account.password);
    list_each (header, &exchange->headers)
        if (g_str_has_prefix(*header, "Authorization"))
            *header = pool_printf(exchange->pool, "Authorization: Basic %s",
                                  bytes_to_base64(exchange->pool, bytes_of_text(login)));
    mock_forward(exchange);
}

static void a_token_takes_the_place_of_the_password(void **state)
{
    Fixture *fixture = *state;
    const char *url =
        relay(fixture, take_only_a_token, (Play){.header = "WWW-Authenticate: Bearer realm=\"a, Basic b\""});
    const char *both = relay(fixture, take_only_a_token, (Play){.header = "WWW-Authenticate: Bearer, Basic realm=x"});
    expect_failure(run_sync(fixture, url, NULL), 1, "offers only Bearer; put an OAuth token in EASCAL_TOKEN");
    expect_failure(run_sync(fixture, both, NULL), 1, "password was refused");
    g_unsetenv("EASCAL_PASSWORD");
    g_setenv("EASCAL_TOKEN", "Bearer t0.ken\n", true);
    Finished good = run_sync(fixture, url, NULL);
    Finished check =
        run_eascal(fixture, NO_INPUT, "check", url, "--user", stack->account.user, "--only", "element/subject");
    g_setenv("EASCAL_TOKEN", "stale", true);
    Finished stale = run_sync(fixture, url, NULL);
    g_setenv("EASCAL_TOKEN", "two\r\nlines", true);
    Finished broken = run_sync(fixture, url, NULL);
    g_unsetenv("EASCAL_TOKEN");
    g_setenv("EASCAL_PASSWORD", stack->account.password, true);
    expect_download(good);
    assert_contains(check.out, "1 passed");
    expect_failure(stale, 1, "the token was refused");
    expect_failure(broken, 2, "EASCAL_TOKEN must be one word");
}

static void split_writes_a_file_for_each_uid(void **state)
{
    Fixture *fixture = *state;
    const char *folder = fixture_folder(fixture);
    assert_int_equal(run_sync(fixture, stack_eas_url(stack), "--split", "-o", folder).status, 0);
    assert_true(g_file_test(pool_printf(fixture->context.pool, "%s/a.ics", folder), G_FILE_TEST_IS_REGULAR));
    assert_int_equal(run_sync(fixture, stack_eas_url(stack), "--split", "--into", folder).status, 0);
    assert_true(
        g_file_test(pool_printf(fixture->context.pool, "%s/user0_calendar/a.ics", folder), G_FILE_TEST_IS_REGULAR));
    expect_failure(run_sync(fixture, stack_eas_url(stack), "--split"), 2, "-o FOLDER");
}

static void answer_with(MockExchange *exchange, const WbxmlNode *root)
{
    g_autoptr(GString) body = g_string_new(NULL);
    wbxml_write(body, root);
    mock_answer(exchange, 200, "");
    exchange->answer.body = bytes_copy(exchange->pool, bytes_of_string(body));
}

static void demand_policy_and_cookie(MockExchange *exchange, void *data)
{
    const Play *play = data;
    const char *key = mock_header(exchange, "X-MS-PolicyKey");
    if (!asks_for(exchange, "Cmd=")) {
        mock_forward(exchange);
        mock_add_header(exchange, "Set-Cookie: node=7");
    } else if (g_strcmp0(mock_header(exchange, "Cookie"), "node=7") != 0) {
        mock_answer(exchange, 400, "");
    } else if (asks_for(exchange, "Cmd=Provision") || (key && strcmp(key, "0") != 0)) {
        mock_forward(exchange);
    } else if (play->status == 449) {
        mock_answer(exchange, 449, "");
    } else {
        answer_with(exchange, eas_status_answer(exchange->pool, EAS_FOLDER_SYNC, play->status));
    }
}

static void provisions_when_told_to_and_returns_cookies(void **state)
{
    expect_download(run_sync(*state, relay(*state, demand_policy_and_cookie, (Play){.status = 449}), "--eas", "12.1"));
    expect_download(run_sync(*state, relay(*state, demand_policy_and_cookie, (Play){.status = 142}), NULL));
    expect_failure(run_sync(*state, relay(*state, demand_policy_and_cookie, (Play){.status = 177}), NULL), 1,
                   "too many devices");
}

static void cut_syncs_short(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    mock_forward(exchange);
    if (asks_for(exchange, "Cmd=Sync"))
        exchange->answer.body.size /= 2;
}

static void spoil_start_time(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    WbxmlNode *root;
    mock_forward(exchange);
    if (!wbxml_read(exchange->pool, &(Diagnostics){0}, exchange->answer.body, &root) ||
        !wbxml_find(root, TAG_CAL_START_TIME))
        return;
    wbxml_find(root, TAG_CAL_START_TIME)->value = bytes_of_text("soon");
    answer_with(exchange, root);
}

static void a_bad_answer_leaves_the_last_download(void **state)
{
    Fixture *fixture = *state;
    const char *path = pool_printf(fixture->context.pool, "%s/out.ics", fixture_folder(fixture));
    assert_true(g_file_set_contents(path, "earlier", -1, NULL));
    expect_failure(run_sync(fixture, relay(fixture, cut_syncs_short, (Play){0}), "-o", path), 1,
                   "cannot be read at byte");
    expect_failure(run_sync(fixture, relay(fixture, spoil_start_time, (Play){0}), "-o", path), 1, "\"Stand-up\"");
    g_autofree char *content = NULL;
    assert_true(g_file_get_contents(path, &content, NULL, NULL));
    assert_string_equal(content, "earlier");
}

static void promise_more_for_ever(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    WbxmlNode *root;
    SyncRequest request;
    if (!asks_for(exchange, "Cmd=Sync") || !wbxml_read(exchange->pool, &(Diagnostics){0}, exchange->body, &root) ||
        !sync_request_read(exchange->pool, &(Diagnostics){0}, root, &request)) {
        mock_forward(exchange);
        return;
    }
    SyncCollection more = {.sync_key = "1",
                           .collection_id = request.collections.items->collection_id,
                           .status = 1,
                           .more_available = true};
    answer_with(exchange, sync_answer_write(exchange->pool, &(SyncAnswer){.collections = {&more, 1, 1}}));
}

static void an_endless_sync_is_ended(void **state)
{
    expect_failure(run_sync(*state, relay(*state, promise_more_for_ever, (Play){0}), NULL), 1, "in a loop");
}

int main(void)
{
    require_program("radicale");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_version_gives_the_occurrences),
        cmocka_unit_test(pages_through_a_large_calendar),
        cmocka_unit_test(calendars_are_chosen_and_named_safely),
        cmocka_unit_test(bad_logins_are_named),
        cmocka_unit_test(plain_http_stays_on_loopback),
        cmocka_unit_test(certificates_are_verified),
        cmocka_unit_test(the_password_goes_only_where_it_may),
        cmocka_unit_test(a_bare_server_is_enough),
        cmocka_unit_test(a_busy_server_is_waited_for_within_bounds),
        cmocka_unit_test(it_says_why_it_waits),
        cmocka_unit_test(a_token_takes_the_place_of_the_password),
        cmocka_unit_test(split_writes_a_file_for_each_uid),
        cmocka_unit_test(provisions_when_told_to_and_returns_cookies),
        cmocka_unit_test(a_bad_answer_leaves_the_last_download),
        cmocka_unit_test(an_endless_sync_is_ended),
    };
    return cmocka_run_group_tests(tests, start_servers, fixture_tear_down);
}
