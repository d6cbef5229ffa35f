/* The system's IANA zones, found by name or by their rules. Safe to share between threads. */
#ifndef MODEL_ZONE_DB_H
#define MODEL_ZONE_DB_H

#include "base/diag.h"
#include "model/zone.h"

typedef struct ZoneDb ZoneDb;

/* Makes a database whose zones are loaded on first use, and last as long as it does. */
ZoneDb *zone_db_new(void);
void zone_db_free(ZoneDb *db);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ZoneDb, zone_db_free)

/* Adds the names and the rules of all zones to a checksum, which so tells one release of tzdata from another. */
void zone_db_checksum(ZoneDb *db, GChecksum *checksum);

/* An IANA name in any letter case, also behind a prefix such as "/mozilla.org/20050126_1/". "UTC" gives &zone_utc.
 * NULL if there is none. */
const Zone *zone_db_iana(ZoneDb *db, const char *name);
/* A Windows name such as "W. Europe Standard Time", or a display name such as "(UTC+01:00) Amsterdam, Berlin". */
const Zone *zone_db_windows(ZoneDb *db, const char *name);
/* The zone that TZ names or spells out as in POSIX, else that of /etc/localtime. UTC failing that, with a warning if
 * there was a name. */
const Zone *zone_db_system(ZoneDb *db, Diagnostics *diag);
/* The Windows name for a zone with an IANA or a Windows name. NULL if there is none. */
const char *zone_db_windows_name(ZoneDb *db, const char *zone_name);

typedef struct {
    const Zone *preferred; /* the user's zone; may be NULL */
    const char *names[2];  /* what the rules came with, IANA or Windows; each may be NULL */
} ZoneHints;

/* The IANA zone that agrees with `rules` over the whole years that `span` touches: the preferred one, else a named one,
 * else the best known. NULL if none does. An endless series has a span that ends at INSTANT_MAX. */
const Zone *zone_db_match(ZoneDb *db, const Zone *rules, Span span, const ZoneHints *hints);

#endif
