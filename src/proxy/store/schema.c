#include "proxy/store/schema.h"

#include "proxy/store/driver_private.h"

/* "memo" has the saved requests, "holding" each DeviceResource, "aside" the quarantine, and "told" the mail that was
 * sent. The headers of this folder say what the columns mean. Times are seconds since 1970, and flags are 0 or 1. */
const Table schema_tables[] = {
    {"device",
     "id",
     "id BIGINT, login TEXT NOT NULL, name TEXT NOT NULL, type TEXT, agent TEXT, version BIGINT, zone TEXT, "
     "first_seen BIGINT, last_seen BIGINT, blocked BIGINT DEFAULT 0, error TEXT, error_time BIGINT DEFAULT 0",
     {"CREATE UNIQUE INDEX device_by_name ON device (login, name)"}},
    {"memo", "device, kind", "device BIGINT REFERENCES device ON DELETE CASCADE, kind BIGINT, content BYTEA", {NULL}},
    {"calendar",
     "id",
     "id BIGINT, login TEXT NOT NULL, url TEXT NOT NULL, name TEXT, zone TEXT, is_default BIGINT, listed BIGINT, "
     "token TEXT, last_revision BIGINT DEFAULT 0, polled_ms BIGINT DEFAULT 0, folder BIGINT DEFAULT 0, "
     "read_only BIGINT DEFAULT 0, is_shared BIGINT DEFAULT 0, checked BIGINT DEFAULT 0, retried BIGINT DEFAULT 0",
     {"CREATE UNIQUE INDEX calendar_by_url ON calendar (login, url)"}},
    /* `obsolete` is when a revision stopped being the latest, or when a deletion was noted; otherwise 0. */
    {"revision",
     "calendar, number",
     "calendar BIGINT REFERENCES calendar ON DELETE CASCADE, number BIGINT, resource BIGINT, uid BIGINT, "
     "latest BIGINT, unsure BIGINT, obsolete BIGINT, name TEXT, etag TEXT, content BYTEA",
     {"CREATE UNIQUE INDEX revision_by_resource ON revision (resource, calendar) WHERE latest = 1",
      "CREATE INDEX revision_by_uid ON revision (uid, calendar) WHERE latest = 1 AND uid <> 0",
      "CREATE INDEX revision_unsure ON revision (calendar) WHERE unsure > 0",
      "CREATE INDEX revision_obsolete ON revision (obsolete) WHERE obsolete > 0"}},
    {"collection",
     "id",
     "id BIGINT, device BIGINT REFERENCES device ON DELETE CASCADE, "
     "calendar BIGINT REFERENCES calendar ON DELETE CASCADE, supported BYTEA, options BYTEA, "
     "sync_key TEXT, seen BIGINT, scope BIGINT, previous_key TEXT, previous_seen BIGINT, previous_scope BIGINT, "
     "turn BIGINT, asked BIGINT, uploaded BIGINT, has_more BIGINT, repeats BIGINT, suspects BIGINT, looked BIGINT "
     "DEFAULT 0",
     {"CREATE UNIQUE INDEX collection_by_device ON collection (device, calendar)",
      "CREATE INDEX collection_by_calendar ON collection (calendar)"}},
    /* Apart from its collection, which is read far more often. */
    {"answer", "collection", "collection BIGINT REFERENCES collection ON DELETE CASCADE, content BYTEA", {NULL}},
    /* `items` refers to revisions from `oldest` to `newest`, which are 0 if it is empty. The previous_ columns are the
     * row as it was before the answer numbered `turn`. */
    {"holding",
     "collection, resource",
     "collection BIGINT REFERENCES collection ON DELETE CASCADE, resource BIGINT, due BIGINT, oldest BIGINT, "
     "turn BIGINT, previous_due BIGINT, previous_oldest BIGINT, items BYTEA, previous_items BYTEA, "
     "newest BIGINT DEFAULT 0, previous_newest BIGINT DEFAULT 0",
     {"CREATE INDEX holding_due ON holding (collection, due, resource) WHERE due > 0",
      "CREATE INDEX holding_empty ON holding (turn) WHERE oldest = 0"}},
    {"journal",
     "collection, subject",
     "collection BIGINT REFERENCES collection ON DELETE CASCADE, subject BIGINT, command BYTEA, response BYTEA",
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
    /* The items that devices were sent. `doubted` is when a device was last given another in place of one, or 0. */
    {"sent",
     "calendar, revision, digest",
     "calendar BIGINT, revision BIGINT, digest BIGINT, doubted BIGINT, content BYTEA, "
     "FOREIGN KEY (calendar, revision) REFERENCES revision ON DELETE CASCADE",
     {"CREATE INDEX sent_doubted ON sent (doubted) WHERE doubted > 0"}},
    /* It names its device by the DeviceId, so that it outlasts a reset. */
    {"pending_write",
     "calendar, device, resource",
     "calendar BIGINT REFERENCES calendar ON DELETE CASCADE, device TEXT, resource BIGINT, name TEXT, base BIGINT, "
     "wanted BIGINT, destination BIGINT, mail BIGINT, no_reply BIGINT, since BIGINT, due BIGINT, attempts BIGINT, "
     "reason TEXT",
     {NULL}},
    {"history",
     "login, id",
     "login TEXT, id BIGINT, time BIGINT, sequence BIGINT, device TEXT, kind BIGINT, calendar BIGINT, "
     "destination BIGINT, url TEXT, name TEXT, subject TEXT, removed BYTEA, added BYTEA",
     {"CREATE INDEX history_by_time ON history (time)"}},
    /* Each spelling of a login, with the one under which its principal's state is kept. */
    {"login",
     "name",
     "name TEXT, principal TEXT NOT NULL, owner TEXT NOT NULL",
     {"CREATE INDEX login_by_principal ON login (principal)"}},
    {0},
};

/* What schema 2 changes in the tables of schema 1. Their items have no stored copy, and are made again when they are
 * next needed. A command whose journal entry was left open is carried out afresh. */
static const char *const from_schema_1[] = {
    "ALTER TABLE device ADD COLUMN blocked BIGINT DEFAULT 0",
    "ALTER TABLE device ADD COLUMN error TEXT",
    "ALTER TABLE device ADD COLUMN error_time BIGINT DEFAULT 0",
    "ALTER TABLE calendar ADD COLUMN folder BIGINT DEFAULT 0",
    "ALTER TABLE calendar ADD COLUMN read_only BIGINT DEFAULT 0",
    "ALTER TABLE calendar ADD COLUMN is_shared BIGINT DEFAULT 0",
    "ALTER TABLE calendar ADD COLUMN checked BIGINT DEFAULT 0",
    "ALTER TABLE calendar ADD COLUMN retried BIGINT DEFAULT 0",
    "DROP INDEX revision_unsure",
    "CREATE INDEX revision_unsure ON revision (calendar) WHERE unsure > 0",
    "ALTER TABLE collection ADD COLUMN looked BIGINT DEFAULT 0",
    "ALTER TABLE holding ADD COLUMN newest BIGINT DEFAULT 0",
    "ALTER TABLE holding ADD COLUMN previous_newest BIGINT DEFAULT 0",
    ("UPDATE holding SET newest = (SELECT last_revision FROM calendar JOIN collection ON calendar = calendar.id "
     "WHERE collection.id = holding.collection)"),
    "UPDATE holding SET previous_newest = newest",
    "ALTER TABLE journal DROP COLUMN since",
    "ALTER TABLE journal DROP COLUMN attempts",
    "ALTER TABLE journal DROP COLUMN replaced",
    "UPDATE eascal_schema SET version = 2",
};
#define FIRST_TABLE_OF_SCHEMA_2 "sent"

/* Keeps nodes that start together from creating the tables twice. No row has this id. */
enum { SCHEMA_LOCK = 0 };

static void execute(StoreSession *session, const char *statement)
{
    sql_run(NULL, session, statement, (SqlRow){0});
}

/* Creates the tables from the one named `first` on. */
static void create_tables(Pool *pool, StoreSession *session, const char *first)
{
    const Table *table = schema_tables;
    while (strcmp(table->name, first) != 0)
        table++;
    for (; table->name; table++) {
        execute(session,
                pool_printf(pool, "CREATE TABLE %s (%s, PRIMARY KEY (%s))", table->name, table->columns, table->key));
        for (const char *const *index = table->indexes; *index; index++)
            execute(session, *index);
    }
}

bool schema_prepare(StoreSession *session)
{
    g_autoptr(Pool) pool = pool_new();
    store_lock(session, SCHEMA_LOCK);
    store_begin(session);
    execute(session, "CREATE TABLE IF NOT EXISTS eascal_schema (version BIGINT NOT NULL)");
    const SqlValue *version = sql_first(sql_run(pool, session, "SELECT version FROM eascal_schema", (SqlRow){0}));
    if (!version) {
        create_tables(pool, session, schema_tables[0].name);
        sql_do(session, "INSERT INTO eascal_schema VALUES ($1)", NUMBER(SCHEMA_VERSION));
    } else if (version->number == 1) {
        for (size_t i = 0; i < G_N_ELEMENTS(from_schema_1); i++)
            execute(session, from_schema_1[i]);
        create_tables(pool, session, FIRST_TABLE_OF_SCHEMA_2);
    } else if (version->number != SCHEMA_VERSION) {
        store_fail(session, pool_printf(pool,
                                        "it has schema version %" G_GINT64_FORMAT ", and this eascal knows version %d; "
                                        "run the eascal that wrote it, or start with new state",
                                        version->number, SCHEMA_VERSION));
    }
    return store_commit(session);
}
