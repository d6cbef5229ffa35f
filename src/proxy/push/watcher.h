/* Wakes parked requests when their calendars change. One thread keeps the time for all of them; a user's calendars are
 * polled together and once per interval, however many wait for them and on however many nodes. */
#ifndef PROXY_PUSH_WATCHER_H
#define PROXY_PUSH_WATCHER_H

#include "proxy/request.h"

typedef struct Watcher Watcher;

Watcher *watcher_new(const Services *services);
/* Ends the watcher's thread, so that no more polls start. */
void watcher_stop(Watcher *watcher);
/* Frees the watcher, once all requests and polls have ended. */
void watcher_free(Watcher *watcher);

/* A request's place with the watcher. It lasts until the request ends. */
typedef struct Waiter Waiter;

Waiter *waiter_new(Watcher *watcher, Request *request, int64_t seconds);
/* Wakes the request when the calendar changes. Call it before looking for changes, so that none is missed. With
 * `poll_at_once`, a calendar that nobody was waiting for is polled now. */
void waiter_watch(Waiter *waiter, int64_t calendar, bool poll_at_once);
/* Parks the request for what is left of its time. */
void waiter_park(const Waiter *waiter);
/* What a poll met, since the last call, that is for a request to deal with: DAV_BAD_CREDENTIALS if its password is no
 * longer good, DAV_NOT_FOUND if a calendar seems gone, and otherwise DAV_OK. */
DavResult waiter_take_error(Waiter *waiter);

#endif
