/* What is served where. */
#ifndef PROXY_HTTP_ROUTES_H
#define PROXY_HTTP_ROUTES_H

#include "proxy/http/exchange.h"

/* Sets the exchange's route. False after answering that there is none. */
bool route_exchange(HttpExchange *exchange, const char *path);

/* commands.c */
void serve_options(HttpExchange *exchange);
void serve_activesync(HttpExchange *exchange);

/* autodiscover.c */
void serve_autodiscover_xml(HttpExchange *exchange);
void serve_autodiscover_json(HttpExchange *exchange);

#endif
