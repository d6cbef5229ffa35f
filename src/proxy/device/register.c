#include "easproto/status.h"
#include "proxy/device/session.h"

/* Noting the time always would turn each request into a write. */
enum { LAST_SEEN_STEP = 5 * MINUTE };

static void collect(void *data)
{
    const Services *services = data;
    Diagnostics diag = {0};
    g_autoptr(StoreSession) session = store_session_new(services->store, &diag);
    if (!store_collect(session, services->now()))
        log_line(services->log, LOG_LEVEL_ERROR, "cannot remove old state: %s", diag.last_error);
}

bool device_register(Request *request)
{
    const Services *services = request->services;
    const Context *context = &request->context;
    g_autoptr(StoreSession) session = store_session_new(services->store, context->diag);
    Device known, device = {.user = request->user,
                            .name = request->device_id,
                            .type = request->device_type,
                            .agent = request->user_agent,
                            .version = (int)request->version,
                            .last_seen = context->now};
    bool admitted = true;
    if (!store_find_device(context->pool, session, device.user, device.name, &known)) {
        admitted = store_add_device(session, &device, services->settings->max_devices);
    } else if (device.last_seen.utc - known.last_seen.utc >= LAST_SEEN_STEP || device.version != known.version) {
        device.id = known.id;
        store_update_device(session, &device);
    }

    if (!store_ok(session)) {
        request_fail_for_now(request);
        return false;
    }
    if (!admitted) {
        diag_warn(context->diag, "the user has %d devices already; `eascal devices` can reset one that is not in use",
                  services->settings->max_devices);
        request_fail(request, EAS_STATUS_TOO_MANY_DEVICES);
        return false;
    }
    /* Only requests make garbage, so no timer is needed. */
    if (store_claim_collect(services->store, context->now))
        workers_run(services->workers, "", collect, (void *)services);
    return true;
}
