#include "proxy/store/schema.h"

#include "proxy/store/driver_private.h"

/* "memo" has the saved requests, "holding" each DeviceResource, "aside" the quarantine, and "told" the mail that was
 * sent. The headers of this folder say what the columns mean. Times are seconds since 1970, and flags are 0 or 1. */
const Table schema_tables[] = {
    {"device",
     "id",
     "id BIGINT, login TEXT NOT NULL, name TEXT NOT NULL, type TEXT, agent TEXT, version BIGINT, zone TEXT, "
     "first_seen BIGINT, last_seen BIGINT",
     {"CREATE UNIQUE INDEX device_by_name ON device (login, name)"}},
    {"memo", "device, kind", "device BIGINT REFERENCES device ON DELETE CASCADE, kind BIGINT, content BYTEA", {NULL}},
    {"calendar",
     "id",
     "id BIGINT, login TEXT NOT NULL, url TEXT NOT NULL, name TEXT, zone TEXT, is_default BIGINT, listed BIGINT, "
     "token TEXT, last_revision BIGINT DEFAULT 0, polled_ms BIGINT DEFAULT 0",
     {"CREATE UNIQUE INDEX calendar_by_url ON calendar (login, url)"}},
    /* `obsolete` is when a revision stopped being the latest, or when a deletion was noted; otherwise 0. */
    {"revision",
     "calendar, number",
     "calendar BIGINT REFERENCES calendar ON DELETE CASCADE, number BIGINT, resource BIGINT, uid BIGINT, "
     "latest BIGINT, unsure BIGINT, obsolete BIGINT, name TEXT, etag TEXT, content BYTEA",
     {"CREATE UNIQUE INDEX revision_by_resource ON revision (resource, calendar) WHERE latest = 1",
      "CREATE INDEX revision_by_uid ON revision (uid, calendar) WHERE latest = 1 AND uid <> 0",
      "CREATE INDEX revision_unsure ON revision (calendar) WHERE unsure = 1",
      "CREATE INDEX revision_obsolete ON revision (obsolete) WHERE obsolete > 0"}},
    {"collection",
     "id",
     "id BIGINT, device BIGINT REFERENCES device ON DELETE CASCADE, "
     "calendar BIGINT REFERENCES calendar ON DELETE CASCADE, supported BYTEA, options BYTEA, "
     "sync_key TEXT, seen BIGINT, scope BIGINT, previous_key TEXT, previous_seen BIGINT, previous_scope BIGINT, "
     "turn BIGINT, asked BIGINT, uploaded BIGINT, has_more BIGINT, repeats BIGINT, suspects BIGINT",
     {"CREATE UNIQUE INDEX collection_by_device ON collection (device, calendar)",
      "CREATE INDEX collection_by_calendar ON collection (calendar)"}},
    /* Apart from its collection, which is read far more often. */
    {"answer", "collection", "collection BIGINT REFERENCES collection ON DELETE CASCADE, content BYTEA", {NULL}},
    /* `oldest` is the first revision that `items` refers to, or 0. The previous_ columns are the row as it was before
     * the answer numbered `turn`. */
    {"holding",
     "collection, resource",
     "collection BIGINT REFERENCES collection ON DELETE CASCADE, resource BIGINT, due BIGINT, oldest BIGINT, "
     "turn BIGINT, previous_due BIGINT, previous_oldest BIGINT, items BYTEA, previous_items BYTEA",
     {"CREATE INDEX holding_due ON holding (collection, due, resource) WHERE due > 0",
      "CREATE INDEX holding_empty ON holding (turn) WHERE oldest = 0"}},
    {"journal",
     "collection, subject",
     "collection BIGINT REFERENCES collection ON DELETE CASCADE, subject BIGINT, since BIGINT, attempts BIGINT, "
     "command BYTEA, replaced BYTEA, response BYTEA",
     {NULL}},
    {"aside",
     "collection, resource, is_edit",
     "collection BIGINT REFERENCES collection ON DELETE CASCADE, resource BIGINT, is_edit BIGINT, since BIGINT, "
     "url TEXT, reason TEXT, edit BYTEA",
     {NULL}},
    {"mail",
     "id",
     "id BIGINT, queued BIGINT, due BIGINT, attempts BIGINT, login TEXT, sender TEXT, recipient TEXT, content BYTEA",
     {"CREATE INDEX mail_by_recipient ON mail (recipient, queued)"}},
    {"told", "topic", "topic BIGINT, statement BIGINT, since BIGINT", {NULL}},
    {0},
};

/* Keeps nodes that start together from creating the tables twice. No row has this id. */
enum { SCHEMA_LOCK = 0 };

static void execute(StoreSession *session, const char *statement)
{
    sql_run(NULL, session, statement, (SqlRow){0});
}

static void create_tables(Pool *pool, StoreSession *session)
{
    for (const Table *table = schema_tables; table->name; table++) {
        execute(session,
                pool_printf(pool, "CREATE TABLE %s (%s, PRIMARY KEY (%s))", table->name, table->columns, table->key));
        for (const char *const *index = table->indexes; *index; index++)
            execute(session, *index);
    }
    sql_do(session, "INSERT INTO eascal_schema VALUES ($1)", NUMBER(SCHEMA_VERSION));
}

bool schema_prepare(StoreSession *session)
{
    g_autoptr(Pool) pool = pool_new();
    store_lock(session, SCHEMA_LOCK);
    store_begin(session);
    execute(session, "CREATE TABLE IF NOT EXISTS eascal_schema (version BIGINT NOT NULL)");
    const SqlValue *version = sql_first(sql_run(pool, session, "SELECT version FROM eascal_schema", (SqlRow){0}));
    if (!version)
        create_tables(pool, session);
    else if (version->number != SCHEMA_VERSION)
        store_fail(session, pool_printf(pool,
                                        "it has schema version %" G_GINT64_FORMAT ", and this eascal knows version %d; "
                                        "run the eascal that wrote it, or start with new state",
                                        version->number, SCHEMA_VERSION));
    return store_commit(session);
}
