/* Keeps the exchanges of chosen users as raw HTTP, a file for each user, for `eascal dump`. */
#ifndef PROXY_HTTP_TRACE_H
#define PROXY_HTTP_TRACE_H

#include "proxy/http/exchange.h"

/* Appends the exchange to its user's trace, if that user has logged in and is traced. */
void trace_exchange(const HttpExchange *exchange);
/* Adds a request to the CalDAV server and its answer to a user's second trace, USER.caldav.http. */
void trace_upstream(const Services *services, const char *user, const HttpRequest *request,
                    const HttpResponse *response);
bool trace_is_on(const ProxySettings *settings, const char *user);

#endif
