/* Servers spell one URL in many ways. These give it one spelling, in which only unreserved characters are bare. */
#ifndef CALDAV_HREF_H
#define CALDAV_HREF_H

#include "base/pool.h"

/* The absolute URL, ending with a slash, of a collection that an answer from `base` names. NULL if it is invalid. */
const char *href_collection(Pool *pool, const char *base, const char *href);
/* The last segment of a path or URL. NULL if it ends with a slash, or with a segment that would leave its collection.
 */
const char *href_member(Pool *pool, const char *href);
/* The last segment of a collection's URL, still encoded. */
const char *href_last_segment(Pool *pool, const char *collection);

/* What follows "mailto:". NULL for NULL and for any other URI. */
const char *href_mail_address(const char *href);

#endif
