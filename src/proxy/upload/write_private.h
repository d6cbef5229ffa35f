/* One command of a device on its way to the server. Its journal entry is committed before anything is written, and its
 * effects on the state are committed together afterwards. A proxy that is killed in between finds the entry open when
 * the device asks again, and looks whether the write arrived. */
#ifndef PROXY_UPLOAD_WRITE_PRIVATE_H
#define PROXY_UPLOAD_WRITE_PRIVATE_H

#include "proxy/device/collection_sync.h"

typedef struct {
    CollectionSync *sync;
    JournalEntry *entry;
    SyncCommand command;
    RenderOptions render; /* at first those of `sync` */

    int status;               /* for the device */
    DeviceResource on_device; /* its resource is 0 if the command is about none */
    /* The resource as the device sees it: with its edit, but without what others did meanwhile. */
    BridgeResult device_copy;

    /* Private. */
    const char *name;
    DeviceItem item;
    enum { PHONE_AS_BEFORE, PHONE_HAS_COPY, PHONE_HAS_NONE } phone;
    bool knows_server;
    Bytes server;               /* what it has now; `data` is NULL if nothing */
    bool wrote;                 /* now or in an earlier attempt */
    BridgeResult written;       /* if so */
    QuarantineEntry quarantine; /* if it has a reason */
} Write;

/* Carries out an Add, with the calendar locked. A refusal is in `status`; a result other than DAV_OK means to try
 * again. `was_added` tells that the device has sent this Add before, with other content. */
DavResult write_add(Write *write, bool was_added);
/* Carries out a Change or a Delete, with the calendar locked. A refusal is in `status`, with the result DAV_OK. */
DavResult write_edit(Write *write);
/* Records the outcome, and the entry with its response. */
void write_commit(Write *write);

#endif
