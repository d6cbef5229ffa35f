/* What is served where. */
#ifndef PROXY_HTTP_ROUTES_H
#define PROXY_HTTP_ROUTES_H

#include "proxy/http/exchange.h"

/* Sets the exchange's route. False after answering that there is none. */
bool routes_match(HttpExchange *exchange, const char *path);

/* The `serve` functions of ActiveSync, in activesync.c. */
void activesync_serve_options(HttpExchange *exchange);
void activesync_serve_command(HttpExchange *exchange);

/* The `serve` functions of Autodiscover, in autodiscover.c. */
void autodiscover_serve_xml(HttpExchange *exchange);
void autodiscover_serve_json(HttpExchange *exchange);

#endif
