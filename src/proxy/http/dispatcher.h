/* The way of each request through libmicrohttpd's callbacks: route, log in, read the body, run, park, answer. */
#ifndef PROXY_HTTP_DISPATCHER_H
#define PROXY_HTTP_DISPATCHER_H

#include "proxy/http/exchange.h"

/* What the requests of one listener share. */
typedef struct Dispatcher Dispatcher;

/* Makes the dispatcher and starts its thread for parked requests. NULL after an error. */
Dispatcher *dispatcher_new(Diagnostics *diag, const Services *services);
/* Answers those who wait, gives the rest a few seconds, and returns when none is suspended or will be. */
void dispatcher_drain(Dispatcher *dispatcher);
void dispatcher_free(Dispatcher *dispatcher);

struct HttpExchange;
/* Suspends the connection, from one of libmicrohttpd's callbacks for it. False if the proxy is stopping. */
bool dispatcher_suspend(struct HttpExchange *exchange);
/* Resumes the connection, from any thread. */
void dispatcher_resume(struct HttpExchange *exchange);

/* libmicrohttpd's callbacks, each with the Dispatcher as its first argument. */
void *dispatcher_on_target(void *data, const char *target, struct MHD_Connection *connection);
enum MHD_Result dispatcher_on_request(void *dispatcher, struct MHD_Connection *connection, const char *path,
                                      const char *method, const char *version, const char *upload, size_t *upload_size,
                                      void **state);
void dispatcher_on_completed(void *data, struct MHD_Connection *connection, void **state,
                             enum MHD_RequestTerminationCode why);

#endif
