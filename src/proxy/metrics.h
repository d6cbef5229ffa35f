/* The proxy's counters, and their text for Prometheus. Safe to share between threads. */
#ifndef PROXY_METRICS_H
#define PROXY_METRICS_H

#include <glib.h>
#include <stdint.h>

/* X(constant, name after "eascal_", help). A name that ends in _total is a counter, and any other a gauge. */
#define METRICS(X)                                                                                                 \
    X(WAITING, "waiting_requests", "Pings and Syncs that wait for a change")                                       \
    X(LOGINS_FAILED, "failed_logins_total", "Logins that the CalDAV server refused")                               \
    X(LOGINS_THROTTLED, "throttled_logins_total", "Logins turned away after too many failures")                    \
    X(UPSTREAM_REQUESTS, "caldav_requests_total", "Requests to the CalDAV server")                                 \
    X(UPSTREAM_FAILURES, "caldav_failures_total",                                                                  \
      "Requests that the CalDAV server did not answer, or answered with 5xx")                                      \
    X(POLLS, "polls_total", "Checks of a calendar for waiting phones")                                             \
    X(ITEMS_SENT, "items_sent_total", "Additions, changes and deletions sent to phones")                           \
    X(ITEMS_RECEIVED, "items_received_total", "Additions, changes and deletions received from phones")             \
    X(CONFLICTS, "conflicts_total", "Edits that conflicted with one on the server")                                \
    X(QUARANTINED, "set_aside_total", "Events set aside because they cannot be read, stored or shown")             \
    X(WAITING_EDITS, "waiting_edits", "Edits that the CalDAV server has failed on, and that wait for another try") \
    X(MAILS_SENT, "mails_sent_total", "Scheduling messages that the SMTP relay took, one for each recipient")      \
    X(MAILS_UNSENT, "mails_unsent_total", "Scheduling messages that nobody delivered")

typedef enum {
#define X(constant, name, help) METRIC_##constant,
    METRICS(X)
#undef X
        METRIC_COUNT
} Metric;

typedef struct Metrics Metrics;

Metrics *metrics_new(void);
void metrics_free(Metrics *metrics);
void metrics_add(Metrics *metrics, Metric metric, int64_t amount);
void metrics_set(Metrics *metrics, Metric metric, int64_t value);
/* Counts a finished request. `command` is a string constant; `work` is in microseconds, without time spent parked. */
void metrics_count_request(Metrics *metrics, const char *command, int status, int64_t work);
void metrics_write(Metrics *metrics, GString *out);

#endif
