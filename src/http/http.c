#include "http/http.h"

#include <curl/curl.h>
#include <stdatomic.h>
#include <string.h>

#include "base/bounds.h"

enum { DEFAULT_TIMEOUT = 60, CONNECT_TIMEOUT = 10, MAX_REDIRECTS = 5, MAX_IDLE = 64, MAX_HEADERS = 1000 };
/* A body that has left us may still be on its way, or being stored. It is given the time that it takes at this rate. */
enum { SLOW_BYTES_PER_SECOND = 100 * 1000 };

struct HttpClient {
    Pool *pool;
    HttpOptions options; /* with `origins` as url_origin() gives them */
    CURLSH *cookie_jar;
    GMutex jar_lock;
    GMutex idle_lock;
    GQueue idle; /* libcurl's handles, each with its connection; the latest first */
    atomic_bool wants_digest;
    atomic_bool cancelled;
};

typedef struct {
    HttpClient *client;
    Pool *pool;
    const HttpRequest *request;
    HttpResponse *response;
    CURL *curl;
    GString *body;
    size_t received;
    curl_off_t moved;
    int64_t last_movement;
} Transfer;

static void lock_jar(CURL *curl G_GNUC_UNUSED, curl_lock_data what G_GNUC_UNUSED, curl_lock_access access G_GNUC_UNUSED,
                     void *lock)
{
    g_mutex_lock(lock);
}

static void unlock_jar(CURL *curl G_GNUC_UNUSED, curl_lock_data what G_GNUC_UNUSED, void *lock)
{
    g_mutex_unlock(lock);
}

HttpClient *http_client_new(const HttpOptions *options)
{
    curl_global_init(CURL_GLOBAL_DEFAULT);
    Pool *pool = pool_new();
    HttpClient *client = pool_object(pool, HttpClient);
    client->pool = pool;
    client->options = (HttpOptions){
        .ca_file = pool_strdup(pool, options->ca_file),
        .user_agent = pool_strdup(pool, options->user_agent ? options->user_agent : "eascal/" EASCAL_VERSION),
        .timeout = options->timeout ? options->timeout : DEFAULT_TIMEOUT,
        .max_bytes = options->max_bytes ? options->max_bytes : LIMIT_INPUT_BYTES,
    };
    list_each (url, &options->origins)
        list_push(pool, &client->options.origins, url_origin(pool, *url));
    g_mutex_init(&client->jar_lock);
    g_mutex_init(&client->idle_lock);
    if (options->cookies) {
        client->cookie_jar = curl_share_init();
        curl_share_setopt(client->cookie_jar, CURLSHOPT_SHARE, CURL_LOCK_DATA_COOKIE);
        curl_share_setopt(client->cookie_jar, CURLSHOPT_LOCKFUNC, lock_jar);
        curl_share_setopt(client->cookie_jar, CURLSHOPT_UNLOCKFUNC, unlock_jar);
        curl_share_setopt(client->cookie_jar, CURLSHOPT_USERDATA, &client->jar_lock);
    }
    return client;
}

void http_client_free(HttpClient *client)
{
    g_queue_clear_full(&client->idle, curl_easy_cleanup);
    curl_share_cleanup(client->cookie_jar);
    g_mutex_clear(&client->jar_lock);
    g_mutex_clear(&client->idle_lock);
    pool_free(client->pool);
    curl_global_cleanup();
}

void http_client_cancel(HttpClient *client)
{
    client->cancelled = true;
}

static CURL *take_handle(HttpClient *client)
{
    g_mutex_lock(&client->idle_lock);
    CURL *curl = g_queue_pop_head(&client->idle);
    g_mutex_unlock(&client->idle_lock);
    return curl ? curl : curl_easy_init();
}

/* The reset keeps the connection, and forgets the credentials. */
static void return_handle(HttpClient *client, CURL *curl)
{
    /* Resetting alone leaks the list of cookie files in libcurl 7.88. */
    curl_easy_setopt(curl, CURLOPT_COOKIEFILE, NULL);
    curl_easy_reset(curl);
    g_mutex_lock(&client->idle_lock);
    g_queue_push_head(&client->idle, curl);
    CURL *surplus = client->idle.length > MAX_IDLE ? g_queue_pop_tail(&client->idle) : NULL;
    g_mutex_unlock(&client->idle_lock);
    curl_easy_cleanup(surplus);
}

static int current_status(const Transfer *transfer)
{
    long status = 0;
    curl_easy_getinfo(transfer->curl, CURLINFO_RESPONSE_CODE, &status);
    return (int)status;
}

