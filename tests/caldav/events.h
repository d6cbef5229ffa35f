/* What the tests of the CalDAV client share. */
#ifndef CALDAV_EVENTS_H
#define CALDAV_EVENTS_H

#include "caldav/caldav.h"
#include "support/servers.h"

/* The first three arguments of every call. */
#define VIA(fixture, session) (fixture)->context.pool, &(fixture)->diag, session

const DavSession *session_of(Fixture *fixture, const char *user, const char *password);
const char *event_text(Fixture *fixture, const char *uid, const char *subject);
/* The names in order, each with "-" before it if it is gone and "+" if it has data. */
const char *summary_of(Fixture *fixture, const DavResourceList *resources);

#endif
