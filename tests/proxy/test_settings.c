/* The settings file, and what is said when the proxy cannot start. */
#include "base/text.h"
#include "proxy/settings.h"
#include "support/servers.h"

static void reads_a_file_however_it_was_saved(void **state)
{
    static const char *const spellings[] = {
        "version = 1\ncaldav = https://dav.example.org/#a\npoll = 5\nbehind-proxy = yes\ntrace-user = a\ntrace-user = "
        "Jörg B\n",
        "\xEF\xBB\xBF# ours\r\n\r\nCalDAV=\"https://dav.example.org/#a\"\r\n\tpoll\xA0= 5 # seconds\r\nbehind_proxy = "
        "True\rtrace-user=a\rtrace-user = J\xF6rg B  ",
    };
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Bytes files[] = {bytes_of_text(spellings[0]), bytes_of_text(spellings[1]), text_to_utf16le(pool, spellings[0])};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        ProxySettings settings = settings_defaults(pool);
        assert_true(settings_read(pool, &fixture->diag, files[i], &settings));
        assert_string_equal(settings.caldav, "https://dav.example.org/#a");
        assert_true(settings.poll == 5 && settings.behind_proxy && settings.login_cache == 60);
        assert_int_equal(settings.traced_users.count, 2);
        assert_string_equal(settings.traced_users.items[1], "Jörg B");
    }
}

static void names_each_bad_line(void **state)
{
    Fixture *fixture = *state;
    ProxySettings settings = {0};
    Bytes file = bytes_of_text(
        "version = 2\npol = 5\npoll = 5s\npoll = 6\nstate postgresql://u:hunter2@db\nbehind-proxy = maybe\ntz =\n");
    assert_false(settings_read(fixture->context.pool, &fixture->diag, file, &settings));
    assert_string_equal(fixture->messages->str,
                        "in:1: error: this eascal reads settings of version 1, not \"2\"\n"
                        "in:2: error: there is no setting \"pol\"; eascal serve --help lists them\n"
                        "in:3: error: poll is a whole number from 1 to 86400, not \"5s\"\n"
                        "in:4: error: poll is set twice\n"
                        "in:5: error: expected a line such as \"poll = 30\"\n"
                        "in:6: error: behind-proxy is yes or no, not \"maybe\"\n"
                        "in:7: error: tz has no value\n");
}

static void refuses_to_send_passwords_in_the_clear(void **state)
{
    Fixture *fixture = *state;
    ProxySettings settings = settings_defaults(fixture->context.pool);
    settings.caldav = "http://dav.example.org";
    assert_false(settings_check(&fixture->diag, &settings));
    assert_contains(fixture->diag.last_error, "--plain-caldav");
    settings.plain_caldav = true;
    assert_true(settings_check(&fixture->diag, &settings));
}

static void says_why_it_cannot_start(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const char *nowhere = pool_printf(pool, "http://127.0.0.1:%d", reserve_port(fixture));
    TestServer *running = proxy_process_start(fixture, nowhere, NULL);
    const char *text = fixture_path(fixture, "ics/day-31.ics");
    const char *file = pool_printf(pool, "%s/settings", running->folder);
    assert_true(g_file_set_contents(file, "tz = Mars/Olympus\n", -1, NULL));
    const struct {
        const char *options[4];
        int status;
        const char *message;
    } cases[] = {
        {{"--caldav", "dav.example.org"}, 2, "--caldav takes a URL"},
        {{"--poll", "0"}, 2, "--poll is a whole number from 1"},
        {{"--tls-key", text}, 2, "go together"},
        {{"--listen", "8080"}, 1, "--listen takes HOST:PORT"},
        {{"--listen", "192.0.2.1:8080"}, 1, "--behind-proxy"},
        {{"--listen", running->url + strlen("http://")}, 1, "in use"},
        {{"--tls-cert", text, "--tls-key", text}, 1, "not a certificate"},
        {{"--ca-file", "/nonexistent"}, 1, "/nonexistent: No such file"},
        {{"--ca-file", text}, 1, "not a file of certificates"},
        {{"--smtp", "mail.example.org"}, 1, "--smtp takes"},
        {{"--state", "/nonexistent/state.db"}, 1, "/nonexistent/state.db"},
        {{"--settings", file}, 1, "Mars/Olympus"},
        {{"--settings", file, "--tz", "Venus"}, 1, "Venus"},
    };
    const char *store = pool_printf(pool, "%s/other.db", running->folder);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *const *options = cases[i].options;
        Finished run = run_eascal(fixture, NO_INPUT, "serve", "--caldav", nowhere, "--state", store, "--listen",
                                  "127.0.0.1:0", options[0], options[1], options[2], options[3]);
        assert_contains(run.err, cases[i].message);
        assert_int_equal(run.status, cases[i].status);
    }
    assert_contains(run_eascal(fixture, NO_INPUT, "serve").err, "--caldav https://");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(reads_a_file_however_it_was_saved),
        fixture_test(names_each_bad_line),
        fixture_test(refuses_to_send_passwords_in_the_clear),
        fixture_test(says_why_it_cannot_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
