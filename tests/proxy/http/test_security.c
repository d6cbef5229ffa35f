/* Who gets in, where passwords go, and the limits. */
#include <sys/socket.h>

#include "base/bounds.h"
#include "proxy/http/budget.h"
#include "proxy/http/logins.h"
#include "support/handset.h"

static int status_of(const Handset *phone)
{
    return handset_post_xml(phone, "<Settings xmlns='Settings'><UserInformation><Get/></UserInformation></Settings>")
        .http.status;
}

static Handset with_password(Handset phone, const char *password)
{
    phone.account.password = password;
    return phone;
}

static Handset coming_from(Handset phone, const char *addresses)
{
    phone.headers = (TextList){0};
    list_push(phone.stack->pool, &phone.headers, pool_printf(phone.stack->pool, "X-Forwarded-For: %s", addresses));
    return phone;
}

static void reads_basic_credentials(void **state)
{
    static const char *const cases[][3] = {
        {"ann:a:b", "ann", "a:b"},
        {"j\xF6rg:gr\xFCn", "jörg", "grün"},
        {"jörg:grün", "jörg", "grün"},
        {"OFFICE\\ann:a\\b", "ann", "a\\b"},
        {"ann\nfake line:b"},
        {":b"},
        {"ann"},
    };
    Pool *pool = ((TestStack *)*state)->pool;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        DavSession session = {0};
        const char *header = pool_printf(pool, "basic %s", bytes_to_base64(pool, bytes_of_text(cases[i][0])));
        assert_int_equal(login_parse(pool, header, &session), cases[i][1] != NULL);
        assert_int_equal(g_strcmp0(session.user, cases[i][1]), 0);
        assert_int_equal(g_strcmp0(session.password, cases[i][2]), 0);
    }
}

static void answer_with_status(MockExchange *exchange, void *status)
{
    mock_answer(exchange, GPOINTER_TO_INT(status), "");
}

static void make_upstream_answer(TestStack *stack, int status)
{
    stack->mock->data = GINT_TO_POINTER(status);
    stack->mock->handler = answer_with_status;
}

static void lets_the_caldav_server_decide(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, "--login-cache", "0", NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    assert_int_equal(status_of(&phone), HTTP_OK);
    static const int outcomes[][2] = {{401, 401}, {403, 403}, {500, 503}, {0, 503}, {404, 503}};
    for (size_t i = 0; i < G_N_ELEMENTS(outcomes); i++) {
        make_upstream_answer(stack, outcomes[i][0]);
        phone.account.password = pool_printf(stack->pool, "another%zu", i);
        assert_int_equal(status_of(&phone), outcomes[i][1]);
    }
}

static void remembers_only_the_right_password(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1), guess = with_password(phone, "guess");
    handset_set_up(&phone);
    int before = stack->mock->requests;
    assert_int_equal(status_of(&phone), HTTP_OK);
    assert_int_equal(stack->mock->requests, before);
    assert_int_equal(status_of(&guess), HTTP_UNAUTHORIZED);

    make_upstream_answer(stack, HTTP_UNAUTHORIZED);
    assert_int_equal(handset_post_xml(&phone, FIRST_FOLDER_SYNC).http.status, HTTP_UNAUTHORIZED);
    assert_int_equal(status_of(&phone), HTTP_UNAUTHORIZED);
}

static void keeps_users_apart(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, NULL);
    Handset owner = handset_of_new_user(stack, EAS_14_1), other = handset_of_new_user(stack, EAS_14_1);
    account_put(stack->fixture, &owner.account, "a.ics",
                (const char *)fixture_file(stack->fixture, "ics/rich-event.ics").data);
    assert_contains(handset_set_up(&owner).outline, "Design review");
    assert_lacks(handset_set_up(&other).outline, "Design review");
    HandsetReply stolen = handset_post_xml(&other,
                                           "<Sync xmlns='AirSync'><Collections><Collection><SyncKey>%s</SyncKey>"
                                           "<CollectionId>%s</CollectionId></Collection></Collections></Sync>",
                                           owner.folder->sync_key, owner.folder_id);
    assert_true(strstr(stolen.outline, "Status=12") || strstr(stolen.outline, "Status=3"));
    assert_string_equal(handset_sync_xml(&owner, NULL).outline, "");
}

static void an_old_password_is_sent_upstream_once_and_counts_once(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, "--max-failed-logins", "2", NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1), tablet = with_password(phone, "last year's");
    assert_int_equal(status_of(&tablet), HTTP_UNAUTHORIZED);
    int before = stack->mock->requests;
    for (int i = 0; i < 30; i++)
        assert_int_equal(status_of(&tablet), HTTP_UNAUTHORIZED);
    assert_int_equal(stack->mock->requests, before);
    assert_int_equal(status_of(&phone), HTTP_OK);
}

