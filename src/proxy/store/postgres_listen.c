/* A thread that hears what other nodes announce, and reconnects for as long as it takes. */
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "proxy/store/postgres_private.h"

enum { RECONNECT_PAUSE_MS = 500, FOR_EVER = -1, NO_SOCKET = -1 };

struct Subscription {
    char *url;
    int64_t node;
    StoreListener listener;
    void *data;
    int stop; /* an eventfd */
    GThread *thread;
};

/* False once the thread is to stop. */
static bool wait_for(const Subscription *subscription, int socket, int timeout)
{
    struct pollfd files[] = {{.fd = subscription->stop, .events = POLLIN}, {.fd = socket, .events = POLLIN}};
    poll(files, G_N_ELEMENTS(files), timeout);
    return files[0].revents == 0;
}

static void pass_on(const Subscription *subscription, PGconn *link)
{
    for (PGnotify *notice; (notice = PQnotifies(link)); PQfreemem(notice)) {
        char *calendar;
        if (g_ascii_strtoll(notice->extra, &calendar, 10) != subscription->node)
            subscription->listener(g_ascii_strtoll(calendar, NULL, 10), subscription->data);
    }
}

static void listen_until_broken(const Subscription *subscription, PGconn *link)
{
    PGresult *result = PQexec(link, "LISTEN " POSTGRES_CHANNEL);
    bool listening = PQresultStatus(result) == PGRES_COMMAND_OK;
    PQclear(result);
    if (!listening)
        return;
    /* What was announced while nobody listened is lost. */
    subscription->listener(0, subscription->data);
    do
        pass_on(subscription, link);
    while (wait_for(subscription, PQsocket(link), FOR_EVER) && PQconsumeInput(link));
}

static void *run(void *data)
{
    const Subscription *subscription = data;
    do {
        /* Requests report an outage already. */
        PGconn *link = postgres_open(&(Diagnostics){0}, subscription->url);
        if (link)
            listen_until_broken(subscription, link);
        PQfinish(link);
    } while (wait_for(subscription, NO_SOCKET, RECONNECT_PAUSE_MS));
    return NULL;
}

Subscription *postgres_subscribe(const char *url, int64_t node, StoreListener listener, void *data)
{
    Subscription *subscription = g_new(Subscription, 1);
    *subscription = (Subscription){g_strdup(url), node, listener, data, eventfd(0, EFD_CLOEXEC), NULL};
    if (subscription->stop < 0)
        g_error("no file descriptor is left"); /* as g_thread_new() does without resources */
    subscription->thread = g_thread_new("listen", run, subscription);
    return subscription;
}

void postgres_unsubscribe(Subscription *subscription)
{
    eventfd_write(subscription->stop, 1);
    g_thread_join(subscription->thread);
    close(subscription->stop);
    g_free(subscription->url);
    g_free(subscription);
}
