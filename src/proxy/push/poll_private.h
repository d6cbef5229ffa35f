/* One look at a user's calendars on behalf of those who wait. */
#ifndef PROXY_PUSH_POLL_PRIVATE_H
#define PROXY_PUSH_POLL_PRIVATE_H

#include "proxy/request.h"

typedef struct {
    int64_t calendar;
    /* What the last poll found, and then what this one has: a hash of the ctag and of the cache's last revision. */
    int64_t state;
    DavResult result;
    bool has_due_writes;
} PolledCalendar;

typedef LIST(PolledCalendar) PolledCalendarList;

/* Refreshes those calendars that may have changed. One request finds them among several in a home. */
void poll_calendars(const Services *services, const DavSession *dav, PolledCalendarList *calendars);

#endif
