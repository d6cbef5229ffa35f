/* What changed in a calendar. The caller's token is a ctag or a sync token, behind a prefix that says which.
 *
 * The first listing goes by ctag and calendar-query even where sync-collection is offered, because a first sync token
 * can cost far more than the data: Radicale writes a file for each event. The first change then fetches that token. */
#include <string.h>

#include "base/text.h"
#include "caldav/call.h"
#include "caldav/href.h"

#define CTAG_PREFIX "ctag "
#define SYNC_PREFIX "sync "

enum { MAX_PAGES = 10000 };

static const char about_state[] = PROPFIND("<D:resourcetype/><S:getctag/><D:supported-report-set/>");
static const char about_members[] = PROPFIND("<D:resourcetype/><D:getetag/>");
static const char every_event[] = XML_DECLARATION
    "<C:calendar-query" DAV_NAMESPACES "><D:prop><D:getetag/><C:calendar-data/></D:prop><C:filter>"
    "<C:comp-filter name=\"VCALENDAR\"><C:comp-filter name=\"VEVENT\"/></C:comp-filter></C:filter></C:calendar-query>";

typedef struct {
    Call *call;
    const char *calendar;
    const char *own_name; /* some servers name the calendar itself without a final slash */
    DavChanges *changes;
    GHashTable *places; /* from a name to its index, plus one */
    bool saw_calendar;
    bool cut; /* the server left some out (RFC 6578 3.6) */
} Listing;

static void start(Listing *listing, bool complete)
{
    *listing->changes = (DavChanges){.complete = complete};
    listing->saw_calendar = listing->cut = false;
    g_hash_table_remove_all(listing->places);
}

static void read_member(const DavResponse *response, void *data)
{
    Listing *listing = data;
    Pool *pool = listing->call->pool;
    const char *name = href_member(response->scratch, response->href);
    listing->cut |= response->status == HTTP_INSUFFICIENT_STORAGE;
    if (!name || dav_child(dav_property(response, "D:resourcetype"), "D:collection") ||
        (strcmp(name, listing->own_name) == 0 &&
         text_equal(href_collection(response->scratch, listing->calendar, response->href), listing->calendar))) {
        listing->saw_calendar |= response->status < HTTP_BAD_REQUEST;
        return;
    }
    DavResource resource = {
        .name = pool_strdup(pool, name),
        .etag = dav_text(pool, dav_property(response, "D:getetag")),
        .data = dav_calendar_text(pool, dav_property(response, "C:calendar-data")),
        .gone = response->status == HTTP_NOT_FOUND,
    };
    DavResourceList *resources = &listing->changes->resources;
    size_t place = GPOINTER_TO_SIZE(g_hash_table_lookup(listing->places, name));
    if (place) {
        resources->items[place - 1] = resource;
    } else if (!resource.gone || !listing->changes->complete) {
        list_push(pool, resources, resource);
        g_hash_table_insert(listing->places, (char *)resource.name, GSIZE_TO_POINTER(resources->count));
    }
}

/* An empty `token` asks for everything. */
static DavResult list_by_sync_token(Listing *listing, const char *token)
{
    Call *call = listing->call;
    start(listing, !*token);
    for (int page = 0; page < MAX_PAGES; page++) {
        const char *body = pool_printf(call->pool,
                                       XML_DECLARATION "<D:sync-collection" DAV_NAMESPACES
                                                       "><D:sync-token>%s</D:sync-token><D:sync-level>1</D:sync-level>"
                                                       "<D:prop><D:getetag/></D:prop></D:sync-collection>",
                                       call_escape(call, token));
        listing->cut = false;
        DavResult result = call_query(call, "REPORT", listing->calendar, 0, body, read_member, listing);
        if (result != DAV_OK)
            return result;
        if (!call->sync_token || (listing->cut && strcmp(call->sync_token, token) == 0))
            break;
        token = call->sync_token;
        if (!listing->cut) {
            listing->changes->token = pool_printf(call->pool, SYNC_PREFIX "%s", token);
            return DAV_OK;
        }
    }
    return call_reject_answer(call, "the list of changes does not end with a sync token");
}

