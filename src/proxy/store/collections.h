/* What one device has of one calendar. The caller holds the device's lock. See store.h for how failures are told. */
#ifndef PROXY_STORE_COLLECTIONS_H
#define PROXY_STORE_COLLECTIONS_H

#include "proxy/store/calendars.h"
#include "proxy/store/devices.h"

/* How far a device has been brought. */
typedef struct {
    const char *key;
    int64_t seen;  /* revisions up to this number have been looked at */
    int64_t scope; /* a hash of the filter and whatever else makes it necessary to look at all of them again */
} Progress;

typedef struct {
    int64_t id;
    int64_t device, calendar;
    Bytes supported, options; /* elements, as WBXML; `data` is NULL if there was none */
    Progress progress;

    /* The last answer, which the device may not have got. */
    Progress previous;       /* before it; without a key once it is confirmed or taken back */
    int64_t turn;            /* its number */
    int64_t asked, uploaded; /* hashes of the options and of the commands in its request */
    bool has_more;
    int64_t repeats;  /* how often the device has asked for it again */
    int64_t suspects; /* among this many of the next items is one that the device cannot take */
    Instant looked;   /* when the last of its items was chosen */
} Collection;

bool store_find_collection(Pool *pool, StoreSession *session, int64_t device, int64_t calendar, Collection *collection);
/* Adds a collection and sets its id, replacing the one that the device had for that calendar. */
void store_add_collection(StoreSession *session, Collection *collection);
void store_update_collection(StoreSession *session, const Collection *collection);
Bytes store_answer(Pool *pool, StoreSession *session, const Collection *collection);
void store_set_answer(StoreSession *session, const Collection *collection, Bytes answer);

/* Notes that the device has the last answer, and empties the journal. Does nothing if that is noted already. */
void store_confirm_answer(StoreSession *session, Collection *collection);
/* Takes back an answer that the device never got, restoring its resources and progress. The journal stays. */
void store_withdraw_answer(StoreSession *session, Collection *collection);

/* The values are stored. */
typedef enum {
    ITEM_IN_SYNC = 0,  /* the device shows the item that `sent` names */
    ITEM_DIVERGED = 1, /* after its own edit it shows something else, and needs a Change */
    ITEM_MOVED = 2,    /* it came by MoveItems, and needs an Add */
} DeviceItemState;

/* An item on a device. */
typedef struct {
    uint32_t place; /* in bridge_items() */
    DeviceItemState state;
    int64_t revision;
    int64_t sent; /* the digest of what it was sent, for store_sent_item(); 0 if that was under schema 1 */
    Bytes view;
    Bytes edited; /* its ApplicationData as the device last sent it; `data` is NULL if that is not needed */
} DeviceItem;

/* What a device has of one resource. */
typedef struct {
    int64_t resource;
    LIST(DeviceItem) items; /* by place */
    Instant due;            /* when to look again even if the resource stays the same; 0 for never */
    int64_t quarantined;    /* the revision that could not be given to the device, or 0 */
} DeviceResource;

typedef LIST(DeviceResource) DeviceResourceList;

/* Loads what the device has of a resource; the result has no items if it has nothing. */
DeviceResource store_device_resource(Pool *pool, StoreSession *session, const Collection *collection, int64_t resource);
/* Lists up to `max` resources that are due at `now`, ordered by time and resource, starting after `after`. */
DeviceResourceList store_due_resources(Pool *pool, StoreSession *session, const Collection *collection, Instant now,
                                       const DeviceResource *after, size_t max);
/* Records what the last answer gives the device, which store_withdraw_answer() can take back. */
void store_record_sent(StoreSession *session, const Collection *collection, const DeviceResource *on_device);
/* Records what the device did by itself, which holds whether or not an answer reaches it. */
void store_record_uploaded(StoreSession *session, const Collection *collection, const DeviceResource *on_device);

/* Keeps an item that a device is sent, for as long as its revision. Devices that are sent the same share it. */
void store_keep_sent_item(StoreSession *session, int64_t calendar, const DeviceItem *item, Bytes packed);
/* Loads an item that was kept; `data` is NULL if there is none. */
Bytes store_sent_item(Pool *pool, StoreSession *session, int64_t calendar, const DeviceItem *item);
/* Notes that some items of a revision may be on no device any more, for store_collect() to find out. */
void store_doubt_sent_items(StoreSession *session, int64_t calendar, int64_t revision, Instant now);
/* Removes those items that were doubted before `before`, and that no device has. */
void store_collect_sent_items(StoreSession *session, Instant before);

typedef struct {
    Revision revision; /* as store_revisions_after() gives it */
    DeviceResource on_device;
} PendingChange;

typedef LIST(PendingChange) PendingChangeList;

/* The latest revisions that the collection has not seen, by number. */
PendingChangeList store_pending_changes(Pool *pool, StoreSession *session, const Collection *collection, size_t max);

/* A command of the device, kept until the device has the answer. */
typedef struct {
    int64_t subject; /* a hash of what it is about */
    Bytes command;   /* as WBXML */
    Bytes response;  /* as WBXML; `data` is NULL if there is none */
} JournalEntry;

bool store_find_journal(Pool *pool, StoreSession *session, const Collection *collection, int64_t subject,
                        JournalEntry *entry);
void store_set_journal(StoreSession *session, const Collection *collection, const JournalEntry *entry);

enum { STORE_REFUSED_EDIT_DAYS = 30 };
/* Adds or replaces an entry. A resource has at most one without an edit, and one with, which expires. */
void store_quarantine(StoreSession *session, const Collection *collection, int64_t resource,
                      const QuarantineEntry *entry);
/* Removes a resource's quarantine entry, but keeps one that holds a refused edit. */
void store_release_quarantine(StoreSession *session, const Collection *collection, int64_t resource);

#endif
