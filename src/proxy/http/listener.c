#include "proxy/http/listener.h"

#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "proxy/http/certificate.h"
#include "proxy/http/dispatcher.h"
#include "proxy/http/endpoint.h"

enum {
    /* For a request's headers. Each waiting phone holds this much. */
    CONNECTION_BYTES = 12 * 1024,
    /* Descriptors that a worker may need, for the CalDAV server and the state. */
    FILES_PER_WORKER = 6,
    METRICS_CONNECTIONS = 16,
};

struct Listener {
    const Services *services;
    Pool *pool;
    Dispatcher *dispatcher;
    struct MHD_Daemon *daemon, *metrics;
};

static unsigned connection_limit(const Services *services)
{
    rlim_t wanted = (rlim_t)services->settings->max_connections;
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        return (unsigned)wanted;
    rlim_t room = files.rlim_cur - MIN((rlim_t)services->settings->workers * FILES_PER_WORKER, files.rlim_cur / 2);
    /* A waiting phone also has a connection to the mail server. */
    return (unsigned)MIN(wanted, services->mail ? room / 2 : room);
}

/* libmicrohttpd gives its callback no argument of ours, so a process has one certificate. Those that it replaces stay
 * in the listener's pool, as connections may still use them. */
static const Certificate *_Atomic current_certificate;

static int choose_certificate(G_GNUC_UNUSED gnutls_session_t session, G_GNUC_UNUSED const gnutls_datum_t *authorities,
                              G_GNUC_UNUSED int authority_count, G_GNUC_UNUSED const gnutls_pk_algorithm_t *algorithms,
                              G_GNUC_UNUSED int algorithm_count, gnutls_pcert_st **chain, unsigned *length,
                              gnutls_privkey_t *key)
{
    const Certificate *certificate = current_certificate;
    *chain = certificate->chain;
    *length = certificate->length;
    *key = certificate->key;
    return 0;
}

bool listener_load_certificate(Listener *listener, Diagnostics *diag, const ProxySettings *settings)
{
    if (!settings->tls_certificate)
        return true;
    const Certificate *certificate =
        certificate_load(listener->pool, diag, settings->tls_certificate, settings->tls_key);
    if (certificate)
        current_certificate = certificate;
    return certificate;
}

static bool start_daemon(Listener *listener, Diagnostics *diag)
{
    const ProxySettings *settings = listener->services->settings;
    bool tls = settings->tls_certificate;
    struct MHD_OptionItem tls_options[] = {
        {MHD_OPTION_HTTPS_CERT_CALLBACK, 0, choose_certificate},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL},
    };
    if (!listener_load_certificate(listener, diag, settings))
        return false;
    int socket = endpoint_listen(diag, "listen", settings->listen, !tls && !settings->behind_proxy);
    if (socket < 0)
        return false;

    unsigned limit = connection_limit(listener->services);
    const char *endpoint = endpoint_of(listener->pool, socket);
    listener->daemon = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME | (tls ? MHD_USE_TLS : 0), 0, NULL, NULL,
        dispatcher_on_request, listener->dispatcher, MHD_OPTION_LISTEN_SOCKET, socket, MHD_OPTION_URI_LOG_CALLBACK,
        dispatcher_on_target, listener->dispatcher, MHD_OPTION_NOTIFY_COMPLETED, dispatcher_on_completed,
        listener->dispatcher, MHD_OPTION_CONNECTION_LIMIT, limit, MHD_OPTION_CONNECTION_MEMORY_LIMIT,
        (size_t)CONNECTION_BYTES, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)settings->idle_timeout,
        tls ? MHD_OPTION_ARRAY : MHD_OPTION_END, tls_options, MHD_OPTION_END);

    if (!listener->daemon)
        return diag_error(diag, "cannot serve HTTP on %s", endpoint);
    log_line(listener->services->log, LOG_LEVEL_INFO, "serving %s at %s://%s" EAS_PATH " to at most %u connections",
             settings->caldav, tls ? "https" : "http", endpoint, limit);
    return true;
}

static void write_metrics(const Services *services, GString *text)
{
    g_autoptr(StoreSession) session = store_session_new(services->store, &(Diagnostics){0});
    metrics_set(services->metrics, METRIC_WAITING_EDITS, store_count_waiting_writes(session));
    metrics_write(services->metrics, text);
}

static enum MHD_Result serve_metrics(void *services, struct MHD_Connection *connection, const char *path,
                                     const char *method G_GNUC_UNUSED, const char *version G_GNUC_UNUSED,
                                     const char *upload G_GNUC_UNUSED, size_t *size G_GNUC_UNUSED,
                                     void **state G_GNUC_UNUSED)
{
    bool found = strcmp(path, "/metrics") == 0;
    g_autoptr(GString) text = g_string_new(NULL);
    if (found)
        write_metrics(services, text);
    struct MHD_Response *response = MHD_create_response_from_buffer(text->len, text->str, MHD_RESPMEM_MUST_COPY);
    MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    enum MHD_Result result = MHD_queue_response(connection, found ? HTTP_OK : HTTP_NOT_FOUND, response);
    MHD_destroy_response(response);
    return result;
}

static bool start_metrics(Listener *listener, Diagnostics *diag)
{
    const Services *services = listener->services;
    if (!services->settings->metrics)
        return true;
    int socket = endpoint_listen(diag, "metrics", services->settings->metrics, false);
    if (socket < 0)
        return false;
    listener->metrics =
        MHD_start_daemon(MHD_USE_EPOLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, serve_metrics, (void *)services,
                         MHD_OPTION_LISTEN_SOCKET, socket, MHD_OPTION_CONNECTION_LIMIT, (unsigned)METRICS_CONNECTIONS,
                         MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)services->settings->idle_timeout, MHD_OPTION_END);
    return listener->metrics || diag_error(diag, "cannot serve metrics on %s", services->settings->metrics);
}

Listener *listener_start(Diagnostics *diag, const Services *services)
{
    Pool *pool = pool_new();
    Listener *listener = pool_object(pool, Listener);
    *listener = (Listener){.services = services, .pool = pool, .dispatcher = dispatcher_new(diag, services)};
    if (listener->dispatcher && start_metrics(listener, diag) && start_daemon(listener, diag))
        return listener;
    listener_stop(listener);
    return NULL;
}

void listener_stop(Listener *listener)
{
    if (listener->daemon) {
        /* The descriptor may be closed only after the daemon has stopped; shutting it down refuses connections now. */
        int socket = MHD_quiesce_daemon(listener->daemon);
        shutdown(socket, SHUT_RDWR);
        dispatcher_drain(listener->dispatcher);
        MHD_stop_daemon(listener->daemon);
        close(socket);
    }
    g_clear_pointer(&listener->metrics, MHD_stop_daemon);
    g_clear_pointer(&listener->dispatcher, dispatcher_free);
    pool_free(listener->pool);
}
