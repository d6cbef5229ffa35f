/* The calendars in a user's homes. */
#include <string.h>

#include "base/text.h"
#include "caldav/call.h"
#include "caldav/href.h"

static const char about_calendars[] =
    PROPFIND("<D:resourcetype/><D:displayname/><D:current-user-privilege-set/><C:supported-calendar-component-set/>"
             "<C:calendar-timezone/><C:schedule-default-calendar-URL/><D:owner/>");

typedef struct {
    Call *call;
    DavCalendarList *calendars;
    const char *default_url;
    const char *principal;
    const char *home;
    const char *delegator; /* whose home it is; NULL for the user's own */
    bool saw_home;
    bool saw_failure;
} Listing;

static bool holds_events(const DavResponse *response)
{
    const xmlNode *components = dav_property(response, "C:supported-calendar-component-set");
    bool found = !dav_child(components, "C:comp");
    dav_each (component, components, "C:comp") {
        xmlChar *name = xmlGetProp(component, BAD_CAST "name");
        found |= xmlStrcasecmp(name, BAD_CAST "VEVENT") == 0;
        xmlFree(name);
    }
    return found;
}

static bool is_read_only(const DavResponse *response)
{
    const xmlNode *privileges = dav_property(response, "D:current-user-privilege-set");
    dav_each (privilege, privileges, "D:privilege")
        if (dav_child(privilege, "D:all") || dav_child(privilege, "D:write") ||
            dav_child(privilege, "D:write-content") || dav_child(privilege, "D:bind"))
            return false;
    return dav_child(privileges, "D:privilege");
}

/* The last segment of a collection's URL as text; NULL if it has none. */
static const char *decoded_segment(Pool *pool, const char *url)
{
    g_autofree char *segment = g_uri_unescape_string(href_last_segment(pool, url), NULL);
    return text_is_empty(segment) ? NULL : text_repair(pool, bytes_of_text(segment), NULL);
}

static const char *name_of(Pool *pool, const DavResponse *response, const char *url)
{
    const char *name = dav_text(pool, dav_property(response, "D:displayname"));
    if (name) {
        /* DAViCal escapes an ampersand twice. */
        g_autoptr(GString) plain = g_string_new(name);
        g_string_replace(plain, "&amp;", "&", 0);
        return pool_strdup(pool, plain->str);
    }
    name = decoded_segment(pool, url);
    return name ? name : "Calendar";
}

/* The login of a calendar's owner, if that is someone else than the user. A principal can have more than one URL, but
 * each ends in its name. */
static const char *other_owner(const Listing *listing, const DavResponse *response)
{
    Pool *pool = listing->call->pool;
    const char *href = dav_text(pool, dav_child(dav_property(response, "D:owner"), "D:href"));
    const char *owner = href ? href_collection(pool, listing->home, href) : NULL;
    if (!owner || g_ascii_strcasecmp(href_last_segment(pool, owner), href_last_segment(pool, listing->principal)) == 0)
        return NULL;
    return decoded_segment(pool, owner);
}

static void read_calendar(const DavResponse *response, void *data)
{
    Listing *listing = data;
    Pool *pool = listing->call->pool;
    const char *url = href_collection(pool, listing->home, response->href);
    const xmlNode *type = dav_property(response, "D:resourcetype");
    listing->saw_failure |= !url || (!type && dav_worst_status(response) >= HTTP_SERVER_ERROR);
    if (!url)
        return;
    listing->saw_home |= strcmp(href_last_segment(pool, url), href_last_segment(pool, listing->home)) == 0;
    const char *preferred =
        dav_text(pool, dav_child(dav_property(response, "C:schedule-default-calendar-URL"), "D:href"));
    if (preferred && !listing->delegator)
        listing->default_url = href_collection(pool, listing->home, preferred);
    /* SOGo's main calendar is also its outbox. */
    if (!dav_child(type, "C:calendar") || dav_child(type, "C:schedule-inbox") || !holds_events(response))
        return;
    const char *name = name_of(pool, response, url), *owner = other_owner(listing, response);
    list_push(
        pool, listing->calendars,
        (DavCalendar){
            .url = url,
            .name = listing->delegator ? pool_printf(pool, "%s (%s)", name, listing->delegator) : name,
            .timezone = dav_text(pool, dav_property(response, "C:calendar-timezone")),
            .read_only = is_read_only(response),
            .is_shared = listing->delegator || owner || dav_child(type, "S:shared") || dav_child(type, "S:subscribed"),
            .owner = owner,
        });
}

static int compare_urls(const void *a, const void *b)
{
    return strcmp(((const DavCalendar *)a)->url, ((const DavCalendar *)b)->url);
}

/* Cyrus and sabre/dav list a share under its owner's name for it, which is mostly that of the user's own calendar. */
static void tell_shares_apart(Pool *pool, DavCalendarList *calendars)
{
    DavCalendarList plain = *calendars;
    list_unshare(pool, &plain);
    list_each (calendar, calendars) {
        size_t namesakes = 0;
        list_each (other, &plain)
            namesakes += text_equal(other->name, calendar->name);
        if (calendar->is_shared && namesakes > 1)
            calendar->name = pool_printf(pool, "%s (%s)", calendar->name, calendar->owner ? calendar->owner : "shared");
    }
}

