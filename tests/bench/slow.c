/* A first sync from a server that takes two minutes to list a calendar. Android gives up on an answer after 30 s. */
#include "bench/measure.h"
#include "bench/proxy.h"

enum { LISTING_SECONDS = 120, MAX_ANSWER_SECONDS = 20 };

static void delay_first_report(MockExchange *exchange, void *was_delayed)
{
    if (g_str_equal(exchange->method, "REPORT") && !atomic_exchange((atomic_bool *)was_delayed, true))
        g_usleep((gulong)LISTING_SECONDS * G_USEC_PER_SEC);
    mock_forward(exchange);
}

void bench_slow(Bench *bench)
{
    atomic_bool was_delayed = false;
    g_autoptr(TestStack) stack = bench_stack_new();
    bench_add_calendar(stack, "user", FEWEST_EVENTS);
    stack->upstream = mock_start(stack->fixture, stack->caldav->url, delay_first_report, &was_delayed)->url;
    bench_start_proxy(stack, IN_SQLITE);
    g_autoptr(Phone) phone = bench_phone(stack, &stack->fixture->context, "user", 1);
    PhoneFolder *folder = phone_calendar(phone, NULL);
    double start = seconds_now(), longest = 0;
    int answers = 0;
    for (; folder->entries.count < FEWEST_EVENTS && seconds_now() - start < 3 * LISTING_SECONDS; answers++) {
        double asked = seconds_now();
        assert_true(phone_sync(phone, folder, NULL, true, &(SyncCollection){0}));
        longest = MAX(longest, seconds_now() - asked);
    }
    report(bench, "First sync with a slow listing: the slowest answer", FEWEST_EVENTS,
           pool_printf(stack->pool, "%.1f s", longest), pool_printf(stack->pool, "%d s", LISTING_SECONDS),
           standing_of(longest <= MAX_ANSWER_SECONDS && folder->entries.count == FEWEST_EVENTS),
           "%zu events in %d answers and %.0f s", folder->entries.count, answers, seconds_now() - start);
}
