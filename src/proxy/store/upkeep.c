/* Work on the store as a whole: collecting what is no longer needed, and copying it to another database. */
#include "proxy/store/collections.h"
#include "proxy/store/driver_private.h"
#include "proxy/store/mail.h"
#include "proxy/store/schema.h"

/* A request may have read a revision and not yet recorded that a device holds it. None lasts this long. */
enum { GRACE = HOUR };
enum { COPY_BATCH = 500 };

bool store_collect(StoreSession *session, Instant now, int history_days)
{
    sql_do(session, "DELETE FROM device WHERE last_seen < $1 AND blocked = 0",
           NUMBER(now.utc - STORE_DEVICE_DAYS * DAY));
    sql_do(session, "DELETE FROM pending_write WHERE since < $1", NUMBER(now.utc - STORE_DEVICE_DAYS * DAY));
    sql_do(session, "DELETE FROM history WHERE time < $1", NUMBER(now.utc - (int64_t)history_days * DAY));
    sql_do(session, "DELETE FROM aside WHERE is_edit = 1 AND since < $1",
           NUMBER(now.utc - STORE_REFUSED_EDIT_DAYS * DAY));
    sql_do(session, "DELETE FROM told WHERE since < $1", NUMBER(now.utc - STORE_MAILED_DAYS * DAY));
    static const char *const unreferenced[] = {
        "DELETE FROM calendar WHERE NOT EXISTS (SELECT 1 FROM device WHERE login = calendar.login) "
        "AND NOT EXISTS (SELECT 1 FROM pending_write WHERE pending_write.calendar = calendar.id)",
        "DELETE FROM holding WHERE oldest = 0 AND due = 0 "
        "AND turn <> (SELECT turn FROM collection WHERE id = holding.collection)",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(unreferenced); i++)
        sql_run(NULL, session, unreferenced[i], (SqlRow){0});
    /* A device pins the revisions that it holds, and the deletion of their resource, which it has yet to hear of. */
    sql_do(session,
           "DELETE FROM revision WHERE obsolete > 0 AND obsolete < $1 AND unsure = 0 AND NOT EXISTS ("
           "SELECT 1 FROM collection JOIN holding ON holding.collection = id AND holding.resource = revision.resource "
           "WHERE collection.calendar = revision.calendar "
           "AND ((oldest BETWEEN 1 AND number AND (number <= newest OR latest = 1)) OR (holding.turn = collection.turn "
           "AND previous_oldest BETWEEN 1 AND number AND (number <= previous_newest OR latest = 1)))) "
           "AND NOT EXISTS (SELECT 1 FROM pending_write WHERE pending_write.calendar = revision.calendar "
           "AND number IN (base, wanted))",
           NUMBER(now.utc - GRACE));
    store_collect_sent_items(session, (Instant){now.utc - GRACE});
    return store_ok(session);
}

/* "$1, $2, $3". */
static const char *placeholders(Pool *pool, size_t count)
{
    const char *text = "$1";
    for (size_t i = 2; i <= count; i++)
        text = pool_printf(pool, "%s, $%zu", text, i);
    return text;
}

/* The rows behind the one whose values `last` has; from the start if it has none. */
static SqlRows next_rows(Pool *pool, StoreSession *session, const Table *table, SqlRow last)
{
    g_auto(GStrv) key = g_strsplit(table->key, ",", -1);
    last.count = MIN(last.count, g_strv_length(key));
    const char *behind =
        last.count ? pool_printf(pool, "WHERE (%s) > (%s)", table->key, placeholders(pool, last.count)) : "";
    return sql_run(
        pool, session,
        pool_printf(pool, "SELECT * FROM %s %s ORDER BY %s LIMIT %d", table->name, behind, table->key, COPY_BATCH),
        last);
}

static size_t copy_table(StoreSession *from, StoreSession *to, const Table *table)
{
    g_autoptr(Pool) pool = pool_new();
    size_t count = 0;
    for (SqlRows rows = next_rows(pool, from, table, (SqlRow){0}); rows.count > 0 && store_ok(to);) {
        const char *insert =
            pool_printf(pool, "INSERT INTO %s VALUES (%s)", table->name, placeholders(pool, rows.items[0].count));
        list_each (row, &rows)
            sql_run(NULL, to, insert, *row);
        count += rows.count;

        g_autoptr(Pool) copied G_GNUC_UNUSED = g_steal_pointer(&pool);
        pool = pool_new();
        rows = next_rows(pool, from, table, rows.items[rows.count - 1]);
    }
    return count;
}

bool store_copy(StoreSession *from, StoreSession *to, size_t *rows)
{
    g_autoptr(Pool) pool = pool_new();
    for (const Table *table = schema_tables; table->name; table++)
        if (next_rows(pool, to, table, (SqlRow){0}).count > 0)
            return store_fail(to, "the destination holds state already; give a new file or an empty database");

    /* Both databases then show the source as it was at one moment. */
    sql_run(NULL, from, store_is_shared(from) ? "BEGIN ISOLATION LEVEL REPEATABLE READ" : "BEGIN", (SqlRow){0});
    store_begin(to);
    *rows = 0;
    for (const Table *table = schema_tables; table->name; table++)
        *rows += copy_table(from, to, table);
    return store_commit(from) && store_commit(to);
}
