/* What changed in a calendar. The caller's token is a ctag or a sync token, behind a prefix that says which.
 *
 * The first listing goes by ctag and calendar-query even where sync-collection is offered, because a first sync token
 * can cost far more than the data: Radicale writes a file for each event. The first change then fetches that token. */
#include <string.h>

#include "base/civil.h"
#include "base/text.h"
#include "caldav/call.h"
#include "caldav/href.h"

#define CTAG_PREFIX "ctag "
#define SYNC_PREFIX "sync "

enum { MAX_PAGES = 10000, MAX_RANGE_QUERIES = 2000, DELETIONS_AT_ONCE = 250 };

static const char about_state[] = PROPFIND("<D:resourcetype/><S:getctag/><D:supported-report-set/>");
static const char about_state_and_token[] =
    PROPFIND("<D:resourcetype/><S:getctag/><D:supported-report-set/><D:sync-token/>");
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
    bool cut;          /* the server left some out (RFC 6578 3.6) */
    size_t first_page; /* how many resources came before the first cut; 0 if there was none */
    int queries;
} Listing;

static void start(Listing *listing, bool complete)
{
    *listing->changes = (DavChanges){.complete = complete};
    listing->saw_calendar = listing->cut = false;
    listing->first_page = 0;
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
        if (listing->cut && !listing->first_page)
            listing->first_page = listing->changes->resources.count;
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

/* Adds the events that overlap a span, halving it while the server cuts the answer. */
static DavResult list_span(Listing *listing, Span span)
{
    /* Servers fail on times near the ends of the calendar, so the outermost spans are left open. */
    static const Span usual = {{0}, {4102444800}};
    Call *call = listing->call;
    bool has_start = span.start.utc > INSTANT_MIN.utc, has_end = span.end.utc < INSTANT_MAX.utc;
    if (has_start || has_end) {
        const char *body = pool_printf(
            call->pool,
            XML_DECLARATION "<C:calendar-query" DAV_NAMESPACES "><D:prop><D:getetag/></D:prop><C:filter>"
                            "<C:comp-filter name=\"VCALENDAR\"><C:comp-filter name=\"VEVENT\"><C:time-range%s%s/>"
                            "</C:comp-filter></C:comp-filter></C:filter></C:calendar-query>",
            has_start ? pool_printf(call->pool, " start=\"%s\"", instant_compact(span.start).text) : "",
            has_end ? pool_printf(call->pool, " end=\"%s\"", instant_compact(span.end).text) : "");
        listing->cut = false;
        DavResult result = call_query(call, "REPORT", listing->calendar, 1, body, read_member, listing);
        if (result != DAV_OK || !listing->cut)
            return result;
    }
    int64_t from = MAX(span.start.utc, usual.start.utc), to = MIN(span.end.utc, usual.end.utc);
    if (to - from < MINUTE || ++listing->queries > MAX_RANGE_QUERIES)
        return call_reject_answer(call, "the server cuts the listing short, even for a short span of time");
    Instant middle = {from + (to - from) / 2};
    DavResult result = list_span(listing, (Span){span.start, middle});
    return result == DAV_OK ? list_span(listing, (Span){middle, span.end}) : result;
}

/* Lists everything by sync-collection. Stalwart cuts that short, and then gives a token that leads to no more. */
static DavResult list_by_pages(Listing *listing)
{
    DavResult result = list_by_sync_token(listing, "");
    if (result == DAV_OK && listing->first_page && listing->first_page == listing->changes->resources.count)
        return list_span(listing, (Span){INSTANT_MIN, INSTANT_MAX});
    return result;
}

/* Gets the rest of a listing that the server has cut short. */
static DavResult list_rest(Listing *listing)
{
    DavResult result = list_by_pages(listing);
    if (!call_may_fall_back(listing->call, result))
        return result;
    start(listing, true);
    return list_span(listing, (Span){INSTANT_MIN, INSTANT_MAX});
}

static DavResult list_with_data(Listing *listing)
{
    start(listing, true);
    DavResult result = call_query(listing->call, "REPORT", listing->calendar, 1, every_event, read_member, listing);
    return result == DAV_OK && listing->cut ? list_rest(listing) : result;
}

static DavResult list_etags(Listing *listing)
{
    start(listing, true);
    DavResult result = call_query(listing->call, "PROPFIND", listing->calendar, 1, about_members, read_member, listing);
    if (result == DAV_OK && listing->cut)
        return list_rest(listing);
    if (result == DAV_OK && !listing->saw_calendar)
        return call_reject_answer(listing->call, "the listing is incomplete");
    return result;
}

typedef struct {
    Pool *pool;
    bool found, is_calendar, is_forbidden;
    const char *token, *sync_token;
    bool has_sync_collection;
} State;

static void read_state(const DavResponse *response, void *data)
{
    State *state = data;
    state->found = dav_property(response, "D:resourcetype");
    state->is_forbidden = !state->found && dav_property_status(response, "D:resourcetype") == HTTP_FORBIDDEN;
    state->is_calendar = dav_child(dav_property(response, "D:resourcetype"), "C:calendar");
    const char *sync_token = dav_text(response->scratch, dav_property(response, "D:sync-token"));
    if (sync_token)
        state->sync_token = pool_printf(state->pool, SYNC_PREFIX "%s", sync_token);
    const char *ctag = dav_text(response->scratch, dav_property(response, "S:getctag"));
    if (ctag)
        state->token = pool_printf(state->pool, CTAG_PREFIX "%s", ctag);
    /* Xandikos leaves out the report element. */
    dav_each (report, dav_property(response, "D:supported-report-set"), "D:supported-report")
        state->has_sync_collection |=
            dav_child(dav_child(report, "D:report"), "D:sync-collection") || dav_child(report, "D:sync-collection");
}

static DavResult ask_for_state(Call *call, const char *calendar, const char *question, State *state)
{
    *state = (State){.pool = call->pool};
    DavResult result = call_query(call, "PROPFIND", calendar, 0, question, read_state, state);
    /* sabre/dav answers for a calendar that the user may no longer read, but withholds each property. */
    if (result == DAV_OK && state->is_forbidden) {
        call->problem = "the user may not read the calendar";
        return DAV_REFUSED;
    }
    if (result == DAV_OK && !state->found)
        return call_reject_answer(call, "the answer says nothing of the calendar");
    /* Nextcloud goes on answering for a calendar in its trash bin, under another type. */
    return result == DAV_OK && !state->is_calendar ? DAV_NOT_FOUND : result;
}

DavResult dav_probe_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const char *url)
{
    Call call = {.pool = pool, .session = session};
    return call_finish(&call, diag, ask_for_state(&call, url, PROPFIND("<D:resourcetype/>"), &(State){0}));
}

