/* What differs between the two databases. */
#ifndef PROXY_STORE_DRIVER_PRIVATE_H
#define PROXY_STORE_DRIVER_PRIVATE_H

#include "proxy/store/sql.h"

typedef struct Connection Connection;
typedef struct Subscription Subscription;

/* Functions that fail have reported why. A connection is not used again after a failure. */
typedef struct {
    Connection *(*connect)(Diagnostics *diag, const char *location, StoreMode mode);
    void (*disconnect)(Connection *connection);
    /* Whether one that has been idle is still good. */
    bool (*is_alive)(Connection *connection);
    /* Whether the last failure was for damaged data. May be NULL. */
    bool (*is_damaged)(Connection *connection);
    /* `pool` may be NULL. With `may_defer`, a failure may be reported by a later call instead. */
    bool (*run)(Connection *connection, Diagnostics *diag, const char *statement, SqlRow parameters, bool may_defer,
                Pool *pool, SqlRows *rows);
    bool (*set_lock)(Connection *connection, Diagnostics *diag, int64_t id, bool locked);
    /* Starts a transaction that will write. */
    const char *begin;

    /* The rest is NULL for a database that serves one node. `notify` is a statement that takes a node's id and a
     * calendar's, and a subscription hears of the calendars that other nodes name in it. */
    const char *notify;
    Subscription *(*subscribe)(const char *location, int64_t node, StoreListener listener, void *data);
    void (*unsubscribe)(Subscription *subscription);
} Driver;

extern const Driver sqlite_driver;
extern const Driver postgres_driver;

/* Whether several nodes may use the session's database. */
bool store_is_shared(const StoreSession *session);
/* Fails the session for a reason of the caller's. */
bool store_fail(StoreSession *session, const char *reason);

#endif
