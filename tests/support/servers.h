/* Real servers on free loopback ports. Each ends with its fixture, or with the test program at the latest. */
#ifndef SUPPORT_SERVERS_H
#define SUPPORT_SERVERS_H

#include "http/http.h"
#include "support/testing.h"

typedef struct {
    const char *url; /* "http://127.0.0.1:PORT" */
    int port;
    const char *folder; /* its own, for its files */
    _Atomic GPid pid;   /* 0 while it is not running */
    TextList command;
    int accounts; /* how many server_account() has given out */
} TestServer;

/* A port that stays reserved for as long as the fixture. A server can bind it with SO_REUSEADDR. */
int reserve_port(Fixture *fixture);

/* One with a port and a folder, but not yet a command. */
TestServer *server_new(Fixture *fixture);
/* `arguments` ends with NULL. */
void server_add_arguments(Fixture *fixture, TestServer *server, const char *const *arguments);
/* Runs the command, also after server_kill() or server_stop(), and waits until the port is open. */
void server_start(TestServer *server);
/* Does not wait for it, so a mock's thread may call this. False if it is not running. */
bool server_signal(const TestServer *server, int signal);
/* By SIGKILL. */
void server_kill(TestServer *server);
/* By SIGTERM. Returns the exit code, or -1 if it died of a signal. */
int server_stop(TestServer *server);
/* All that it has written to stdout and stderr. */
const char *server_log(Fixture *fixture, const TestServer *server);
/* Fails the test unless `text` is in the log within a generous time. */
void server_await_log(Fixture *fixture, const TestServer *server, const char *text);

/* Its users are user0 to user499, with the passwords secret0 to secret499. */
TestServer *radicale_start(Fixture *fixture);
/* It lets anyone in, as the one user who has the calendar at XANDIKOS_CALENDAR. */
TestServer *xandikos_start(Fixture *fixture);
#define XANDIKOS_CALENDAR "/user/calendars/calendar/"

/* `eascal serve` with its state in FOLDER/state.db, --poll 1 and --tz UTC, which the options that follow may override.
 * They end with NULL. If it is still running at the end it must stop cleanly, so that leaks show. */
#define proxy_start(fixture, caldav, ...) proxy_start_with(fixture, caldav, (const char *const[]){__VA_ARGS__})
TestServer *proxy_start_with(Fixture *fixture, const char *caldav, const char *const *options);

typedef struct {
    const char *user, *password;
    const char *calendar; /* its URL, with a final slash */
} TestAccount;

/* The next unused user of a Radicale, with one empty calendar. */
TestAccount server_account(Fixture *fixture, TestServer *radicale);
/* `name` is a URL's last segment. These fail the test if the server refuses, but account_get() gives NULL for 404. A
 * `name` of "" gets the whole calendar. */
void account_put(Fixture *fixture, const TestAccount *account, const char *name, const char *ical);
const char *account_get(Fixture *fixture, const TestAccount *account, const char *name);
void account_delete(Fixture *fixture, const TestAccount *account, const char *name);

/* The files of a self-signed one for 127.0.0.1. */
void make_certificate(Fixture *fixture, const char **certificate, const char **key);

/* One request on a connection of its own. Fails the test if no answer comes. */
HttpResponse send_request(Fixture *fixture, HttpRequest request);

#endif
