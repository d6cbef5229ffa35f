/* Lists a whole calendar on a thread of its own, as a slow server takes longer for that than a phone waits. */
#ifndef PROXY_CACHE_LISTING_PRIVATE_H
#define PROXY_CACHE_LISTING_PRIVATE_H

#include "proxy/cache/cache.h"

/* Starts the listing unless it is under way, waits some seconds for it, and reloads the calendar. */
DavResult listing_await(const DeviceSession *session, CachedCalendar *calendar);
/* Refreshes a calendar on the caller's thread, however long that takes. */
DavResult cache_refresh_now(const DeviceSession *session, CachedCalendar *calendar);

#endif
