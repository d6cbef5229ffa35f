/* eascal devices */
#include <string.h>

#include "base/text.h"
#include "cli/net/commands.h"
#include "cli/net/proxy_options.h"
#include "cli/net/table.h"
#include "proxy/store/calendars.h"
#include "proxy/store/devices.h"
#include "proxy/store/writes.h"

typedef struct {
    Pool *pool;
    StoreSession *store;
    TextTable text;
    GString *out;
} DeviceTable;

/* An edit that waits for another try. */
typedef struct {
    const char *url;
    PendingWrite write;
} WaitingEdit;

typedef LIST(WaitingEdit) WaitingEditList;

static WaitingEditList waiting_edits(const DeviceTable *table, const Device *device)
{
    WaitingEditList edits = {0};
    CachedCalendarList calendars = store_calendars(table->pool, table->store, device->user);
    list_each (calendar, &calendars) {
        PendingWriteList writes = store_pending_writes(table->pool, table->store, calendar->id, device->name);
        list_each (write, &writes)
            list_push(table->pool, &edits,
                      (WaitingEdit){pool_printf(table->pool, "%s%s", calendar->url, write->name), *write});
    }
    return edits;
}

static const char *or_dash(const char *text)
{
    return text_is_empty(text) ? "-" : text;
}

static void list_devices(DeviceTable *table, const DeviceList *devices)
{
    table_add(&table->text, "USER", "DEVICE", "TYPE", "VERSION", "ZONE", "LAST SEEN", "SET ASIDE", "WAITING", "AGENT");
    list_each (device, devices)
        table_add(&table->text, device->user, device->name, or_dash(device->type),
                  or_dash(eas_version_name((EasVersion)device->version)), or_dash(device->zone),
                  device->blocked ? "blocked" : instant_iso(device->last_seen).text,
                  pool_printf(table->pool, "%zu", store_quarantined(table->pool, table->store, device->id).count),
                  pool_printf(table->pool, "%zu", waiting_edits(table, device).count), or_dash(device->agent));
    table_write(&table->text, table->out);
}

static void list_quarantined(DeviceTable *table, const DeviceList *devices)
{
    table_add(&table->text, "USER", "DEVICE", "SINCE", "WHAT", "URL", "REASON");
    list_each (device, devices) {
        QuarantineList entries = store_quarantined(table->pool, table->store, device->id);
        list_each (entry, &entries)
            table_add(&table->text, device->user, device->name, instant_iso(entry->since).text,
                      entry->edit.data ? "edit" : "event", or_dash(entry->url), or_dash(entry->reason));
    }
    table_write(&table->text, table->out);
}

static void list_waiting(DeviceTable *table, const DeviceList *devices)
{
    table_add(&table->text, "USER", "DEVICE", "SINCE", "TRIES", "NEXT TRY", "URL", "REASON");
    list_each (device, devices) {
        WaitingEditList edits = waiting_edits(table, device);
        list_each (edit, &edits)
            table_add(&table->text, device->user, device->name, instant_iso(edit->write.since).text,
                      pool_printf(table->pool, "%d", (int)edit->write.attempts),
                      instant_iso((Instant){MAX(edit->write.due.utc, edit->write.since.utc)}).text, edit->url,
                      or_dash(edit->write.reason));
    }
    table_write(&table->text, table->out);
}

static void write_edits(DeviceTable *table, const DeviceList *devices)
{
    list_each (device, devices) {
        QuarantineList entries = store_quarantined(table->pool, table->store, device->id);
        list_each (entry, &entries)
            bytes_write(table->out, entry->edit);
        WaitingEditList edits = waiting_edits(table, device);
        Revision wanted;
        list_each (edit, &edits)
            if (store_find_revision(table->pool, table->store, edit->write.calendar, edit->write.wanted, &wanted))
                bytes_write(table->out, wanted.content);
    }
}

static void reset_devices(DeviceTable *table, const DeviceList *devices)
{
    list_each (device, devices) {
        if (!device->blocked)
            store_remove_device(table->store, device->id);
        g_string_append_printf(table->out, "%s %s\n", device->name,
                               device->blocked ? "stays blocked" : "will download its calendars again");
    }
}

