#include "caldav/call.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"

static const struct {
    int status;
    DavResult result;
} results[] = {
    {HTTP_UNAUTHORIZED, DAV_BAD_CREDENTIALS},
    {HTTP_NOT_FOUND, DAV_NOT_FOUND},
    {HTTP_GONE, DAV_NOT_FOUND},
    {HTTP_PRECONDITION_FAILED, DAV_PRECONDITION},
    {HTTP_REQUEST_TIMEOUT, DAV_RETRY},
    {HTTP_LOCKED, DAV_RETRY},
    {HTTP_TOO_MANY_REQUESTS, DAV_RETRY},
    {HTTP_NOT_IMPLEMENTED, DAV_REFUSED},
    {HTTP_INSUFFICIENT_STORAGE, DAV_NO_SPACE},
};

static DavResult result_of_status(int status)
{
    for (size_t i = 0; i < G_N_ELEMENTS(results); i++)
        if (results[i].status == status)
            return results[i].result;
    return status / 100 == 2 ? DAV_OK : status / 100 == 4 ? DAV_REFUSED : DAV_RETRY;
}

static const xmlNode *child_of_any_namespace(const xmlNode *parent, const char *name)
{
    for (const xmlNode *child = parent ? parent->children : NULL; child; child = child->next)
        if (child->type == XML_ELEMENT_NODE && xmlStrEqual(child->name, BAD_CAST name))
            return child;
    return NULL;
}

/* The server's own words: sabre/dav's message, a description in XML, or the first line of a plain text. */
static const char *explanation(const Call *call, const xmlNode *error)
{
    enum { MAX_EXPLANATION = 160 };
    const char *type = http_header(&call->response, "Content-Type");
    const char *text = dav_text(call->pool, child_of_any_namespace(error, "message"));
    if (!text)
        text = dav_text(call->pool, error);
    if (!error && call->response.body.size && (!type || g_str_has_prefix(type, "text/plain")))
        text = (const char *)call->response.body.data;
    size_t size = text ? text_cut(text, MIN(strcspn(text, "\r\n"), MAX_EXPLANATION)) : 0;
    return size ? pool_printf(call->pool, ": %.*s", (int)size, text) : "";
}

/* Whether the server says what is wrong with the data, so that sending it again cannot help. */
static bool rejects_data(const Call *call, const xmlNode *error)
{
    for (const xmlNode *child = error ? error->children : NULL; child; child = child->next)
        if (child->type == XML_ELEMENT_NODE && child->ns &&
            xmlStrEqual(child->ns->href, BAD_CAST "urn:ietf:params:xml:ns:caldav"))
            return true;
    const char *exception = dav_text(call->pool, child_of_any_namespace(error, "exception"));
    return dav_child(error, "D:need-privileges") || (exception && strstr(exception, "VObject"));
}

/* The element that names the failed condition, or NULL. sabre/dav describes its exception before that. */
static const xmlNode *condition_of(const xmlNode *error)
{
    static const char *const descriptions[] = {"sabredav-version", "exception", "message", NULL};
    for (const xmlNode *child = error ? error->children : NULL; child; child = child->next)
        if (child->type == XML_ELEMENT_NODE && !g_strv_contains(descriptions, (const char *)child->name))
            return child;
    return NULL;
}

/* `error` may name the condition that failed (RFC 4918 16). */
static DavResult classify(Call *call, int status, const xmlNode *error)
{
    DavResult result = result_of_status(status);
    call->response.status = status;
    call->server_failed = status == HTTP_SERVER_ERROR;
    if (result == DAV_OK)
        return DAV_OK;

    if (!dav_is(error, "D:error"))
        error = NULL;
    const xmlNode *condition = condition_of(error);
    call->problem = pool_printf(call->pool, "HTTP %d%s%s%s", status, condition ? ", " : "",
                                condition ? (const char *)condition->name : "", explanation(call, error));
    if (dav_child(error, "C:no-uid-conflict") || dav_child(error, "C:unique-scheduling-object-resource"))
        return DAV_UID_TAKEN;
    if (dav_child(error, "D:resource-must-be-null"))
        return DAV_PRECONDITION;
    if (dav_child(error, "D:quota-not-exceeded"))
        return DAV_NO_SPACE;
    /* Xandikos and Stalwart answer 412 to data that they will never take, and sabre/dav 500. */
    bool may_be_final = result == DAV_PRECONDITION || (call->server_failed && strcmp(call->method, "PUT") == 0);
    return may_be_final && rejects_data(call, error) ? DAV_REFUSED : result;
}

/* A gateway may show its page for maintenance or for logging in, with a 200, whatever it was asked. */
static bool is_web_page(const HttpResponse *response)
{
    const char *type = http_header(response, "Content-Type");
    return response->status == HTTP_OK && type && g_ascii_strncasecmp(type, "text/html", strlen("text/html")) == 0 &&
           response->body.size && !strstr((const char *)response->body.data, "BEGIN:VCALENDAR");
}

/* Xandikos wraps its refusals in a 207, as RFC 4918 has servers do where part of a DELETE or a MOVE fails. */
static DavResult classify_answer(Call *call)
{
    int status = call->response.status;
    if (is_web_page(&call->response) && strcmp(call->method, "OPTIONS") != 0) {
        call->problem = "the answer is a web page";
        return DAV_RETRY;
    }
    if (status / 100 == 2 && (status != HTTP_MULTI_STATUS || !call->response.body.size))
        return DAV_OK;
    const xmlNode *root = dav_parse(call->pool, call->response.body);
    if (status == HTTP_MULTI_STATUS)
        dav_each (response, root, "D:response")
            if (dav_status(call->pool, response) >= HTTP_BAD_REQUEST)
                return classify(call, dav_status(call->pool, response), dav_child(response, "D:error"));
    return classify(call, status, root);
}

