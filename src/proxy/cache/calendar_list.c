/* The part of cache.h that knows which calendars there are. */
#include "base/text.h"
#include "ical/ical.h"
#include "proxy/cache/cache.h"

static const CachedCalendar *find_known(const CachedCalendarList *calendars, const char *url)
{
    list_each (calendar, calendars)
        if (text_equal(calendar->url, url))
            return calendar;
    return NULL;
}

static bool is_listed(const DavCalendarList *calendars, const char *url)
{
    list_each (calendar, calendars)
        if (text_equal(calendar->url, url))
            return true;
    return false;
}

/* A phone's default calendar should stay the one it is. NULL if there is none. */
static const char *default_url(const CachedCalendarList *kept, const DavCalendarList *calendars)
{
    list_each (calendar, calendars)
        if (calendar->is_default)
            return calendar->url;
    list_each (cached, kept)
        if (cached->is_default)
            return cached->url;
    list_each (calendar, calendars)
        if (!calendar->read_only)
            return calendar->url;
    return calendars->count > 0 ? calendars->items[0].url : NULL;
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

/* Those of the known calendars that are listed, or that answer although they are not. */
static DavResult find_kept(const DeviceSession *session, const DavCalendarList *calendars, CachedCalendarList *kept)
{
    list_each (calendar, &session->calendars) {
        DavResult result = DAV_OK;
        if (!is_listed(calendars, calendar->url)) {
            g_autoptr(Pool) pool = pool_new();
            result =
                dav_changes(pool, &(Diagnostics){0}, session->dav, calendar->url, calendar->token, &(DavChanges){0});
        }
        if (result == DAV_OK)
            list_push(session->pool, kept, *calendar);
        else if (result != DAV_NOT_FOUND && result != DAV_REFUSED)
            return result;
    }
    return DAV_OK;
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
    if (result == DAV_OK)
        result = find_kept(session, &calendars, &kept);
    if (result != DAV_OK)
        return result == DAV_BAD_CREDENTIALS ? result : DAV_RETRY;

    const char *preferred = default_url(&kept, &calendars);
    bool changed = kept.count != session->calendars.count;
    store_begin(session->store);
    list_each (cached, &session->calendars)
        if (!find_known(&kept, cached->url))
            store_remove_calendar(session->store, cached->id);
    list_each (calendar, &calendars) {
        const CachedCalendar *known = find_known(&kept, calendar->url);
        CachedCalendar cached = {.url = calendar->url,
                                 .name = calendar->name,
                                 .zone = zone_name(session, calendar),
                                 .is_default = text_equal(calendar->url, preferred),
                                 .listed = session->now};
        changed |= !known || !text_equal(known->name, cached.name) || known->is_default != cached.is_default;
        store_list_calendar(session->store, request->user, &cached);
    }
    if (changed)
        cache_announce_folders(session);
    store_commit(session->store);
    session->calendars = store_calendars(session->pool, session->store, request->user);
    return device_session_result(session, DAV_OK);
}
