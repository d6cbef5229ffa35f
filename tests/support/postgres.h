/* A real PostgreSQL on loopback, in a temporary folder. It ends with its fixture. */
#ifndef SUPPORT_POSTGRES_H
#define SUPPORT_POSTGRES_H

#include "support/servers.h"

TestServer *postgres_start(Fixture *fixture);
/* Ends it without warning its clients, as a crash would. */
void postgres_stop(TestServer *postgres);
void postgres_resume(TestServer *postgres);

/* The URL of a new, empty database. */
const char *postgres_database(Fixture *fixture, TestServer *postgres);

#endif
