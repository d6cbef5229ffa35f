/* The part of cache.h that knows which calendars there are. */
#include "base/text.h"
#include "http/url.h"
#include "ical/ical.h"
#include "proxy/cache/cache.h"
#include "proxy/device/ids.h"

static const CachedCalendar *find_known(const CachedCalendarList *calendars, const char *url)
{
    list_each (calendar, calendars)
        if (text_equal(calendar->url, url))
            return calendar;
    return NULL;
}

static const DavCalendar *find_listed(const DavCalendarList *calendars, const char *url)
{
    list_each (calendar, calendars)
        if (text_equal(calendar->url, url))
            return calendar;
    return NULL;
}

bool cache_is_hidden(const ProxySettings *settings, const char *name, const char *url)
{
    g_autofree char *plain_url = g_uri_unescape_string(url, NULL);
    const TextList *hidden = &settings->hidden_calendars;
    return settings_match(hidden, name) || settings_match(hidden, url) ||
           (plain_url && g_utf8_validate(plain_url, -1, NULL) && settings_match(hidden, plain_url));
}

const DavCalendar *cache_choose_default(const DavCalendarList *calendars, const char *previous, const char **reason)
{
    const DavCalendar *best = NULL;
    int best_rank = 0;
    list_each (calendar, calendars) {
        int rank = calendar->is_shared    ? 0
                   : calendar->is_default ? 4
                   : calendar->read_only  ? 1
                                          : 2 + text_equal(calendar->url, previous);
        if (rank > best_rank) {
            best = calendar;
            best_rank = rank;
        }
    }
    static const char *const reasons[] = {"the user has no calendar of their own", "it is the first of the user's own",
                                          "it is the first of the user's own that can be written to",
                                          "phones have it as their default already",
                                          "the server names it as the default"};
    *reason = reasons[best_rank];
    return best;
}

/* A default calendar that the listing has left out for a moment stays the default. NULL if there is none. */
static const char *default_url(const CachedCalendarList *kept, const DavCalendarList *calendars)
{
    const char *previous = NULL, *reason;
    list_each (cached, kept)
        if (cached->is_default)
            previous = cached->url;
    const DavCalendar *chosen = cache_choose_default(calendars, previous, &reason);
    return previous && !find_listed(calendars, previous) ? previous : chosen ? chosen->url : NULL;
}

static const char *zone_name(const DeviceSession *session, const DavCalendar *calendar)
{
    ZoneDb *zones = session->request->services->zones;
    const char *name = calendar->timezone ? ical_first_tzid(session->pool, bytes_of_text(calendar->timezone)) : NULL;
    const Zone *zone = name ? zone_db_iana(zones, name) : NULL;
    if (name && !zone)
        zone = zone_db_windows(zones, name);
    return zone ? zone->name : NULL;
}

/* The one listed calendar that is new, and whose URL ends like that of `known`. NULL if there is no such one. */
static const DavCalendar *find_namesake(const DeviceSession *session, const DavCalendarList *calendars,
                                        const CachedCalendar *known)
{
    g_autofree char *segment = g_path_get_basename(known->url);
    const DavCalendar *found = NULL;
    size_t namesakes = 0;
    list_each (calendar, calendars) {
        g_autofree char *own = g_path_get_basename(calendar->url);
        if (strcmp(own, segment) != 0 || find_known(&session->calendars, calendar->url))
            continue;
        if (text_equal(url_path(session->pool, calendar->url), url_path(session->pool, known->url)))
            return calendar;
        found = calendar;
        namesakes++;
    }
    return namesakes == 1 && found->is_shared == known->is_shared ? found : NULL;
}

/* If none of the known calendars is listed, the server has moved. They keep their state and their ids. */
static void follow_move(DeviceSession *session, const DavCalendarList *calendars)
{
    list_each (known, &session->calendars)
        if (find_listed(calendars, known->url))
            return;
    if (session->calendars.count > 0)
        list_unshare(session->pool, &session->calendars);
    list_each (known, &session->calendars) {
        const DavCalendar *moved = find_namesake(session, calendars, known);
        if (!moved)
            continue;
        diag_warn(session->diag, "the calendar %s has moved to %s", known->url, moved->url);
        known->folder = known->folder ? known->folder : id_hash_text(known->url);
        known->url = moved->url;
        store_move_calendar(session->store, known);
    }
}

