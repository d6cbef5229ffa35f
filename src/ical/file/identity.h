/* What tells one VEVENT from another, found without reading all of it. */
#ifndef ICAL_FILE_IDENTITY_H
#define ICAL_FILE_IDENTITY_H

#include "base/bytes.h"
#include "base/civil.h"

/* A digest of what the event says, whatever its line ends and its encoding. */
char *identity_digest(Pool *pool, Bytes vevent);
/* Splits off the instance date that a global object id may hold, which is no part of the UID (MS-OXCICAL
 * 2.2.1.20.26). */
const char *identity_uid_without_date(Pool *pool, const char *uid, Date *date);

typedef struct {
    int32_t sequence;
    const char *start; /* DTSTART as written; NULL if there is none */
} VeventRevision;

/* The SEQUENCE and DTSTART of a VEVENT. NULL if it has a RECURRENCE-ID. */
const VeventRevision *identity_revision(Pool *pool, Bytes vevent);
/* Whether they cannot be two versions of one event, as a new start takes a new SEQUENCE (RFC 5546 2.1.4). */
bool identity_conflict(const VeventRevision *a, const VeventRevision *b);

#endif
