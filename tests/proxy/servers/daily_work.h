/* What an office does every day, as tests for the proxy in front of any real server that schedules. */
#ifndef PROXY_SERVERS_DAILY_WORK_H
#define PROXY_SERVERS_DAILY_WORK_H

#include "support/stack.h"

typedef struct {
    /* Starts the server. If it sends mail, it must do so through 127.0.0.1 at `smtp_port`. */
    TestServer *(*start)(Fixture *fixture, int smtp_port);
    /* Makes a user with this login, the address LOGIN@example.org, the password "secret" and one calendar, whose URL it
     * returns. */
    const char *(*add_user)(Fixture *fixture, const TestServer *server, const char *login);
    /* Lets `reader` read the owner's calendar, or takes that back. */
    void (*share)(Fixture *fixture, const TestAccount *owner, const TestAccount *reader, bool is_shared);
    const char *refuses_instant; /* the words with which some versions refuse an event of no length, or NULL */
} RealServer;

/* Runs the tests, and returns what cmocka does. */
int daily_work_run(const RealServer *server);

/* Runs a program, and fails the test with what it printed unless it succeeds. */
void daily_work_execute(Fixture *fixture, const char *input, const char *const *command);

#endif
