/* Running the proxy: waiting phones, slow servers, logs, metrics, traces, devices and stopping. */
#include <signal.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "support/handset.h"

static const char *get(TestStack *stack, const char *origin, const char *path)
{
    HttpRequest request = {.method = "GET", .url = pool_printf(stack->pool, "%s%s", origin, path)};
    return (const char *)send_request(stack->fixture, request).body.data;
}

/* Returns the URL of the metrics. */
static const char *serve_with_metrics(TestStack *stack, const char *option, const char *value)
{
    const char *address = pool_printf(stack->pool, "127.0.0.1:%d", reserve_port(stack->fixture));
    stack_serve(stack, "--metrics", address, option, value, NULL);
    return pool_printf(stack->pool, "http://%s", address);
}

static void await_waiting(TestStack *stack, const char *metrics, int count)
{
    const char *line = pool_printf(stack->pool, "\neascal_waiting_requests %d\n", count);
    for (int tries = 0; tries < 2000; tries++, g_usleep(20000))
        if (strstr(get(stack, metrics, "/metrics"), line))
            return;
    assert_contains(get(stack, metrics, "/metrics"), line);
}

static bool has_ping_status(Bytes answer, char status)
{
    const char element[] = {0x47, 0x03, status, 0};
    return bytes_start_with(answer, "HTTP/1.1 200") && memmem(answer.data, answer.size, element, sizeof(element));
}

static void logs_and_counts_each_request(void **state)
{
    TestStack *stack = *state;
    const char *metrics = serve_with_metrics(stack, NULL, NULL);
    Handset phone = handset_of_new_user(stack, EAS_16_1), forger = phone;
    handset_set_up(&phone);
    forger.account.user = "eve http=200 \u202E";
    handset_post_xml(&forger, FIRST_FOLDER_SYNC);
    assert_string_equal(get(stack, stack->proxy->url, "/healthz"), "ok\n");
    assert_lacks(get(stack, stack->proxy->url, "/metrics"), "eascal_");

    const char *log = stack_log(stack);
    assert_contains(
        log, pool_printf(stack->pool,
                         " info from=127.0.0.1 user=%s device=phone1 version=16.1 command=FolderSync http=200 in=13 ",
                         phone.account.user));
    assert_contains(log, " user=eve%20http%3D200%20\\");
    assert_lacks(log, "secret");
    g_auto(GStrv) requests = g_strsplit(log, " command=", -1);
    assert_int_equal(g_strv_length(requests) - 1, 6);
    const char *text = get(stack, metrics, "/metrics");
    assert_contains(text, "\neascal_requests_total{command=\"Sync\",status=\"200\"} 2\n");
    assert_contains(text, "\neascal_failed_logins_total 1\n");
    assert_contains(text, "\neascal_request_seconds_bucket{le=\"+Inf\"} 6\n");
}

static void waits_without_threads_and_stops_cleanly(void **state)
{
    enum { PHONES = 12 };
    TestStack *stack = *state;
    const char *metrics = serve_with_metrics(stack, "--workers", "1");
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    int pings[PHONES];
    for (int i = 0; i < PHONES; i++) {
        phone.device = pool_printf(stack->pool, "phone%d", i);
        handset_set_up(&phone);
        pings[i] = handset_begin_ping(&phone, 600);
    }
    await_waiting(stack, metrics, PHONES);
    shutdown(pings[0], SHUT_RDWR);
    await_waiting(stack, metrics, PHONES - 1);
    server_await_log(stack->fixture, stack->proxy, "device=phone0 version=14.1 command=Ping http=499");

    /* An unfinished request keeps it stopping until SIGTERM has come again. */
    static const char unfinished[] = "POST /healthz HTTP/1.1\r\n";
    int laggard = server_connect(stack->fixture, stack->proxy);
    assert_int_equal(send(laggard, unfinished, strlen(unfinished), 0), strlen(unfinished));
    handset_post_xml(&phone, FIRST_FOLDER_SYNC);
    server_signal(stack->proxy, SIGTERM);
    server_await_log(stack->fixture, stack->proxy, "stopping");
    server_signal(stack->proxy, SIGTERM);
    shutdown(laggard, SHUT_RDWR);
    assert_int_equal(server_stop(stack->proxy), 0);
    for (int i = 1; i < PHONES; i++)
        assert_true(has_ping_status(read_to_end(stack->fixture, pings[i]), '1'));
}

static void ends_a_wait_at_its_deadline_or_on_a_change(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, "--min-heartbeat", "1", "--idle-timeout", "1", NULL);
    Handset brief = handset_of_new_user(stack, EAS_14_1), patient = handset_of_new_user(stack, EAS_14_1);
    handset_set_up(&brief);
    handset_set_up(&patient);
    int waiting = handset_begin_ping(&patient, 600);
    assert_true(has_ping_status(read_to_end(stack->fixture, handset_begin_ping(&brief, 2)), '1'));
    account_put(stack->fixture, &patient.account, "a.ics",
                (const char *)fixture_file(stack->fixture, "ics/day-31.ics").data);
    assert_true(has_ping_status(read_to_end(stack->fixture, waiting), '2'));
}

typedef struct {
    const char *path;
    atomic_int held;
    atomic_bool open;
} Gate;

static void hold_one_user(MockExchange *exchange, void *data)
{
    Gate *gate = data;
    if (g_str_has_prefix(exchange->target, gate->path)) {
        gate->held++;
        for (int i = 0; i < 6000 && !gate->open; i++)
            g_usleep(10000);
    }
    mock_forward(exchange);
}

