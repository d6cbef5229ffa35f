/* Closing a socket with unread input resets it, and a client that is still sending then never sees its answer. */
#ifndef PROXY_HTTP_LINGER_H
#define PROXY_HTTP_LINGER_H

#include "proxy/workers.h"

/* Keeps the connection open for a few seconds after its owner closes it, and throws away what comes (RFC 9112 9.6). */
void linger_close(Workers *workers, int socket);

#endif