static DavResult list_with_data(Listing *listing)
{
    start(listing, true);
    DavResult result = call_query(listing->call, "REPORT", listing->calendar, 1, every_event, read_member, listing);
    return result == DAV_OK && listing->cut ? call_reject_answer(listing->call, "the listing is incomplete") : result;
}

static DavResult list_etags(Listing *listing)
{
    start(listing, true);
    DavResult result = call_query(listing->call, "PROPFIND", listing->calendar, 1, about_members, read_member, listing);
    if (result == DAV_OK && (listing->cut || !listing->saw_calendar))
        return call_reject_answer(listing->call, "the listing is incomplete");
    return result;
}

typedef struct {
    Pool *pool;
    bool found;
    const char *token;
    bool has_sync_collection;
} State;

static void read_state(const DavResponse *response, void *data)
{
    State *state = data;
    state->found = dav_property(response, "D:resourcetype");
    const char *ctag = dav_text(response->scratch, dav_property(response, "S:getctag"));
    if (ctag)
        state->token = pool_printf(state->pool, CTAG_PREFIX "%s", ctag);
    /* Xandikos leaves out the report element. */
    dav_each (report, dav_property(response, "D:supported-report-set"), "D:supported-report")
        state->has_sync_collection |=
            dav_child(dav_child(report, "D:report"), "D:sync-collection") || dav_child(report, "D:sync-collection");
}

/* The ctag is read before the listing, so that a change between the two is seen again rather than never. */
static DavResult list_everything(Listing *listing, const char *token)
{
    Call *call = listing->call;
    State state = {.pool = call->pool};
    DavResult result = call_query(call, "PROPFIND", listing->calendar, 0, about_state, read_state, &state);
    if (result != DAV_OK)
        return result;
    if (!state.found)
        return call_reject_answer(call, "the answer says nothing of the calendar");
    if (state.token && text_equal(state.token, token)) {
        *listing->changes = (DavChanges){.token = state.token};
        return DAV_OK;
    }

    bool by_sync_token = state.has_sync_collection && (token || !state.token);
    bool by_report = by_sync_token || !token;
    if (by_report)
        result = by_sync_token ? list_by_sync_token(listing, "") : list_with_data(listing);
    /* A report may be empty by mistake, whereas a PROPFIND at least names the calendar. */
    if (!by_report || call_may_fall_back(call, result) || (result == DAV_OK && !listing->changes->resources.count)) {
        const char *sync_token = result == DAV_OK ? listing->changes->token : NULL;
        result = list_etags(listing);
        listing->changes->token = listing->changes->resources.count ? NULL : sync_token;
    }
    if (!listing->changes->token)
        listing->changes->token = state.token ? state.token : "none";
    return result;
}

DavResult dav_changes(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar, const char *token,
                      DavChanges *changes)
{
    Call call = {.pool = pool, .session = session};
    g_autoptr(GHashTable) places = g_hash_table_new(g_str_hash, g_str_equal);
    Listing listing = {.call = &call,
                       .calendar = calendar,
                       .own_name = href_last_segment(pool, calendar),
                       .changes = changes,
                       .places = places};
    *changes = (DavChanges){0};
    bool incremental = token && g_str_has_prefix(token, SYNC_PREFIX);
    DavResult result = incremental ? list_by_sync_token(&listing, token + strlen(SYNC_PREFIX)) : DAV_OK;
    /* Servers say in many ways that a token has expired: 403, 409, 410, 412, even 500. */
    if (!incremental || call_may_fall_back(&call, result))
        result = list_everything(&listing, token);
    if (result != DAV_OK)
        *changes = (DavChanges){0};
    return call_finish(&call, diag, result);
}
