#include "proxy/proxy.h"

#include "proxy/http/listener.h"
#include "proxy/push/watcher.h"
#include "proxy/services.h"

struct Proxy {
    Services services;
    Listener *listener;
};

/* Any answer will do, as there is no login to ask with. */
static void warn_if_unreachable(void *data)
{
    const Services *services = data;
    g_autoptr(Pool) pool = pool_new();
    HttpRequest request = {.method = "OPTIONS", .url = services->settings->caldav, .no_redirects = true};
    HttpResponse response;
    if (!http_send(services->upstream, pool, &request, &response) || response.status >= HTTP_BAD_GATEWAY)
        log_line(services->log, LOG_LEVEL_WARNING, "the CalDAV server %s does not answer: %s; try `eascal doctor`",
                 request.url, response.error ? response.error : pool_printf(pool, "HTTP %d", response.status));
}

Proxy *proxy_start(Diagnostics *diag, const ProxySettings *settings, const Log *log, Instant (*now)(void))
{
    Proxy *proxy = g_new0(Proxy, 1);
    Services *services = &proxy->services;
    if (services_open(services, diag, settings, log, now, STORE_CREATE)) {
        services->watcher = watcher_new(services);
        proxy->listener = listener_start(diag, services);
    }
    if (!proxy->listener) {
        proxy_stop(proxy);
        return NULL;
    }
    workers_run(services->background, "", warn_if_unreachable, services);
    return proxy;
}

bool proxy_reload(Proxy *proxy, Pool *pool, Diagnostics *diag, ProxySettings *settings)
{
    Services *services = &proxy->services;
    TextList fixed = settings_keep_fixed(pool, services->settings, settings);
    list_each (name, &fixed)
        diag_warn(diag, "%s has changed, which takes a restart", *name);
    if (!settings_check(diag, settings) || !services_check_files(diag, settings) ||
        !listener_load_certificate(proxy->listener, diag, settings))
        return false;
    services->settings = settings;
    return true;
}

void proxy_stop(Proxy *proxy)
{
    g_clear_pointer(&proxy->listener, listener_stop);
    services_close(&proxy->services);
    g_free(proxy);
}
