/* Asking when someone is busy, in iCalendar (RFC 5546 3.3). */
#ifndef ICAL_VFREEBUSY_H
#define ICAL_VFREEBUSY_H

#include "model/free_busy.h"

/* A request from Context.user_address for the times at which `attendee` is busy during `span`. */
Bytes ical_vfreebusy_request(const Context *context, const char *attendee, Span span);
/* Appends the periods of a reply that are not free, in no order. Fails with an error if one cannot be read. */
bool ical_vfreebusy_read(const Context *context, Bytes reply, BusyList *periods);

#endif
