/* The proxy between a real Radicale and simulated phones, and the gauges on it. */
#ifndef BENCH_PROXY_H
#define BENCH_PROXY_H

#include "client/phone.h"
#include "support/stack.h"

typedef enum { IN_SQLITE, IN_POSTGRESQL, STORE_KINDS } StoreKind;

/* Starts a stack whose Radicale lets anyone in. It has no mock, and no proxy until bench_start_proxy(). */
TestStack *bench_stack_new(void);
void bench_stack_free(TestStack *stack);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(TestStack, bench_stack_free)

/* Puts events in Radicale's storage, which is far quicker than a PUT for each. Returns the calendar's URL. */
const char *bench_add_calendar(TestStack *stack, const char *user, int events);
/* Makes one of a user's calendars in Radicale's storage, and returns its folder there. */
const char *bench_calendar_folder(TestStack *stack, const char *user, const char *name);
/* Replaces the proxy by one with an empty state and the default settings. */
void bench_start_proxy(TestStack *stack, StoreKind kind);
/* Replaces the proxy by one on SQLite that serves HTTPS. */
void bench_start_proxy_with_tls(TestStack *stack);
/* "SQLite" or "PostgreSQL", for the current proxy. */
const char *bench_store_name(const TestStack *stack);

/* Makes a phone that knows its folders. A failure ends the benchmark. */
Phone *bench_phone(const TestStack *stack, const Context *context, const char *user, int device);
/* Takes all changes to the phone's calendar, in the largest windows. */
PhoneFolder *bench_pull(Phone *phone);

/* The monotonic clock, in seconds. */
double seconds_now(void);
/* The seconds of CPU time that the proxy has used. */
double proxy_cpu(const TestStack *stack);
/* The most memory that the proxy has had resident. */
double proxy_peak_megabytes(const TestStack *stack);
/* What the proxy has read from files and sockets. */
double proxy_megabytes_read(const TestStack *stack);
/* Reads one of the proxy's metrics, whose `name` is given without "eascal_". */
int proxy_metric(const TestStack *stack, const char *name);

#endif