static size_t on_header(const char *line, size_t one G_GNUC_UNUSED, size_t size, void *data)
{
    Transfer *transfer = data;
    TextList *headers = &transfer->response->headers;
    char *text = g_strchomp(pool_memdup(transfer->pool, line, size));
    if (g_str_has_prefix(text, "HTTP/"))
        headers->count = 0;
    else if (*text)
        list_push(transfer->pool, headers, text);
    return headers->count <= MAX_HEADERS ? size : 0;
}

static size_t on_body(const char *piece, size_t one G_GNUC_UNUSED, size_t size, void *data)
{
    Transfer *transfer = data;
    const HttpRequest *request = transfer->request;
    size_t limit = transfer->client->options.max_bytes;
    transfer->received += size;
    if (transfer->received > limit) {
        transfer->response->error = pool_printf(transfer->pool, "the response is over the limit of %zu bytes", limit);
        return 0;
    }
    if (request->receive && current_status(transfer) / 100 == 2)
        return request->receive((Bytes){(const uint8_t *)piece, size}, request->data) ? size : 0;
    g_string_append_len(transfer->body, piece, (gssize)size);
    return size;
}

static int on_progress(void *data, curl_off_t expected G_GNUC_UNUSED, curl_off_t received,
                       curl_off_t to_send G_GNUC_UNUSED, curl_off_t sent)
{
    Transfer *transfer = data;
    int64_t now = g_get_monotonic_time();
    if (received + sent != transfer->moved) {
        transfer->moved = received + sent;
        transfer->last_movement = now;
    }
    int timeout = transfer->request->timeout ? transfer->request->timeout : transfer->client->options.timeout;
    timeout += (int)(transfer->request->body.size / SLOW_BYTES_PER_SECOND);
    if (transfer->client->cancelled) {
        transfer->response->error = "the request was cancelled";
    } else if (now - transfer->last_movement > (int64_t)timeout * G_USEC_PER_SEC) {
        transfer->response->error = pool_printf(transfer->pool, "no answer for %d seconds", timeout);
        transfer->response->timed_out = true;
    }
    return transfer->response->error != NULL;
}

static void configure(Transfer *transfer, bool digest)
{
    CURL *curl = transfer->curl;
    const HttpRequest *request = transfer->request;
    const HttpOptions *options = &transfer->client->options;
    curl_easy_setopt(curl, CURLOPT_URL, request->url);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request->method);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, options->user_agent);
    curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_TIMEOUT);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, transfer);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, transfer);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, on_progress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, transfer);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    /* Plain HTTP is let through for being on this machine, which a proxy from the environment would undo. */
    if (g_ascii_strncasecmp(request->url, "http:", 5) == 0)
        curl_easy_setopt(curl, CURLOPT_PROXY, "");
    if (options->ca_file) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, options->ca_file);
        curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
    }
    if (transfer->client->cookie_jar) {
        curl_easy_setopt(curl, CURLOPT_SHARE, transfer->client->cookie_jar);
        curl_easy_setopt(curl, CURLOPT_COOKIEFILE, "");
    }
    if (request->user) {
        curl_easy_setopt(curl, CURLOPT_USERNAME, request->user);
        curl_easy_setopt(curl, CURLOPT_PASSWORD, request->password);
        /* Without ONLY, libcurl asks for the challenge with an empty body, which sabre/dav answers with 500. */
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, digest ? CURLAUTH_DIGEST | CURLAUTH_ONLY : CURLAUTH_BASIC);
    }
    if (request->body.size || strcmp(request->method, "POST") == 0) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)request->body.size);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request->body.size ? (const char *)request->body.data : "");
    }
}

static const char *find_header(const TextList *headers, const char *name)
{
    size_t size = strlen(name);
    list_each (line, headers)
        if (g_ascii_strncasecmp(*line, name, size) == 0 && (*line)[size] == ':')
            return *line + size + 1 + strspn(*line + size + 1, " \t");
    return NULL;
}

const char *http_header(const HttpResponse *response, const char *name)
{
    return find_header(&response->headers, name);
}

int64_t http_retry_after(const HttpResponse *response)
{
    const char *value = http_header(response, "Retry-After"), *date = http_header(response, "Date");
    if (!value || g_ascii_isdigit(*value))
        return value ? (int64_t)MIN(g_ascii_strtoull(value, NULL, 10), INT32_MAX) : 0;
    /* The server's clock may differ from ours. */
    int64_t until = curl_getdate(value, NULL), now = date ? curl_getdate(date, NULL) : -1;
    return MAX(until - (now < 0 ? g_get_real_time() / G_USEC_PER_SEC : now), 0);
}

