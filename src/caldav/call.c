#include "caldav/call.h"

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

/* `error` may name the condition that failed (RFC 4918 16). */
static DavResult classify(Call *call, int status, const xmlNode *error)
{
    DavResult result = result_of_status(status);
    call->response.status = status;
    call->server_failed = status == HTTP_SERVER_ERROR;
    if (result == DAV_OK)
        return DAV_OK;
    const xmlNode *condition = dav_is(error, "D:error") ? xmlFirstElementChild((xmlNode *)error) : NULL;
    call->problem = pool_printf(call->pool, "HTTP %d%s%s", status, condition ? ", " : "",
                                condition ? (const char *)condition->name : "");
    if (dav_child(error, "C:no-uid-conflict") || dav_child(error, "C:unique-scheduling-object-resource"))
        return DAV_UID_TAKEN;
    if (dav_child(error, "D:resource-must-be-null"))
        return DAV_PRECONDITION;
    if (dav_child(error, "D:quota-not-exceeded"))
        return DAV_NO_SPACE;
    /* Xandikos answers 412 to data that it will never take. */
    return result == DAV_PRECONDITION && dav_child(error, "C:valid-calendar-data") ? DAV_REFUSED : result;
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

DavResult call_send(Call *call, HttpRequest request)
{
    const DavSession *session = call->session;
    request.user = session->user;
    request.password = session->password;
    /* Compressing front ends alter the ETag of a GET; and plain HTTP is near by, where compression only costs time. */
    if (strcmp(request.method, "GET") == 0 || g_str_has_prefix(request.url, "http:"))
        list_push(call->pool, &request.headers, "Accept-Encoding: identity");

    bool whole = http_send(session->http, call->pool, &request, &call->response);
    call->method = request.method;
    call->problem = call->response.error;
    call->server_failed = false;
    if (session->observe)
        session->observe(whole && call->response.status < HTTP_SERVER_ERROR, session->data);
    return whole ? classify_answer(call) : DAV_RETRY;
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
