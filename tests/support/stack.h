/* A CalDAV server, a mock in front of it and the proxy in front of that, all on loopback:
 *
 *     handsets -> stack->url: the proxy -> stack->mock -> stack->caldav <- stack->account
 *
 * Usually a program's tests share the servers, and each test has a user of its own:
 *
 *     static void a_new_event_reaches_the_phone(void **state)
 *     {
 *         TestStack *stack = *state;
 *         events_put(stack, "a", "SUMMARY:Lunch\n");
 *         Handset phone = handset_synced(stack, EAS_16_1);
 *         assert_string_equal(handset_subjects(&phone), "Lunch");
 *     }
 *
 *     const struct CMUnitTest tests[] = {stack_test(a_new_event_reaches_the_phone)};
 *     return run_stack_tests(tests, .arguments = WORDS("--mail-domain", "example.org"));
 *
 * A test that needs other options calls stack_serve() for a proxy of its own, or stack_start() for a whole stack.
 * Set EASCAL_TEST_PROXY_LOG to have each proxy's log printed when its stack ends. */
#ifndef SUPPORT_STACK_H
#define SUPPORT_STACK_H

#include "proxy/store/devices.h"
#include "support/mock.h"
#include "support/servers.h"

/* All zeroes gives Radicale, a mock that forwards everything, and `eascal serve` on SQLite. */
typedef struct {
    /* Starts the CalDAV server. For one that is already running, it returns a TestServer that has only a URL. */
    TestServer *(*start_caldav)(Fixture *fixture);
    /* Makes a user with an empty calendar on that server; by default server_account(), which suits Radicale. */
    TestAccount (*new_account)(Fixture *fixture, TestServer *caldav);
    const char *caldav_path; /* appended to the URL that the proxy is given, such as "/dav.php/" */
    bool without_mock;       /* the proxy talks straight to the CalDAV server */

    const char *const *arguments;   /* WORDS() for `eascal serve`, which override --poll 1 and --tz UTC */
    const char *const *environment; /* WORDS() such as "TZ=Asia/Tokyo", added to the proxy's environment */
    bool postgres;                  /* the state is kept in PostgreSQL */
    bool metrics;                   /* the proxy serves /metrics at stack->metrics_url */
    bool without_proxy;             /* no proxy runs until stack_serve() */
    /* The proxy runs on threads of the test program, with --min-heartbeat 1, and follows stack_set_clock(). It cannot
     * be signalled or given an environment. */
    bool in_process;
} StackOptions;

typedef struct {
    Fixture *fixture;
    Pool *pool;           /* the fixture's */
    StackOptions options; /* a change takes effect at the next stack_serve() */

    TestServer *caldav;
    Mock *mock;           /* forwards everything until a test intercepts; NULL with `without_mock` */
    const char *upstream; /* the next proxy's --caldav */
    TestAccount account;  /* the user of a stack_test(); its URL goes straight to the CalDAV server */

    TestServer *proxy;       /* server_kill() and server_start() restart it with its state and port */
    bool shares_proxy;       /* other tests use this proxy too, so stack_serve() leaves it running */
    TestServer *postgres;    /* NULL until a proxy has needed it */
    const char *state;       /* the proxy's --state */
    const char *metrics_url; /* an origin; NULL without the option `metrics` */
    const char *url; /* the origin that phones connect to: the proxy's, or whatever a test puts in front of it */
} TestStack;

/* Starts the servers, which end with the fixture. The stack has no account yet. */
TestStack *stack_start(Fixture *fixture, StackOptions options);

/* Runs cmocka tests that share one stack, whose StackOptions are given as designated initialisers, or as 0. */
#define run_stack_tests(tests, ...) \
    (stack_choose_options((StackOptions){__VA_ARGS__}), cmocka_run_group_tests(tests, stack_set_up, stack_tear_down))
/* A test whose state is a copy of the shared stack, with a fresh fixture and a new account. The mock forwards
 * everything again when it ends. The state of a plain cmocka_unit_test() is the shared stack itself. */
#define stack_test(function) cmocka_unit_test_setup_teardown(function, stack_enter_test, stack_leave_test)

/* The parts of run_stack_tests() and stack_test(), for a program that adds to their set-up. */
void stack_choose_options(StackOptions options);
int stack_set_up(void **state);
int stack_tear_down(void **state);
int stack_enter_test(void **state);
int stack_leave_test(void **state);

/* Replaces the proxy by one with an empty state, and makes the mock forward everything. The arguments follow those of
 * the options, and end at the first NULL. Fails the test unless the old proxy stops cleanly. */
#define stack_serve(stack, ...) stack_serve_with(stack, WORDS(__VA_ARGS__))
void stack_serve_with(TestStack *stack, const char *const *arguments);

/* Makes a new user with one empty calendar on the CalDAV server. */
TestAccount stack_new_account(TestStack *stack);
/* The URL of ActiveSync at stack->url. */
const char *stack_eas_url(const TestStack *stack);
/* All that the proxy has logged so far. */
const char *stack_log(const TestStack *stack);
/* What the proxy has quarantined for any device of stack->account. */
QuarantineList stack_quarantined(const TestStack *stack);
/* Sets the calendar's clock of every `in_process` proxy, such as to "2027-01-18T10:00:00Z". Each stack_test() starts on
 * 2026-12-01 at noon. */
void stack_set_clock(const char *time);

#endif
