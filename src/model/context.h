/* What every operation on appointments is given besides its input. */
#ifndef MODEL_CONTEXT_H
#define MODEL_CONTEXT_H

#include "base/diag.h"
#include "model/zone_db.h"

typedef struct {
    Pool *pool; /* owns the results, which may also point into the input */
    Diagnostics *diag;
    ZoneDb *zones;
    const Zone *user_zone;    /* for floating times and all-day events; never NULL */
    const char *user_address; /* tells the user's own meetings from invitations; may be NULL */
    TextList user_aliases;    /* all of the user's addresses, if there are several; see meeting_context() */
    Instant now;
} Context;

/* A copy of `context` whose results go to another pool, as for one appointment of many. */
static inline Context context_in(const Context *context, Pool *pool)
{
    Context inner = *context;
    inner.pool = pool;
    return inner;
}

#endif
