#include "caldav/events.h"

const DavSession *session_of(Fixture *fixture, const char *user, const char *password)
{
    Pool *pool = fixture->context.pool;
    DavSession *session = pool_object(pool, DavSession);
    HttpClient *http = pool_adopt(pool, http_client_new(&(HttpOptions){0}), (GDestroyNotify)http_client_free);
    *session = (DavSession){.http = http, .user = user, .password = password};
    return session;
}

const char *event_text(Fixture *fixture, const char *uid, const char *subject)
{
    return pool_printf(
        fixture->context.pool,
        "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:test\r\nBEGIN:VEVENT\r\nUID:%s\r\n"
        "DTSTAMP:20260101T000000Z\r\nDTSTART:20270104T090000Z\r\nSUMMARY:%s\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n",
        uid, subject);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const DavResource *)a)->name, ((const DavResource *)b)->name);
}

const char *summary_of(Fixture *fixture, const DavResourceList *resources)
{
    DavResourceList sorted = *resources;
    list_unshare(fixture->context.pool, &sorted);
    list_sort(&sorted, compare_names);
    const char *summary = "";
    list_each (resource, &sorted)
        summary = pool_printf(fixture->context.pool, "%s%s%s%s%s", summary, *summary ? " " : "",
                              resource->gone ? "-" : "", resource->data.data ? "+" : "", resource->name);
    return summary;
}
