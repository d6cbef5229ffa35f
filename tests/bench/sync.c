/* A phone's first Sync through the proxy beside a bare REPORT, and a Sync that finds nothing. */
#include "bench/measure.h"
#include "bench/proxy.h"

#include <err.h>
#include <math.h>

enum { RUNS = 3, IDLE_SYNCS = 20, MAX_TIMES_THE_REPORT = 2, MAX_CPU_MILLISECONDS = 500, MAX_IDLE_GROWTH = 2 };

typedef struct {
    Cost first;
    int requests;
    double state_megabytes;
    double idle_cpu, idle_requests; /* of one Sync */
} Figures;

static double bare_report(const TestStack *stack, const char *url, const char *user)
{
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(HttpClient) client = http_client_new(&(HttpOptions){.timeout = HOUR});
    HttpRequest request = {"REPORT", url, user, "secret"};
    list_push(pool, &request.headers, "Depth: 1");
    request.body = bytes_of_text("<c:calendar-query xmlns='DAV:' xmlns:c='urn:ietf:params:xml:ns:caldav'>"
                                 "<prop><getetag/><c:calendar-data/></prop></c:calendar-query>");
    HttpResponse response;
    double start = seconds_now();
    if (!http_send(client, pool, &request, &response) || response.status != HTTP_MULTI_STATUS)
        errx(1, "Radicale refused the REPORT");
    return seconds_now() - start;
}

static Figures sync_once(TestStack *stack, StoreKind kind, const char *user, int events)
{
    bench_start_proxy(stack, kind);
    double start = seconds_now(), cpu = proxy_cpu(stack);
    g_autoptr(Phone) phone = bench_phone(stack, &stack->fixture->context, user, 1);
    size_t items = bench_pull(phone)->entries.count;
    Figures figures = {{proxy_cpu(stack) - cpu, seconds_now() - start, proxy_peak_megabytes(stack)},
                       proxy_metric(stack, "caldav_requests_total")};
    if (items != (size_t)events)
        errx(1, "the phone got %zu of %d events", items, events);

    /* The first of these acknowledges the last window, which is still work for the first Sync. */
    bench_pull(phone);
    int requests = proxy_metric(stack, "caldav_requests_total");
    cpu = proxy_cpu(stack);
    for (int i = 0; i < IDLE_SYNCS; i++)
        bench_pull(phone);
    figures.idle_cpu = (proxy_cpu(stack) - cpu) / IDLE_SYNCS;
    figures.idle_requests = (double)(proxy_metric(stack, "caldav_requests_total") - requests) / IDLE_SYNCS;

    server_stop(stack->proxy);
    figures.state_megabytes = kind == IN_SQLITE ? file_megabytes(stack->state) : 0;
    return figures;
}

static Figures quickest_sync(TestStack *stack, StoreKind kind, const char *user, int events)
{
    Figures best = sync_once(stack, kind, user, events);
    for (int run = 1; run < RUNS && events <= GOAL_EVENTS; run++) {
        Figures next = sync_once(stack, kind, user, events);
        best = next.first.wall < best.first.wall ? next : best;
    }
    return best;
}

static void report_first(Bench *bench, const TestStack *stack, int events, const Figures *figures, double baseline)
{
    Pool *pool = stack->pool;
    Cost cost = figures->first;
    bool met = cost.wall <= MAX_TIMES_THE_REPORT * baseline && cost.cpu * 1000 <= MAX_CPU_MILLISECONDS;
    report(bench, pool_printf(pool, "First sync, %s", bench_store_name(stack)), events, cost_text(cost).text,
           pool_printf(pool, "%.2f s", baseline), events == GOAL_EVENTS ? standing_of(met) : NO_GOAL,
           "%.2f s, %.1f times the REPORT; %d requests%s", cost.wall, cost.wall / baseline, figures->requests,
           figures->state_megabytes ? pool_printf(pool, "; %.1f MB of state", figures->state_megabytes) : "");
}

void bench_sync(Bench *bench)
{
    g_autoptr(TestStack) stack = bench_stack_new();
    double least_idle_cpu[STORE_KINDS];
    for (int events = FEWEST_EVENTS; events <= bench->most_events; events *= 10) {
        const char *user = pool_printf(stack->pool, "user%d", events);
        const char *url = bench_add_calendar(stack, user, events);
        /* Radicale parses each event for the first REPORT, and then answers from its cache. */
        double baseline = INFINITY;
        for (int run = 0; run <= RUNS; run++)
            baseline = fmin(baseline, bare_report(stack, url, user));

        for (StoreKind kind = 0; kind < STORE_KINDS; kind++) {
            Figures figures = quickest_sync(stack, kind, user, events);
            report_first(bench, stack, events, &figures, baseline);
            if (events == FEWEST_EVENTS)
                least_idle_cpu[kind] = figures.idle_cpu;
            bool met = figures.idle_requests <= 1 && figures.idle_cpu <= MAX_IDLE_GROWTH * least_idle_cpu[kind];
            report(bench, pool_printf(stack->pool, "Sync with nothing changed, %s", bench_store_name(stack)), events,
                   pool_printf(stack->pool, "%.2f ms", figures.idle_cpu * 1000), "", standing_of(met),
                   "%.3g upstream request", figures.idle_requests);
        }
    }
}
