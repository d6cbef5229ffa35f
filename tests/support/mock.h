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

/* It runs on the connection's own thread, so it may block, but must not use cmocka's assertions. */
typedef void (*MockHandler)(MockExchange *exchange, void *data);

struct Mock {
    const char *url;
    atomic_int requests, connections;
    const char *upstream;
    _Atomic MockHandler handler; /* NULL forwards everything */
    void *_Atomic data;
    HttpClient *client;
};

/* `upstream` is the origin that mock_forward() goes to; it may be NULL. The mock ends with the fixture. */
Mock *mock_start(Fixture *fixture, const char *upstream, MockHandler handler, void *data);
/* NULL if the request has no such header. */
const char *mock_header(const MockExchange *exchange, const char *name);
void mock_answer(MockExchange *exchange, int status, const char *body);
void mock_add_header(MockExchange *exchange, const char *line);
/* Takes a header out of the answer. */
void mock_drop_header(MockExchange *exchange, const char *name);
/* Sets the answer to that of the upstream server. */
void mock_forward(MockExchange *exchange);

#endif
