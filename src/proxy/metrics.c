#include "proxy/metrics.h"

#include "base/lock.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>

static const struct {
    const char *name, *help;
} rows[] = {
#define X(constant, name, help) {name, help},
    METRICS(X)
#undef X
};

static const int bucket_milliseconds[] = {5, 25, 100, 500, 2500, 10000};

typedef struct {
    const char *command;
    int status;
    int64_t count;
} RequestCount;

struct Metrics {
    _Atomic int64_t values[METRIC_COUNT];
    GMutex lock; /* for the rest */
    GArray *requests;
    int64_t buckets[G_N_ELEMENTS(bucket_milliseconds)];
    int64_t request_count, work;
};

Metrics *metrics_new(void)
{
    Metrics *metrics = g_new0(Metrics, 1);
    g_mutex_init(&metrics->lock);
    metrics->requests = g_array_new(false, false, sizeof(RequestCount));
    return metrics;
}

void metrics_free(Metrics *metrics)
{
    g_mutex_clear(&metrics->lock);
    g_array_unref(metrics->requests);
    g_free(metrics);
}

void metrics_add(Metrics *metrics, Metric metric, int64_t amount)
{
    metrics->values[metric] += amount;
}

void metrics_set(Metrics *metrics, Metric metric, int64_t value)
{
    metrics->values[metric] = value;
}

void metrics_count_request(Metrics *metrics, const char *command, int status, int64_t work)
{
    lock_for_block(&metrics->lock);
    metrics->request_count++;
    metrics->work += work;
    for (size_t i = 0; i < G_N_ELEMENTS(bucket_milliseconds); i++)
        metrics->buckets[i] += work <= bucket_milliseconds[i] * 1000;
    for (unsigned i = 0; i < metrics->requests->len; i++) {
        RequestCount *row = &g_array_index(metrics->requests, RequestCount, i);
        if (row->status == status && strcmp(row->command, command) == 0) {
            row->count++;
            return;
        }
    }
    g_array_append_vals(metrics->requests, &(RequestCount){command, status, 1}, 1);
}

static void append_help(GString *out, const char *name, const char *type, const char *help)
{
    g_string_append_printf(out, "# HELP eascal_%s %s.\n# TYPE eascal_%s %s\n", name, help, name, type);
}

/* In whole numbers, so that no locale puts a comma there. */
static void append_seconds(GString *out, int64_t microseconds)
{
    g_string_append_printf(out, "%" PRId64 ".%03" PRId64, microseconds / G_USEC_PER_SEC, microseconds / 1000 % 1000);
}

void metrics_write(Metrics *metrics, GString *out)
{
    for (size_t i = 0; i < METRIC_COUNT; i++) {
        append_help(out, rows[i].name, g_str_has_suffix(rows[i].name, "_total") ? "counter" : "gauge", rows[i].help);
        g_string_append_printf(out, "eascal_%s %" PRId64 "\n", rows[i].name, metrics->values[i]);
    }

    lock_for_block(&metrics->lock);
    append_help(out, "requests_total", "counter", "Requests that have ended, by command and HTTP status");
    for (unsigned i = 0; i < metrics->requests->len; i++) {
        const RequestCount *row = &g_array_index(metrics->requests, RequestCount, i);
        g_string_append_printf(out, "eascal_requests_total{command=\"%s\",status=\"%d\"} %" PRId64 "\n", row->command,
                               row->status, row->count);
    }
    append_help(out, "request_seconds", "histogram", "Time to answer, without the wait for a change");
    for (size_t i = 0; i < G_N_ELEMENTS(bucket_milliseconds); i++) {
        g_string_append(out, "eascal_request_seconds_bucket{le=\"");
        append_seconds(out, bucket_milliseconds[i] * 1000);
        g_string_append_printf(out, "\"} %" PRId64 "\n", metrics->buckets[i]);
    }
    g_string_append_printf(out, "eascal_request_seconds_bucket{le=\"+Inf\"} %" PRId64 "\n", metrics->request_count);
    g_string_append(out, "eascal_request_seconds_sum ");
    append_seconds(out, metrics->work);
    g_string_append_printf(out, "\neascal_request_seconds_count %" PRId64 "\n", metrics->request_count);
}
