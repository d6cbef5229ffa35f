/* What an administrator does to a running proxy, and what happens to it. */
#include <glib/gstdio.h>
#include <signal.h>
#include <zlib.h>

#include "support/documents.h"
#include "support/events.h"
#include "support/handset.h"

static int status_of(const Handset *phone)
{
    return handset_post_xml(phone, FIRST_FOLDER_SYNC).http.status;
}

static int health_of(TestStack *stack)
{
    return send_request(stack->fixture,
                        (HttpRequest){.method = "GET", .url = pool_printf(stack->pool, "%s/healthz", stack->url)})
        .status;
}

static void is_unhealthy_once_the_state_is_gone_or_damaged(void **state)
{
    TestStack *stack = *state;
    for (int is_deleted = 0; is_deleted <= 1; is_deleted++) {
        stack_serve(stack, NULL);
        assert_int_equal(health_of(stack), HTTP_OK);
        g_unlink(pool_printf(stack->pool, "%s-wal", stack->state));
        g_unlink(pool_printf(stack->pool, "%s-shm", stack->state));
        assert_true(is_deleted ? g_unlink(stack->state) == 0
                               : g_file_set_contents(stack->state, "This is no database, but text.", -1, NULL));
        assert_int_equal(health_of(stack), HTTP_UNAVAILABLE);
    }
}

