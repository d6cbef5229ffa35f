/* State in PostgreSQL, for any number of nodes. Statements are prepared once for each connection and pipelined, so the
 * writes of a transaction cost one round trip in all. */
#include "proxy/store/postgres_private.h"

#include <poll.h>
#include <string.h>

/* From pg_type.dat. */
enum { OID_UNKNOWN = 0, OID_BYTEA = 17, OID_INT8 = 20, OID_INT4 = 23, OID_TEXT = 25 };
enum { FORMAT_BINARY = 1 };
/* Bounds the results that pile up unread. */
enum { MAX_DEFERRED = 2000 };

struct Connection {
    PGconn *link;
    GHashTable *statements; /* text to prepared name */
    size_t deferred;
};

/* libpq's messages run over several lines. */
static bool fail(Diagnostics *diag, const char *message)
{
    return diag_error(diag, "state: PostgreSQL: %.*s", (int)strcspn(message, "\n"), message);
}

static void ignore_notice(G_GNUC_UNUSED void *data, G_GNUC_UNUSED const char *message)
{
}

PGconn *postgres_open(Diagnostics *diag, const char *url)
{
    /* libpq's own complaint would quote the URL, password and all. */
    PQconninfoOption *options = PQconninfoParse(url, NULL);
    if (!options) {
        fail(diag, "the URL is malformed; the form is postgresql://USER@HOST:PORT/DATABASE");
        return NULL;
    }
    PQconninfoFree(options);

    /* What the URL says overrides what comes before it. */
    static const char *const keys[] = {"connect_timeout",  "keepalives_idle", "keepalives_interval", "tcp_user_timeout",
                                       "application_name", "dbname",          "client_encoding",     NULL};
    PGconn *link = PQconnectdbParams(keys, (const char *[]){"10", "20", "5", "30000", "eascal", url, "UTF8", NULL}, 1);
    if (PQstatus(link) != CONNECTION_OK) {
        fail(diag, PQerrorMessage(link));
        PQfinish(link);
        return NULL;
    }
    PQsetNoticeProcessor(link, ignore_notice, NULL);
    return link;
}

static void postgres_disconnect(Connection *connection)
{
    PQfinish(connection->link);
    g_hash_table_unref(connection->statements);
    g_free(connection);
}

static Connection *postgres_connect(Diagnostics *diag, const char *url, G_GNUC_UNUSED StoreMode mode)
{
    /* The locks of a node that loses power go within a minute. Every statement is meant to use an index, even where
     * its plan is made while the table is still empty. */
    static const char set_up[] = "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5;"
                                 "SET tcp_keepalives_count = 4; SET lock_timeout = '120s';"
                                 "SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off";
    PGconn *link = postgres_open(diag, url);
    if (!link)
        return NULL;
    Connection *connection = g_new0(Connection, 1);
    connection->link = link;
    connection->statements = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);

    PGresult *result = PQexec(link, set_up);
    bool ok = PQresultStatus(result) == PGRES_COMMAND_OK;
    PQclear(result);
    if (ok && PQenterPipelineMode(link))
        return connection;
    fail(diag, PQerrorMessage(link));
    postgres_disconnect(connection);
    return NULL;
}

/* The server has nothing to say to an idle connection but goodbye. */
static bool postgres_is_alive(Connection *connection)
{
    return poll(&(struct pollfd){.fd = PQsocket(connection->link), .events = POLLIN}, 1, 0) == 0;
}

