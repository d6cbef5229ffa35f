/* Addresses: those that the proxy listens on, and those that phones come from. */
#ifndef PROXY_HTTP_ENDPOINT_H
#define PROXY_HTTP_ENDPOINT_H

#include <sys/socket.h>

#include "base/diag.h"

/* A listening socket for "HOST:PORT", the value of the setting `name`; an empty host means every address. -1 after an
 * error. With `loopback_only` it refuses any other address before it binds. */
int endpoint_listen(Diagnostics *diag, const char *name, const char *endpoint, bool loopback_only);
/* Where a socket listens, as "HOST:PORT" in numbers. */
const char *endpoint_of(Pool *pool, int socket);
/* Gives the client's numeric address: the last entry of a trusted proxy's `forwarded_for`, or else `address`. */
const char *endpoint_peer(Pool *pool, const struct sockaddr *address, const char *forwarded_for);

#endif
