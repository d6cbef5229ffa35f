/* The server's other users: who they are, and when they are busy. */
#include "caldav/call.h"
#include "caldav/href.h"

#define SEARCH_IN(property) \
    "<D:property-search><D:prop><" property "/></D:prop><D:match>%s</D:match></D:property-search>"

typedef struct {
    Pool *pool;
    DavPersonList *people;
} Search;

static void read_person(const DavResponse *response, void *data)
{
    Search *search = data;
    dav_each (href, dav_property(response, "C:calendar-user-address-set"), "D:href") {
        const char *address = href_mail_address(dav_text(search->pool, href));
        if (address) {
            list_push(search->pool, search->people,
                      (DavPerson){dav_text(search->pool, dav_property(response, "D:displayname")), address});
            return;
        }
    }
}

DavResult dav_find_people(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                          const char *text, DavPersonList *people)
{
    Call call = {.pool = pool, .session = session};
    const char *match = call_escape(&call, text);
    const char *body = pool_printf(
        pool,
        XML_DECLARATION "<D:principal-property-search" DAV_NAMESPACES " test=\"anyof\">" SEARCH_IN("D:displayname")
            SEARCH_IN("C:calendar-user-address-set") "<D:prop><D:displayname/><C:calendar-user-address-set/></D:prop>"
                                                     "</D:principal-property-search>",
        match, match);
    *people = (DavPersonList){0};
    DavResult result = call_query(&call, "REPORT", url_resolve(pool, account->principal, "../"), 0, body, read_person,
                                  &(Search){pool, people});
    return call_may_fall_back(&call, result) ? DAV_OK : call_finish(&call, diag, result);
}

DavResult dav_free_busy(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                        Bytes question, Bytes *reply)
{
    Call call = {.pool = pool, .session = session};
    HttpRequest request = {.method = "POST", .url = account->outbox, .body = question};
    list_push(pool, &request.headers, CALENDAR_CONTENT);
    DavResult result = call_send(&call, request);
    if (result != DAV_OK)
        return call_finish(&call, diag, result);
    const xmlNode *response = dav_child(dav_parse(pool, call.response.body), "C:response");
    const char *status = dav_text(pool, dav_child(response, "C:request-status"));
    *reply = dav_calendar_text(pool, dav_child(response, "C:calendar-data"));
    if (!status)
        return call_finish(&call, diag, call_reject_answer(&call, "the answer is no schedule-response"));
    /* RFC 5546 3.6: 2.x is success, and 3.7 an invalid user. */
    if (*status == '2' && reply->data)
        return DAV_OK;
    call.problem = status;
    return call_finish(&call, diag, g_str_has_prefix(status, "3.7") ? DAV_NOT_FOUND : DAV_REFUSED);
}
