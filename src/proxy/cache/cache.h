/* Brings the store's copy of a user's calendars up to date with the server. Nothing is taken for deleted because a
 * listing lacks it: only because the server, when asked for it, says that it is gone. */
#ifndef PROXY_CACHE_CACHE_H
#define PROXY_CACHE_CACHE_H

#include "proxy/device/session.h"

/* Lists the user's calendars into session->calendars. Pointers into the earlier list stay valid, but stale. */
DavResult cache_list_calendars(DeviceSession *session);
/* Wakes the user's waiting Pings to compare their folders. Call it inside a transaction. */
void cache_announce_folders(const DeviceSession *session);

/* Brings one calendar's resources up to date. It takes one small request if nothing has changed. */
DavResult cache_refresh(const DeviceSession *session, CachedCalendar *calendar);
/* Refreshes a calendar, or removes it and returns DAV_NOT_FOUND if the server's list confirms that it is gone. */
DavResult cache_refresh_or_remove(DeviceSession *session, CachedCalendar *calendar);

/* Locks and reloads the calendar. Hold the lock from reading a resource until cache_record() is committed. */
void cache_lock(const DeviceSession *session, CachedCalendar *calendar);
void cache_unlock(const DeviceSession *session, const CachedCalendar *calendar);
/* Fetches a resource from the server, with an ETag for writing it. Sets `gone` if it does not exist. */
DavResult cache_read(const DeviceSession *session, const CachedCalendar *calendar, const char *name,
                     DavResource *resource);
/* Records, inside a transaction, what we have just written or read; content without data is a deletion. The next
 * refresh reads it back, as servers rewrite what they are given. */
Revision cache_record(const DeviceSession *session, CachedCalendar *calendar, const char *name, Bytes content);
/* Stores, inside a transaction, a state of the resource that only a device has. Returns its number. */
int64_t cache_record_device_copy(const DeviceSession *session, CachedCalendar *calendar, const char *name,
                                 Bytes content);

/* Calls `take` with each resource that exists. The revision lasts as long as `scratch`, which is only for that call. */
void cache_each(const DeviceSession *session, const CachedCalendar *calendar,
                void (*take)(Pool *scratch, const Revision *, void *data), void *data);

/* Hashes the first UID in `ical`, for Revision.uid. Returns 0 if there is no event. */
int64_t cache_hash_uid(Pool *pool, Bytes ical);

#endif
