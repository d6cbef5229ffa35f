/* What is served where. */
#ifndef PROXY_SERVER_ROUTES_H
#define PROXY_SERVER_ROUTES_H

#include "proxy/server/exchange.h"

/* Sets the exchange's route. False after answering that there is none. */
bool route_exchange(Exchange *exchange, const char *path);

/* commands.c */
void serve_options(Exchange *exchange);
void serve_activesync(Exchange *exchange);

/* autodiscover.c */
void serve_autodiscover_xml(Exchange *exchange);
void serve_autodiscover_json(Exchange *exchange);

#endif
