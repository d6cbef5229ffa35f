/* What tells one VEVENT from another, found without reading all of it. */
#ifndef ICAL_FILE_IDENTITY_H
#define ICAL_FILE_IDENTITY_H

#include "base/bytes.h"
#include "base/civil.h"

/* A digest of what the event says, whatever its line ends and its encoding. */
char *vevent_digest(Pool *pool, Bytes vevent);
/* MS-OXCICAL 2.2.1.20.26: an encoded global object id may hold the date of an instance, which is no part of the UID. */
const char *uid_without_date(Pool *pool, const char *uid, Date *date);

typedef struct {
    int32_t sequence;
    const char *start; /* DTSTART as written; NULL if there is none */
} VeventRevision;

/* NULL for a VEVENT with a RECURRENCE-ID. */
const VeventRevision *vevent_revision(Pool *pool, Bytes vevent);
/* A new start takes a new SEQUENCE (RFC 5546 2.1.4), so these are not two versions of one event. */
bool revisions_conflict(const VeventRevision *a, const VeventRevision *b);

#endif
