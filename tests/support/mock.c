#include "support/mock.h"

#include <arpa/inet.h>
#include <microhttpd.h>

typedef struct {
    MockExchange exchange;
    GString *upload;
    bool begun;
} Call;

static bool is_header(const char *line, const char *name)
{
    return g_ascii_strncasecmp(line, name, strlen(name)) == 0 && line[strlen(name)] == ':';
}

static void drop(TextList *headers, const char *name)
{
    for (size_t i = headers->count; i-- > 0;)
        if (is_header(headers->items[i], name))
            list_remove(headers, i);
}

const char *mock_header(const MockExchange *exchange, const char *name)
{
    return http_header(&(HttpResponse){.headers = exchange->headers}, name);
}

void mock_answer(MockExchange *exchange, int status, const char *body)
{
    exchange->answer.status = status;
    exchange->answer.body = bytes_of_text(body);
}

void mock_add_header(MockExchange *exchange, const char *line)
{
    list_push(exchange->pool, &exchange->answer.headers, line);
}

void mock_drop_header(MockExchange *exchange, const char *name)
{
    drop(&exchange->answer.headers, name);
}

void mock_forward(MockExchange *exchange)
{
    mock_forward_to(exchange, exchange->mock->upstream);
}

void mock_forward_to(MockExchange *exchange, const char *origin)
{
    HttpRequest request = {.method = exchange->method,
                           .url = pool_printf(exchange->pool, "%s%s", origin, exchange->target),
                           .headers = exchange->headers,
                           .body = exchange->body,
                           .no_redirects = true};
    list_unshare(exchange->pool, &request.headers);
    drop(&request.headers, "Content-Length");
    if (!http_send(exchange->mock->client, exchange->pool, &request, &exchange->answer))
        exchange->answer.status = 0;
    static const char *const framing[] = {"Content-Length", "Content-Encoding", "Transfer-Encoding", "Connection"};
    for (size_t i = 0; i < G_N_ELEMENTS(framing); i++)
        mock_drop_header(exchange, framing[i]);
}

static void *on_target(void *mock, const char *target, struct MHD_Connection *connection)
{
    Pool *pool = pool_new();
    Call *call = pool_object(pool, Call);
    call->exchange = (MockExchange){.mock = mock, .pool = pool, .target = pool_strdup(pool, target)};
    call->upload = g_string_new(NULL);
    return call;
}

static void on_completed(void *mock, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode why)
{
    Call *call = *state;
    g_string_free(call->upload, true);
    pool_free(call->exchange.pool);
}

static void on_connection(void *mock, struct MHD_Connection *connection, void **state,
                          enum MHD_ConnectionNotificationCode what)
{
    ((Mock *)mock)->connections += what == MHD_CONNECTION_NOTIFY_STARTED;
}

static enum MHD_Result keep_header(void *data, enum MHD_ValueKind kind, const char *name, const char *value)
{
    MockExchange *exchange = data;
    list_push(exchange->pool, &exchange->headers, pool_printf(exchange->pool, "%s: %s", name, value));
    return MHD_YES;
}

static ssize_t read_answer(void *data, uint64_t at, char *buffer, size_t room)
{
    const MockExchange *exchange = data;
    Bytes body = exchange->answer.body;
    size_t size = MIN(room, (exchange->cut ? body.size / 2 : body.size) - at);
    if (!size)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    memcpy(buffer, body.data + at, size);
    return (ssize_t)size;
}

static enum MHD_Result respond(struct MHD_Connection *connection, MockExchange *exchange)
{
    struct MHD_Response *response =
        MHD_create_response_from_callback(exchange->answer.body.size, 65536, read_answer, exchange, NULL);
    list_each (line, &exchange->answer.headers) {
        g_auto(GStrv) parts = g_strsplit(*line, ":", 2);
        if (parts[1])
            MHD_add_response_header(response, parts[0], g_strchug(parts[1]));
    }
    enum MHD_Result result = MHD_queue_response(connection, exchange->answer.status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result on_request(void *data, struct MHD_Connection *connection, const char *path, const char *method,
                                  const char *version, const char *upload, size_t *size, void **state)
{
    Mock *mock = data;
    Call *call = *state;
    if (!call->begun || *size) {
        call->begun = true;
        g_string_append_len(call->upload, upload, (gssize)*size);
        *size = 0;
        return MHD_YES;
    }
    MockExchange *exchange = &call->exchange;
    exchange->method = method;
    exchange->body = bytes_of_string(call->upload);
    MHD_get_connection_values(connection, MHD_HEADER_KIND, keep_header, exchange);
    mock->requests++;
    MockHandler handler = mock->handler;
    if (handler)
        handler(exchange, mock->data);
    else
        mock_forward(exchange);
    return exchange->answer.status ? respond(connection, exchange) : MHD_NO;
}

/* The benchmark holds a Ping for each of thousands of phones. */
enum { MAX_CONNECTIONS = 100000 };

Mock *mock_start(Fixture *fixture, const char *upstream, MockHandler handler, void *data)
{
    Pool *pool = fixture->context.pool;
    Mock *mock = pool_object(pool, Mock);
    mock->upstream = upstream;
    mock->handler = handler;
    mock->data = data;
    mock->client = pool_adopt(pool, http_client_new(&(HttpOptions){0}), (GDestroyNotify)http_client_free);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct MHD_Daemon *daemon =
        MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, NULL, NULL,
                         on_request, mock, MHD_OPTION_SOCK_ADDR, &address, MHD_OPTION_URI_LOG_CALLBACK, on_target, mock,
                         MHD_OPTION_NOTIFY_COMPLETED, on_completed, mock, MHD_OPTION_NOTIFY_CONNECTION, on_connection,
                         mock, MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS, MHD_OPTION_END);
    assert_non_null(daemon);
    pool_adopt(pool, daemon, (GDestroyNotify)MHD_stop_daemon);
    mock->url = pool_printf(pool, "http://127.0.0.1:%d", MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_BIND_PORT)->port);
    return mock;
}

void mock_intercept(Mock *mock, MockHandler handler, void *data)
{
    mock->handler = NULL;
    mock->data = data;
    mock->handler = handler;
}

void mock_await_requests(const Mock *mock, int wanted)
{
    for (int64_t deadline = g_get_monotonic_time() + MAX_WAIT_MICROSECONDS; mock->requests < wanted;
         g_usleep(POLL_MICROSECONDS))
        assert_true(g_get_monotonic_time() < deadline);
}

static void apply_fault(MockExchange *exchange, void *data)
{
    MockFault *fault = data;
    bool strikes = (!fault->method || strcmp(exchange->method, fault->method) == 0) && fault->times-- > 0;
    if (!strikes || fault->arrives)
        mock_forward(exchange);
    if (strikes)
        exchange->answer = (HttpResponse){.status = fault->status};
}

void mock_inject(Mock *mock, const char *method, int times, int status, bool arrives)
{
    mock->fault = (MockFault){method, times, status, arrives};
    mock_intercept(mock, apply_fault, &mock->fault);
}
