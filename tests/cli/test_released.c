/* What users have stored with a released version opens whole. fixtures/released/README.md describes the samples. */
#include <jansson.h>

#include "proxy/settings.h"
#include "support/testing.h"

/* The debugger's members that hold sentences for people, which may be reworded. */
static bool is_prose(const char *key)
{
    return g_strv_contains(WORDS("message", "symptom", "summary", "meaning", "notes"), key);
}

/* Returns the path of the first value in `old` that `now` lacks, or NULL. `now` may have further members and elements.
 */
static const char *first_loss(Pool *pool, json_t *old, json_t *now, bool spares_prose)
{
    if (!now || json_typeof(old) != json_typeof(now))
        return "";
    if (!json_is_object(old) && !json_is_array(old))
        return json_equal(old, now) ? NULL : "";

    const char *key, *loss;
    json_t *value;
    json_object_foreach (old, key, value) {
        json_t *counterpart = json_object_get(now, key);
        if (spares_prose && is_prose(key) && counterpart && json_typeof(counterpart) == json_typeof(value))
            continue;
        if ((loss = first_loss(pool, value, counterpart, spares_prose)))
            return pool_printf(pool, "/%s%s", key, loss);
    }
    for (size_t i = 0, next = 0; i < json_array_size(old); i++, next++) {
        value = json_array_get(old, i);
        loss = first_loss(pool, value, json_array_get(now, next), spares_prose);
        while (first_loss(pool, value, json_array_get(now, next), spares_prose))
            if (++next >= json_array_size(now))
                return pool_printf(pool, "/%zu%s", i, loss);
    }
    return NULL;
}

static void expect_all_of(Fixture *fixture, const char *sample, Finished run, bool spares_prose)
{
    assert_string_equal(run.err, "");
    assert_int_equal(run.status, 0);
    json_auto_t *old = json_load_file(fixture_path(fixture, sample), 0, NULL);
    json_auto_t *now = json_loads(run.out, 0, NULL);
    assert_true(old && now);
    const char *loss = first_loss(fixture->context.pool, old, now, spares_prose);
    if (loss)
        fail_msg("%s: %s is lost or changed", sample, loss);
}

static void opens_json_appointments_1(void **state)
{
    static const char *const samples[][2] = {{"released/appointments-1.json", "Europe/Berlin"},
                                             {"released/appointments-1-series.json", "Europe/Zurich"}};
    for (size_t i = 0; i < G_N_ELEMENTS(samples); i++) {
        const char *path = fixture_path(*state, samples[i][0]);
        Finished run = run_eascal(*state, NO_INPUT, "convert", path, "--to", "json", "--tz", samples[i][1]);
        expect_all_of(*state, samples[i][0], run, false);
    }
}

static void opens_json_settings_1(void **state)
{
    const char *sample = "released/settings-1.json", *path = fixture_path(*state, sample);
    Finished run = run_eascal(*state, NO_INPUT, "config", "write", path, "--to", "json", "--tz", "Europe/Berlin");
    expect_all_of(*state, sample, run, false);
}

static void still_writes_the_debuggers_json_1(void **state)
{
    static const char *const samples[][2] = {{"released/dump-1.json", "z-push-wbxml.log"},
                                             {"released/dump-1-document.json", "samples/phone-sync.wbxml"}};
    for (size_t i = 0; i < G_N_ELEMENTS(samples); i++) {
        const char *input = fixture_path(*state, samples[i][1]);
        expect_all_of(*state, samples[i][0], run_eascal(*state, NO_INPUT, "dump", "--json", "--tz", "UTC", input),
                      true);
    }
}

static void opens_harness_cases_1(void **state)
{
    const char *path = fixture_path(*state, "released/harness-1.cases");
    Finished run = run_eascal(*state, NO_INPUT, "check", "--list", "--cases", path, "--only", "released");
    assert_string_equal(run.err, "");
    assert_string_equal(run.out, (const char *)fixture_file(*state, "released/harness-1.list").data);
}

static void opens_the_settings_file_1(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    ProxySettings got = settings_defaults(pool);
    assert_true(settings_read(pool, &fixture->diag, fixture_file(fixture, "released/proxy-1.conf"), &got));
    assert_true(settings_check(&fixture->diag, &got));
    assert_string_equal(fixture->messages->str, "");

    const int numbers[][2] = {
        {got.caldav_timeout, 45},
        {got.poll, 20},
        {got.min_heartbeat, 120},
        {got.max_heartbeat, 1800},
        {got.max_devices, 7},
        {got.max_connections, 900},
        {got.max_body_bytes, 1000000},
        {got.max_failed_logins, 5},
        {got.login_cache, 30},
        {got.idle_timeout, 90},
        {got.workers, 8},
        {got.plain_caldav, true},
        {got.behind_proxy, true},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
        assert_int_equal(numbers[i][0], numbers[i][1]);

    assert_true(got.allowed_origins.count == 2 && got.omitting_devices.count == 1 && got.traced_users.count == 2);
    const char *const texts[][2] = {
        {got.caldav, "http://127.0.0.1:5232/dav/"},
        {got.ca_file, "authorities.pem"},
        {got.allowed_origins.items[0], "http://127.0.0.1:5233"},
        {got.allowed_origins.items[1], "http://127.0.0.1:5234"},
        {got.listen, "127.0.0.1:8443"},
        {got.tls_certificate, "chain.pem"},
        {got.tls_key, "key.pem"},
        {got.public_url, "https://calendar.example.org"},
        {got.metrics, "127.0.0.1:9143"},
        {got.state, "proxy state.db"},
        {got.zone, "Europe/Berlin"},
        {got.omitting_devices.items[0], "Nokia*"},
        {got.mail_domain, "example.org"},
        {got.smtp, "smtp://127.0.0.1:2525"},
        {got.smtp_user, "calendar"},
        {got.smtp_password_file, "smtp-password"},
        {got.trace_folder, "traces"},
        {got.traced_users.items[0], "ann"},
        {got.traced_users.items[1], "Jörg"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        assert_string_equal(texts[i][0], texts[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(opens_json_appointments_1),         fixture_test(opens_json_settings_1),
        fixture_test(still_writes_the_debuggers_json_1), fixture_test(opens_harness_cases_1),
        fixture_test(opens_the_settings_file_1),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
