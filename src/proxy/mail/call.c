#include "proxy/mail/call.h"

#include <curl/curl.h>
#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/bounds.h"
#include "base/lock.h"
#include "easproto/command.h"
#include "http/url.h"

enum {
    BUFFER_BYTES = 256 * 1024,
    MAX_COLLECTED_BYTES = 2 * LIMIT_REQUEST_BYTES,
    CONNECT_TIMEOUT = 10,
    MAX_IDLE_CONNECTIONS = 32,
    EVENTS_AT_ONCE = 64,
};

struct MailServer {
    const char *ca_file;
    GThread *thread;
    int sockets, wakeup; /* an epoll, and an eventfd in it */

    /* The thread's own. */
    CURLM *multi;
    int64_t timer;       /* when libcurl wants to be called; 0 for never */
    GHashTable *running; /* the calls that are in `multi` */
    GQueue delayed;      /* the others, by their start */

    GMutex lock;  /* for what follows, and for the calls. It is never held while libcurl runs */
    GQueue dirty; /* calls that are new or freed, or whose buffers have changed */
    bool stopping, stopped;
    char *versions;
};

struct MailCall {
    MailServer *server;
    Pool *pool;
    CURL *curl;
    int64_t start;
    bool streams_answer;
    bool is_dirty, is_scheduled, is_freed, is_paused, has_ended;

    GString *upload;
    bool upload_is_whole;

    HttpResponse response; /* without the body */
    GString *download;
    char error[CURL_ERROR_SIZE];

    MailCallState wanted;
    void (*wake)(void *data);
    void *data;
};

/* ---- With the lock held ---- */

static bool is_in_state(const MailCall *call, MailCallState state)
{
    return call->has_ended || (state == MAIL_CALL_BEGUN && call->download->len > MAIL_STATUS_ANSWER_BYTES) ||
           (state == MAIL_CALL_READABLE && call->download->len > 0) ||
           (state == MAIL_CALL_WRITABLE && (call->upload->len < BUFFER_BYTES || call->download->len > 0));
}

static void wake_if_due(MailCall *call)
{
    void (*wake)(void *) = call->wake;
    if (!wake || !is_in_state(call, call->wanted))
        return;
    call->wake = NULL;
    wake(call->data);
}

static void end_call(MailCall *call, const char *error)
{
    if (call->has_ended)
        return;
    call->has_ended = true;
    call->response.error = error;
    wake_if_due(call);
}

static void mark_dirty(MailCall *call)
{
    if (call->is_dirty || call->server->stopped)
        return;
    call->is_dirty = true;
    g_queue_push_tail(&call->server->dirty, call);
    eventfd_write(call->server->wakeup, 1);
}

/* ---- libcurl's callbacks ---- */

static size_t on_header(const char *line, size_t one G_GNUC_UNUSED, size_t size, void *data)
{
    MailCall *call = data;
    HttpResponse *response = &call->response;
    lock_for_block(&call->server->lock);
    if (call->has_ended)
        return 0;
    char *text = g_strchomp(pool_memdup(call->pool, line, size));
    if (g_str_has_prefix(text, "HTTP/") && strchr(text, ' '))
        *response = (HttpResponse){.status = (int)g_ascii_strtoll(strchr(text, ' '), NULL, 10)};
    else if (strchr(text, ':'))
        list_push(call->pool, &response->headers, text);
    const char *versions = *text ? NULL : http_header(response, "MS-ASProtocolVersions");
    if (versions && response->status == HTTP_OK) {
        g_free(call->server->versions);
        call->server->versions = g_strdup(versions);
    }
    return size;
}

static size_t on_download(const char *piece, size_t one G_GNUC_UNUSED, size_t size, void *data)
{
    MailCall *call = data;
    lock_for_block(&call->server->lock);
    if (call->streams_answer && call->download->len >= BUFFER_BYTES) {
        call->is_paused = true;
        return CURL_WRITEFUNC_PAUSE;
    }
    if (call->download->len + size > MAX_COLLECTED_BYTES) {
        end_call(call, "its answer is over the limit for one that is joined with the calendars'");
        return 0;
    }
    g_string_append_len(call->download, piece, (gssize)size);
    wake_if_due(call);
    return size;
}

