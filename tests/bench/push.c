/* Thousands of phones wait in Ping, two for each user, while one more keeps editing and syncing. */
#include "bench/mail_server.h"
#include "bench/measure.h"
#include "bench/proxy.h"
#include "bench/replay.h"
#include "harness/load.h"
#include "wbxml/wbxml.h"

#include <arpa/inet.h>
#include <err.h>
#include <gnutls/gnutls.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    PHONES_PER_USER = 2,
    EVENTS_PER_USER = 2,
    ACTIVE_EVENTS = 100,
    SECONDS_OF_SYNCS = 60, /* two rounds of polls */
    PAUSE = G_USEC_PER_SEC / 20,
    SPARE_FILES = 1000,
    MAX_KILOBYTES_EACH = 20, /* without TLS */
    MAX_P99_MILLISECONDS = 100,
};

typedef enum { PLAIN, PLAIN_ON_POSTGRESQL, WITH_TLS, WITH_MAIL_SERVER, SETUPS } Setup;

/* The phone never reads, so it needs its session no longer than this. */
static bool write_with_tls(int connection, const GString *request)
{
    gnutls_session_t session;
    gnutls_certificate_credentials_t credentials;
    gnutls_certificate_allocate_credentials(&credentials);
    gnutls_init(&session, GNUTLS_CLIENT);
    gnutls_set_default_priority(session);
    gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, credentials);
    gnutls_transport_set_int(session, connection);
    bool is_sent = gnutls_handshake(session) == 0 &&
                   gnutls_record_send(session, request->str, request->len) == (ssize_t)request->len;
    gnutls_deinit(session);
    gnutls_certificate_free_credentials(credentials);
    return is_sent;
}

/* A socket is all that a waiting phone needs here; a client with its thread would cost more than the proxy does. */
static int open_ping(const TestStack *stack, Setup setup, Pool *pool, const char *user, int device, const char *folder)
{
    PingRequest ping = {.heartbeat = EAS_NUMBER(EAS_LONGEST_HEARTBEAT)};
    list_push(pool, &ping.folders, (PingFolder){folder, EAS_CALENDAR_CLASS});
    if (setup == WITH_MAIL_SERVER)
        list_push(pool, &ping.folders, (PingFolder){BENCH_INBOX, "Email"});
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
        !(setup == WITH_TLS ? write_with_tls(connection, request)
                            : write(connection, request->str, request->len) == (ssize_t)request->len))
        err(1, "cannot send a Ping");
    return connection;
}

static int add_waiting_phone(const TestStack *stack, Setup setup, int number)
{
    g_autoptr(Pool) pool = pool_new();
    Context context = stack->fixture->context;
    context.pool = pool;
    const char *user = pool_printf(pool, "user%d", number / PHONES_PER_USER);
    g_autoptr(Phone) phone = bench_phone(stack, &context, user, number);
    return open_ping(stack, setup, pool, user, number, bench_pull(phone)->about.server_id);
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

static void bench_setup(Bench *bench, Setup setup)
{
    static const char *const names[SETUPS] = {"SQLite", "PostgreSQL", "with TLS", "with a mail server"};
    g_autoptr(TestStack) stack = bench_stack_new();
    Pool *pool = stack->pool;
    bench_add_calendar(stack, ACTIVE_USER, ACTIVE_EVENTS);
    bench_add_calendar(stack, IDLE_USER, EVENTS_PER_USER);
    stack->upstream = replay_start(stack->fixture, stack->caldav);
    if (setup == WITH_MAIL_SERVER)
        stack->options.arguments =
            pool_memdup(pool, WORDS("--mail-server", bench_mail_server_start(stack->fixture)), 3 * sizeof(char *));
    if (setup == WITH_TLS)
        bench_start_proxy_with_tls(stack);
    else
        bench_start_proxy(stack, setup == PLAIN_ON_POSTGRESQL ? IN_POSTGRESQL : IN_SQLITE);

    g_autoptr(Phone) phone = bench_phone(stack, &stack->fixture->context, ACTIVE_USER, 0);
    bench_pull(phone);
    double idle = proxy_peak_megabytes(stack);
    /* Each phone of a mail server takes two files, here and in the proxy. */
    int phones = setup == WITH_MAIL_SERVER ? bench->phones / 2 : bench->phones;
    IntList connections = {0};
    for (int number = 0; number < phones; number++)
        list_push(pool, &connections, add_waiting_phone(stack, setup, number));

    double cpu = proxy_cpu(stack);
    int polls = proxy_metric(stack, "polls_total");
    Latencies syncs = time_syncs(stack, phone);
    Cost cost = {.cpu = proxy_cpu(stack) - cpu, .megabytes = proxy_peak_megabytes(stack)};
    polls = proxy_metric(stack, "polls_total") - polls;
    int waiting = proxy_metric(stack, "waiting_requests");
    if (waiting != phones)
        errx(1, "only %d of %d phones are still waiting", waiting, phones);

    double kilobytes = (cost.megabytes - idle) * 1000 / phones;
    report(
        bench, pool_printf(pool, "Phones in Ping, %s", names[setup]), waiting, cost_text(cost).text, "",
        standing_of((setup == WITH_TLS || kilobytes <= MAX_KILOBYTES_EACH) && syncs.p99 * 1000 <= MAX_P99_MILLISECONDS),
        "%.1f kB each; %d polls; %zu Syncs: median %.0f ms, 99th percentile %.0f ms", kilobytes, polls, syncs.count,
        syncs.median * 1000, syncs.p99 * 1000);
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

    for (Setup setup = 0; setup < SETUPS; setup++)
        bench_setup(bench, setup);
}
