/* The proxy's state, in SQLite or PostgreSQL. docs/state.md describes what is kept and why.
 *
 * All work goes through a session. Its first failure is reported once and sticks: later calls do nothing and find
 * nothing. So check store_ok() or store_commit() before acting on what was, or was not, found. */
#ifndef PROXY_STORE_STORE_H
#define PROXY_STORE_STORE_H

#include "base/civil.h"
#include "base/diag.h"

/* Safe to share between threads. */
typedef struct Store Store;

typedef enum { STORE_CREATE, STORE_EXISTING } StoreMode;

/* Opens the state in a file or at a postgresql:// URL. NULL after an error, which never holds a password. */
Store *store_open(Diagnostics *diag, const char *location, StoreMode mode);
/* Closes a store whose sessions have all ended. */
void store_close(Store *store);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Store, store_close)
/* Whether the database is there, can be read, and can be written. */
bool store_is_healthy(Store *store, Diagnostics *diag);

/* One thread's use of the store. */
typedef struct StoreSession StoreSession;

/* Opens a session. It is never NULL, but may have failed already. */
StoreSession *store_session_new(Store *store, Diagnostics *diag);
/* Ends a session, releasing its locks and rolling back what it has not committed. */
void store_session_free(StoreSession *session);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(StoreSession, store_session_free)
bool store_ok(const StoreSession *session);

/* Starts a transaction; outside one each call commits by itself. Transactions do not nest. SQLite has one writer at a
 * time, so never wait for the network inside one. */
void store_begin(StoreSession *session);
bool store_commit(StoreSession *session);
bool store_in_transaction(const StoreSession *session);

/* Waits until no other session, in any process, holds the lock of this id. Take locks outside transactions, and that
 * of a device before that of a calendar. */
void store_lock(StoreSession *session, int64_t id);
void store_unlock(StoreSession *session, int64_t id);
bool store_holds_lock(const StoreSession *session, int64_t id);

/* Tells of a change to a calendar, by its id, or with 0 that any may have changed. Called from any thread. */
typedef void (*StoreListener)(int64_t calendar, void *data);

/* Sets the one listener for what any node announces; NULL removes it. Call it only while no session exists. */
void store_listen(Store *store, StoreListener listener, void *data);
/* Tells listeners, after the commit, that a calendar has changed. Call it inside a transaction. */
void store_announce(StoreSession *session, int64_t calendar);

enum { STORE_DEVICE_DAYS = 180 };
/* Removes what nothing refers to any more, old history, and devices that have been away for STORE_DEVICE_DAYS. */
bool store_collect(StoreSession *session, Instant now, int history_days);
/* Whether the caller is to run store_collect() now, which is true once an hour in each process. */
bool store_claim_collect(Store *store, Instant now);
/* Copies all state into an empty store, whole or not at all, and counts the rows. */
bool store_copy(StoreSession *from, StoreSession *to, size_t *rows);

#endif
