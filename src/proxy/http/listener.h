/* The proxy's HTTP side. One thread reads and writes all connections, and suspends each while a worker has it. */
#ifndef PROXY_HTTP_LISTENER_H
#define PROXY_HTTP_LISTENER_H

#include "proxy/request.h"

typedef struct Listener Listener;

/* Starts serving phones, and /metrics if the settings ask for it. NULL after an error. */
Listener *listener_start(Diagnostics *diag, const Services *services);
/* Shows new connections the certificate that `settings` name, if any. False after an error, which leaves the old one.
 */
bool listener_load_certificate(Listener *listener, Diagnostics *diag, const ProxySettings *settings);
/* Stops serving and frees the listener. It breaks off calls to the CalDAV server if requests are still under way after
 * a few seconds. */
void listener_stop(Listener *listener);

#endif
