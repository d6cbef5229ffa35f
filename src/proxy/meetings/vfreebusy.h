/* Asking when someone is busy, in iCalendar (RFC 5546 3.3). */
#ifndef PROXY_MEETINGS_VFREEBUSY_H
#define PROXY_MEETINGS_VFREEBUSY_H

#include "model/free_busy.h"

/* From Context.user_address. */
Bytes vfreebusy_request(const Context *context, const char *attendee, Span span);
/* Appends the periods of a reply that are not free, in no order. Fails with an error if one cannot be read. */
bool vfreebusy_read(const Context *context, Bytes reply, BusyList *periods);

#endif