static void retry_edits(DeviceTable *table, const DeviceList *devices)
{
    list_each (device, devices) {
        store_lock(table->store, device->id);
        WaitingEditList edits = waiting_edits(table, device);
        list_each (edit, &edits) {
            edit->write.due = (Instant){0};
            store_save_write(table->store, &edit->write);
        }
        store_unlock(table->store, device->id);
        g_string_append_printf(table->out, "%s: %zu waiting edits will be tried when it next syncs\n", device->name,
                               edits.count);
    }
}

static void set_blocked(DeviceTable *table, const DeviceList *devices, bool blocked)
{
    list_each (device, devices) {
        store_block_device(table->store, device->id, blocked);
        g_string_append_printf(table->out, "%s %s\n", device->name, blocked ? "is blocked" : "may sync");
    }
}

static void block_devices(DeviceTable *table, const DeviceList *devices)
{
    set_blocked(table, devices, true);
}

static void unblock_devices(DeviceTable *table, const DeviceList *devices)
{
    set_blocked(table, devices, false);
}

typedef struct {
    const char *name;
    void (*run)(DeviceTable *table, const DeviceList *devices);
    bool needs_user;
} Action;

static const Action actions[] = {
    {"list", list_devices, false},      {"aside", list_quarantined, false}, {"waiting", list_waiting, false},
    {"edits", write_edits, true},       {"retry", retry_edits, true},       {"block", block_devices, true},
    {"unblock", unblock_devices, true}, {"reset", reset_devices, true},
};

/* Runs an action on the device `name` of `user`, where NULL means all. Returns the exit code. */
static int act(Session *session, const Action *action, const char *state, const char *user, const char *name)
{
    g_autoptr(Store) store = store_open(&session->diag, state, STORE_EXISTING);
    if (!store)
        return EXIT_BAD_INPUT;
    g_autoptr(StoreSession) store_session = store_session_new(store, &session->diag);
    g_autoptr(GString) out = g_string_new(NULL);
    DeviceTable table = {
        .pool = session->context.pool, .store = store_session, .text.pool = session->context.pool, .out = out};
    DeviceList devices =
        store_devices(table.pool, store_session, user ? store_login_owner(table.pool, store_session, user) : NULL);
    for (size_t i = devices.count; name && i-- > 0;)
        if (strcmp(devices.items[i].name, name) != 0)
            list_remove(&devices, i);
    if (user && !devices.count && store_ok(store_session))
        return cli_error("%s has no device%s%s; `eascal devices` lists them all", user, name ? " " : "",
                         name ? name : "");
    action->run(&table, &devices);
    return store_ok(store_session) && cli_write(NULL, bytes_of_string(out)) ? 0 : EXIT_BAD_INPUT;
}

int devices_command(int argc, char **argv)
{
    static const Syntax syntax = {
        .arguments = "[ACTION [USER [DEVICE]]]",
        .summary = "Shows and resets the proxy's devices, also while it runs.\n\n"
                   "  list     the devices (the default)\n"
                   "  aside    the events and edits that were set aside, and why\n"
                   "  waiting  the edits that wait for another try at the CalDAV server, and why\n"
                   "  edits    a user's edits that were refused or that wait, as iCalendar\n"
                   "  retry    ends the pause before the next try of those that wait\n"
                   "  reset    forgets a user's devices, or one, so that they download everything again\n"
                   "  block    turns a user's devices away, or one\n"
                   "  unblock  lets them sync again",
        .max = 3,
    };
    g_autoptr(Session) session = session_new(NULL);
    ProxySettings settings;
    int status = proxy_options_parse(session, &syntax, "state", &argc, &argv, &settings);
    if (status != 0)
        return status;
    for (const Action *action = actions; action < actions + G_N_ELEMENTS(actions); action++) {
        if (strcmp(action->name, argc > 1 ? argv[1] : "list") != 0)
            continue;
        if (action->needs_user && argc < 3)
            return cli_usage_error("usage: eascal devices %s USER [DEVICE]", action->name);
        return act(session, action, settings.state, argc > 2 ? argv[2] : NULL, argc > 3 ? argv[3] : NULL);
    }
    return cli_usage_error("devices takes list, aside, waiting, edits, retry, reset, block or unblock, not \"%s\"",
                           argv[1]);
}
