/* The tables, which are the same in both databases. */
#ifndef PROXY_STORE_SCHEMA_H
#define PROXY_STORE_SCHEMA_H

#include "proxy/store/store.h"

/* Covers the formats of the blobs too. */
enum { SCHEMA_VERSION = 2 };

typedef struct {
    const char *name;
    const char *key; /* the primary key, which is the first one or more columns */
    const char *columns;
    const char *indexes[6]; /* statements */
} Table;

/* Each refers only to those before it. A row without a name ends the list. */
extern const Table schema_tables[];

/* Creates the tables if there are none, migrates those of an earlier version, and refuses those of a later one. */
bool schema_prepare(StoreSession *session);

#endif
