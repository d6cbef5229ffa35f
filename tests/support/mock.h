/* An HTTP server inside the test, for what real ones will not do on demand: alone, or with faults in front of one. */
#ifndef SUPPORT_MOCK_H
#define SUPPORT_MOCK_H

#include <stdatomic.h>

#include "http/http.h"
#include "support/testing.h"

typedef struct Mock Mock;

typedef struct {
    Mock *mock;
    Pool *pool; /* of this exchange */
    const char *method;
    const char *target; /* the path and the query, still encoded */
    TextList headers;   /* each "Name: value" */
    Bytes body;         /* followed by a NUL */
    /* The handler sets its status, headers and body. Status 0 drops the connection instead. */
    HttpResponse answer;
    bool cut; /* the connection drops half way through the body */
} MockExchange;

/* Answers one request. It runs on the connection's own thread, so it may block, but must not use cmocka's assertions.
 */
typedef void (*MockHandler)(MockExchange *exchange, void *data);

/* What mock_inject() has asked for. */
typedef struct {
    const char *method;
    atomic_int times;
    int status;
    bool arrives;
} MockFault;

struct Mock {
    const char *url;
    atomic_int requests, connections; /* how many it has had so far */
    const char *upstream;
    _Atomic MockHandler handler; /* NULL forwards everything */
    void *_Atomic data;
    HttpClient *client;
    MockFault fault;
};

/* Starts a mock, which ends with the fixture. `upstream` is the origin that mock_forward() goes to, or NULL. */
Mock *mock_start(Fixture *fixture, const char *upstream, MockHandler handler, void *data);
/* Gives later requests to `handler`, or forwards them if it is NULL. */
void mock_intercept(Mock *mock, MockHandler handler, void *data);
/* Answers the next `times` requests that have this method (NULL for any) with `status`, and forwards all others. With
 * `arrives`, the upstream server carries those out too. */
void mock_inject(Mock *mock, const char *method, int times, int status, bool arrives);
/* Waits until the mock has had `wanted` requests in all, and fails the test if that takes too long. */
void mock_await_requests(const Mock *mock, int wanted);

/* The value of a request's header, or NULL if it has none. */
const char *mock_header(const MockExchange *exchange, const char *name);
/* Sets the status and the body of the answer. */
void mock_answer(MockExchange *exchange, int status, const char *body);
/* Adds "Name: value" to the answer. */
void mock_add_header(MockExchange *exchange, const char *line);
/* Takes a header out of the answer. */
void mock_drop_header(MockExchange *exchange, const char *name);
/* Sets the answer to that of the upstream server. */
void mock_forward(MockExchange *exchange);
/* Sets the answer to that of the server at `origin`. */
void mock_forward_to(MockExchange *exchange, const char *origin);

#endif
