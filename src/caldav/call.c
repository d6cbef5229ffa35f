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

/* An error's body may name the condition that failed (RFC 4918 16). */
static DavResult explain_failure(Call *call, DavResult result)
{
    const xmlNode *error = dav_parse(call->pool, call->response.body);
    const xmlNode *condition = NULL;
    if (error && xmlStrEqual(error->name, BAD_CAST "error"))
        condition = xmlFirstElementChild((xmlNode *)error);
    call->problem = pool_printf(call->pool, "HTTP %d%s%s", call->response.status, condition ? ", " : "",
                                condition ? (const char *)condition->name : "");
    if (dav_child(error, "C:no-uid-conflict") || dav_child(error, "C:unique-scheduling-object-resource"))
        return DAV_UID_TAKEN;
    if (dav_child(error, "D:resource-must-be-null"))
        return DAV_PRECONDITION;
    return dav_child(error, "D:quota-not-exceeded") ? DAV_NO_SPACE : result;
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
    int status = call->response.status;
    call->method = request.method;
    call->problem = call->response.error;
    call->choked = whole && status == HTTP_SERVER_ERROR;
    if (session->observe)
        session->observe(whole && status < HTTP_SERVER_ERROR, session->data);
    if (!whole)
        return DAV_RETRY;
    DavResult result = result_of_status(status);
    return result == DAV_OK ? DAV_OK : explain_failure(call, result);
}

/* Reading on after a fault keeps the connection, and tells a bad document from a broken transfer. */
static bool feed(Bytes piece, void *reader)
{
    multistatus_feed(reader, piece);
    return true;
}

DavResult call_query(Call *call, const char *method, const char *url, int depth, const char *body, DavVisitor visit,
                     void *data)
{
    Multistatus *reader = multistatus_new(call->pool, visit, data);
    HttpRequest request = {.method = method, .url = url, .body = bytes_of_text(body), .receive = feed, .data = reader};
    list_push(call->pool, &request.headers, XML_CONTENT);
    list_push(call->pool, &request.headers, depth ? "Depth: 1" : "Depth: 0");
    DavResult result = call_send(call, request);
    if (result == DAV_OK && !multistatus_finish(reader, &call->sync_token))
        return call_distrust(call, "the answer is not a whole WebDAV multistatus");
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

DavResult call_distrust(Call *call, const char *problem)
{
    call->problem = problem;
    call->choked = true;
    return DAV_RETRY;
}

bool call_has_way_round(const Call *call, DavResult result)
{
    return result == DAV_RETRY ? call->choked : result != DAV_OK && result != DAV_BAD_CREDENTIALS;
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