/* A server in maintenance may refuse writes alone, so a 503 to one of those is left to whoever wrote. */
static void heed_retry_after(const Call *call)
{
    int status = call->response.status;
    int64_t seconds = http_retry_after(&call->response);
    if ((status != HTTP_TOO_MANY_REQUESTS && status != HTTP_UNAVAILABLE) || !seconds)
        return;
    if (call->session->retry_after)
        *call->session->retry_after = MIN(seconds, DAV_MAX_PAUSE);
    if (status == HTTP_TOO_MANY_REQUESTS ||
        !g_strv_contains((const char *[]){"PUT", "DELETE", "MOVE", NULL}, call->method))
        pauses_begin(call->session, seconds);
}

DavResult call_send(Call *call, HttpRequest request)
{
    const DavSession *session = call->session;
    call->method = request.method;
    call->server_failed = false;
    int64_t pause = dav_pause_left(session);
    if (pause) {
        call->response = (HttpResponse){.url = request.url};
        call->problem = pool_printf(call->pool, "the server has asked to wait another %" PRId64 " seconds", pause);
        return DAV_RETRY;
    }

    request.user = session->user;
    request.password = session->password;
    request.timeout = session->timeout;
    /* Compressing front ends alter the ETag of a GET; and plain HTTP is near by, where compression only costs time. */
    if (strcmp(request.method, "GET") == 0 || g_str_has_prefix(request.url, "http:"))
        list_push(call->pool, &request.headers, "Accept-Encoding: identity");
    if (session->forwarded_for)
        list_push(call->pool, &request.headers, pool_printf(call->pool, "X-Forwarded-For: %s", session->forwarded_for));
    /* Nextcloud then serves subscriptions as calendars. */
    list_push(call->pool, &request.headers, "X-NC-CalDAV-Webcal-Caching: On");

    HttpRequest sent = request;
    if (session->keeps_bodies)
        sent.receive = NULL;
    bool whole = http_send(session->http, call->pool, &sent, &call->response);
    call->problem = call->response.error;
    if (session->observe)
        session->observe(session, &request, &call->response);
    if (!whole)
        return DAV_RETRY;
    if (request.receive && !sent.receive && call->response.status / 100 == 2) {
        request.receive(call->response.body, request.data);
        call->response.body = (Bytes){0};
    }
    heed_retry_after(call);
    return classify_answer(call);
}

DavSession dav_session_copy(Pool *pool, const DavSession *session)
{
    DavSession copy = *session;
    copy.user = pool_strdup(pool, session->user);
    copy.password = pool_strdup(pool, session->password);
    copy.forwarded_for = pool_strdup(pool, session->forwarded_for);
    copy.retry_after = NULL;
    return copy;
}

/* Reading on after a fault keeps the connection, and tells a bad document from a broken transfer. */
static bool feed(Bytes piece, void *reader)
{
    multistatus_feed(reader, piece);
    return true;
}

typedef struct {
    DavVisitor visit;
    void *data;
    size_t count;
    int last_status;
} Tally;

static void count_response(const DavResponse *response, void *data)
{
    Tally *tally = data;
    tally->count++;
    tally->last_status = response->status;
    tally->visit(response, tally->data);
}

DavResult call_query(Call *call, const char *method, const char *url, int depth, const char *body, DavVisitor visit,
                     void *data)
{
    Tally tally = {.visit = visit, .data = data};
    Multistatus *reader = multistatus_new(call->pool, count_response, &tally);
    HttpRequest request = {.method = method, .url = url, .body = bytes_of_text(body), .receive = feed, .data = reader};
    list_push(call->pool, &request.headers, XML_CONTENT);
    list_push(call->pool, &request.headers, depth ? "Depth: 1" : "Depth: 0");
    DavResult result = call_send(call, request);
    if (result == DAV_OK && !multistatus_finish(reader, &call->sync_token))
        return call_reject_answer(call, "the answer is not a whole WebDAV multistatus");
    /* But for a report, a lone response is about `url` itself. */
    if (result == DAV_OK && strcmp(method, "REPORT") != 0 && tally.count == 1 && tally.last_status)
        return classify(call, tally.last_status, NULL);
    return result;
}

static void note_presence(const DavResponse *response, void *present)
{
    *(bool *)present = dav_property(response, "D:resourcetype");
}

DavResult call_probe(const Call *call, const char *url)
{
    Call probe = {.pool = call->pool, .session = call->session};
    bool present = false;
    DavResult result = call_query(&probe, "PROPFIND", url, 0, PROPFIND("<D:resourcetype/>"), note_presence, &present);
    return result == DAV_OK && !present ? DAV_RETRY : result;
}

DavResult call_reject_answer(Call *call, const char *problem)
{
    call->problem = problem;
    call->server_failed = true;
    return DAV_RETRY;
}

bool call_may_fall_back(const Call *call, DavResult result)
{
    return result == DAV_RETRY ? call->server_failed : result != DAV_OK && result != DAV_BAD_CREDENTIALS;
}

DavResult call_finish(const Call *call, Diagnostics *diag, DavResult result)
{
    if (result != DAV_OK && result != DAV_NOT_FOUND && result != DAV_PRECONDITION)
        diag_error(diag, "CalDAV %s %s: %s", call->method, call->response.url ? call->response.url : "", call->problem);
    return result;
}

const char *call_escape(Call *call, const char *text)
{
    g_autoptr(GString) escaped = g_string_new(NULL);
    text_append_markup(escaped, bytes_of_text(text));
    return pool_strdup(call->pool, escaped->str);
}
