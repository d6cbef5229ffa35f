#include "proxy/http/routes.h"

#include <string.h>

#include "proxy/store/store.h"

/* The CalDAV server is left out: with it down, taking proxies out of a load balancer would help nobody. */
static void serve_health(HttpExchange *exchange)
{
    if (store_is_healthy(exchange->request.services->store, exchange->request.context.diag))
        exchange_answer(exchange, HTTP_OK, "text/plain", bytes_of_text("ok\n"));
    else
        exchange_refuse(exchange, HTTP_UNAVAILABLE, "the state cannot be read and written");
}

/* Phones send OPTIONS without credentials after Autodiscover, and take a 401 for a failure. */
static const Route routes[] = {
    {"command", "/microsoft-server-activesync*", "POST", LOGIN_REQUIRED, activesync_serve_command, true},
    {"OPTIONS", "/microsoft-server-activesync*", "OPTIONS", LOGIN_IF_OFFERED, activesync_serve_options, true},
    {"Autodiscover", "/autodiscover/autodiscover.xml", "POST", LOGIN_REQUIRED, autodiscover_serve_xml, true},
    {"Autodiscover", "/autodiscover/autodiscover.json*", "GET", LOGIN_NONE, autodiscover_serve_json, true},
    {"health", "/healthz", "GET", LOGIN_NONE, serve_health, false},
    {"health", "/healthz", "HEAD", LOGIN_NONE, serve_health, false},
};

bool routes_match(HttpExchange *exchange, const char *path)
{
    g_autofree char *lower = g_ascii_strdown(path, -1);
    g_autoptr(GString) allowed = g_string_new(NULL);
    for (const Route *route = routes; route < routes + G_N_ELEMENTS(routes); route++) {
        if (!g_pattern_match_simple(route->path, lower))
            continue;
        if (strcmp(route->method, exchange->method) == 0) {
            exchange->route = route;
            return true;
        }
        g_string_append_printf(allowed, "%s%s", allowed->len ? ", " : "", route->method);
    }
    exchange_refuse(exchange, allowed->len ? HTTP_METHOD_NOT_ALLOWED : HTTP_NOT_FOUND,
                    "this is eascal; add it to a phone as an Exchange account");
    if (allowed->len)
        exchange_add_header(exchange, "Allow", allowed->str);
    return false;
}
