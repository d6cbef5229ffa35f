/* State in one file. Locks are byte ranges of a second, empty file: the kernel keeps them between threads and
 * processes alike, and drops them when a process dies. */
#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proxy/store/driver_private.h"

enum { BUSY_TIMEOUT_MS = 30000, BUSY_PAUSE_MS = 1 };

struct Connection {
    char *path;
    sqlite3 *database;
    int lock_file;
    GHashTable *statements; /* text to sqlite3_stmt */
};

static bool fail(const Connection *connection, Diagnostics *diag, const char *reason)
{
    return diag_error(diag, "state: %s: %s", connection->path, reason);
}

static void finalize(void *statement)
{
    sqlite3_finalize(statement);
}

static void sqlite_disconnect(Connection *connection)
{
    g_hash_table_unref(connection->statements);
    sqlite3_close(connection->database);
    if (connection->lock_file >= 0)
        close(connection->lock_file);
    g_free(connection->path);
    g_free(connection);
}

/* SQLite's own handler backs off to 100 ms, which is far longer than any of our transactions. */
static int wait_while_busy(G_GNUC_UNUSED void *data, int tries)
{
    g_usleep(BUSY_PAUSE_MS * G_TIME_SPAN_MILLISECOND);
    return tries < BUSY_TIMEOUT_MS / BUSY_PAUSE_MS;
}

/* It holds calendars, so only its owner may read it; SQLite gives its other files the same mode. An existing file is
 * never opened here, because closing it would drop the locks that SQLite holds on it in this process. */
static bool ensure_file(const char *path, StoreMode mode)
{
    if (mode == STORE_CREATE) {
        int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        if (file >= 0)
            close(file);
        else if (errno != EEXIST)
            return false;
    }
    return access(path, R_OK | W_OK) == 0;
}

static bool open_files(Connection *connection, Diagnostics *diag, StoreMode mode)
{
    /* With FULL, a commit is on the disk before a phone hears of it. Large pages save a first sync many writes. */
    static const char set_up[] = "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                                 "PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 33554432";
    if (!ensure_file(connection->path, mode))
        return fail(connection, diag, g_strerror(errno));
    if (sqlite3_open_v2(connection->path, &connection->database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) ||
        sqlite3_busy_handler(connection->database, wait_while_busy, NULL) ||
        sqlite3_exec(connection->database, set_up, NULL, NULL, NULL))
        return fail(connection, diag, sqlite3_errmsg(connection->database));

    g_autofree char *lock_path = g_strconcat(sqlite3_db_filename(connection->database, "main"), "-lock", NULL);
    connection->lock_file = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (connection->lock_file < 0)
        return diag_error(diag, "state: %s: %s", lock_path, g_strerror(errno));
    /* An administrator's command must not leave a file that the proxy's own user cannot open. */
    struct stat owner;
    if (geteuid() == 0 && stat(connection->path, &owner) == 0 &&
        fchown(connection->lock_file, owner.st_uid, owner.st_gid) != 0)
        return diag_error(diag, "state: %s: %s", lock_path, g_strerror(errno));
    return true;
}

static Connection *sqlite_connect(Diagnostics *diag, const char *location, StoreMode mode)
{
    Connection *connection = g_new0(Connection, 1);
    /* To SQLite, ":memory:" and "file:..." would not be files. */
    connection->path = g_canonicalize_filename(location, NULL);
    connection->lock_file = -1;
    connection->statements = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, finalize);
    if (open_files(connection, diag, mode))
        return connection;
    sqlite_disconnect(connection);
    return NULL;
}

/* What is written to a file that has been deleted or replaced is lost at the next start. */
static bool sqlite_is_alive(Connection *connection)
{
    int has_moved = 0;
    sqlite3_file_control(connection->database, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    return !has_moved;
}

static bool sqlite_is_damaged(Connection *connection)
{
    int code = sqlite3_errcode(connection->database);
    return code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
}

static sqlite3_stmt *prepare(Connection *connection, const char *text)
{
    sqlite3_stmt *statement = g_hash_table_lookup(connection->statements, text);
    if (statement)
        return statement;
    /* SQLite numbers $2 by where it first appears, and ?2 by its number. */
    g_autofree char *numbered = g_strdelimit(g_strdup(text), "$", '?');
    if (sqlite3_prepare_v3(connection->database, numbered, -1, SQLITE_PREPARE_PERSISTENT, &statement, NULL))
        return NULL;
    g_hash_table_insert(connection->statements, g_strdup(text), statement);
    return statement;
}

static int bind_value(sqlite3_stmt *statement, int place, const SqlValue *value)
{
    switch (value->type) {
    case SQL_NUMBER:
        return sqlite3_bind_int64(statement, place, value->number);
    case SQL_TEXT:
        return sqlite3_bind_text64(statement, place, value->text, value->bytes.size, SQLITE_STATIC, SQLITE_UTF8);
    case SQL_BLOB:
        return sqlite3_bind_blob64(statement, place, value->bytes.data, value->bytes.size, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, place);
    }
}

static SqlValue read_value(Pool *pool, sqlite3_stmt *statement, int column)
{
    int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_NULL)
        return (SqlValue){0};
    if (type == SQLITE_INTEGER)
        return NUMBER(sqlite3_column_int64(statement, column));
    Bytes bytes = {.data = sqlite3_column_blob(statement, column)};
    bytes.size = (size_t)sqlite3_column_bytes(statement, column);
    return (SqlValue){.type = type == SQLITE_TEXT ? SQL_TEXT : SQL_BLOB, .bytes = bytes_copy(pool, bytes)};
}

static SqlRow read_row(Pool *pool, sqlite3_stmt *statement)
{
    size_t count = (size_t)sqlite3_column_count(statement);
    SqlValue *values = pool_array(pool, SqlValue, count);
    for (size_t i = 0; i < count; i++)
        values[i] = read_value(pool, statement, (int)i);
    return (SqlRow){values, count};
}

static bool sqlite_run(Connection *connection, Diagnostics *diag, const char *text, SqlRow parameters,
                       G_GNUC_UNUSED bool may_defer, Pool *pool, SqlRows *rows)
{
    sqlite3_stmt *statement = prepare(connection, text);
    int result = statement ? SQLITE_OK : SQLITE_ERROR;
    for (size_t i = 0; i < parameters.count && result == SQLITE_OK; i++)
        result = bind_value(statement, (int)i + 1, &parameters.values[i]);
    if (result == SQLITE_OK)
        while ((result = sqlite3_step(statement)) == SQLITE_ROW)
            if (pool)
                list_push(pool, rows, read_row(pool, statement));
    if (result != SQLITE_DONE)
        return fail(connection, diag, sqlite3_errmsg(connection->database));
    sqlite3_reset(statement);
    return true;
}

static bool sqlite_set_lock(Connection *connection, Diagnostics *diag, int64_t id, bool locked)
{
    struct flock range = {.l_type = locked ? F_WRLCK : F_UNLCK, .l_whence = SEEK_SET, .l_start = id, .l_len = 1};
    return TEMP_FAILURE_RETRY(fcntl(connection->lock_file, F_OFD_SETLKW, &range)) == 0 ||
           fail(connection, diag, g_strerror(errno));
}

const Driver sqlite_driver = {
    .connect = sqlite_connect,
    .disconnect = sqlite_disconnect,
    .is_alive = sqlite_is_alive,
    .is_damaged = sqlite_is_damaged,
    .run = sqlite_run,
    .set_lock = sqlite_set_lock,
    .begin = "BEGIN IMMEDIATE",
};
