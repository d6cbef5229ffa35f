#include "client/connection.h"

#include "base/text.h"
#include "wbxml/wbxml.h"

#include <curl/curl.h>
#include <string.h>

enum { HTTP_MOVED_MAILBOX = 451, MAX_MOVES = 3, MAX_RETRIES = 8, MAX_EXPLANATION = 120, ENGLISH_LOCALE = 0x0409 };

static EasHeaderList split_headers(Pool *pool, const TextList *lines)
{
    EasHeaderList headers = {0};
    list_each (line, lines) {
        const char *colon = strchr(*line, ':');
        if (colon)
            list_push(
                pool, &headers,
                (EasHeader){pool_memdup(pool, *line, (size_t)(colon - *line)), colon + 1 + strspn(colon + 1, " \t")});
    }
    return headers;
}

static void show_observer(const EasClient *client, Pool *pool, const HttpRequest *request, const HttpResponse *response)
{
    if (!client->options.observe)
        return;
    const char *path = url_path(pool, request->url), *query = strchr(request->url, '?');
    EasExchange exchange = {
        .method = request->method,
        .target = pool_printf(pool, "%s%s", path ? path : "/", query ? query : ""),
        .request = {split_headers(pool, &request->headers), request->body},
        .status = response->error ? 0 : response->status,
        .answer = {split_headers(pool, &response->headers), response->body},
    };
    client->options.observe(&exchange, client->options.data);
}

/* Retry-After holds seconds or a date. Without it the pauses double. */
static int64_t pause_before_retry(const HttpResponse *response, int retries)
{
    const char *header = http_header(response, "Retry-After");
    gint64 seconds;
    if (header && g_ascii_string_to_signed(header, 10, 0, G_MAXINT32, &seconds, NULL))
        return seconds;
    time_t date = header ? curl_getdate(header, NULL) : -1;
    return date >= 0 ? MAX(date - time(NULL), 0) : 1 << retries;
}

static bool sleep_unless_given_up(const EasClientOptions *options, int64_t seconds)
{
    int64_t end = g_get_monotonic_time() + seconds * G_USEC_PER_SEC;
    while (!options->gives_up || !options->gives_up(options->data)) {
        if (g_get_monotonic_time() >= end)
            return true;
        g_usleep(G_USEC_PER_SEC / 20);
    }
    return false;
}

/* The first line of a response that explains itself in plain text, after a colon; otherwise "". */
static const char *explanation(Pool *pool, const HttpResponse *response)
{
    const char *type = http_header(response, "Content-Type");
    if (!response->body.size || !type || !g_str_has_prefix(type, "text/plain"))
        return "";
    char *line = text_repair(pool, (Bytes){response->body.data, MIN(response->body.size, MAX_EXPLANATION)}, NULL);
    line[strcspn(line, "\r\n")] = '\0';
    return *line ? pool_printf(pool, ": %s", line) : "";
}

/* The token is added only here, so that no observer sees it. */
static HttpRequest with_token(const EasClient *client, Pool *pool, HttpRequest request)
{
    if (client->options.token && request.user) {
        request.user = request.password = NULL;
        list_unshare(pool, &request.headers);
        list_push(pool, &request.headers, pool_printf(pool, "Authorization: Bearer %s", client->options.token));
    }
    return request;
}

static bool offers_scheme(const HttpResponse *response, const char *scheme)
{
    g_autofree char *pattern = g_strdup_printf("^WWW-Authenticate:((\"[^\"]*\"|[^\"])*,)?\\s*%s(\\s|,|$)", scheme);
    list_each (header, &response->headers)
        if (g_regex_match_simple(pattern, *header, G_REGEX_CASELESS | G_REGEX_RAW, 0))
            return true;
    return false;
}

const char *connection_refusal(const EasClient *client, const HttpResponse *response)
{
    bool takes_tokens = offers_scheme(response, "Bearer");
    bool takes_passwords = offers_scheme(response, "Basic") || offers_scheme(response, "Digest");
    if (client->options.token)
        return takes_passwords && !takes_tokens ? "the server asks for a password, not a token; unset EASCAL_TOKEN"
                                                : "the token was refused; it may have expired";
    return takes_tokens && !takes_passwords ? "the server offers only Bearer; put an OAuth token in EASCAL_TOKEN"
                                            : "the user name or the password was refused";
}

typedef struct {
    Diagnostics *diag;
    const char *message;
    int seconds;
    GAsyncQueue *answers;
} SilenceWatch;

static void *watch_silence(void *data)
{
    const SilenceWatch *watch = data;
    if (!g_async_queue_timeout_pop(watch->answers, (guint64)watch->seconds * G_USEC_PER_SEC))
        diag_warn(watch->diag, "%s", watch->message);
    return NULL;
}

/* While this thread is inside libcurl, the other has `diag` to itself. */
static bool send_watched(const EasClient *client, Pool *pool, Diagnostics *diag, const HttpRequest *request,
                         HttpResponse *response)
{
    const EasClientOptions *options = &client->options;
    if (!options->warns_after)
        return http_send(client->http, pool, request, response);
    g_autoptr(GAsyncQueue) answers = g_async_queue_new();
    const char *message =
        pool_printf(pool, "still waiting for %s to answer; giving up after %d s of silence (see --timeout)",
                    url_origin(pool, request->url), options->timeout);
    SilenceWatch watch = {diag, message, options->warns_after, answers};
    GThread *thread = g_thread_new("silence", watch_silence, &watch);
    bool answered = http_send(client->http, pool, request, response);
    g_async_queue_push(answers, response);
    g_thread_join(thread);
    return answered;
}

