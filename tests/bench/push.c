/* Thousands of phones wait in Ping, two for each user, while one more keeps editing and syncing. */
#include "bench/measure.h"
#include "bench/proxy.h"
#include "bench/replay.h"
#include "harness/load.h"
#include "wbxml/wbxml.h"

#include <arpa/inet.h>
#include <err.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    PHONES_PER_USER = 2,
    EVENTS_PER_USER = 2,
    ACTIVE_EVENTS = 100,
    SECONDS_OF_SYNCS = 60, /* two rounds of polls */
    PAUSE = G_USEC_PER_SEC / 20,
    SPARE_FILES = 1000,
    MAX_MEGABYTES = 300,
    MAX_P99_MILLISECONDS = 100,
};

/* A socket is all that a waiting phone needs here; a client with its thread would cost more than the proxy does. */
static int open_ping(const TestStack *stack, Pool *pool, const char *user, int device, const char *folder)
{
    PingRequest ping = {.heartbeat = EAS_NUMBER(EAS_LONGEST_HEARTBEAT)};
    list_push(pool, &ping.folders, (PingFolder){folder, EAS_CALENDAR_CLASS});
    g_autoptr(GString) request = g_string_new(NULL);
    wbxml_write(request, ping_request_write(pool, &ping));
    g_string_prepend(request,
                     pool_printf(pool,
                                 "POST " EAS_PATH "?Cmd=Ping&DeviceId=device%d&DeviceType=eascal HTTP/1.1\r\n"
                                 "Host: localhost\r\nAuthorization: Basic %s\r\nMS-ASProtocolVersion: 14.1\r\n"
                                 "Content-Type: application/vnd.ms-sync.wbxml\r\nContent-Length: %zu\r\n\r\n",
                                 device, bytes_to_base64(pool, bytes_of_text(pool_printf(pool, "%s:secret", user))),
                                 request->len));
    int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = {AF_INET, htons(stack->proxy->port), {htonl(INADDR_LOOPBACK)}};
    if (connect(connection, (struct sockaddr *)&address, sizeof address) != 0 ||
        write(connection, request->str, request->len) != (ssize_t)request->len)
        err(1, "cannot send a Ping");
    return connection;
}

static int add_waiting_phone(const TestStack *stack, int number)
{
    g_autoptr(Pool) pool = pool_new();
    Context context = stack->fixture->context;
    context.pool = pool;
    const char *user = pool_printf(pool, "user%d", number / PHONES_PER_USER);
    g_autoptr(Phone) phone = bench_phone(stack, &context, user, number);
    return open_ping(stack, pool, user, number, bench_pull(phone)->about.server_id);
}

/* Every tenth Sync carries an edit. */
static Latencies time_syncs(const TestStack *stack, Phone *phone)
{
    PhoneFolder *folder = bench_pull(phone);
    LIST(double) samples = {0};
    for (double end = seconds_now() + SECONDS_OF_SYNCS; seconds_now() < end; g_usleep(PAUSE)) {
        WbxmlNode *edit = wbxml_add(stack->pool, NULL, TAG_SYNC_APPLICATION_DATA);
        double start = seconds_now();
        wbxml_add_text(stack->pool, edit, TAG_CAL_SUBJECT, pool_printf(stack->pool, "Edited at %f", start));
        if (samples.count % 10 != 0)
            bench_pull(phone);
        else if (phone_change(phone, folder, folder->entries.items[0], NULL, edit) != EAS_STATUS_OK)
            errx(1, "an edit failed: %s", stack->fixture->diag.last_error);
        list_push(stack->pool, &samples, seconds_now() - start);
    }
    return latencies_of(samples.items, samples.count);
}

static void bench_store(Bench *bench, TestStack *stack, StoreKind kind)
{
    Pool *pool = stack->pool;
    bench_start_proxy(stack, kind);
    IntList connections = {0};
    for (int number = 0; number < bench->phones; number++)
        list_push(pool, &connections, add_waiting_phone(stack, number));

    g_autoptr(Phone) phone = bench_phone(stack, &stack->fixture->context, ACTIVE_USER, 0);
    double cpu = proxy_cpu(stack);
    int polls = proxy_metric(stack, "polls_total");
    Latencies syncs = time_syncs(stack, phone);
    Cost cost = {.cpu = proxy_cpu(stack) - cpu, .megabytes = proxy_peak_megabytes(stack)};
    polls = proxy_metric(stack, "polls_total") - polls;
    int waiting = proxy_metric(stack, "waiting_requests");
    if (waiting != bench->phones)
        errx(1, "only %d of %d phones are still waiting", waiting, bench->phones);

    report(bench, pool_printf(pool, "Phones in Ping, %s", bench_store_name(stack)), waiting, cost_text(cost).text, "",
           standing_of(cost.megabytes <= MAX_MEGABYTES && syncs.p99 * 1000 <= MAX_P99_MILLISECONDS),
           "%d polls; %zu Syncs: median %.0f ms, 99th percentile %.0f ms", polls, syncs.count, syncs.median * 1000,
           syncs.p99 * 1000);
    list_each (connection, &connections)
        close(*connection);
}

void bench_push(Bench *bench)
{
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    if (files.rlim_max < (rlim_t)bench->phones + SPARE_FILES || setrlimit(RLIMIT_NOFILE, &files) != 0)
        errx(1, "raise the limit on open files to %d, or give fewer --phones", bench->phones + SPARE_FILES);

    g_autoptr(TestStack) stack = bench_stack_new();
    bench_add_calendar(stack, ACTIVE_USER, ACTIVE_EVENTS);
    bench_add_calendar(stack, IDLE_USER, EVENTS_PER_USER);
    stack->upstream = replay_start(stack->fixture, stack->caldav);
    for (StoreKind kind = 0; kind < STORE_KINDS; kind++)
        bench_store(bench, stack, kind);
}