static void reloads_its_settings_on_sighup(void **state)
{
    TestStack *stack = *state;
    const char *path = pool_printf(stack->pool, "%s/proxy.conf", fixture_folder(stack->fixture));
    assert_true(g_file_set_contents(path, "allow-user = nobody\n", -1, NULL));
    stack_serve(stack, "--settings", path, NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    assert_int_equal(status_of(&phone), HTTP_FORBIDDEN);

    assert_true(g_file_set_contents(path, "allow-user = USER*\nworkers = 3\n", -1, NULL));
    server_signal(stack->proxy, SIGHUP);
    server_await_log(stack->fixture, stack->proxy, "reloaded the settings");
    assert_contains(stack_log(stack), "workers has changed, which takes a restart");
    assert_int_equal(status_of(&phone), HTTP_OK);

    assert_true(g_file_set_contents(path, "nonsense\n", -1, NULL));
    server_signal(stack->proxy, SIGHUP);
    server_await_log(stack->fixture, stack->proxy, "cannot reload");
    assert_int_equal(status_of(&phone), HTTP_OK);
}

static bool is_trusted_by(TestStack *stack, const char *authority)
{
    g_autoptr(HttpClient) client = http_client_new(&(HttpOptions){.ca_file = authority});
    const char *url = pool_printf(stack->pool, "https://127.0.0.1:%d/healthz", stack->proxy->port);
    return http_send(client, stack->pool, &(HttpRequest){.method = "GET", .url = url}, &(HttpResponse){0});
}

static void reloads_its_certificate_on_sighup(void **state)
{
    TestStack *stack = *state;
    const char *certificate, *key, *renewed, *renewed_key;
    make_certificate(stack->fixture, &certificate, &key);
    make_certificate(stack->fixture, &renewed, &renewed_key);
    stack_serve(stack, "--tls-cert", certificate, "--tls-key", key, NULL);
    assert_true(is_trusted_by(stack, certificate) && !is_trusted_by(stack, renewed));
    assert_true(g_rename(renewed, certificate) == 0 && g_rename(renewed_key, key) == 0);
    server_signal(stack->proxy, SIGHUP);
    server_await_log(stack->fixture, stack->proxy, "reloaded the settings");
    assert_true(is_trusted_by(stack, certificate));
}

static void takes_settings_from_the_environment(void **state)
{
    TestStack *stack = *state;
    stack->options.environment = WORDS("EASCAL_ALLOW_USER=nobody, user*", "EASCAL_MAX_BODY=10");
    stack_serve(stack, NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    assert_int_equal(status_of(&phone), HTTP_CONTENT_TOO_LARGE);
    stack_serve(stack, "--max-body", "1000", NULL);
    assert_int_equal(status_of(&phone), HTTP_OK);
    assert_contains(run_program(stack->fixture, NO_INPUT, WORDS("env", "EASCAL_POLL=soon", (EASCAL), "serve")).err,
                    "EASCAL_POLL: poll is a whole number");
}

static void blocks_one_device(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1), tablet = phone;
    tablet.device = "tablet";
    assert_int_equal(status_of(&phone), HTTP_OK);
    run_eascal(stack->fixture, NO_INPUT, "devices", "block", phone.account.user, phone.device, "--state", stack->state);
    run_eascal(stack->fixture, NO_INPUT, "devices", "reset", phone.account.user, "--state", stack->state);
    assert_contains(handset_post_xml(&phone, FIRST_FOLDER_SYNC).outline, "Status=129");
    assert_contains(handset_post_xml(&tablet, FIRST_FOLDER_SYNC).outline, "Status=1 ");
    run_eascal(stack->fixture, NO_INPUT, "devices", "unblock", phone.account.user, "--state", stack->state);
    assert_contains(handset_post_xml(&phone, FIRST_FOLDER_SYNC).outline, "Status=1 ");
}

static void a_device_that_has_long_been_away_makes_room(void **state)
{
    TestStack *stack = *state;
    stack->options.in_process = true;
    stack_serve(stack, "--max-devices", "1", NULL);
    Handset old = handset_of_new_user(stack, EAS_14_1), new = old;
    new.device = "new";
    assert_int_equal(status_of(&old), HTTP_OK);
    stack_set_clock("2026-12-14T12:00:00Z");
    assert_contains(handset_post_xml(&new, FIRST_FOLDER_SYNC).outline, "Status=177");
    stack_set_clock("2026-12-16T12:00:00Z");
    assert_contains(handset_post_xml(&new, FIRST_FOLDER_SYNC).outline, "Status=1 ");
}

static void warns_at_the_start_of_a_server_that_does_not_answer(void **state)
{
    TestStack *stack = *state;
    const char *dead = pool_printf(stack->pool, "http://127.0.0.1:%d", reserve_port(stack->fixture));
    server_await_log(stack->fixture, proxy_process_start(stack->fixture, dead, NULL), "does not answer");
}

static void takes_compressed_requests(void **state)
{
    TestStack *stack = *state;
    stack_serve(stack, "--max-body", "1000", NULL);
    Handset phone = handset_of_new_user(stack, EAS_14_1);
    list_push(stack->pool, &phone.headers, "Content-Encoding: deflate");
    const Bytes bodies[] = {document_wbxml(stack, FIRST_FOLDER_SYNC), {pool_alloc(stack->pool, 100000, 1), 100000}};
    for (size_t i = 0; i < G_N_ELEMENTS(bodies); i++) {
        uint8_t packed[1000];
        uLongf size = sizeof packed;
        assert_int_equal(compress(packed, &size, bodies[i].data, bodies[i].size), Z_OK);
        assert_int_equal(handset_post(&phone, "FolderSync", (Bytes){packed, size}).http.status,
                         i ? HTTP_CONTENT_TOO_LARGE : HTTP_OK);
    }
    assert_int_equal(status_of(&phone), HTTP_BAD_REQUEST);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(is_unhealthy_once_the_state_is_gone_or_damaged),
        stack_test(reloads_its_settings_on_sighup),
        stack_test(reloads_its_certificate_on_sighup),
        stack_test(takes_settings_from_the_environment),
        stack_test(blocks_one_device),
        stack_test(a_device_that_has_long_been_away_makes_room),
        stack_test(warns_at_the_start_of_a_server_that_does_not_answer),
        stack_test(takes_compressed_requests),
    };
    return run_stack_tests(tests, .without_proxy = true);
}
