/* The ActiveSync proxy as a whole. It serves on threads of its own from proxy_start() to proxy_stop(). */
#ifndef PROXY_PROXY_H
#define PROXY_PROXY_H

#include "base/civil.h"
#include "proxy/log.h"
#include "proxy/settings.h"

typedef struct Proxy Proxy;

/* Starts serving; NULL after an error. `settings` has passed settings_check(), and it and `log` outlive the proxy.
 * `now` is the calendar's clock, or NULL for the system's; timeouts do not follow it. */
Proxy *proxy_start(Diagnostics *diag, const ProxySettings *settings, const Log *log, Instant (*now)(void));
/* Reads the certificate again, and goes on with `settings`, which outlive the proxy as `pool` does. Those that only a
 * restart can change are warned of and kept. False after an error, which leaves all as it was. */
bool proxy_reload(Proxy *proxy, Pool *pool, Diagnostics *diag, ProxySettings *settings);
/* Answers those who wait, gives other requests a few seconds to finish, and frees the proxy. */
void proxy_stop(Proxy *proxy);

#endif
