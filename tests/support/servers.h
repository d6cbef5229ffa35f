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
    TextList environment; /* each "NAME=value", added to the test program's own */
    int accounts;         /* how many server_account() has given out */
} TestServer;

/* A port that stays reserved for as long as the fixture. A server can bind it with SO_REUSEADDR. */
int reserve_port(Fixture *fixture);

/* Makes a server that has a port and a folder, but not yet a command. */
TestServer *server_new(Fixture *fixture);
/* Appends WORDS(), or nothing for NULL, to the server's command. */
void server_add_arguments(Fixture *fixture, TestServer *server, const char *const *arguments);
/* Runs the command, also after server_kill() or server_stop(), and waits until the port is open. */
void server_start(TestServer *server);
/* Sends a signal without waiting, so a mock's thread may call this. False if the server is not running. */
bool server_signal(const TestServer *server, int signal);
/* Ends the server by SIGKILL and waits for that. */
void server_kill(TestServer *server);
/* Ends the server by SIGTERM. Returns the exit code, or -1 if it died of a signal. */
int server_stop(TestServer *server);
/* All that the server has written to stdout and stderr. */
const char *server_log(Fixture *fixture, const TestServer *server);
/* Fails the test unless `text` is in the log within a generous time. */
void server_await_log(Fixture *fixture, const TestServer *server, const char *text);
/* Opens a plain socket to the server, which is closed with the fixture. Reading gives up after a generous time. */
int server_connect(Fixture *fixture, const TestServer *server);
/* Reads from a socket until the other side closes it. */
Bytes read_to_end(Fixture *fixture, int connection);

/* Starts Radicale. Its users are user0 to user499, with the passwords secret0 to secret499. */
TestServer *radicale_start(Fixture *fixture);
/* Starts Xandikos. It lets anyone in, as the one user who has the calendar at XANDIKOS_CALENDAR. */
TestServer *xandikos_start(Fixture *fixture);
#define XANDIKOS_CALENDAR "/user/calendars/calendar/"

/* Makes a server that is not yet started: `eascal serve` with its state in FOLDER/state.db, --poll 1 and --tz UTC. If
 * it is running at the end it must stop cleanly, so that leaks show. Most tests take their proxy from stack.h. */
TestServer *proxy_process_new(Fixture *fixture, const char *caldav);
/* Starts what proxy_process_new() makes, with further arguments that override its own and end at the first NULL. */
#define proxy_process_start(fixture, caldav, ...) proxy_process_start_with(fixture, caldav, WORDS(__VA_ARGS__))
TestServer *proxy_process_start_with(Fixture *fixture, const char *caldav, const char *const *arguments);

typedef struct {
    const char *user, *password;
    const char *calendar; /* its URL, with a final slash */
} TestAccount;

/* The next unused user of a Radicale, with one empty calendar. */
TestAccount server_account(Fixture *fixture, TestServer *radicale);
/* Write, read and delete a resource in the account's calendar. `name` is its URL's last segment, or "" for the whole
 * calendar. Each fails the test if the server refuses, but account_get() gives NULL for 404. */
void account_put(Fixture *fixture, const TestAccount *account, const char *name, const char *ical);
const char *account_get(Fixture *fixture, const TestAccount *account, const char *name);
void account_delete(Fixture *fixture, const TestAccount *account, const char *name);

/* Makes a self-signed certificate for 127.0.0.1, and gives the paths of it and its key. */
void make_certificate(Fixture *fixture, const char **certificate, const char **key);

/* Sends one request on a connection of its own. Fails the test if no answer comes. */
HttpResponse send_request(Fixture *fixture, HttpRequest request);

#endif