/* The ctag is read before the listing, so that a change between the two is seen again rather than never. */
static DavResult list_everything(Listing *listing, const char *token)
{
    Call *call = listing->call;
    State state;
    DavResult result = ask_for_state(call, listing->calendar, about_state, &state);
    if (result != DAV_OK)
        return result;
    if (state.token && text_equal(state.token, token)) {
        *listing->changes = (DavChanges){.token = state.token};
        return DAV_OK;
    }

    bool by_sync_token = state.has_sync_collection && (token || !state.token);
    bool by_report = by_sync_token || !token;
    if (by_report)
        result = by_sync_token ? list_by_pages(listing) : list_with_data(listing);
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

/* Nextcloud lists as deleted an event that has been restored since. */
static DavResult confirm_deletions(const Listing *listing)
{
    LIST(DavResource *) deleted = {0};
    list_each (resource, &listing->changes->resources)
        if (resource->gone)
            list_push(listing->call->pool, &deleted, resource);
    DavResult result = DAV_OK;
    for (size_t done = 0; done < deleted.count && result == DAV_OK; done += DELETIONS_AT_ONCE)
        result = fetch_by_multiget(listing->call, listing->calendar, deleted.items + done,
                                   MIN(deleted.count - done, DELETIONS_AT_ONCE));
    /* Without multiget, dav_fetch() asks for each of them. */
    list_each (resource, &deleted)
        (*resource)->gone = result == DAV_OK && !(*resource)->data.data;
    return call_may_fall_back(listing->call, result) ? DAV_OK : result;
}

static Listing new_listing(Call *call, const char *calendar, DavChanges *changes)
{
    *changes = (DavChanges){0};
    return (Listing){.call = call,
                     .calendar = calendar,
                     .own_name = href_last_segment(call->pool, calendar),
                     .changes = changes,
                     .places = pool_adopt(call->pool, g_hash_table_new(g_str_hash, g_str_equal),
                                          (GDestroyNotify)g_hash_table_unref)};
}

DavResult dav_changes(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar, const char *token,
                      DavChanges *changes)
{
    Call call = {.pool = pool, .session = session};
    Listing listing = new_listing(&call, calendar, changes);
    bool incremental = token && g_str_has_prefix(token, SYNC_PREFIX);
    DavResult result = incremental ? list_by_sync_token(&listing, token + strlen(SYNC_PREFIX)) : DAV_OK;
    /* Servers say in many ways that a token has expired: 403, 409, 410, 412, even 500. */
    if (!incremental || call_may_fall_back(&call, result))
        result = list_everything(&listing, token);
    else if (result == DAV_OK)
        result = confirm_deletions(&listing);
    if (result != DAV_OK)
        *changes = (DavChanges){0};
    return call_finish(&call, diag, result);
}

DavResult dav_list(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar, const char *token,
                   DavChanges *changes)
{
    Call call = {.pool = pool, .session = session};
    Listing listing = new_listing(&call, calendar, changes);
    bool by_sync_token = token && g_str_has_prefix(token, SYNC_PREFIX);
    State state;
    DavResult result = ask_for_state(&call, calendar, by_sync_token ? about_state_and_token : about_state, &state);
    if (result == DAV_OK)
        result = list_etags(&listing);
    if (result != DAV_OK)
        *changes = (DavChanges){0};
    else if (!changes->token)
        changes->token = state.sync_token && by_sync_token ? state.sync_token : state.token ? state.token : "none";
    return call_finish(&call, diag, result);
}
