/* What the PostgreSQL driver and its listening thread share. */
#ifndef PROXY_STORE_POSTGRES_PRIVATE_H
#define PROXY_STORE_POSTGRES_PRIVATE_H

#include <libpq-fe.h>

#include "proxy/store/driver_private.h"

/* A notification's payload is a node's id, a space and a calendar's id. */
#define POSTGRES_CHANNEL "eascal"

/* Connects to the database at `url`. NULL after an error, which never holds the password. */
PGconn *postgres_open(Diagnostics *diag, const char *url);

Subscription *postgres_subscribe(const char *url, int64_t node, StoreListener listener, void *data);
void postgres_unsubscribe(Subscription *subscription);

#endif
