/* The writes that are on their way to the server, and those that have been made. See store.h for how failures are
 * told. */
#ifndef PROXY_STORE_WRITES_H
#define PROXY_STORE_WRITES_H

#include "base/bytes.h"
#include "proxy/store/store.h"

/* Who mails what a write calls for, where the server does not. The values are stored. */
typedef enum { MAIL_BY_NOBODY = 0, MAIL_BY_PROXY = 1, MAIL_BY_PHONE = 2 } WriteMail;

/* What a device wants a resource to be. It is stored before anything is sent, and until the server has taken or
 * refused it. */
typedef struct {
    int64_t calendar;
    const char *device; /* its DeviceId */
    int64_t resource;
    const char *name;
    int64_t base, wanted; /* revisions: what the server had, and what it is to have; 0 for no resource */
    int64_t destination;  /* the calendar to move it to, or 0 */
    WriteMail mail;
    bool no_reply; /* see DavTarget */
    Instant since, due;
    int64_t attempts;
    const char *reason; /* why the last one failed; may be NULL */
} PendingWrite;

typedef LIST(PendingWrite) PendingWriteList;

/* Adds a write, or replaces the one that its device has for its resource. */
void store_save_write(StoreSession *session, const PendingWrite *write);
void store_remove_write(StoreSession *session, const PendingWrite *write);
bool store_find_write(Pool *pool, StoreSession *session, int64_t calendar, const char *device, int64_t resource,
                      PendingWrite *write);
/* Lists the writes that wait for a calendar, by when they are due. A NULL `device` is any. */
PendingWriteList store_pending_writes(Pool *pool, StoreSession *session, int64_t calendar, const char *device);
/* Counts the writes of all users that have failed and wait for another try. */
int64_t store_count_waiting_writes(StoreSession *session);

/* The values are stored. */
typedef enum { HISTORY_ADDED = 0, HISTORY_CHANGED = 1, HISTORY_DELETED = 2, HISTORY_MOVED = 3 } HistoryKind;

typedef struct {
    int64_t id;
    Instant time;
    const char *device;
    HistoryKind kind;
    int64_t calendar, destination;
    const char *url, *name; /* of the calendar as it was then, and of the resource in it */
    const char *subject;
    /* Of a change, the halves of its IcalDelta. Of an addition or a deletion, the whole resource and nothing. */
    Bytes removed, added;
} HistoryEntry;

typedef LIST(HistoryEntry) HistoryList;

/* Adds an entry under a new id. */
void store_add_history(StoreSession *session, const char *user, const HistoryEntry *entry);
/* Lists a user's entries from `since` on, the oldest first, without `removed` and `added`. */
HistoryList store_history(Pool *pool, StoreSession *session, const char *user, Instant since);
/* Loads `removed` and `added` of an entry from that list. */
void store_load_history(Pool *pool, StoreSession *session, const char *user, HistoryEntry *entry);

#endif