static void limits_failed_logins(void **state)
{
    TestStack *stack = *state;
    for (int behind_proxy = 0; behind_proxy <= 1; behind_proxy++) {
        stack_serve(stack, "--max-failed-logins", "2", behind_proxy ? "--behind-proxy" : NULL, NULL);
        Handset phone = coming_from(handset_of_new_user(stack, EAS_14_1), "192.0.2.9, 2001:db8::1");
        Handset guess = with_password(phone, "guess"),
                neighbour = coming_from(handset_of_new_user(stack, EAS_14_1), "2001:db8::1");
        assert_int_equal(status_of(&phone), HTTP_OK);
        assert_int_equal(status_of(&guess), HTTP_UNAUTHORIZED);
        guess = with_password(guess, "another guess");
        assert_int_equal(status_of(&guess), HTTP_UNAUTHORIZED);
        int before = stack->mock->requests;
        guess = coming_from(guess, "192.0.2.8, 2001:db8::2");
        assert_int_equal(status_of(&guess), HTTP_TOO_MANY_REQUESTS);
        assert_int_equal(status_of(&phone), HTTP_TOO_MANY_REQUESTS);
        assert_int_equal(stack->mock->requests, before);
        assert_int_equal(status_of(&neighbour), HTTP_OK);
        phone = coming_from(phone, "192.0.2.7");
        assert_int_equal(status_of(&phone), behind_proxy ? HTTP_OK : HTTP_TOO_MANY_REQUESTS);
    }
}

static void limits_bodies_devices_and_idle_time(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, "--max-body", "100", "--max-devices", "1", "--idle-timeout", "1", NULL);
    int silent = server_connect(stack->fixture, stack->proxy);
    Handset phone = handset_of_new_user(stack, EAS_14_1), second = phone;
    Bytes large = {pool_alloc(stack->pool, 101, 1), 101};
    assert_int_equal(handset_post(&phone, "Sync", large).http.status, HTTP_CONTENT_TOO_LARGE);
    const char *reckless = pool_printf(
        stack->pool,
        "POST /Microsoft-Server-ActiveSync HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000\r\n\r\n%9000000s", "");
    int connection = server_connect(stack->fixture, stack->proxy);
    assert_int_equal(send(connection, reckless, strlen(reckless), MSG_NOSIGNAL), strlen(reckless));
    assert_true(bytes_start_with(read_to_end(stack->fixture, connection), "HTTP/1.1 413"));
    Handset chunked = phone;
    list_push(stack->pool, &chunked.headers, "Transfer-Encoding: chunked");
    assert_int_equal(handset_post(&chunked, "Sync", large).http.status, HTTP_CONTENT_TOO_LARGE);

    assert_contains(handset_post_xml(&phone, FIRST_FOLDER_SYNC).outline, "Status=1 ");
    second.device = "phone2";
    assert_string_equal(handset_post_xml(&second, FIRST_FOLDER_SYNC).outline, "FolderSync(Status=177)");
    assert_int_equal(read_to_end(stack->fixture, silent).size, 0);
}

static void counts_guesses_that_only_the_cache_can_judge(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, "--max-failed-logins", "1", NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1), guess = with_password(phone, "guess");
    assert_int_equal(status_of(&phone), HTTP_OK);
    make_upstream_answer(stack, HTTP_UNAVAILABLE);
    assert_int_equal(status_of(&guess), HTTP_UNAVAILABLE);
    assert_int_equal(status_of(&guess), HTTP_TOO_MANY_REQUESTS);
}

static void refuse_slowly(MockExchange *exchange, void *data G_GNUC_UNUSED)
{
    g_usleep(G_USEC_PER_SEC / 5);
    mock_answer(exchange, HTTP_UNAUTHORIZED, "");
}

static void limits_guesses_that_are_made_side_by_side(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, "--max-failed-logins", "2", NULL);
    stack->mock->handler = refuse_slowly;
    static const char *const spellings[] = {"ann", "Ann", "aNn", "anN", "ANn", "ANN"};
    Handset guess = handset_of_new_user(stack, EAS_14_1);
    int connections[G_N_ELEMENTS(spellings)], verdicts = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        guess.account.user = spellings[i];
        connections[i] = handset_begin(&guess, "FolderSync", FIRST_FOLDER_SYNC);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++)
        verdicts += !bytes_start_with(read_to_end(stack->fixture, connections[i]), "HTTP/1.1 429");
    assert_int_equal(verdicts, 2);
}

static Bytes repeated(TestStack *stack, const char *before, char byte, size_t count, const char *after)
{
    g_autofree char *middle = g_strnfill(count, byte);
    return bytes_of_text(pool_printf(stack->pool, "%s%s%s", before, middle, after));
}

