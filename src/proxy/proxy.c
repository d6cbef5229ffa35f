#include "proxy/proxy.h"

#include <errno.h>
#include <libxml/parser.h>
#include <string.h>
#include <unistd.h>

#include "proxy/http/listener.h"
#include "proxy/meetings/meeting_user.h"
#include "proxy/meetings/outbox.h"
#include "proxy/push/watcher.h"

struct Proxy {
    Services services;
    HttpClient *upstream;
    Listener *listener;
};

static Instant system_clock(void)
{
    return (Instant){g_get_real_time() / G_USEC_PER_SEC};
}

static bool choose_zone(Diagnostics *diag, Services *services)
{
    const char *name = services->settings->zone;
    services->zone = name ? zone_db_iana(services->zones, name) : zone_db_system(services->zones, diag);
    if (!services->zone)
        services->zone = zone_db_windows(services->zones, name);
    return services->zone || diag_error(diag, "--tz: there is no zone \"%s\"; give a name such as Europe/Berlin", name);
}

/* libcurl reads it only when it connects, so a wrong file would look like an outage. */
static bool check_authorities(Diagnostics *diag, const char *path)
{
    if (access(path, R_OK) != 0)
        return diag_error(diag, "--ca-file %s: %s", path, g_strerror(errno));
    g_autofree char *text = NULL;
    return (g_file_get_contents(path, &text, NULL, NULL) && strstr(text, "CERTIFICATE-----")) ||
           diag_error(diag, "--ca-file %s is not a file of certificates in PEM", path);
}

static bool check_files(Diagnostics *diag, const ProxySettings *settings)
{
    if (settings->ca_file && !check_authorities(diag, settings->ca_file))
        return false;
    const char *folder = settings->trace_folder;
    if (folder && (g_mkdir_with_parents(folder, 0700) != 0 || access(folder, W_OK) != 0))
        return diag_error(diag, "--trace-folder %s: %s", folder, g_strerror(errno));
    return true;
}

static HttpClient *new_upstream(const ProxySettings *settings)
{
    g_autoptr(Pool) pool = pool_new();
    HttpOptions options = {
        .ca_file = settings->ca_file, .timeout = settings->caldav_timeout, .origins = settings->allowed_origins};
    list_unshare(pool, &options.origins);
    list_push(pool, &options.origins, settings->caldav);
    return http_client_new(&options);
}

static bool open_all(Diagnostics *diag, Proxy *proxy)
{
    Services *services = &proxy->services;
    if (!choose_zone(diag, services) || !check_files(diag, services->settings))
        return false;
    services->store = store_open(diag, services->settings->state, STORE_CREATE);
    if (!services->store)
        return false;
    services->watcher = watcher_new(services);
    services->outbox = services->settings->smtp ? outbox_new(diag, services) : NULL;
    if (services->settings->smtp && !services->outbox)
        return false;
    proxy->listener = listener_start(diag, services, proxy->upstream);
    return proxy->listener;
}

Proxy *proxy_start(Diagnostics *diag, const ProxySettings *settings, const Log *log, Instant (*now)(void))
{
    xmlInitParser();
    Proxy *proxy = g_new0(Proxy, 1);
    proxy->services = (Services){
        .settings = settings,
        .log = log,
        .metrics = metrics_new(),
        .workers = workers_new(settings->workers),
        .zones = zone_db_new(),
        .now = now ? now : system_clock,
        .after_write = meeting_user_after_write,
    };
    proxy->upstream = new_upstream(settings);
    if (open_all(diag, proxy))
        return proxy;
    proxy_stop(proxy);
    return NULL;
}

void proxy_stop(Proxy *proxy)
{
    Services *services = &proxy->services;
    g_clear_pointer(&proxy->listener, listener_stop);
    if (services->watcher)
        watcher_stop(services->watcher);
    http_client_cancel(proxy->upstream);
    workers_free(services->workers);
    g_clear_pointer(&services->outbox, outbox_free);
    g_clear_pointer(&services->watcher, watcher_free);
    g_clear_pointer(&services->store, store_close);
    http_client_free(proxy->upstream);
    zone_db_free(services->zones);
    metrics_free(services->metrics);
    g_free(proxy);
}
