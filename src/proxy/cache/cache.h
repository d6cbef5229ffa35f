/* Brings the store's copy of a user's calendars up to date with the server. Nothing is taken for deleted because a
 * listing lacks it: only because the server, when asked for it, says that it is gone. */
#ifndef PROXY_CACHE_CACHE_H
#define PROXY_CACHE_CACHE_H

#include "proxy/device/session.h"

/* Lists the user's calendars into session->calendars. Pointers into the earlier list stay valid, but stale. */
DavResult cache_list_calendars(DeviceSession *session);
/* Lists the calendars again if `calendar` was last listed more than `max_age` seconds ago, and reloads it.
 * DAV_NOT_FOUND if it is gone; any other failure is left for the next call to find. */
DavResult cache_confirm_calendar(DeviceSession *session, CachedCalendar *calendar, int64_t max_age);
/* Chooses the calendar that phones take as their default, and says why. NULL if there is none. `previous` is the URL
 * of the one that they have, or NULL. */
const DavCalendar *cache_choose_default(const DavCalendarList *calendars, const char *previous, const char **reason);
/* Whether the settings keep a calendar from phones. */
bool cache_is_hidden(const ProxySettings *settings, const char *name, const char *url);
/* Wakes the user's waiting Pings to compare their folders. Call it inside a transaction. */
void cache_announce_folders(const DeviceSession *session);

/* The listings of whole calendars that are under way. */
typedef struct Listings Listings;
Listings *cache_listings_new(void);
void cache_listings_free(Listings *listings);

/* Brings one calendar's resources up to date. It takes one small request if nothing has changed. The first time, once
 * a day and after a doubt it compares the whole list of ETags instead. A request waits only some seconds for that, and
 * then gets DAV_RETRY while the listing goes on. */
DavResult cache_refresh(const DeviceSession *session, CachedCalendar *calendar);
/* Whether a listing of the calendar is going on. */
bool cache_is_listing(const DeviceSession *session, const CachedCalendar *calendar);
/* Whether a refresh has work to do even if the server says that nothing has changed. */
bool cache_is_in_doubt(const DeviceSession *session, const CachedCalendar *calendar);
/* Refreshes a calendar, or removes it and returns DAV_NOT_FOUND if the server's list confirms that it is gone. */
DavResult cache_refresh_or_remove(DeviceSession *session, CachedCalendar *calendar);

/* Locks and reloads the calendar. Hold the lock from reading a resource until cache_record() is committed. */
void cache_lock(const DeviceSession *session, CachedCalendar *calendar);
void cache_unlock(const DeviceSession *session, const CachedCalendar *calendar);
/* Fetches a resource from the server, with an ETag for writing it. Sets `gone` if it does not exist. */
DavResult cache_read(const DeviceSession *session, const CachedCalendar *calendar, const char *name,
                     DavResource *resource);
/* Records, inside a transaction, what we have just written or read; content without data is a deletion. The next
 * refresh reads it back, as servers rewrite what they are given. `stored_as` is a revision from
 * cache_record_device_copy() that has this content, or 0. */
void cache_record(const DeviceSession *session, CachedCalendar *calendar, const char *name, Bytes content,
                  int64_t stored_as);
/* Stores, inside a transaction, a state of the resource that only a device has. Returns its number. */
int64_t cache_record_device_copy(const DeviceSession *session, CachedCalendar *calendar, const char *name,
                                 Bytes content);

/* Calls `take` with each resource that exists. The revision lasts as long as `scratch`, which is only for that call. */
void cache_each(const DeviceSession *session, const CachedCalendar *calendar,
                void (*take)(Pool *scratch, const Revision *, void *data), void *data);

/* Hashes the first UID in `ical`, for Revision.uid. Returns 0 if there is no event. */
int64_t cache_hash_uid(Pool *pool, Bytes ical);

#endif