static bool send_statement(Connection *connection, const char *text, SqlRow parameters)
{
    static const Oid oids[] = {
        [SQL_NULL] = OID_UNKNOWN, [SQL_NUMBER] = OID_INT8, [SQL_TEXT] = OID_TEXT, [SQL_BLOB] = OID_BYTEA};
    int count = (int)parameters.count;
    Oid types[count + 1];
    int64_t numbers[count + 1];
    const char *values[count + 1];
    int sizes[count + 1], formats[count + 1];
    for (int i = 0; i < count; i++) {
        const SqlValue *value = &parameters.values[i];
        bool is_number = value->type == SQL_NUMBER;
        types[i] = oids[value->type];
        numbers[i] = GINT64_TO_BE(value->number);
        values[i] = is_number ? (const char *)&numbers[i] : value->text;
        sizes[i] = (int)(is_number ? sizeof(numbers[i]) : value->bytes.size);
        formats[i] = FORMAT_BINARY;
    }

    char *name = g_hash_table_lookup(connection->statements, text);
    if (!name) {
        name = g_strdup_printf("s%u", g_hash_table_size(connection->statements));
        g_hash_table_insert(connection->statements, g_strdup(text), name);
        if (!PQsendPrepare(connection->link, name, text, count, types))
            return false;
    }
    return PQsendQueryPrepared(connection->link, name, count, values, sizes, formats, FORMAT_BINARY);
}

static SqlValue read_value(Pool *pool, const PGresult *result, int row, int column)
{
    if (PQgetisnull(result, row, column))
        return (SqlValue){0};
    Bytes bytes = {(const uint8_t *)PQgetvalue(result, row, column), (size_t)PQgetlength(result, row, column)};
    switch (PQftype(result, column)) {
    case OID_INT8:
        return NUMBER(GUINT64_SWAP_LE_BE(bytes_read_u64(&(ByteReader){.bytes = bytes})));
    case OID_INT4:
        return NUMBER((int32_t)GUINT32_SWAP_LE_BE(bytes_read_u32(&(ByteReader){.bytes = bytes})));
    case OID_TEXT:
        return (SqlValue){.type = SQL_TEXT, .bytes = bytes_copy(pool, bytes)};
    default:
        return BLOB(bytes_copy(pool, bytes));
    }
}

static SqlRows read_rows(Pool *pool, const PGresult *result)
{
    SqlRows rows = {0};
    size_t count = (size_t)PQnfields(result);
    for (int row = 0; row < PQntuples(result); row++) {
        SqlValue *values = pool_array(pool, SqlValue, count);
        for (size_t column = 0; column < count; column++)
            values[column] = read_value(pool, result, row, (int)column);
        list_push(pool, &rows, (SqlRow){values, count});
    }
    return rows;
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(PGresult, PQclear)

/* Waits for all that was sent, and gives the rows of the last statement. */
static bool receive(Connection *connection, Diagnostics *diag, Pool *pool, SqlRows *rows)
{
    connection->deferred = 0;
    if (!PQpipelineSync(connection->link))
        return fail(diag, PQerrorMessage(connection->link));
    while (PQstatus(connection->link) == CONNECTION_OK) {
        g_autoptr(PGresult) result = PQgetResult(connection->link);
        if (!result) /* between two statements */
            continue;
        ExecStatusType status = PQresultStatus(result);
        if (status == PGRES_PIPELINE_SYNC)
            return true;
        if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
            return fail(diag, PQresultErrorMessage(result));
        if (pool)
            *rows = read_rows(pool, result);
    }
    return fail(diag, PQerrorMessage(connection->link));
}

static bool postgres_run(Connection *connection, Diagnostics *diag, const char *text, SqlRow parameters, bool may_defer,
                         Pool *pool, SqlRows *rows)
{
    if (!send_statement(connection, text, parameters))
        return fail(diag, PQerrorMessage(connection->link));
    return (may_defer && ++connection->deferred < MAX_DEFERRED) || receive(connection, diag, pool, rows);
}

static bool postgres_set_lock(Connection *connection, Diagnostics *diag, int64_t id, bool locked)
{
    const char *text = locked ? "SELECT pg_advisory_lock($1)" : "SELECT pg_advisory_unlock($1)";
    return postgres_run(connection, diag, text, SQL_ROW(NUMBER(id)), false, NULL, NULL);
}

const Driver postgres_driver = {
    .connect = postgres_connect,
    .disconnect = postgres_disconnect,
    .is_alive = postgres_is_alive,
    .run = postgres_run,
    .set_lock = postgres_set_lock,
    .begin = "BEGIN",
    .notify = "SELECT pg_notify('" POSTGRES_CHANNEL "', concat_ws(' ', $1, $2))",
    .subscribe = postgres_subscribe,
    .unsubscribe = postgres_unsubscribe,
};