static size_t on_upload(char *buffer, size_t one G_GNUC_UNUSED, size_t room, void *data)
{
    MailCall *call = data;
    lock_for_block(&call->server->lock);
    size_t size = MIN(room, call->upload->len);
    if (size == 0 && !call->upload_is_whole) {
        call->is_paused = true;
        return CURL_READFUNC_PAUSE;
    }
    memcpy(buffer, call->upload->str, size);
    g_string_erase(call->upload, 0, (gssize)size);
    wake_if_due(call);
    return size;
}

static int on_socket(CURL *curl G_GNUC_UNUSED, curl_socket_t socket, int what, void *data, void *own G_GNUC_UNUSED)
{
    const MailServer *server = data;
    struct epoll_event event = {(what & CURL_POLL_IN ? EPOLLIN : 0) | (what & CURL_POLL_OUT ? EPOLLOUT : 0),
                                {.fd = socket}};
    if (what == CURL_POLL_REMOVE)
        epoll_ctl(server->sockets, EPOLL_CTL_DEL, socket, NULL);
    else if (epoll_ctl(server->sockets, EPOLL_CTL_MOD, socket, &event) != 0)
        epoll_ctl(server->sockets, EPOLL_CTL_ADD, socket, &event);
    return 0;
}

static int on_timer(CURLM *multi G_GNUC_UNUSED, long milliseconds, void *server)
{
    ((MailServer *)server)->timer = milliseconds < 0 ? 0 : g_get_monotonic_time() + milliseconds * 1000;
    return 0;
}

/* ---- The thread ---- */

static void withdraw(MailCall *call)
{
    MailServer *server = call->server;
    if (g_hash_table_remove(server->running, call))
        curl_multi_remove_handle(server->multi, call->curl);
    else
        g_queue_remove(&server->delayed, call);
}

static void finish(MailCall *call, const char *error)
{
    withdraw(call);
    lock_for_block(&call->server->lock);
    end_call(call, error);
}

static int compare_starts(const void *a, const void *b, void *data G_GNUC_UNUSED)
{
    int64_t first = ((const MailCall *)a)->start, second = ((const MailCall *)b)->start;
    return (first > second) - (first < second);
}

/* False if no call is dirty. */
static bool attend_to_next(MailServer *server)
{
    g_mutex_lock(&server->lock);
    MailCall *call = g_queue_pop_head(&server->dirty);
    bool is_freed = call && call->is_freed, is_paused = call && call->is_paused;
    if (call)
        call->is_dirty = call->is_paused = false;
    g_mutex_unlock(&server->lock);
    if (is_freed) {
        withdraw(call);
        pool_free(call->pool);
    } else if (call && !call->is_scheduled) {
        call->is_scheduled = true;
        g_queue_insert_sorted(&server->delayed, call, compare_starts, NULL);
    } else if (is_paused && g_hash_table_contains(server->running, call)) {
        curl_easy_pause(call->curl, CURLPAUSE_CONT);
    }
    return call != NULL;
}

/* Starts the calls whose time has come, and returns the milliseconds until there is more to do, or -1. */
static int start_due(MailServer *server)
{
    MailCall *call;
    while ((call = g_queue_peek_head(&server->delayed)) && call->start <= g_get_monotonic_time()) {
        g_hash_table_add(server->running, g_queue_pop_head(&server->delayed));
        if (curl_multi_add_handle(server->multi, call->curl) != CURLM_OK)
            finish(call, "libcurl takes no further transfer");
    }
    int64_t next = call && (!server->timer || call->start < server->timer) ? call->start : server->timer;
    return next ? (int)CLAMP((next - g_get_monotonic_time() + 999) / 1000, 0, G_MAXINT) : -1;
}

static void transfer(MailServer *server, int timeout)
{
    struct epoll_event events[EVENTS_AT_ONCE];
    int count = epoll_wait(server->sockets, events, EVENTS_AT_ONCE, timeout), left;
    for (int i = 0; i < count; i++) {
        if (events[i].data.fd == server->wakeup)
            eventfd_read(server->wakeup, &(eventfd_t){0});
        else
            curl_multi_socket_action(server->multi, events[i].data.fd, 0, &left);
    }
    if (server->timer && server->timer <= g_get_monotonic_time()) {
        server->timer = 0;
        curl_multi_socket_action(server->multi, CURL_SOCKET_TIMEOUT, 0, &left);
    }
    for (const CURLMsg *message; (message = curl_multi_info_read(server->multi, &left));) {
        MailCall *call;
        CURLcode code = message->data.result;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &call);
        finish(call, code == CURLE_OK ? NULL : *call->error ? call->error : curl_easy_strerror(code));
    }
}

