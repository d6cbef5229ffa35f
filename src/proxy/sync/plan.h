/* What to send a device next. Only resources that have changed since it last looked, or whose time has come, are
 * looked at, so the work does not grow with the calendar. */
#ifndef PROXY_SYNC_PLAN_H
#define PROXY_SYNC_PLAN_H

#include "proxy/sync/pairing.h"

/* A resource that has been looked at. */
typedef struct {
    Holding holding; /* once the device has the commands */
    bool recovered;  /* it is no longer set aside */
    Aside aside;     /* has a reason if it is newly set aside */
} Review;

typedef struct {
    Pairing *pairing;
    size_t window;
    bool counts_only; /* gives no commands, and cannot be recorded */

    SyncCommandList commands;
    size_t count;
    bool has_more;

    /* Private. */
    bool is_full;
    size_t bytes;
    Progress progress;
    LIST(Review) reviews;
    GHashTable *reviewed; /* from a resource to the number of its revision */
} Plan;

Plan plan_new(Pairing *pairing, size_t window);
/* May be called again after the mirror has changed. */
void plan_fill(Plan *plan);
/* Whether there is anything to record. */
bool plan_is_progress(const Plan *plan);
/* Inside a transaction, as part of the collection's last answer. Updates the collection. */
void plan_record(const Plan *plan);

/* Whether a Sync would bring the device anything. */
bool has_changes(Pairing *pairing);
/* Inside a transaction: holds back what there is to send about a resource, until it changes or some hours pass. */
void set_aside_for_device(Pairing *pairing, int64_t resource, const char *reason);

#endif
