/* The proxy between a real Radicale and simulated phones, and the gauges on it. */
#ifndef BENCH_STAGE_H
#define BENCH_STAGE_H

#include "api/eascal.h"
#include "client/phone.h"
#include "support/servers.h"

typedef enum { IN_SQLITE, IN_POSTGRESQL, STORE_KINDS } StoreKind;

typedef struct {
    Fixture *fixture;
    Pool *pool;
    Eascal *converter;
    TestServer *radicale; /* it lets anyone in */
    TestServer *postgres, *proxy;
    const char *upstream; /* for the proxy; by default Radicale */
    const char *store_name, *state, *metrics;
} Stage;

Stage *stage_new(void);
void stage_free(Stage *stage);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Stage, stage_free)

/* Puts events in Radicale's storage, which is far quicker than a PUT for each. Returns the calendar's URL. */
const char *stage_add_calendar(Stage *stage, const char *user, int events);
/* Replaces the proxy by one with an empty state and the default settings. */
void stage_start_proxy(Stage *stage, StoreKind kind);

/* One that knows its folders. Like the calls below, it ends the benchmark if it fails. */
Phone *stage_phone(const Stage *stage, const Context *context, const char *user, int device);
/* Takes all changes to the phone's calendar, in the largest windows. */
PhoneFolder *stage_pull(Phone *phone);

double seconds_now(void);
double proxy_cpu(const Stage *stage);
double proxy_peak_megabytes(const Stage *stage);
/* `name` is without its "eascal_". */
int proxy_metric(const Stage *stage, const char *name);

#endif