/* Those of the known calendars that are listed, or that are not known to be gone although they are not. */
static DavResult find_kept(const DeviceSession *session, const DavCalendarList *calendars, CachedCalendarList *kept)
{
    list_each (calendar, &session->calendars) {
        const DavCalendar *listed = find_listed(calendars, calendar->url);
        if (cache_is_hidden(session->services->settings, listed ? listed->name : calendar->name, calendar->url) ||
            (!listed && !http_client_allows(session->dav->http, calendar->url)))
            continue;
        DavResult result =
            listed ? DAV_OK : dav_probe_calendar(session->pool, &(Diagnostics){0}, session->dav, calendar->url);
        if (result == DAV_BAD_CREDENTIALS)
            return result;
        if (result != DAV_NOT_FOUND && result != DAV_REFUSED)
            list_push(session->pool, kept, *calendar);
    }
    return DAV_OK;
}

static void remove_calendar(const DeviceSession *session, const CachedCalendar *calendar)
{
    size_t waiting = store_pending_writes(session->pool, session->store, calendar->id, NULL).count;
    if (waiting > 0)
        diag_warn(session->diag, "the calendar %s is gone, and with it %zu edits that were waiting", calendar->url,
                  waiting);
    store_remove_calendar(session->store, calendar->id);
}

void cache_announce_folders(const DeviceSession *session)
{
    g_assert(store_in_transaction(session->store));
    list_each (calendar, &session->calendars)
        store_announce(session->store, calendar->id);
}

DavResult cache_list_calendars(DeviceSession *session)
{
    const Request *request = session->request;
    DavCalendarList calendars = {0};
    CachedCalendarList kept = {0};
    DavResult result = dav_calendars(session->pool, session->diag, session->dav, &request->account, &calendars);
    if (result == DAV_OK) {
        follow_move(session, &calendars);
        result = find_kept(session, &calendars, &kept);
    }
    if (result != DAV_OK)
        return result == DAV_BAD_CREDENTIALS ? result : DAV_RETRY;

    for (size_t i = calendars.count; i-- > 0;)
        if (cache_is_hidden(session->services->settings, calendars.items[i].name, calendars.items[i].url))
            list_remove(&calendars, i);
    const char *preferred = default_url(&kept, &calendars);
    bool changed = kept.count != session->calendars.count;
    store_begin(session->store);
    list_each (cached, &session->calendars)
        if (!find_known(&kept, cached->url))
            remove_calendar(session, cached);
    list_each (calendar, &calendars) {
        const CachedCalendar *known = find_known(&kept, calendar->url);
        CachedCalendar cached = {.url = calendar->url,
                                 .name = calendar->name,
                                 .zone = zone_name(session, calendar),
                                 .is_default = text_equal(calendar->url, preferred),
                                 .listed = session->now,
                                 .read_only = calendar->read_only,
                                 .is_shared = calendar->is_shared};
        changed |= !known || !text_equal(known->name, cached.name) || known->is_default != cached.is_default;
        store_list_calendar(session->store, request->user, &cached);
    }
    if (changed)
        cache_announce_folders(session);
    store_commit(session->store);
    session->calendars = store_calendars(session->pool, session->store, request->user);
    return device_session_result(session, DAV_OK);
}

DavResult cache_confirm_calendar(DeviceSession *session, CachedCalendar *calendar, int64_t max_age)
{
    if (llabs(session->now.utc - calendar->listed.utc) <= max_age || cache_list_calendars(session) != DAV_OK)
        return DAV_OK;
    const CachedCalendar *listed = device_session_calendar(session, id_of_folder(session->pool, calendar));
    if (listed)
        *calendar = *listed;
    return listed ? DAV_OK : DAV_NOT_FOUND;
}