static void lets_no_slow_user_stall_another(void **state)
{
    enum { REQUESTS = 12 };
    TestStack *stack = *state;
    stack_serve(stack, "--workers", "6", NULL);
    Handset slow = handset_of_new_user(stack, EAS_14_1), quick = handset_of_new_user(stack, EAS_14_1);
    handset_set_up(&slow);
    Gate *gate = pool_object(stack->pool, Gate);
    gate->path = pool_printf(stack->pool, "/%s/", slow.account.user);
    stack->mock->data = gate;
    stack->mock->handler = hold_one_user;
    int stalled[REQUESTS];
    for (int i = 0; i < REQUESTS; i++) {
        slow.device = pool_printf(stack->pool, "slow%d", i);
        stalled[i] = handset_begin(&slow, "FolderSync", FIRST_FOLDER_SYNC);
    }
    for (int i = 0; i < 6000 && !gate->held; i++)
        g_usleep(10000);
    handset_set_up(&quick);
    assert_lacks(stack_log(stack), "device=slow");
    gate->open = true;
    for (int i = 0; i < REQUESTS; i++)
        assert_true(bytes_start_with(read_to_end(stack->fixture, stalled[i]), "HTTP/1.1 200"));
}

static bool file_has(const char *path, const char *part)
{
    g_autofree char *content = NULL;
    size_t size;
    assert_true(g_file_get_contents(path, &content, &size, NULL));
    return memmem(content, size, part, strlen(part));
}

static void traces_chosen_users_without_passwords(void **state)
{
    TestStack *stack = *state;
    Handset traced = handset_of_new_user(stack, EAS_14_1), other = handset_of_new_user(stack, EAS_14_1);
    stack_serve(stack, "--trace-folder", "traces", "--trace-user", traced.account.user, NULL);
    handset_set_up(&traced);
    handset_set_up(&other);
    handset_post_xml(
        &traced,
        "<Settings "
        "xmlns='Settings'><DevicePassword><Set><Password>unlock-me</Password></Set></DevicePassword></Settings>");

    const char *path = pool_printf(stack->pool, "%s/traces/%s.http", stack->proxy->folder, traced.account.user);
    assert_true(file_has(path, "POST /Microsoft-Server-ActiveSync?Cmd=FolderSync&") && file_has(path, "Cmd=Settings"));
    assert_true(file_has(path, "HTTP/1.1 200") && file_has(path, traced.folder_id));
    assert_false(file_has(path, "Basic ") || file_has(path, "unlock-me"));
    assert_contains(run_eascal(stack->fixture, NO_INPUT, "dump", path).out, "#4 Settings");
    const char *upstream =
        pool_printf(stack->pool, "%s/traces/%s.caldav.http", stack->proxy->folder, traced.account.user);
    assert_true(file_has(upstream, "PROPFIND ") && file_has(upstream, "multistatus"));
    assert_false(file_has(upstream, "Basic ") || file_has(upstream, traced.account.password));
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
    assert_int_equal(
        stat(pool_printf(stack->pool, "%s/traces/%s.http", stack->proxy->folder, other.account.user), &status), -1);
    assert_int_equal(server_stop(stack->proxy), 0);
    assert_false(file_has(pool_printf(stack->pool, "%s/state.db", stack->proxy->folder), traced.account.password));
}

static void refuse_writes(MockExchange *exchange, void *data)
{
    if (strcmp(exchange->method, "PUT") == 0)
        mock_answer(exchange, HTTP_FORBIDDEN, "");
    else
        mock_forward(exchange);
}

static void lists_and_resets_devices(void **state)
{
    TestStack *stack = *state;
    Fixture *fixture = stack->fixture;
    stack_serve(stack, NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    handset_set_up(&phone);
    stack->mock->handler = refuse_writes;
    handset_sync_xml(&phone,
                     "<Add><ClientId>1</ClientId><ApplicationData><c:StartTime>20270301T120000Z</c:StartTime>"
                     "<c:EndTime>20270301T130000Z</c:EndTime><c:Subject>Lunch</c:Subject></ApplicationData></Add>");
    const char *user = phone.account.user,
               *option = pool_printf(stack->pool, "--state=%s/state.db", stack->proxy->folder);
    assert_true(g_regex_match_simple("\nuser\\d+ +phone1 +Test +14\\.1 +- +20\\S+Z +1 +0 +eascal/",
                                     run_eascal(fixture, NO_INPUT, "devices", option).out, 0, 0));
    assert_contains(run_eascal(fixture, NO_INPUT, "devices", "aside", option).out, "HTTP 403");
    assert_contains(run_eascal(fixture, NO_INPUT, "devices", "edits", user, option).out, "SUMMARY:Lunch");

    assert_int_equal(run_eascal(fixture, NO_INPUT, "devices", "reset", option).status, 2);
    assert_contains(run_eascal(fixture, NO_INPUT, "devices", "reset", user, "phone2", option).err,
                    "has no device phone2");
    assert_int_equal(run_eascal(fixture, NO_INPUT, "devices", "reset", user, "phone1", option).status, 0);
    assert_lacks(run_eascal(fixture, NO_INPUT, "devices", option).out, "phone1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(logs_and_counts_each_request),
        cmocka_unit_test(waits_without_threads_and_stops_cleanly),
        cmocka_unit_test(ends_a_wait_at_its_deadline_or_on_a_change),
        cmocka_unit_test(lets_no_slow_user_stall_another),
        cmocka_unit_test(traces_chosen_users_without_passwords),
        cmocka_unit_test(lists_and_resets_devices),
    };
    return run_stack_tests(tests, .without_proxy = true);
}
