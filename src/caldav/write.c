/* Conditional writes. */
#include <string.h>

#include "caldav/call.h"

enum { MAX_PLAIN_NAME = 100 };

const char *dav_name_for_uid(Pool *pool, const char *uid)
{
    size_t plain = strspn(uid, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-");
    if (plain && plain <= MAX_PLAIN_NAME && !uid[plain])
        return pool_printf(pool, "%s.ics", uid);
    g_autofree char *hash = g_compute_checksum_for_string(G_CHECKSUM_SHA256, uid, -1);
    return pool_printf(pool, "%.40s.ics", hash);
}

static HttpRequest conditional(Pool *pool, const char *method, const DavTarget *target)
{
    HttpRequest request = {.method = method, .url = pool_printf(pool, "%s%s", target->calendar, target->name)};
    list_push(pool, &request.headers,
              target->etag ? pool_printf(pool, "If-Match: %s", target->etag) : "If-None-Match: *");
    if (target->no_reply)
        list_push(pool, &request.headers, "Schedule-Reply: F");
    return request;
}

DavResult dav_put(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *target, Bytes data)
{
    Call call = {.pool = pool, .session = session};
    HttpRequest request = conditional(pool, "PUT", target);
    request.body = data;
    list_push(pool, &request.headers, CALENDAR_CONTENT);
    return call_finish(&call, diag, call_send(&call, request));
}

DavResult dav_delete(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *target)
{
    Call call = {.pool = pool, .session = session};
    return call_finish(&call, diag, call_send(&call, conditional(pool, "DELETE", target)));
}

/* The copy is there already if an earlier attempt broke off. */
static DavResult put_copy(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *copy, Bytes data)
{
    DavResult result = dav_put(pool, diag, session, copy, data);
    DavResource present;
    if (result == DAV_PRECONDITION && dav_get(pool, diag, session, copy->calendar, copy->name, &present) == DAV_OK &&
        bytes_equal(present.data, data))
        return DAV_OK;
    return result;
}

static DavResult copy_and_delete(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *target,
                                 const char *to_calendar)
{
    DavResource original;
    DavResult result = dav_get(pool, diag, session, target->calendar, target->name, &original);
    DavTarget copy = {.calendar = to_calendar, .name = target->name, .no_reply = true};
    if (result == DAV_OK)
        result = put_copy(pool, diag, session, &copy, original.data);
    if (result != DAV_OK)
        return result;

    DavTarget source = *target;
    source.no_reply = true;
    result = dav_delete(pool, diag, session, &source);
    /* After DAV_RETRY the original may be gone, so the copy has to stay. */
    DavResource made;
    if ((result == DAV_PRECONDITION || result == DAV_REFUSED) &&
        dav_get(pool, diag, session, to_calendar, target->name, &made) == DAV_OK) {
        copy.etag = made.etag ? made.etag : DAV_ANY_ETAG;
        dav_delete(pool, diag, session, &copy);
    }
    return result == DAV_NOT_FOUND ? DAV_OK : result;
}

/* With no escape that a path can do without (RFC 3986 3.3). A semicolon keeps its own, as parsers split there. */
static const char *least_encoded_url(Pool *pool, const char *url)
{
    g_autoptr(GString) plain = g_string_new(url);
    for (const char *mark = "!$&'()*+,=:@"; *mark; mark++)
        g_string_replace(plain, pool_printf(pool, "%%%02X", *mark), (char[]){*mark, '\0'}, 0);
    return pool_strdup(pool, plain->str);
}

DavResult dav_move(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *target,
                   const char *to_calendar)
{
    /* Radicale 3.1 does not decode a Destination, and would file the event under another name. A server that schedules
     * takes no copy of a meeting, though. */
    const char *destination = least_encoded_url(pool, pool_printf(pool, "%s%s", to_calendar, target->name));
    if (strchr(destination, '%')) {
        Diagnostics copying = {0};
        DavResult result = copy_and_delete(pool, &copying, session, target, to_calendar);
        if (result != DAV_UID_TAKEN) {
            if (copying.errors > 0)
                diag_error(diag, "%s", copying.last_error);
            return result;
        }
    }

    Call call = {.pool = pool, .session = session};
    HttpRequest request = conditional(pool, "MOVE", target);
    list_push(pool, &request.headers, pool_printf(pool, "Destination: %s", destination));
    list_push(pool, &request.headers, "Overwrite: F");
    DavResult result = call_send(&call, request);
    /* 502 is how a server behind a reverse proxy says that it does not know its own name (RFC 4918 9.9.4). */
    int status = call.response.status;
    if (status == HTTP_METHOD_NOT_ALLOWED || status == HTTP_NOT_IMPLEMENTED || status == HTTP_BAD_GATEWAY)
        return copy_and_delete(pool, diag, session, target, to_calendar);
    return call_finish(&call, diag, result);
}