bool connection_fetch(EasClient *client, Pool *pool, Diagnostics *diag, const HttpRequest *request,
                      HttpResponse *response)
{
    int64_t max_busy_wait = client->options.max_busy_wait;
    HttpRequest authorized = with_token(client, pool, *request);
    for (int retries = 0;; retries++) {
        bool answered = send_watched(client, pool, diag, &authorized, response);
        show_observer(client, pool, request, response);
        if (!answered)
            return diag_error(diag, "no answer from %s: %s", url_origin(pool, request->url), response->error);
        if (response->status != HTTP_UNAVAILABLE && response->status != HTTP_TOO_MANY_REQUESTS)
            return true;
        int64_t pause = pause_before_retry(response, retries);
        max_busy_wait -= pause;
        const char *why =
            pool_printf(pool, "the server is busy (HTTP %d%s)", response->status, explanation(pool, response));
        bool waits = max_busy_wait >= 0 && retries < MAX_RETRIES;
        if (waits && pause > 0)
            diag_warn(diag, "%s; waiting %" G_GINT64_FORMAT " s before the next try", why, pause);
        if (!waits || !sleep_unless_given_up(&client->options, pause))
            return diag_error(diag, "%s; try again in %" G_GINT64_FORMAT " seconds", why, pause);
    }
}

bool connection_move(EasClient *client, Diagnostics *diag, const char *url, const char *source)
{
    const char *origin = url_origin(client->pool, url);
    if (!origin)
        return diag_error(diag, "%s names \"%.200s\", which is no http or https URL", source, url);
    list_each (trusted, &client->origins) {
        if (text_equal(*trusted, origin)) {
            client->url = pool_memdup(client->pool, url, strcspn(url, "?#"));
            return true;
        }
    }
    return diag_error(diag, "%s points to %s; if the password may go there, add --trust %s", source, origin, origin);
}

static void add_header(Pool *pool, HttpRequest *http, const char *name, const char *value)
{
    list_push(pool, &http->headers, pool_printf(pool, "%s: %s", name, value));
}

static void address_command(const EasClient *client, Pool *pool, const EasRequest *request, HttpRequest *http)
{
    EasQuery query = {
        .packed = request->packed || (client->options.packs_queries && !request->query),
        .command = request->command,
        .user = client->options.user,
        .device_id = client->options.device_id,
        .device_type = client->options.device_type,
        .version = client->version,
        .locale = ENGLISH_LOCALE,
        .has_policy_key = client->has_policy_key && request->command != EAS_PING,
        .policy_key = client->policy_key,
        .accepts_multipart = request->accepts_multipart,
    };
    http->method = "POST";
    http->url =
        pool_printf(pool, "%s?%s", client->url, request->query ? request->query : eas_query_build(pool, &query));
    if (http->body.size)
        add_header(pool, http, "Content-Type", request->content_type ? request->content_type : EAS_WBXML_TYPE);
    if (query.packed)
        return;
    add_header(pool, http, "MS-ASProtocolVersion", eas_version_name(client->version));
    if (query.has_policy_key)
        add_header(pool, http, "X-MS-PolicyKey", pool_printf(pool, "%u", query.policy_key));
    if (query.accepts_multipart)
        add_header(pool, http, "MS-ASAcceptMultiPart", "T");
}

static HttpRequest http_request_for(const EasClient *client, Pool *pool, const EasRequest *request)
{
    HttpRequest http = {
        .method = "OPTIONS",
        .url = client->url,
        .user = request->anonymous ? NULL : client->options.user,
        .password = client->options.password,
        .body = request->body,
        .timeout = client->options.timeout + request->wait,
    };
    if (request->document) {
        g_autoptr(GString) body = g_string_new(NULL);
        wbxml_write(body, request->document);
        http.body = bytes_copy(pool, bytes_of_string(body));
    }
    if (request->command != EAS_NO_COMMAND)
        address_command(client, pool, request, &http);
    return http;
}

static bool read_reply(const EasClient *client, Pool *pool, Diagnostics *diag, EasCommand command,
                       const HttpResponse *response, EasReply *reply)
{
    *reply = (EasReply){.http_status = response->status, .headers = split_headers(pool, &response->headers)};
    if (response->status == HTTP_UNAUTHORIZED)
        reply->refusal = connection_refusal(client, response);
    if (response->status != HTTP_OK || response->body.size == 0 || command == EAS_NO_COMMAND)
        return true;
    const char *type = eas_header(&reply->headers, "Content-Type");
    bool multipart = type && g_str_has_prefix(type, EAS_MULTIPART_TYPE);
    Diagnostics reading = {0};
    if ((!multipart || eas_multipart_read(pool, &reading, response->body, &reply->parts)) &&
        wbxml_read(pool, &reading, multipart ? reply->parts.items[0] : response->body, &reply->document))
        return true;
    reply->document = NULL;
    return diag_error(diag, "the answer to %s (%s) cannot be read at byte 0x%x: %s", eas_command_name(command),
                      type ? type : "of no type", reading.position.value, reading.last_error);
}

bool connection_send(EasClient *client, Pool *pool, Diagnostics *diag, const EasRequest *request, EasReply *reply)
{
    *reply = (EasReply){0};
    for (int moves = 0;; moves++) {
        HttpRequest http = http_request_for(client, pool, request);
        HttpResponse response;
        if (!connection_fetch(client, pool, diag, &http, &response))
            return false;
        if (response.status != HTTP_MOVED_MAILBOX || moves == MAX_MOVES)
            return read_reply(client, pool, diag, request->command, &response, reply);
        const char *location = http_header(&response, "X-MS-Location");
        if (location ? !connection_move(client, diag, location, "the server") : !connection_discover(client, diag))
            return false;
    }
}
