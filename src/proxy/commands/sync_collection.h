/* One collection's part of a Sync: its key, the device's commands and the next window of changes. */
#ifndef PROXY_COMMANDS_SYNC_COLLECTION_H
#define PROXY_COMMANDS_SYNC_COLLECTION_H

#include "proxy/device/collection_sync.h"

typedef struct {
    const SyncCollection *asked;
    size_t room;   /* how many changes the request as a whole still allows */
    bool is_woken; /* the request was parked, and the watcher keeps the cache fresh */

    SyncCollection answer; /* its status is 0 if there is nothing to say */
} CollectionRequest;

/* Runs the device's commands and fills in part->answer. After a failure the device asks again with the same key. */
DavResult sync_collection_run(DeviceSession *session, CollectionRequest *part);

#endif
