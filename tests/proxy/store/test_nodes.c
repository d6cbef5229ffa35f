/* Two proxies on one PostgreSQL, and state that moves between databases. */
#include <signal.h>

#include "support/events.h"
#include "support/handset.h"
#include "support/postgres.h"

/* It polls too seldom to matter. */
static TestServer *start_node(TestStack *stack, const char *state)
{
    return proxy_process_start(stack->fixture, stack->mock->url, "--state", state, "--poll", "3000", NULL);
}

static const char *nginx_program(void)
{
    return g_file_test("/usr/sbin/nginx", G_FILE_TEST_EXISTS) ? "/usr/sbin/nginx" : "nginx";
}

/* It takes the nodes in turn, and gives a request that fails on one to the other. */
static TestServer *start_nginx(TestStack *stack, TestServer *const nodes[2])
{
    TestServer *nginx = server_new(stack->fixture);
    const char *path = pool_printf(stack->pool, "%s/nginx.conf", nginx->folder);
    const char *config = pool_printf(
        stack->pool,
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        "http { access_log off; client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;\n"
        "  uwsgi_temp_path uwsgi; scgi_temp_path scgi; proxy_buffering off;\n"
        "  upstream nodes { server 127.0.0.1:%d max_fails=0; server 127.0.0.1:%d max_fails=0; }\n"
        "  server { listen 127.0.0.1:%d;\n"
        "    location / { proxy_pass http://nodes; proxy_next_upstream error timeout non_idempotent; } } }\n",
        nodes[0]->port, nodes[1]->port, nginx->port);
    assert_true(g_file_set_contents(path, config, -1, NULL));
    server_add_arguments(stack->fixture, nginx,
                         (const char *const[]){nginx_program(), "-e", "stderr", "-p", nginx->folder, "-c", path, NULL});
    server_start(nginx);
    return nginx;
}

typedef struct {
    TestServer *node;
    atomic_int puts;
} Killer;

static void kill_after_second_put(MockExchange *exchange, void *data)
{
    Killer *killer = data;
    mock_forward(exchange);
    if (strcmp(exchange->method, "PUT") == 0 && ++killer->puts == 2)
        server_signal(killer->node, SIGKILL);
}

static void a_node_dies_in_the_middle_of_a_sync(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 12);
    const char *database = postgres_database(stack->fixture, postgres_start(stack->fixture));
    TestServer *nodes[] = {start_node(stack, database), start_node(stack, database)};
    stack->url = start_nginx(stack, nodes)->url;
    Handset phone = handset_new(stack, EAS_14_1, NULL);
    phone.folder->window_size = EAS_NUMBER(2);

    /* The sizes of the windows show in the log who served them, and so whose turn is next. */
    handset_sync(&phone, NULL);
    phone.folder->window_size = EAS_NUMBER(3);
    handset_sync(&phone, NULL);
    size_t next = strstr(server_log(stack->fixture, nodes[0]), "sent=2") ? 0 : 1;
    server_await_log(stack->fixture, nodes[next], "sent=2");
    server_await_log(stack->fixture, nodes[1 - next], "sent=3");

    Killer killer = {nodes[next]};
    mock_intercept(stack->mock, kill_after_second_put, &killer);
    const char *renamed = wbxml_child_text(phone.folder->entries.items[0]->data, TAG_CAL_SUBJECT);
    const char *answer = handset_sync(&phone, COMMANDS(handset_change(&phone, renamed, "<Subject>renamed</Subject>"),
                                                       document_add(stack, "1", LUNCH "<Subject>one</Subject>"),
                                                       document_add(stack, "2", LUNCH "<Subject>two</Subject>")));
    assert_lacks(answer, "Status=7");
    assert_int_equal(server_stop(nodes[next]), -1);
    assert_int_equal(killer.puts, 3);
    handset_pull(&phone);

    Handset witness = handset_synced(stack, EAS_14_1);
    assert_string_equal(handset_subjects(&phone), handset_subjects(&witness));
    assert_contains(handset_subjects(&phone), "one renamed two");
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 14);
}

static void a_write_on_one_node_wakes_a_ping_on_the_other(void **state)
{
    TestStack *stack = *state;
    const char *database = postgres_database(stack->fixture, postgres_start(stack->fixture));
    stack->url = start_node(stack, database)->url;
    Handset writer = handset_synced(stack, EAS_14_1);
    stack->url = start_node(stack, database)->url;
    Handset waiter = handset_synced(stack, EAS_14_1);

    int before = stack->mock->requests;
    HeldRequest *ping = held_request_begin(&waiter, handset_ping_request(&waiter, 60));
    mock_await_requests(stack->mock, before + 1);
    handset_sync(&writer, COMMANDS(document_add(stack, "1", LUNCH)));
    assert_contains(held_request_answer(ping), "Status=2");
}

static void phones_go_on_after_their_state_has_moved(void **state)
{
    TestStack *stack = *state;
    events_fill(stack, 3);
    const char *folder = fixture_folder(stack->fixture);
    const char *places[] = {pool_printf(stack->pool, "%s/first.db", folder),
                            postgres_database(stack->fixture, postgres_start(stack->fixture)),
                            pool_printf(stack->pool, "%s/last.db", folder)};
    TestServer *node = start_node(stack, places[0]);
    stack->url = node->url;
    Handset phone = handset_synced(stack, EAS_14_1);

    for (size_t i = 1; i < G_N_ELEMENTS(places); i++) {
        assert_int_equal(server_stop(node), 0);
        assert_int_equal(run_eascal(stack->fixture, NO_INPUT, "state", "move", places[i - 1], places[i]).status, 0);
        server_add_arguments(stack->fixture, node, (const char *const[]){"--state", places[i], NULL});
        server_start(node);
        const char *subject = pool_printf(stack->pool, "e%zu", i);
        assert_lacks(handset_sync(&phone, COMMANDS(handset_delete(&phone, subject))), "Commands");
    }
    assert_int_equal(events_count(stack, "BEGIN:VEVENT"), 1);

    Finished again = run_eascal(stack->fixture, NO_INPUT, "state", "move", places[0], places[1]);
    assert_int_equal(again.status, 1);
    assert_contains(again.err, "holds state already");
}

int main(void)
{
    postgres_require();
    require_program(nginx_program());
    const struct CMUnitTest tests[] = {
        stack_test(a_node_dies_in_the_middle_of_a_sync),
        stack_test(a_write_on_one_node_wakes_a_ping_on_the_other),
        stack_test(phones_go_on_after_their_state_has_moved),
    };
    return run_stack_tests(tests, .without_proxy = true);
}
