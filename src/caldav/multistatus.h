/* Reads a WebDAV multistatus as it arrives, holding one response at a time.
 *
 * Elements are named by a prefix and their local name: "D:" is WebDAV, "C:" CalDAV and "S:" CalendarServer. */
#ifndef CALDAV_MULTISTATUS_H
#define CALDAV_MULTISTATUS_H

#include <libxml/tree.h>

#include "base/bytes.h"

/* For the root element of a request. */
#define DAV_NAMESPACES \
    " xmlns:D=\"DAV:\" xmlns:C=\"urn:ietf:params:xml:ns:caldav\" xmlns:S=\"http://calendarserver.org/ns/\""

/* All of it lasts only for the call to the visitor. */
typedef struct {
    const char *href;
    int status; /* 0 where only its properties have one */
    const xmlNode *node;
    Pool *scratch;
} DavResponse;

typedef void (*DavVisitor)(const DavResponse *response, void *data);

typedef struct Multistatus Multistatus;

/* Makes a reader for one multistatus document. It lives in `pool`. */
Multistatus *multistatus_new(Pool *pool, DavVisitor visit, void *data);
/* Reads the next bytes. False once the document is known to be no multistatus. */
bool multistatus_feed(Multistatus *reader, Bytes piece);
/* Whether the document was whole. *sync_token is NULL if it had none. */
bool multistatus_finish(Multistatus *reader, const char **sync_token);

/* A whole small document, which lives in `pool`. NULL unless it is well-formed and has no DTD. */
const xmlNode *dav_parse(Pool *pool, Bytes document);

/* These take NULL for a node, and give NULL where there is none. */
bool dav_is(const xmlNode *node, const char *name);
const xmlNode *dav_child(const xmlNode *parent, const char *name);
const xmlNode *dav_next(const xmlNode *node, const char *name);
#define dav_each(child, parent, name) \
    for (const xmlNode *child = dav_child(parent, name); child; child = dav_next(child, name))
/* A node's text without white space at its ends. NULL if that leaves nothing. */
char *dav_text(Pool *pool, const xmlNode *node);
/* The code in the status line of a response or a propstat; 0 if it has none. */
int dav_status(Pool *pool, const xmlNode *parent);
/* The text of calendar-data, with the CRLF line ends that XML took away. */
Bytes dav_calendar_text(Pool *pool, const xmlNode *node);

/* A property of a response. NULL unless the server had it. */
const xmlNode *dav_property(const DavResponse *response, const char *name);
/* The status that the server gives one property; 0 if it leaves it out. */
int dav_property_status(const DavResponse *response, const char *name);
/* The worst status of the response and its properties. */
int dav_worst_status(const DavResponse *response);

#endif
