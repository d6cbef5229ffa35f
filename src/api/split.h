/* An iCalendar file as the resources of a CalDAV collection. */
#ifndef API_SPLIT_H
#define API_SPLIT_H

#include "api/format.h"

/* Gives `files` an iCalendar file for each UID in `ical`, with that UID as its name. Each has the VTIMEZONEs that it
 * needs, and no METHOD (RFC 4791 4.1). False, with an error, if `ical` is not iCalendar. */
bool split_by_uid(const Context *context, Bytes ical, FileSink files);

#endif