/* Fails all calls. The server counts as stopped only once none is dirty, as from then on their owners free them. */
static bool wind_up(MailServer *server)
{
    GList *calls = g_list_concat(g_hash_table_get_keys(server->running), g_list_copy(server->delayed.head));
    for (const GList *link = calls; link; link = link->next)
        finish(link->data, "the proxy is stopping");
    g_list_free(calls);
    lock_for_block(&server->lock);
    return server->stopped = g_queue_is_empty(&server->dirty);
}

static bool is_stopping(MailServer *server)
{
    lock_for_block(&server->lock);
    return server->stopping;
}

static void *run(void *data)
{
    MailServer *server = data;
    for (;;) {
        while (attend_to_next(server))
            ;
        if (!is_stopping(server))
            transfer(server, start_due(server));
        else if (wind_up(server))
            return NULL;
    }
}

/* ---- The server ---- */

MailServer *mail_server_new(Diagnostics *diag, const ProxySettings *settings)
{
    int sockets = epoll_create1(EPOLL_CLOEXEC);
    int wakeup = sockets < 0 ? -1 : eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (wakeup < 0) {
        diag_error(diag, "cannot watch the mail server's connections: %s", g_strerror(errno));
        close(sockets);
        return NULL;
    }
    epoll_ctl(sockets, EPOLL_CTL_ADD, wakeup, &(struct epoll_event){EPOLLIN, {.fd = wakeup}});
    MailServer *server = g_new(MailServer, 1);
    *server = (MailServer){.ca_file = settings->ca_file,
                           .sockets = sockets,
                           .wakeup = wakeup,
                           .multi = curl_multi_init(),
                           .running = g_hash_table_new(NULL, NULL)};
    curl_multi_setopt(server->multi, CURLMOPT_SOCKETFUNCTION, on_socket);
    curl_multi_setopt(server->multi, CURLMOPT_SOCKETDATA, server);
    curl_multi_setopt(server->multi, CURLMOPT_TIMERFUNCTION, on_timer);
    curl_multi_setopt(server->multi, CURLMOPT_TIMERDATA, server);
    curl_multi_setopt(server->multi, CURLMOPT_MAXCONNECTS, (long)MAX_IDLE_CONNECTIONS);
    g_mutex_init(&server->lock);
    server->thread = g_thread_new("mail", run, server);
    return server;
}

void mail_server_stop(MailServer *server)
{
    g_mutex_lock(&server->lock);
    server->stopping = true;
    eventfd_write(server->wakeup, 1);
    g_mutex_unlock(&server->lock);
    if (server->thread)
        g_thread_join(g_steal_pointer(&server->thread));
}

void mail_server_free(MailServer *server)
{
    mail_server_stop(server);
    curl_multi_cleanup(server->multi);
    g_hash_table_unref(server->running);
    close(server->sockets);
    close(server->wakeup);
    g_mutex_clear(&server->lock);
    g_free(server->versions);
    g_free(server);
}

const char *mail_server_url(Pool *pool, const char *setting)
{
    const char *path = url_path(pool, setting);
    bool names_folder = (!*path || g_str_has_suffix(path, "/")) && !strcasestr(path, EAS_PATH);
    return names_folder ? url_resolve(pool, setting, "." EAS_PATH) : setting;
}

const char *mail_server_versions(Pool *pool, MailServer *server)
{
    lock_for_block(&server->lock);
    return pool_strdup(pool, server->versions);
}

/* ---- Calls ---- */

static void set_headers(MailCall *call, const MailRequest *request)
{
    /* A name without a value keeps libcurl from adding a header of its own. */
    static const char *const unwanted[] = {"Accept", "Content-Type", "Expect"};
    struct curl_slist *headers = NULL;
    list_each (line, &request->headers)
        headers = curl_slist_append(headers, *line);
    for (size_t i = 0; i < G_N_ELEMENTS(unwanted); i++)
        if (!http_header(&(HttpResponse){.headers = request->headers}, unwanted[i]))
            headers = curl_slist_append(headers, pool_printf(call->pool, "%s:", unwanted[i]));
    curl_easy_setopt(call->curl, CURLOPT_HTTPHEADER,
                     pool_adopt(call->pool, headers, (GDestroyNotify)curl_slist_free_all));
}

