/* The part of mirror.h that knows which calendars there are. */
#include "base/text.h"
#include "proxy/cache/cache.h"

static const CachedCalendar *find_known(const CachedCalendarList *mirrors, const char *url)
{
    list_each (mirror, mirrors)
        if (text_equal(mirror->url, url))
            return mirror;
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
    list_each (mirror, kept)
        if (mirror->is_default)
            return mirror->url;
    list_each (calendar, calendars)
        if (!calendar->read_only)
            return calendar->url;
    return calendars->count > 0 ? calendars->items[0].url : NULL;
}

static const char *zone_name(const DeviceSession *visit, const DavCalendar *calendar)
{
    ZoneDb *zones = visit->request->services->zones;
    const char *name =
        calendar->timezone ? find_property(visit->pool, bytes_of_text(calendar->timezone), "VTIMEZONE", "TZID") : NULL;
    const Zone *zone = name ? zone_db_iana(zones, name) : NULL;
    if (name && !zone)
        zone = zone_db_windows(zones, name);
    return zone ? zone->name : NULL;
}

/* Those of the known calendars that are listed, or that answer although they are not. */
static DavResult find_kept(const DeviceSession *visit, const DavCalendarList *calendars, CachedCalendarList *kept)
{
    list_each (mirror, &visit->mirrors) {
        DavResult result = DAV_OK;
        if (!is_listed(calendars, mirror->url)) {
            g_autoptr(Pool) pool = pool_new();
            result = dav_changes(pool, &(Diagnostics){0}, visit->dav, mirror->url, mirror->token, &(DavChanges){0});
        }
        if (result == DAV_OK)
            list_push(visit->pool, kept, *mirror);
        else if (result != DAV_NOT_FOUND && result != DAV_REFUSED)
            return result;
    }
    return DAV_OK;
}

void cache_announce_folders(const DeviceSession *visit)
{
    list_each (mirror, &visit->mirrors)
        store_announce(visit->session, mirror->id);
}

DavResult cache_list_calendars(DeviceSession *visit)
{
    const Request *request = visit->request;
    DavCalendarList calendars = {0};
    CachedCalendarList kept = {0};
    DavResult result = dav_calendars(visit->pool, visit->diag, visit->dav, &request->account, &calendars);
    if (result == DAV_OK)
        result = find_kept(visit, &calendars, &kept);
    if (result != DAV_OK)
        return result == DAV_BAD_CREDENTIALS ? result : DAV_RETRY;

    const char *preferred = default_url(&kept, &calendars);
    bool changed = kept.count != visit->mirrors.count;
    store_begin(visit->session);
    list_each (mirror, &visit->mirrors)
        if (!find_known(&kept, mirror->url))
            store_remove_calendar(visit->session, mirror->id);
    list_each (calendar, &calendars) {
        const CachedCalendar *known = find_known(&kept, calendar->url);
        CachedCalendar mirror = {.url = calendar->url,
                                 .name = calendar->name,
                                 .zone = zone_name(visit, calendar),
                                 .is_default = text_equal(calendar->url, preferred),
                                 .listed = visit->now};
        changed |= !known || !text_equal(known->name, mirror.name) || known->is_default != mirror.is_default;
        store_list_calendar(visit->session, request->user, &mirror);
    }
    if (changed)
        cache_announce_folders(visit);
    store_commit(visit->session);
    visit->mirrors = store_calendars(visit->pool, visit->session, request->user);
    return device_session_result(visit, DAV_OK);
}
