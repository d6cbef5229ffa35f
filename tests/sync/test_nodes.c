/* Two proxies on one PostgreSQL, and state that moves between databases. */
#include <signal.h>

#include "support/postgres.h"
#include "sync/site.h"

/* It polls too seldom to matter. */
static TestServer *start_node(Site *site, const char *state)
{
    return proxy_start(site->fixture, site->mock->url, "--state", state, "--poll", "3000", NULL);
}

/* It takes the nodes in turn, and gives a request that fails on one to the other. */
static TestServer *start_nginx(Site *site, TestServer *const nodes[2])
{
    TestServer *nginx = server_new(site->fixture);
    const char *path = pool_printf(site->pool, "%s/nginx.conf", nginx->folder);
    const char *config = pool_printf(
        site->pool,
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        "http { access_log off; client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;\n"
        "  uwsgi_temp_path uwsgi; scgi_temp_path scgi; proxy_buffering off;\n"
        "  upstream nodes { server 127.0.0.1:%d max_fails=0; server 127.0.0.1:%d max_fails=0; }\n"
        "  server { listen 127.0.0.1:%d;\n"
        "    location / { proxy_pass http://nodes; proxy_next_upstream error timeout non_idempotent; } } }\n",
        nodes[0]->port, nodes[1]->port, nginx->port);
    assert_true(g_file_set_contents(path, config, -1, NULL));
    const char *program = g_file_test("/usr/sbin/nginx", G_FILE_TEST_EXISTS) ? "/usr/sbin/nginx" : "nginx";
    server_add_arguments(site->fixture, nginx,
                         (const char *const[]){program, "-e", "stderr", "-p", nginx->folder, "-c", path, NULL});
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
    Site *site = *state;
    put_events(site, 12);
    const char *database = postgres_database(site->fixture, postgres_start(site->fixture));
    TestServer *nodes[] = {start_node(site, database), start_node(site, database)};
    site->proxy = start_nginx(site, nodes)->url;
    Handset phone = handset_new(site, EAS_14_1, NULL);
    phone.folder->window_size = EAS_NUMBER(2);

    /* The sizes of the windows show in the log who served them, and so whose turn is next. */
    sync_with(&phone, NULL);
    phone.folder->window_size = EAS_NUMBER(3);
    sync_with(&phone, NULL);
    size_t next = strstr(server_log(site->fixture, nodes[0]), "sent=2") ? 0 : 1;
    server_await_log(site->fixture, nodes[next], "sent=2");
    server_await_log(site->fixture, nodes[1 - next], "sent=3");

    Killer killer = {nodes[next]};
    intercept(site, kill_after_second_put, &killer);
    const char *renamed = wbxml_child_text(phone.folder->entries.items[0]->data, TAG_CAL_SUBJECT);
    const char *answer = sync_with(&phone, COMMANDS(change(&phone, renamed, "<Subject>renamed</Subject>"),
                                                    addition(site, "1", LUNCH "<Subject>one</Subject>"),
                                                    addition(site, "2", LUNCH "<Subject>two</Subject>")));
    assert_lacks(answer, "Status=7");
    assert_int_equal(server_stop(nodes[next]), -1);
    assert_int_equal(killer.puts, 3);
    pull(&phone);

    Handset witness = handset_synced(site, EAS_14_1);
    assert_string_equal(subjects(&phone), subjects(&witness));
    assert_contains(subjects(&phone), "one renamed two");
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 14);
}

static void a_write_on_one_node_wakes_a_ping_on_the_other(void **state)
{
    Site *site = *state;
    const char *database = postgres_database(site->fixture, postgres_start(site->fixture));
    site->proxy = start_node(site, database)->url;
    Handset writer = handset_synced(site, EAS_14_1);
    site->proxy = start_node(site, database)->url;
    Handset waiter = handset_synced(site, EAS_14_1);

    int before = site->mock->requests;
    Pending *ping = begin_waiting(&waiter, ping_document(&waiter, 60));
    await_requests(site, before + 1);
    sync_with(&writer, COMMANDS(addition(site, "1", LUNCH)));
    assert_contains(await(ping), "Status=2");
}

static void phones_go_on_after_their_state_has_moved(void **state)
{
    Site *site = *state;
    put_events(site, 3);
    const char *folder = fixture_folder(site->fixture);
    const char *places[] = {pool_printf(site->pool, "%s/first.db", folder),
                            postgres_database(site->fixture, postgres_start(site->fixture)),
                            pool_printf(site->pool, "%s/last.db", folder)};
    TestServer *node = start_node(site, places[0]);
    site->proxy = node->url;
    Handset phone = handset_synced(site, EAS_14_1);

    for (size_t i = 1; i < G_N_ELEMENTS(places); i++) {
        assert_int_equal(server_stop(node), 0);
        assert_int_equal(run_eascal(site->fixture, NO_INPUT, "state", "move", places[i - 1], places[i]).status, 0);
        server_add_arguments(site->fixture, node, (const char *const[]){"--state", places[i], NULL});
        server_start(node);
        const char *subject = pool_printf(site->pool, "e%zu", i);
        assert_lacks(sync_with(&phone, COMMANDS(deletion(&phone, subject))), "Commands");
    }
    assert_int_equal(count_on_server(site, "BEGIN:VEVENT"), 1);

    Finished again = run_eascal(site->fixture, NO_INPUT, "state", "move", places[0], places[1]);
    assert_int_equal(again.status, 1);
    assert_contains(again.err, "holds state already");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        site_test(a_node_dies_in_the_middle_of_a_sync),
        site_test(a_write_on_one_node_wakes_a_ping_on_the_other),
        site_test(phones_go_on_after_their_state_has_moved),
    };
    return run_site_tests(tests);
}
