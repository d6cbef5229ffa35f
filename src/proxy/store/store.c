#include "proxy/store/store.h"

#include <stdatomic.h>
#include <string.h>

#include "base/text.h"
#include "proxy/store/driver_private.h"
#include "proxy/store/schema.h"

/* Busy times open more, up to one for each worker. */
enum { MAX_IDLE_CONNECTIONS = 16 };

struct Store {
    const Driver *driver;
    char *location;
    int64_t node;
    GAsyncQueue *idle; /* of Connection */
    StoreListener listener;
    void *listener_data;
    Subscription *subscription;
    _Atomic int64_t next_collect;
    atomic_bool is_damaged;
};

typedef LIST(int64_t) IdList;

struct StoreSession {
    Pool *pool;
    Store *store;
    Diagnostics *diag;
    Connection *connection; /* NULL after a failure */
    bool in_transaction;
    IdList locks;
    IdList announcements;
};

static StoreSession *session_on(Store *store, Diagnostics *diag, Connection *connection)
{
    Pool *pool = pool_new();
    StoreSession *session = pool_object(pool, StoreSession);
    *session = (StoreSession){.pool = pool, .store = store, .diag = diag, .connection = connection};
    return session;
}

Store *store_open(Diagnostics *diag, const char *location, StoreMode mode)
{
    bool is_url = g_str_has_prefix(location, "postgresql://") || g_str_has_prefix(location, "postgres://");
    if (!is_url && strstr(location, "://")) {
        diag_error(diag, "state: give a file, or a URL that starts with postgresql://");
        return NULL;
    }
    g_autoptr(Store) store = g_new0(Store, 1);
    store->driver = is_url ? &postgres_driver : &sqlite_driver;
    store->location = g_strdup(location);
    store->node = sql_new_id();
    store->idle = g_async_queue_new_full((GDestroyNotify)store->driver->disconnect);

    g_autoptr(StoreSession) session = session_on(store, diag, store->driver->connect(diag, location, mode));
    return schema_prepare(session) ? g_steal_pointer(&store) : NULL;
}

void store_close(Store *store)
{
    store_listen(store, NULL, NULL);
    g_async_queue_unref(store->idle);
    g_free(store->location);
    g_free(store);
}

bool store_is_healthy(Store *store, Diagnostics *diag)
{
    /* A new connection finds what an idle one may have in its cache. */
    g_autoptr(StoreSession) session =
        session_on(store, diag, store->driver->connect(diag, store->location, STORE_EXISTING));
    for (const Table *table = schema_tables; table->name; table++)
        sql_run(session->pool, session, pool_printf(session->pool, "SELECT 1 FROM %s LIMIT 1", table->name),
                (SqlRow){0});
    /* SQLite skips a write that changes nothing. */
    store_begin(session);
    sql_run(NULL, session, "UPDATE eascal_schema SET version = -version", (SqlRow){0});
    sql_run(NULL, session, "UPDATE eascal_schema SET version = -version", (SqlRow){0});
    if (store->is_damaged)
        store_fail(session, "the database has reported that it is damaged; restore it, or start with new state");
    return store_commit(session);
}

bool store_claim_collect(Store *store, Instant now)
{
    int64_t due = store->next_collect;
    /* A time far ahead is from a clock that has been set back since. */
    return (now.utc >= due || now.utc < due - DAY) &&
           atomic_compare_exchange_strong(&store->next_collect, &due, now.utc + HOUR);
}

StoreSession *store_session_new(Store *store, Diagnostics *diag)
{
    const Driver *driver = store->driver;
    for (Connection *connection; (connection = g_async_queue_try_pop(store->idle));) {
        if (driver->is_alive(connection))
            return session_on(store, diag, connection);
        driver->disconnect(connection);
    }
    return session_on(store, diag, driver->connect(diag, store->location, STORE_EXISTING));
}

/* Closing the connection also rolls back and unlocks. */
static void disconnect(StoreSession *session)
{
    g_clear_pointer(&session->connection, session->store->driver->disconnect);
}

