/* What to send a device next. Only resources that have changed since it last looked, or whose time has come, are
 * looked at, so the work does not grow with the calendar. */
#ifndef PROXY_DOWNLOAD_CHANGE_BATCH_H
#define PROXY_DOWNLOAD_CHANGE_BATCH_H

#include "proxy/device/collection_sync.h"
#include "proxy/store/writes.h"

/* An item that is to be stored as sent. */
typedef struct {
    DeviceItem item;
    Bytes packed;
} SentItem;

/* A resource that has been looked at. */
typedef struct {
    LIST(SentItem) sent;
    int64_t doubted;            /* a revision of which the device has been given other items, or 0 */
    DeviceResource on_device;   /* once the device has the commands */
    bool recovered;             /* it is no longer quarantined */
    QuarantineEntry quarantine; /* has a reason if it is newly quarantined */
} ResourceResult;

typedef struct {
    CollectionSync *sync;
    size_t window;
    bool counts_only; /* gives no commands, and cannot be recorded */

    SyncCommandList commands;
    size_t count;
    bool has_more;

    /* Private. */
    bool is_full;
    size_t bytes;
    Progress progress;
    LIST(ResourceResult) results;
    GHashTable *waiting;  /* from a resource to the device's PendingWrite for it */
    GHashTable *compared; /* from a resource to the number of its revision */
} ChangeBatch;

ChangeBatch change_batch_new(CollectionSync *sync, size_t window);
/* Adds commands until the window is full or nothing is left. May be called again after the cache has changed. */
void change_batch_fill(ChangeBatch *batch);
/* Whether change_batch_record() would store anything new. */
bool change_batch_is_progress(const ChangeBatch *batch);
/* Stores the batch as part of the collection's last answer, and updates the collection. Call it inside a
 * transaction. */
void change_batch_record(const ChangeBatch *batch);

/* Whether a Sync would bring the device anything. */
bool change_batch_is_due(CollectionSync *sync);
/* Inside a transaction: holds back what there is to send about a resource, until it changes or some hours pass. */
void change_batch_quarantine(CollectionSync *sync, int64_t resource, const char *reason);

#endif
