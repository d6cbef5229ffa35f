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
} CachedCalendar;

typedef LIST(CachedCalendar) CachedCalendarList;

/* Lists the user's calendars, ordered by URL. */
CachedCalendarList store_calendars(Pool *pool, StoreSession *session, const char *user);
bool store_find_calendar(Pool *pool, StoreSession *session, int64_t id, CachedCalendar *calendar);
/* Adds the calendar with this URL, or updates its name, zone, is_default and listed. */
void store_list_calendar(StoreSession *session, const char *user, const CachedCalendar *calendar);
/* Saves token and last_revision. The caller holds the calendar's lock, as for every change to its revisions. */
void store_advance_calendar(StoreSession *session, const CachedCalendar *calendar);
/* Removes a calendar with its revisions and every device's state for it. */
void store_remove_calendar(StoreSession *session, int64_t id);
/* Claims the next poll of a calendar. False if another node has polled it within the last `interval_ms`. */
bool store_claim_poll(StoreSession *session, int64_t id, int64_t now_ms, int64_t interval_ms);

/* A resource as it was at one time. Its content never changes, so its number can stand for it. */
typedef struct {
    int64_t number;   /* from 1, in the order in which the calendar's revisions were committed */
    int64_t resource; /* a hash of the name */
    const char *name;
    const char *etag; /* may be NULL */
    int64_t uid;      /* a hash; 0 if there is none */
    bool unsure;      /* the server is to be asked for it again */
    Bytes content;    /* `data` is NULL for a deletion */
} Revision;

typedef LIST(Revision) RevisionList;

/* Numbers and adds the revision of a resource that is known to have none yet. */
void store_first_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now);
/* Numbers and adds a revision, which replaces its resource's latest. */
void store_next_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now);
/* Numbers and adds a revision that only a device has, and that is never the latest. */
void store_side_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now);
/* Saves the etag and `unsure` of an existing revision. */
void store_update_revision(StoreSession *session, int64_t calendar, const Revision *revision);

bool store_find_revision(Pool *pool, StoreSession *session, int64_t calendar, int64_t number, Revision *revision);
/* Finds a resource's latest revision, which may be a deletion. */
bool store_find_resource(Pool *pool, StoreSession *session, int64_t calendar, int64_t resource, Revision *revision);
/* Finds the latest revision of the resource whose UID has this hash. */
bool store_find_uid(Pool *pool, StoreSession *session, int64_t calendar, int64_t uid, Revision *revision);
/* Lists up to `max` latest revisions with a number above `number`, in order. */
RevisionList store_revisions_after(Pool *pool, StoreSession *session, int64_t calendar, int64_t number, size_t max);
RevisionList store_unsure_revisions(Pool *pool, StoreSession *session, int64_t calendar);
/* Lists the latest revision of each resource that exists, with empty content. */
RevisionList store_inventory(Pool *pool, StoreSession *session, int64_t calendar);

#endif