static void limits_what_a_body_holds(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    const struct {
        Bytes body; /* WBXML without a header */
        const char *answer, *logged;
    } rows[] = {
        {repeated(stack, "", 0x45, 65, ""), "Sync(Status=102)", "limit of 64"},
        {repeated(stack, "\x45", 0x14, 500000, "\x01"), "Sync(Status=102)", "more elements than the limit"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        assert_string_equal(handset_post(&phone, "Sync", rows[i].body).outline, rows[i].answer);
        assert_contains(stack_log(stack), rows[i].logged);
    }
    g_autoptr(GString) commands = g_string_new(NULL);
    for (int i = 0; i <= 10000; i++)
        g_string_append(commands, "<Add/>");
    HandsetReply reply =
        handset_post_xml(&phone,
                         "<Sync xmlns='AirSync'><Collections><Collection><SyncKey>1</SyncKey><CollectionId>inbox"
                         "</CollectionId><Commands>%s</Commands></Collection></Collections></Sync>",
                         commands->str);
    assert_string_equal(reply.outline, "Sync(Status=4)");
}

static void shares_out_memory_for_large_bodies(void **state G_GNUC_UNUSED)
{
    static const struct {
        const char *user;
        size_t size;
        bool fits;
    } rows[] = {
        {"a", LIMIT_REQUEST_BYTES, true},
        {"a", SIZE_MAX, true},
        {"a", 20000, false},
        {"a", 1000, true},
        {"b", LIMIT_REQUEST_BYTES, true},
        {"b", LIMIT_REQUEST_BYTES, true},
        {"c", LIMIT_REQUEST_BYTES, true},
        {"c", LIMIT_REQUEST_BYTES, true},
        {"d", LIMIT_REQUEST_BYTES, true},
        {"e", LIMIT_REQUEST_BYTES, true},
        {"f", 20000, false},
        {"f", 1000, true},
    };
    Budget *budget = budget_new();
    Claim claims[G_N_ELEMENTS(rows)] = {0};
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
            assert_int_equal(budget_claim(budget, &claims[i], rows[i].user, rows[i].size), rows[i].fits);
        for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
            budget_release(budget, &claims[i]);
    }
    budget_free(budget);
}

static void send_elsewhere(MockExchange *exchange, void *origin)
{
    mock_answer(exchange, 307, "");
    mock_add_header(exchange, pool_printf(exchange->pool, "Location: %s%s", (const char *)origin, exchange->target));
}

static void sends_passwords_to_no_other_origin(void **state)
{
    TestStack *stack = *state;
    Mock *other = mock_start(stack->fixture, stack->caldav->url, NULL, NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    for (int allowed = 0; allowed <= 1; allowed++) {
        stack_serve(stack, allowed ? "--allow-origin" : NULL, other->url, NULL);
        stack->mock->data = (void *)other->url;
        stack->mock->handler = send_elsewhere;
        assert_int_equal(status_of(&phone), allowed ? HTTP_OK : HTTP_UNAVAILABLE);
        assert_int_equal(other->requests > 0, allowed);
        assert_int_equal(strstr(stack_log(stack), "not an allowed origin") == NULL, allowed);
    }
}

/* One proxy that serves TLS stands in for an https CalDAV server: another gets as far as its 404, or no further than
 * the handshake. */
static void serves_and_verifies_tls(void **state)
{
    TestStack *stack = *state;
    const char *certificate, *key;
    make_certificate(stack->fixture, &certificate, &key);
    TestServer *secure =
        proxy_process_start(stack->fixture, stack->caldav->url, "--tls-cert", certificate, "--tls-key", key, NULL);
    const char *url = pool_printf(stack->pool, "https://127.0.0.1:%d", secure->port);

    Handset phone = handset_of_new_user(stack, EAS_14_1);
    HttpClient *client = pool_adopt(stack->pool, http_client_new(&(HttpOptions){.ca_file = certificate}),
                                    (GDestroyNotify)http_client_free);
    HttpRequest request = {.method = "POST",
                           .url = pool_printf(stack->pool, "%s/autodiscover/autodiscover.xml", url),
                           .user = phone.account.user,
                           .password = phone.account.password};
    HttpResponse response;
    assert_true(http_send(client, stack->pool, &request, &response));
    assert_contains((const char *)response.body.data, url);

    for (int trusted = 0; trusted <= 1; trusted++) {
        stack_serve(stack, "--caldav", url, trusted ? "--ca-file" : NULL, certificate, NULL);
        assert_int_equal(status_of(&phone), HTTP_UNAVAILABLE);
        assert_contains(stack_log(stack), trusted ? "HTTP 404" : "certificate");
        assert_int_equal(strstr(server_log(stack->fixture, secure), "http=404") != NULL, trusted);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_basic_credentials),
        cmocka_unit_test(lets_the_caldav_server_decide),
        cmocka_unit_test(remembers_only_the_right_password),
        cmocka_unit_test(keeps_users_apart),
        cmocka_unit_test(limits_failed_logins),
        cmocka_unit_test(an_old_password_is_sent_upstream_once_and_counts_once),
        cmocka_unit_test(limits_bodies_devices_and_idle_time),
        cmocka_unit_test(counts_guesses_that_only_the_cache_can_judge),
        cmocka_unit_test(limits_guesses_that_are_made_side_by_side),
        cmocka_unit_test(limits_what_a_body_holds),
        cmocka_unit_test(shares_out_memory_for_large_bodies),
        cmocka_unit_test(sends_passwords_to_no_other_origin),
        cmocka_unit_test(serves_and_verifies_tls),
    };
    return run_stack_tests(tests, .without_proxy = true);
}
