/* The proxy's copy of each user's calendars, which all of that user's devices share. See store.h for how failures are
 * told. */
#ifndef PROXY_STORE_CALENDARS_H
#define PROXY_STORE_CALENDARS_H

#include "base/bytes.h"
#include "proxy/store/store.h"

typedef struct {
    int64_t id;
    const char *url;
    const char *name;
    const char *zone; /* an IANA name; may be NULL */
    bool is_default;
    Instant listed;        /* when the server last listed it */
    const char *token;     /* for dav_changes(); NULL before the first listing */
    int64_t last_revision; /* the highest number so far */
    int64_t folder;        /* its id for devices, if it has moved since it got that from its URL; otherwise 0 */
    bool read_only, is_shared;
    Instant checked; /* when its whole list of ETags was last compared; 0 if that is called for */
    Instant retried; /* when the resources that the server does not deliver were last asked for */
} CachedCalendar;

typedef LIST(CachedCalendar) CachedCalendarList;

/* Lists the user's calendars, ordered by URL. */
CachedCalendarList store_calendars(Pool *pool, StoreSession *session, const char *user);
bool store_find_calendar(Pool *pool, StoreSession *session, int64_t id, CachedCalendar *calendar);
/* Adds the calendar with this URL, or updates what the server's list says of it. */
void store_list_calendar(StoreSession *session, const char *user, const CachedCalendar *calendar);
/* Saves a calendar's new URL and its folder, and calls for a check. */
void store_move_calendar(StoreSession *session, const CachedCalendar *calendar);
/* Calls for a check of a calendar's whole list of ETags. */
void store_doubt_calendar(StoreSession *session, int64_t id);
/* Saves `checked` and `retried`. */
void store_mark_checked(StoreSession *session, const CachedCalendar *calendar);
/* Saves token and last_revision. The caller holds the calendar's lock, as for every change to its revisions. */
void store_advance_calendar(StoreSession *session, const CachedCalendar *calendar);
/* Removes a calendar with its revisions and every device's state for it. */
void store_remove_calendar(StoreSession *session, int64_t id);
/* Claims the next poll of a calendar. False if another node has polled it within the last `interval_ms`. */
bool store_claim_poll(StoreSession *session, int64_t id, int64_t now_ms, int64_t interval_ms);

/* Why the server is to be asked for a resource again. The values are stored. */
typedef enum { REVISION_SURE = 0, REVISION_WRITTEN = 1, REVISION_UNDELIVERED = 2 } RevisionDoubt;

/* A resource as it was at one time. Its content never changes, so its number can stand for it. */
typedef struct {
    int64_t number;   /* from 1, in the order in which the calendar's revisions were committed */
    int64_t resource; /* a hash of the name */
    const char *name;
    const char *etag; /* may be NULL */
    int64_t uid;      /* a hash; 0 if there is none */
    RevisionDoubt unsure;
    Bytes content;        /* `data` is NULL for a deletion */
    size_t unloaded_size; /* of a content that a list has left out for its size; see store_load_revision() */
} Revision;

typedef LIST(Revision) RevisionList;

/* Numbers and adds the revision of a resource that is known to have none yet. */
void store_first_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now);
/* Numbers and adds a revision, which replaces its resource's latest. */
void store_next_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now);
/* Numbers and adds a revision that only a device has, and that is never the latest. */
void store_side_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now);
/* Makes the calendar's last revision, which is a side revision, the latest of its resource. */
void store_promote_revision(StoreSession *session, const CachedCalendar *calendar, const Revision *revision,
                            Instant now);
/* Saves the etag and `unsure` of an existing revision. */
void store_update_revision(StoreSession *session, int64_t calendar, const Revision *revision);

bool store_find_revision(Pool *pool, StoreSession *session, int64_t calendar, int64_t number, Revision *revision);
/* Finds a resource's latest revision, which may be a deletion. */
bool store_find_resource(Pool *pool, StoreSession *session, int64_t calendar, int64_t resource, Revision *revision);
/* Finds a resource's latest revision as a list gives it, so without its content if that is large. */
bool store_peek_resource(Pool *pool, StoreSession *session, int64_t calendar, int64_t resource, Revision *revision);
/* Loads the content of a revision from a list, if that was left out. */
void store_load_revision(Pool *pool, StoreSession *session, int64_t calendar, Revision *revision);
/* The number of a resource's latest revision if it has this content, and otherwise 0. */
int64_t store_latest_if_same(StoreSession *session, int64_t calendar, int64_t resource, Bytes content);
/* Finds the latest revision of the resource whose UID has this hash. */
bool store_find_uid(Pool *pool, StoreSession *session, int64_t calendar, int64_t uid, Revision *revision);
/* Lists up to `max` latest revisions with a number above `number`, in order. */
RevisionList store_revisions_after(Pool *pool, StoreSession *session, int64_t calendar, int64_t number, size_t max);
/* Lists the revisions that the server is to be asked for again, with empty content. */
RevisionList store_unsure_revisions(Pool *pool, StoreSession *session, int64_t calendar);
/* Lists the latest revision of each resource that exists, with empty content. */
RevisionList store_inventory(Pool *pool, StoreSession *session, int64_t calendar);

#endif
