/* Keeps the exchanges of chosen users as raw HTTP, a file for each user, for `eascal dump`. */
#ifndef PROXY_SERVER_TRACE_H
#define PROXY_SERVER_TRACE_H

#include "proxy/server/exchange.h"

/* Does nothing unless its user has logged in and is traced. */
void trace_exchange(const Exchange *exchange);

#endif
