#include "easproto/status.h"
#include "proxy/engine_private.h"
#include "proxy/store/devices.h"

/* Noting every visit would turn each request into a write. */
enum { LAST_SEEN_STEP = 5 * MINUTE };
enum { COLLECTION_INTERVAL = HOUR };

Engine *engine_new(const Services *services, WriteHook hook)
{
    Engine *engine = g_new(Engine, 1);
    *engine = (Engine){.services = services, .hook = hook, .watcher = watcher_new(services)};
    return engine;
}

void engine_stop(Engine *engine)
{
    watcher_stop(engine->watcher);
}

void engine_free(Engine *engine)
{
    watcher_free(engine->watcher);
    g_free(engine);
}

static void collect(void *data)
{
    const Services *services = data;
    Diagnostics diag = {0};
    g_autoptr(StoreSession) session = store_session_new(services->store, &diag);
    if (!store_collect(session, services->now()))
        log_line(services->log, LOG_LEVEL_ERROR, "cannot remove old state: %s", diag.last_error);
}

/* Only requests make garbage, so they may as well keep the time. */
static void collect_if_due(Engine *engine, Instant now)
{
    int64_t due = engine->next_collection;
    if (now.utc >= due && atomic_compare_exchange_strong(&engine->next_collection, &due, now.utc + COLLECTION_INTERVAL))
        workers_run(engine->services->workers, "", collect, (void *)engine->services);
}

bool engine_admit(Request *request)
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
    collect_if_due(services->engine, context->now);
    return true;
}
