/* eascal doctor. */
#include "support/events.h"
#include "support/handset.h"
#include "support/mail.h"

#define doctor(stack, password, ...)                                                                                   \
    run_program((stack)->fixture, NO_INPUT,                                                                            \
                WORDS("env", pool_printf((stack)->pool, "EASCAL_PASSWORD=%s", password), (EASCAL), "doctor", "--user", \
                      (stack)->account.user, "--state", (stack)->state, __VA_ARGS__))

static void passes_a_sound_set_up(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    MailSink *sink = mail_sink_start(stack->fixture, reserve_port(stack->fixture));
    Finished run = doctor(stack, stack->account.password, "--caldav", stack->caldav->url, "--smtp", sink->url,
                          "--public-url", stack->url);
    assert_contains(run.out, pool_printf(stack->pool, "%s: read and write, 1 items; the default, because",
                                         stack->account.calendar));
    assert_contains(run.out, "so they go through the relay");
    assert_contains(run.out, pool_printf(stack->pool, "ok       The relay %s answers", sink->url));
    assert_contains(run.out, "ok       Autodiscover answers");
    assert_lacks(run.out, stack->account.password);
    assert_int_equal(run.status, 0);
}

static void names_what_would_make_phones_fail(void **state)
{
    TestStack *stack = *state;
    const char *dead = pool_printf(stack->pool, "http://127.0.0.1:%d", reserve_port(stack->fixture));
    const char *certificate, *key, *good = stack->account.password, *caldav = stack->caldav->url;
    make_certificate(stack->fixture, &certificate, &key);
    const struct {
        const char *password, *options[6], *finding;
    } rows[] = {
        {"wrong", {caldav}, "refuses the password"},
        {good, {dead}, "Nothing answers at that address"},
        {good, {stack->url}, "Something else answers at that URL"},
        {good, {caldav, "--mail-server", dead}, "does not answer as an ActiveSync server"},
        {good, {caldav, "--public-url", caldav}, "it names no versions"},
        {good, {caldav, "--allow-user", "*@example.org"}, "No --allow-user pattern matches"},
        {good, {caldav, "--tls-cert", certificate, "--tls-key", certificate}, "are not a certificate and its"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        const char *const *options = rows[i].options;
        Finished run =
            doctor(stack, rows[i].password, "--caldav", options[0], options[1], options[2], options[3], options[4]);
        assert_contains(run.out, rows[i].finding);
        assert_int_equal(run.status, 1);
    }
}

static void shows_the_devices_with_their_errors_and_stuck_edits(void **state)
{
    TestStack *stack = *state;
    events_put(stack, "a", "SUMMARY:A\n");
    Handset phone = handset_synced(stack, EAS_14_1);
    mock_inject(stack->mock, "PUT", 1, 500, false);
    handset_sync(&phone, COMMANDS(handset_change(&phone, "A", "<Subject>B</Subject>")));
    mock_inject(stack->mock, NULL, 100, 502, false);
    handset_lose_answer(&phone, handset_sync_request(&phone, NULL));
    const char *report = doctor(stack, stack->account.password, "--caldav", stack->caldav->url).out;
    assert_contains(report, pool_printf(stack->pool, "Device %s (eascal, 14.1)", phone.device));
    assert_contains(strstr(report, "Its last error"), "HTTP 502");
    assert_contains(report, "a.ics has been waiting since");
}

int main(void)
{
    const struct CMUnitTest tests[] = {stack_test(passes_a_sound_set_up), stack_test(names_what_would_make_phones_fail),
                                       stack_test(shows_the_devices_with_their_errors_and_stuck_edits)};
    return run_stack_tests(tests, 0);
}