static void set_body(MailCall *call, const MailRequest *request)
{
    bytes_write(call->upload, request->body);
    if (request->streams_body) {
        curl_easy_setopt(call->curl, CURLOPT_POST, 1L);
        curl_easy_setopt(call->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->size);
        curl_easy_setopt(call->curl, CURLOPT_READFUNCTION, on_upload);
        curl_easy_setopt(call->curl, CURLOPT_READDATA, call);
    } else if (strcmp(request->method, "POST") == 0) {
        curl_easy_setopt(call->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)call->upload->len);
        curl_easy_setopt(call->curl, CURLOPT_POSTFIELDS, call->upload->str);
    }
}

static void set_options(MailCall *call, const MailRequest *request)
{
    CURL *curl = call->curl;
    curl_easy_setopt(curl, CURLOPT_URL, request->url);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request->method);
    curl_easy_setopt(curl, CURLOPT_PRIVATE, call);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, call->error);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    /* Closing the connection is how a server learns that nobody waits for a Ping any more. */
    curl_easy_setopt(curl, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(curl, CURLOPT_FRESH_CONNECT, (long)!request->is_repeatable);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)MIN(CONNECT_TIMEOUT, request->timeout));
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, request->streams_answer ? CURLOPT_LOW_SPEED_TIME : CURLOPT_TIMEOUT, (long)request->timeout);
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, call);
    curl_easy_setopt(curl, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_download);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, call);
    if (!request->streams_answer)
        curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
    /* A proxy from the environment would read the password. */
    if (g_ascii_strncasecmp(request->url, "https:", strlen("https:")) != 0)
        curl_easy_setopt(curl, CURLOPT_PROXY, "");
    if (call->server->ca_file) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, call->server->ca_file);
        curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
    }
}

MailCall *mail_call_start(MailServer *server, const MailRequest *request)
{
    Pool *pool = pool_new();
    MailCall *call = pool_object(pool, MailCall);
    *call = (MailCall){.server = server,
                       .pool = pool,
                       .curl = pool_adopt(pool, curl_easy_init(), curl_easy_cleanup),
                       .start = g_get_monotonic_time() + request->delay * G_TIME_SPAN_SECOND,
                       .streams_answer = request->streams_answer,
                       .upload = pool_adopt_string(pool, g_string_new(NULL)),
                       .download = pool_adopt_string(pool, g_string_new(NULL))};
    set_options(call, request);
    set_headers(call, request);
    set_body(call, request);
    lock_for_block(&server->lock);
    if (server->stopped)
        end_call(call, "the proxy is stopping");
    mark_dirty(call);
    return call;
}

void mail_call_free(MailCall *call)
{
    lock_for_block(&call->server->lock);
    call->wake = NULL;
    call->is_freed = true;
    if (call->server->stopped)
        pool_free(call->pool);
    else
        mark_dirty(call);
}

void mail_call_fail(MailCall *call, const char *error)
{
    lock_for_block(&call->server->lock);
    end_call(call, error);
}

bool mail_call_is(MailCall *call, MailCallState state)
{
    lock_for_block(&call->server->lock);
    return is_in_state(call, state);
}

void mail_call_notify(MailCall *call, MailCallState state, void (*wake)(void *data), void *data)
{
    lock_for_block(&call->server->lock);
    call->wanted = state;
    call->wake = wake;
    call->data = data;
    wake_if_due(call);
}

HttpResponse mail_call_response(Pool *pool, MailCall *call)
{
    lock_for_block(&call->server->lock);
    HttpResponse response = {.status = call->response.status,
                             .body = bytes_copy(pool, bytes_of_string(call->download)),
                             .error = pool_strdup(pool, call->response.error)};
    list_each (line, &call->response.headers)
        list_push(pool, &response.headers, pool_strdup(pool, *line));
    return response;
}

ssize_t mail_call_read(MailCall *call, char *buffer, size_t size)
{
    lock_for_block(&call->server->lock);
    size = MIN(size, call->download->len);
    if (size == 0 && call->has_ended)
        return call->response.error ? MAIL_READ_ERROR : MAIL_READ_END;
    memcpy(buffer, call->download->str, size);
    g_string_erase(call->download, 0, (gssize)size);
    if (call->is_paused && call->download->len <= BUFFER_BYTES / 2)
        mark_dirty(call);
    return (ssize_t)size;
}

void mail_call_write(MailCall *call, Bytes piece)
{
    lock_for_block(&call->server->lock);
    call->upload_is_whole = piece.size == 0;
    /* A server that has begun to answer wants no more. */
    if (!call->has_ended && call->download->len == 0)
        bytes_write(call->upload, piece);
    if (call->is_paused)
        mark_dirty(call);
}
