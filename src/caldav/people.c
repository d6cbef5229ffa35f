/* The server's other users: who they are, and when they are busy. */
#include "caldav/call.h"
#include "caldav/href.h"

/* sabre/dav finds nobody if a search names a property that it cannot search, so each is searched by itself. */
static const char *const searched[] = {
    "D:displayname",
    "C:calendar-user-address-set",
    "email-address xmlns=\"http://sabredav.org/ns\"",
};

typedef struct {
    Pool *pool;
    DavPersonList *people;
    const char *text;
    bool by_address; /* a server may answer with everyone if it does not know the property, so this is checked here */
} Search;

static void read_person(const DavResponse *response, void *data)
{
    Search *search = data;
    dav_each (href, dav_property(response, "C:calendar-user-address-set"), "D:href") {
        const char *address = href_mail_address(dav_text(search->pool, href));
        list_each (known, search->people)
            if (address && g_ascii_strcasecmp(known->address, address) == 0)
                return;
        if (address && (!search->by_address || strcasestr(address, search->text))) {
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
    *people = (DavPersonList){0};
    for (size_t i = 0; i < G_N_ELEMENTS(searched); i++) {
        const char *body =
            pool_printf(pool,
                        XML_DECLARATION "<D:principal-property-search" DAV_NAMESPACES
                                        "><D:property-search><D:prop><%s/></D:prop><D:match>%s</D:match>"
                                        "</D:property-search><D:prop><D:displayname/><C:calendar-user-address-set/>"
                                        "</D:prop></D:principal-property-search>",
                        searched[i], call_escape(&call, text));
        size_t before = people->count;
        DavResult result = call_query(&call, "REPORT", url_resolve(pool, account->principal, "../"), 0, body,
                                      read_person, &(Search){pool, people, text, i > 0});
        if (result != DAV_OK && !call_may_fall_back(&call, result))
            return call_finish(&call, diag, result);
        /* The last property is only sabre/dav's stand-in for the one before. */
        if (i > 0 && people->count > before)
            break;
    }
    return DAV_OK;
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
