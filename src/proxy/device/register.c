#include "easproto/status.h"
#include "http/url.h"
#include "proxy/device/session.h"

/* Noting the time always would turn each request into a write. */
enum { LAST_SEEN_STEP = 5 * MINUTE };

static void collect(void *data)
{
    const Services *services = data;
    Diagnostics diag = {0};
    g_autoptr(StoreSession) session = store_session_new(services->store, &diag);
    if (!store_collect(session, services->now(), services->settings->history_days))
        log_line(services->log, LOG_LEVEL_ERROR, "cannot remove old state: %s", diag.last_error);
}

/* A device that is known under the login as it is spelt stays there. Any other goes to the login by which its
 * principal came first. False if it is new. */
static bool find_device(Request *request, StoreSession *session, Device *known)
{
    Pool *pool = request->context.pool;
    bool is_known = store_find_device(pool, session, request->user, request->device_id, known);
    if (is_known && llabs(request->context.now.utc - known->last_seen.utc) < LAST_SEEN_STEP)
        return true;
    const char *owner = store_claim_login(pool, session, request->user, url_path(pool, request->account.principal));
    if (is_known || strcmp(owner, request->user) == 0)
        return is_known;
    request->user = pool_strdup(request->lasting, owner);
    return store_find_device(pool, session, request->user, request->device_id, known);
}

/* The login may have gone to another person, whose calendars have the same URLs. */
static bool add_device(const Request *request, StoreSession *session, Device *device)
{
    CachedCalendarList calendars = store_calendars(request->context.pool, session, request->user);
    list_each (calendar, &calendars)
        store_doubt_calendar(session, calendar->id);
    return store_add_device(session, device, request->services->settings->max_devices);
}

bool device_register(Request *request)
{
    const Services *services = request->services;
    const Context *context = &request->context;
    g_autoptr(StoreSession) session = store_session_new(services->store, context->diag);
    Device known = {0};
    bool is_known = find_device(request, session, &known);
    Device device = {.id = known.id,
                     .user = request->user,
                     .name = request->device_id,
                     .type = request->device_type,
                     .agent = request->user_agent,
                     .version = (int)request->version,
                     .last_seen = context->now};
    bool has_room = is_known || add_device(request, session, &device);
    if (is_known &&
        (llabs(context->now.utc - known.last_seen.utc) >= LAST_SEEN_STEP || device.version != known.version))
        store_update_device(session, &device);

    if (!store_ok(session)) {
        request_fail_for_now(request);
        return false;
    }
    if (known.blocked)
        diag_warn(context->diag, "the device is blocked; `eascal devices unblock` lets it in");
    else if (!has_room)
        diag_warn(context->diag, "the user has %d devices already; `eascal devices` can reset one that is not in use",
                  services->settings->max_devices);
    if (known.blocked || !has_room) {
        request_fail(request, known.blocked ? EAS_STATUS_DEVICE_BLOCKED : EAS_STATUS_TOO_MANY_DEVICES);
        return false;
    }
    /* Only requests make garbage, so no timer is needed. */
    if (store_claim_collect(services->store, context->now))
        workers_run(services->workers, "", collect, (void *)services);
    return true;
}

void device_note_error(const Request *request, const char *error)
{
    g_autoptr(StoreSession) session = store_session_new(request->services->store, &(Diagnostics){0});
    store_set_device_error(session, request->user, request->device_id, error, request->context.now);
}
