#include "proxy/http/exchange.h"

#include "easproto/status.h"
#include "proxy/http/trace.h"
#include "wbxml/wbxml.h"

enum { RETRY_SECONDS = 30 };
/* What nginx logs for a client that hung up. */
enum { STATUS_HUNG_UP = 499 };

const char *exchange_header(const HttpExchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

void exchange_add_header(HttpExchange *exchange, const char *name, const char *value)
{
    MHD_add_response_header(exchange->response, name, value);
}

typedef struct {
    Pool *pool;
    TextList lines;
} HeaderLines;

static enum MHD_Result add_line(void *data, enum MHD_ValueKind kind G_GNUC_UNUSED, const char *name, const char *value)
{
    HeaderLines *headers = data;
    list_push(headers->pool, &headers->lines, pool_printf(headers->pool, "%s: %s", name, value ? value : ""));
    return MHD_YES;
}

TextList exchange_request_headers(Pool *pool, const HttpExchange *exchange)
{
    HeaderLines headers = {.pool = pool};
    MHD_get_connection_values(exchange->connection, MHD_HEADER_KIND, add_line, &headers);
    return headers.lines;
}

static HttpResponse answer_head(Pool *pool, const HttpExchange *exchange)
{
    HeaderLines headers = {.pool = pool};
    MHD_get_response_headers(exchange->response, add_line, &headers);
    return (HttpResponse){.status = exchange->status, .headers = headers.lines};
}

void request_add_headers(Request *request, const TextList *headers)
{
    g_autoptr(Pool) pool = pool_new();
    HttpResponse before = answer_head(pool, exchange_of(request));
    list_each (line, headers) {
        g_auto(GStrv) parts = g_strsplit(*line, ":", 2);
        if (!http_header(&before, parts[0]))
            exchange_add_header(exchange_of(request), parts[0], g_strchug(parts[1]));
    }
}

void exchange_set_response(HttpExchange *exchange, const HttpResponse *head, struct MHD_Response *response)
{
    g_clear_pointer(&exchange->response, MHD_destroy_response);
    exchange->status = head->status;
    exchange->answer = (Bytes){0};
    exchange->response = response;
    if (head->headers.count)
        request_add_headers(&exchange->request, &head->headers);
}

void request_answer_http(Request *request, const HttpResponse *response)
{
    size_t size = response->body.size;
    void *copy = g_memdup2(response->body.data, size);
    exchange_set_response(exchange_of(request), response,
                          MHD_create_response_from_buffer_with_free_callback(size, copy, g_free));
    exchange_of(request)->answer = (Bytes){copy, size};
}

bool request_is_answered(Request *request)
{
    return exchange_of(request)->status != 0;
}

HttpResponse request_take_answer(Request *request)
{
    HttpExchange *exchange = exchange_of(request);
    HttpResponse answer = answer_head(request->context.pool, exchange);
    answer.body = bytes_copy(request->context.pool, exchange->answer);
    exchange_set_response(exchange, &(HttpResponse){0}, NULL);
    const char *last_note = strrchr(exchange->notes->str, ' ');
    if (last_note && g_str_has_prefix(last_note, " status="))
        g_string_truncate(exchange->notes, (size_t)(last_note - exchange->notes->str));
    return answer;
}

void exchange_answer(HttpExchange *exchange, int status, const char *content_type, Bytes body)
{
    request_answer_http(&exchange->request, &(HttpResponse){.status = status, .body = body});
    if (content_type)
        exchange_add_header(exchange, "Content-Type", content_type);
    exchange_add_header(exchange, "Cache-Control", "no-store");
    if (status == HTTP_UNAVAILABLE) {
        const DavSession *dav = &exchange->request.dav;
        g_autofree char *seconds = g_strdup_printf("%d", MAX(dav->user ? (int)dav_pause_left(dav) : 0, RETRY_SECONDS));
        exchange_add_header(exchange, "Retry-After", seconds);
    }
    if (status == HTTP_UNAUTHORIZED)
        exchange_add_header(exchange, "WWW-Authenticate", "Basic realm=\"eascal\", charset=\"UTF-8\"");
}

void exchange_refuse(HttpExchange *exchange, int status, const char *reason)
{
    g_autofree char *line = g_strconcat(reason, "\n", NULL);
    exchange_answer(exchange, status, "text/plain; charset=utf-8", bytes_of_text(line));
    request_note(&exchange->request, "reason=\"%s\"", reason);
}

bool exchange_apply_verdict(HttpExchange *exchange, LoginVerdict verdict)
{
    if (verdict == LOGIN_WRONG) {
        /* Some devices want no body with it. */
        exchange_answer(exchange, HTTP_UNAUTHORIZED, NULL, (Bytes){0});
    } else if (verdict == LOGIN_FORBIDDEN) {
        exchange_refuse(exchange, HTTP_FORBIDDEN, "the CalDAV server does not let this user in");
    } else if (verdict == LOGIN_NOT_ALLOWED) {
        exchange_refuse(exchange, HTTP_FORBIDDEN, "this user is not allowed to sync");
    } else if (verdict == LOGIN_THROTTLED) {
        exchange_refuse(exchange, HTTP_TOO_MANY_REQUESTS, "too many failed logins");
        exchange_add_header(exchange, "Retry-After", G_STRINGIFY(LOGIN_FAILURE_SECONDS));
    } else if (verdict == LOGIN_UNKNOWN) {
        exchange_refuse(exchange, HTTP_UNAVAILABLE, "the CalDAV server is not available");
    }
    return verdict == LOGIN_ACCEPTED;
}

static LoginVerdict check_login(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    Diagnostics diag = exchange_diagnostics(exchange);
    Login login = {.session = &request->dav, .peer = exchange->peer};
    return logins_check(exchange->logins, request->lasting, &diag, &login, &request->account);
}

bool request_confirm_login(Request *request)
{
    return exchange_apply_verdict(exchange_of(request), check_login(exchange_of(request)));
}

bool exchange_log_in(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    LoginVerdict verdict = check_login(exchange);
    request->is_unverified = verdict == LOGIN_UNKNOWN && request->services->mail && exchange->route->shared;
    return request->is_unverified || exchange_apply_verdict(exchange, verdict);
}

void request_count_failed_login(Request *request)
{
    logins_count_failure(exchange_of(request)->logins, &(Login){&request->dav, exchange_of(request)->peer});
}

/* Escaped so that a name cannot pass for further fields of the line. */
static void append_field(GString *line, const char *name, const char *value)
{
    if (!value)
        return;
    g_string_append_printf(line, "%s%s=", line->len ? " " : "", name);
    g_string_append_uri_escaped(line, value, "@:/+", true);
}

static GString *log_prefix(const HttpExchange *exchange)
{
    GString *line = g_string_new(NULL);
    append_field(line, "from", exchange->peer);
    append_field(line, "user", exchange->request.dav.user);
    append_field(line, "device", exchange->request.device_id);
    return line;
}

static void log_diagnostic(const Diagnostic *diagnostic, void *data)
{
    const HttpExchange *exchange = data;
    g_autoptr(GString) line = log_prefix(exchange);
    if (diagnostic->event)
        g_string_append_printf(line, " \"%s\":", diagnostic->event);
    log_line(exchange->request.services->log,
             diagnostic->severity == SEVERITY_ERROR ? LOG_LEVEL_ERROR : LOG_LEVEL_WARNING, "%s %s", line->str,
             diagnostic->message);
}

Diagnostics exchange_diagnostics(HttpExchange *exchange)
{
    return (Diagnostics){.handler = log_diagnostic, .data = exchange};
}

void exchange_record(HttpExchange *exchange)
{
    const Request *request = &exchange->request;
    const char *name = eas_command_name(exchange->command);
    if (!name)
        name = exchange->route ? exchange->route->name : "other";
    int status = exchange->status ? exchange->status : STATUS_HUNG_UP;
    int64_t work = g_get_monotonic_time() - exchange->began - exchange->waited;
    metrics_count_request(request->services->metrics, name, status, work);

    g_autoptr(GString) line = log_prefix(exchange);
    append_field(line, "version", eas_version_name(request->version));
    append_field(line, "command", name);
    g_string_append_printf(line, " http=%d in=%zu out=%zu ms=%d", status, exchange->received, exchange->answer.size,
                           (int)(work / 1000));
    if (exchange->waited)
        g_string_append_printf(line, " waited=%d", (int)(exchange->waited / G_USEC_PER_SEC));
    log_line(request->services->log, LOG_LEVEL_INFO, "%s%s", line->str, exchange->notes->str);
    trace_exchange(exchange);
}

void request_answer(Request *request, const WbxmlNode *root)
{
    g_autoptr(GString) body = g_string_new(NULL);
    if (root)
        wbxml_write(body, root);
    if (root && eas_answer_status(root))
        request_note(request, "status=%d", eas_answer_status(root));
    request_answer_bytes(request, NULL, bytes_of_string(body));
}

/* An empty answer keeps the WBXML type too, since another can break devices. */
void request_answer_bytes(Request *request, const char *content_type, Bytes body)
{
    exchange_answer(exchange_of(request), HTTP_OK, content_type ? content_type : EAS_WBXML_TYPE, body);
}

void request_fail(Request *request, int status)
{
    const WbxmlNode *answer = eas_status_answer(request->context.pool, exchange_of(request)->command, status);
    if (answer && request->version >= EAS_14_0)
        request_answer(request, answer);
    else
        exchange_answer(exchange_of(request), eas_status_http_code(status), NULL, (Bytes){0});
}

void request_fail_for_now(Request *request)
{
    exchange_answer(exchange_of(request), HTTP_UNAVAILABLE, NULL, (Bytes){0});
}

/* The 401 may have been for someone else's password, as in a poll that devices share, so this one is tried afresh. */
void request_fail_upstream(Request *request, DavResult result)
{
    HttpExchange *exchange = exchange_of(request);
    if (result == DAV_BAD_CREDENTIALS)
        logins_forget(exchange->logins, request->dav.user);
    if (result != DAV_BAD_CREDENTIALS || request_confirm_login(request))
        request_fail_for_now(request);
}

void request_park(Request *request, double seconds)
{
    exchange_of(request)->park_for = MAX(seconds, 0);
}

void request_wake(Request *request)
{
    parking_wake(&exchange_of(request)->parked);
}

void request_note(Request *request, const char *format, ...)
{
    GString *notes = exchange_of(request)->notes;
    va_list arguments;
    va_start(arguments, format);
    g_string_append_c(notes, ' ');
    g_string_append_vprintf(notes, format, arguments);
    va_end(arguments);
}
