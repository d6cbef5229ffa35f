/* A real PostgreSQL on loopback, in a temporary folder. It ends with its fixture. */
#ifndef SUPPORT_POSTGRES_H
#define SUPPORT_POSTGRES_H

#include "support/servers.h"

/* Calls skip_program() unless a PostgreSQL server is installed, of any version. */
void postgres_require(void);
/* Starts the newest version under /usr/lib/postgresql, or else the one on the PATH. */
TestServer *postgres_start(Fixture *fixture);
/* Ends the server without warning its clients, as a crash would. */
void postgres_stop(TestServer *postgres);
/* Starts the server again after postgres_stop(), and waits until it takes queries. */
void postgres_resume(TestServer *postgres);

/* The URL of a new, empty database. */
const char *postgres_database(Fixture *fixture, TestServer *postgres);

#endif