/* A name without a value keeps libcurl from adding that header by itself. */
static struct curl_slist *header_list(const HttpRequest *request)
{
    struct curl_slist *list = curl_slist_append(NULL, "Expect:");
    if (!find_header(&request->headers, "Content-Type"))
        list = curl_slist_append(list, "Content-Type:");
    list_each (line, &request->headers)
        list = curl_slist_append(list, *line);
    return list;
}

/* Returns the schemes of authentication that the server offers, as libcurl's bits. */
static unsigned long perform(HttpClient *client, Pool *pool, const HttpRequest *request, bool digest,
                             HttpResponse *response)
{
    *response = (HttpResponse){.url = request->url};
    Transfer transfer = {
        .client = client,
        .pool = pool,
        .request = request,
        .response = response,
        .curl = take_handle(client),
        .body = pool_adopt_string(pool, g_string_new(NULL)),
        .last_movement = g_get_monotonic_time(),
    };
    char error[CURL_ERROR_SIZE] = "";
    struct curl_slist *headers = header_list(request);
    configure(&transfer, digest);
    curl_easy_setopt(transfer.curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(transfer.curl, CURLOPT_ERRORBUFFER, error);

    CURLcode code = curl_easy_perform(transfer.curl);
    if (code != CURLE_OK && !response->error)
        response->error = pool_strdup(pool, *error ? error : curl_easy_strerror(code));
    response->timed_out |= code == CURLE_OPERATION_TIMEDOUT;
    response->status = current_status(&transfer);
    response->body = bytes_of_string(transfer.body);
    long offered = 0;
    curl_easy_getinfo(transfer.curl, CURLINFO_HTTPAUTH_AVAIL, &offered);
    return_handle(client, transfer.curl);
    curl_slist_free_all(headers);
    return (unsigned long)offered;
}

/* Basic goes out unasked, which saves a round trip on every request. */
static void perform_authenticated(HttpClient *client, Pool *pool, const HttpRequest *request, HttpResponse *response)
{
    bool digest = client->wants_digest;
    unsigned long offered = perform(client, pool, request, digest, response);
    offered &= CURLAUTH_BASIC | CURLAUTH_DIGEST;
    if (request->user && response->status == HTTP_UNAUTHORIZED &&
        offered == (digest ? CURLAUTH_BASIC : CURLAUTH_DIGEST)) {
        client->wants_digest = !digest;
        perform(client, pool, request, !digest, response);
    }
}

static bool origin_matches(const char *allowed, const char *origin)
{
    const char *star = allowed ? strstr(allowed, "://*.") : NULL;
    if (!star)
        return g_strcmp0(allowed, origin) == 0;
    size_t scheme_size = (size_t)(star - allowed) + strlen("://");
    return strncmp(allowed, origin, scheme_size) == 0 && g_str_has_suffix(origin, allowed + scheme_size + 1);
}

bool http_client_allows(const HttpClient *client, const char *url)
{
    g_autoptr(Pool) pool = pool_new();
    const char *origin = url_origin(pool, url);
    list_each (allowed, &client->options.origins)
        if (origin && origin_matches(*allowed, origin))
            return true;
    return origin && client->options.origins.count == 0;
}

/* Why the request must not be sent, or NULL. `first_url` is where it was going before any redirect. */
static const char *reason_to_refuse(const HttpClient *client, Pool *pool, const HttpRequest *request,
                                    const char *first_url)
{
    const char *origin = url_origin(pool, request->url);
    if (!origin)
        return "not an http or https URL without credentials";
    if (client->cancelled)
        return "the request was cancelled";
    list_each (line, &request->headers)
        if (strpbrk(*line, "\r\n"))
            return "a header has a line break in it";
    if (client->options.origins.count ? http_client_allows(client, origin)
                                      : strcmp(origin, url_origin(pool, first_url)) == 0)
        return NULL;
    return pool_printf(pool, "the server points to %s, which is not an allowed origin", origin);
}

bool http_send(HttpClient *client, Pool *pool, const HttpRequest *request, HttpResponse *response)
{
    HttpRequest hop = *request;
    for (int redirects = 0;; redirects++) {
        const char *error =
            redirects > MAX_REDIRECTS ? "too many redirects" : reason_to_refuse(client, pool, &hop, request->url);
        if (error) {
            *response = (HttpResponse){.url = hop.url, .error = error};
            return false;
        }
        perform_authenticated(client, pool, &hop, response);
        const char *location = http_header(response, "Location");
        /* 303 asks for a GET, and so is for the caller to judge. */
        if (response->error || request->no_redirects || response->status / 100 != 3 ||
            response->status == HTTP_SEE_OTHER || !location)
            return !response->error;
        hop.url = url_resolve(pool, hop.url, location);
    }
}
