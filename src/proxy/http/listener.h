/* The proxy's HTTP side. One thread reads and writes all connections, and sets each aside while a worker has it. */
#ifndef PROXY_HTTP_LISTENER_H
#define PROXY_HTTP_LISTENER_H

#include "proxy/request.h"

typedef struct Listener Listener;

/* NULL after an error. */
Listener *listener_start(Diagnostics *diag, const Services *services, HttpClient *upstream);
/* Cancels `upstream` if requests are still under way after a few seconds. */
void listener_stop(Listener *listener);

#endif