void store_session_free(StoreSession *session)
{
    if (session->in_transaction || g_async_queue_length(session->store->idle) >= MAX_IDLE_CONNECTIONS)
        disconnect(session);
    while (session->locks.count > 0)
        store_unlock(session, session->locks.items[0]);
    if (session->connection)
        g_async_queue_push_front(session->store->idle, session->connection);
    pool_free(session->pool);
}

bool store_ok(const StoreSession *session)
{
    return session->connection != NULL;
}

bool store_fail(StoreSession *session, const char *reason)
{
    if (store_ok(session))
        diag_error(session->diag, "state: %s", reason);
    disconnect(session);
    return false;
}

bool store_is_shared(const StoreSession *session)
{
    return session->store->driver->subscribe != NULL;
}

/* Gives text its size, and makes it the UTF-8 that PostgreSQL insists on. */
static SqlValue measured(Pool *pool, SqlValue value)
{
    if (value.type == SQL_TEXT && value.text) {
        bool is_valid = g_utf8_validate(value.text, -1, NULL);
        value.bytes = bytes_of_text(is_valid ? value.text : text_repair(pool, bytes_of_text(value.text), NULL));
    }
    return value;
}

SqlRows sql_run(Pool *pool, StoreSession *session, const char *statement, SqlRow parameters)
{
    if (!store_ok(session))
        return (SqlRows){0};
    SqlValue *values = g_newa(SqlValue, parameters.count + 1);
    for (size_t i = 0; i < parameters.count; i++)
        values[i] = measured(session->pool, parameters.values[i]);
    parameters.values = values;

    SqlRows rows = {0};
    bool may_defer = session->in_transaction && !pool;
    if (session->store->driver->run(session->connection, session->diag, statement, parameters, may_defer, pool, &rows))
        return rows;
    if (session->store->driver->is_damaged && session->store->driver->is_damaged(session->connection))
        session->store->is_damaged = true;
    disconnect(session);
    return (SqlRows){0};
}

const SqlValue *sql_first(SqlRows rows)
{
    return rows.count > 0 ? rows.items[0].values : NULL;
}

int64_t sql_new_id(void)
{
    return (int64_t)g_random_int_range(1, G_MAXINT32) << 32 | g_random_int();
}

bool store_in_transaction(const StoreSession *session)
{
    return session->in_transaction;
}

void store_begin(StoreSession *session)
{
    g_assert(!session->in_transaction);
    session->in_transaction = true;
    sql_run(NULL, session, session->store->driver->begin, (SqlRow){0});
}

bool store_commit(StoreSession *session)
{
    const Store *store = session->store;
    session->in_transaction = false;
    sql_run(NULL, session, "COMMIT", (SqlRow){0});
    if (store_ok(session) && store->listener)
        list_each (calendar, &session->announcements)
            store->listener(*calendar, store->listener_data);
    session->announcements.count = 0;
    return store_ok(session);
}

static void set_lock(StoreSession *session, int64_t id, bool locked)
{
    if (store_ok(session) && !session->store->driver->set_lock(session->connection, session->diag, id, locked))
        disconnect(session);
}

bool store_holds_lock(const StoreSession *session, int64_t id)
{
    list_each (lock, &session->locks)
        if (*lock == id)
            return true;
    return false;
}

void store_lock(StoreSession *session, int64_t id)
{
    g_assert(!session->in_transaction);
    set_lock(session, id, true);
    list_push(session->pool, &session->locks, id);
}

void store_unlock(StoreSession *session, int64_t id)
{
    set_lock(session, id, false);
    for (size_t i = session->locks.count; i-- > 0;)
        if (session->locks.items[i] == id)
            list_remove(&session->locks, i);
}

void store_listen(Store *store, StoreListener listener, void *data)
{
    g_clear_pointer(&store->subscription, store->driver->unsubscribe);
    store->listener = listener;
    store->listener_data = data;
    if (listener && store->driver->subscribe)
        store->subscription = store->driver->subscribe(store->location, store->node, listener, data);
}

void store_announce(StoreSession *session, int64_t calendar)
{
    g_assert(session->in_transaction);
    list_push(session->pool, &session->announcements, calendar);
    if (store_is_shared(session))
        sql_do(session, session->store->driver->notify, NUMBER(session->store->node), NUMBER(calendar));
}