static DavResult list_home(Listing *listing, const char *home, const char *delegator)
{
    listing->home = home;
    listing->delegator = delegator;
    listing->saw_home = listing->saw_failure = false;
    DavResult result = call_query(listing->call, "PROPFIND", home, 1, about_calendars, read_calendar, listing);
    if (result == DAV_OK && (!listing->saw_home || (listing->saw_failure && !listing->calendars->count)))
        return call_reject_answer(listing->call, "the list of calendars is incomplete");
    return result;
}

DavResult dav_calendars(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                        DavCalendarList *calendars)
{
    Call call = {.pool = pool, .session = session};
    Listing listing = {.call = &call,
                       .calendars = calendars,
                       .default_url = account->default_calendar,
                       .principal = account->principal};
    *calendars = (DavCalendarList){0};
    list_each (home, &account->homes) {
        DavResult result = list_home(&listing, *home, NULL);
        if (result != DAV_OK)
            return call_finish(&call, diag, result == DAV_BAD_CREDENTIALS ? result : DAV_RETRY);
    }
    /* Trouble in someone else's home hides none of the user's own calendars. */
    for (size_t i = 0; i < account->delegated_homes.count; i++)
        if (list_home(&listing, account->delegated_homes.items[i], account->delegators.items[i]) != DAV_OK)
            diag_warn(diag, "the calendars of %s cannot be listed: %s", account->delegators.items[i], call.problem);
    list_sort(calendars, compare_urls);
    for (size_t i = calendars->count; i-- > 1;)
        if (compare_urls(&calendars->items[i], &calendars->items[i - 1]) == 0)
            list_remove(calendars, i);
    if (calendars->count > 1)
        tell_shares_apart(pool, calendars);
    list_each (calendar, calendars)
        calendar->is_default = text_equal(calendar->url, listing.default_url);
    return DAV_OK;
}

typedef struct {
    Pool *pool;
    const char *home;
    GHashTable *ctags;
} Ctags;

static void read_ctag(const DavResponse *response, void *data)
{
    Ctags *found = data;
    const char *url = href_collection(found->pool, found->home, response->href);
    char *ctag = dav_text(found->pool, dav_property(response, "S:getctag"));
    if (url && ctag && dav_child(dav_property(response, "D:resourcetype"), "C:calendar"))
        g_hash_table_insert(found->ctags, (char *)url, ctag);
}

DavResult dav_ctags(Pool *pool, Diagnostics *diag, const DavSession *session, const char *home, GHashTable **ctags)
{
    Call call = {.pool = pool, .session = session};
    *ctags = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    return call_finish(&call, diag,
                       call_query(&call, "PROPFIND", home, 1, PROPFIND("<D:resourcetype/><S:getctag/>"), read_ctag,
                                  &(Ctags){pool, home, *ctags}));
}

static const char *naming_request(Call *call, const char *root, const char *name)
{
    return pool_printf(call->pool,
                       XML_DECLARATION "<%s" DAV_NAMESPACES
                                       "><D:set><D:prop><D:displayname>%s</D:displayname></D:prop></D:set></%s>",
                       root, call_escape(call, name), root);
}

DavResult dav_create_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                              const char *segment, const char *name, const char **url)
{
    Call call = {.pool = pool, .session = session};
    *url = href_collection(pool, account->homes.items[0], segment);
    HttpRequest request = {
        .method = "MKCALENDAR", .url = *url, .body = bytes_of_text(naming_request(&call, "C:mkcalendar", name))};
    list_push(pool, &request.headers, XML_CONTENT);
    DavResult result = call_send(&call, request);
    /* 405 is for a URL that is taken (RFC 4918 9.3.1), but also for a server that makes no calendars. */
    if (call.response.status == HTTP_METHOD_NOT_ALLOWED && call_probe(&call, *url) == DAV_OK)
        result = DAV_PRECONDITION;
    return call_finish(&call, diag, result);
}

static void note_status(const DavResponse *response, void *worst)
{
    *(int *)worst = MAX(*(int *)worst, dav_worst_status(response));
}

DavResult dav_rename_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar,
                              const char *name)
{
    Call call = {.pool = pool, .session = session};
    int worst = 0;
    DavResult result = call_query(&call, "PROPPATCH", calendar, 0, naming_request(&call, "D:propertyupdate", name),
                                  note_status, &worst);
    if (result == DAV_OK && worst >= HTTP_BAD_REQUEST) {
        call.problem = pool_printf(pool, "the new name got status %d", worst);
        result = worst < HTTP_SERVER_ERROR ? DAV_REFUSED : DAV_RETRY;
    }
    return call_finish(&call, diag, result);
}

DavResult dav_delete_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar)
{
    Call call = {.pool = pool, .session = session};
    return call_finish(&call, diag, call_send(&call, (HttpRequest){.method = "DELETE", .url = calendar}));
}
