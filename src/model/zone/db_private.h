/* Shared by the files behind zone_db.h. */
#ifndef MODEL_ZONE_DB_PRIVATE_H
#define MODEL_ZONE_DB_PRIVATE_H

#include "model/zone_db.h"

struct ZoneDb {
    GRecMutex lock;
    Pool *pool;
    const char *folder;
    GHashTable *zones;         /* by name, as loaded so far */
    GHashTable *windows_names; /* by IANA name, as asked for so far; "" for none */
    GHashTable *matches;       /* results of zone_db_match() */

    /* Read on first need. */
    GHashTable *spellings; /* every name, by itself in lower case */
    GHashTable *links;     /* what old names stand for */
    TextList places;       /* the current name of each inhabited zone */
};

/* Both need the lock. */
const TextList *zone_db_places(ZoneDb *db);
/* Asia/Kolkata for Asia/Calcutta. */
const char *zone_db_current_name(ZoneDb *db, const char *name);

#endif
