/* Brings the store's copy of a user's calendars up to date with the server. Nothing is taken for deleted because a
 * listing lacks it: only because the server, when asked for it, says that it is gone. */
#ifndef PROXY_CACHE_CACHE_H
#define PROXY_CACHE_CACHE_H

#include "proxy/device/session.h"

/* Which calendars there are, in visit->mirrors. Earlier pointers into that list stay good, but are not updated. */
DavResult cache_list_calendars(DeviceSession *session);
/* Has the user's waiting Pings look at their folders. Inside a transaction. */
void cache_announce_folders(const DeviceSession *session);

/* What is in one. It takes one small request where nothing has changed. */
DavResult cache_refresh(const DeviceSession *session, CachedCalendar *calendar);
/* The same for a request, where DAV_NOT_FOUND means that the calendar is gone for certain and has been removed. */
DavResult cache_refresh_or_remove(DeviceSession *session, CachedCalendar *calendar);

/* Take the lock before reading a resource in order to write it, and keep it until cache_record() is committed. */
void cache_lock(const DeviceSession *session, CachedCalendar *calendar);
void cache_unlock(const DeviceSession *session, const CachedCalendar *calendar);
/* The resource as the server has it now, with an ETag to write it by; or else `gone`. */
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

/* For Revision.uid; 0 if it holds no event. */
int64_t cache_hash_uid(Pool *pool, Bytes ical);

#endif
