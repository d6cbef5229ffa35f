/* One collection's part of a Sync: its key, the device's commands and the next window of changes. */
#ifndef PROXY_SYNC_EXCHANGE_H
#define PROXY_SYNC_EXCHANGE_H

#include "proxy/sync/pairing.h"

typedef struct {
    const SyncCollection *asked;
    size_t room;   /* how many changes the request as a whole still allows */
    bool is_woken; /* the request was parked, and the watcher keeps the mirror fresh */

    SyncCollection answer; /* its status is 0 if there is nothing to say */
} Exchange;

/* After a failure the device is to ask again with the same key. */
DavResult exchange_collection(Visit *visit, Exchange *exchange);

#endif
