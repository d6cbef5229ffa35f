/* The way of each request through libmicrohttpd's callbacks: route, log in, read the body, run, park, answer. */
#ifndef PROXY_HTTP_FLOW_H
#define PROXY_HTTP_FLOW_H

#include "proxy/http/exchange.h"

/* What the requests of one listener share. */
typedef struct Flow Flow;

/* NULL after an error. */
Flow *flow_new(Diagnostics *diag, const Services *services, HttpClient *upstream);
/* Answers those who wait, gives the rest a few seconds, and returns when none is suspended or will be. */
void flow_drain(Flow *flow);
void flow_free(Flow *flow);

/* The callbacks, each with the Flow as its first argument. */
void *flow_on_target(void *data, const char *target, struct MHD_Connection *connection);
enum MHD_Result flow_on_request(void *flow, struct MHD_Connection *connection, const char *path, const char *method,
                                const char *version, const char *upload, size_t *upload_size, void **state);
void flow_on_completed(void *data, struct MHD_Connection *connection, void **state,
                       enum MHD_RequestTerminationCode why);

#endif
