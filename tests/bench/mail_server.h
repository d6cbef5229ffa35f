/* A stand-in for a mail server that can hold thousands of Pings. It has one folder, in which nothing ever happens. */
#ifndef BENCH_MAIL_SERVER_H
#define BENCH_MAIL_SERVER_H

#include "support/testing.h"

#define BENCH_INBOX "inbox"

/* Starts the server, which ends with the fixture, and returns its URL. */
const char *bench_mail_server_start(Fixture *fixture);

#endif
