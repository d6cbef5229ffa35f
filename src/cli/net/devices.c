/* eascal devices */
#include <string.h>

#include "base/text.h"
#include "cli/net/commands.h"
#include "cli/net/proxy_options.h"
#include "proxy/store/devices.h"

typedef struct {
    Pool *pool;
    StoreSession *store;
    LIST(TextList) rows;
    GString *out;
} DeviceTable;

#define add_row(table, ...) add_cells(table, (const char *const[]){__VA_ARGS__, NULL})

static void add_cells(DeviceTable *table, const char *const *cells)
{
    TextList *row = list_push(table->pool, &table->rows, (TextList){0});
    for (; *cells; cells++) {
        g_autoptr(GString) safe = g_string_new(NULL);
        text_append_printable(safe, bytes_of_text(*cells));
        list_push(table->pool, row, pool_strdup(table->pool, safe->str));
    }
}

static void write_table(DeviceTable *table)
{
    size_t columns = table->rows.items[0].count;
    long *widths = pool_array(table->pool, long, columns);
    list_each (row, &table->rows)
        for (size_t i = 0; i < columns; i++)
            widths[i] = MAX(widths[i], g_utf8_strlen(row->items[i], -1));
    list_each (row, &table->rows) {
        for (size_t i = 0; i + 1 < columns; i++)
            g_string_append_printf(table->out, "%s%*s", row->items[i],
                                   (int)(widths[i] - g_utf8_strlen(row->items[i], -1) + 2), "");
        g_string_append_printf(table->out, "%s\n", row->items[columns - 1]);
    }
}

static const char *or_dash(const char *text)
{
    return text_is_empty(text) ? "-" : text;
}

static void list_devices(DeviceTable *table, const DeviceList *devices)
{
    add_row(table, "USER", "DEVICE", "TYPE", "VERSION", "ZONE", "LAST SEEN", "SET ASIDE", "AGENT");
    list_each (device, devices)
        add_row(table, device->user, device->name, or_dash(device->type),
                or_dash(eas_version_name((EasVersion)device->version)), or_dash(device->zone),
                instant_iso(device->last_seen).text,
                pool_printf(table->pool, "%zu", store_quarantined(table->pool, table->store, device->id).count),
                or_dash(device->agent));
    write_table(table);
}

static void list_quarantined(DeviceTable *table, const DeviceList *devices)
{
    add_row(table, "USER", "DEVICE", "SINCE", "WHAT", "URL", "REASON");
    list_each (device, devices) {
        QuarantineList entries = store_quarantined(table->pool, table->store, device->id);
        list_each (entry, &entries)
            add_row(table, device->user, device->name, instant_iso(entry->since).text,
                    entry->edit.data ? "edit" : "event", or_dash(entry->url), or_dash(entry->reason));
    }
    write_table(table);
}

static void write_edits(DeviceTable *table, const DeviceList *devices)
{
    list_each (device, devices) {
        QuarantineList entries = store_quarantined(table->pool, table->store, device->id);
        list_each (entry, &entries)
            bytes_write(table->out, entry->edit);
    }
}

static void reset_devices(DeviceTable *table, const DeviceList *devices)
{
    list_each (device, devices) {
        store_remove_device(table->store, device->id);
        g_string_append_printf(table->out, "%s will download its calendars again\n", device->name);
    }
}

typedef struct {
    const char *name;
    void (*run)(DeviceTable *table, const DeviceList *devices);
    bool needs_user;
} Action;

static const Action actions[] = {
    {"list", list_devices, false},
    {"aside", list_quarantined, false},
    {"edits", write_edits, true},
    {"reset", reset_devices, true},
};

/* Runs an action on the device `name` of `user`, where NULL means all. Returns the exit code. */
static int act(Session *session, const Action *action, const char *state, const char *user, const char *name)
{
    g_autoptr(Store) store = store_open(&session->diag, state, STORE_EXISTING);
    if (!store)
        return EXIT_BAD_INPUT;
    g_autoptr(StoreSession) store_session = store_session_new(store, &session->diag);
    g_autoptr(GString) out = g_string_new(NULL);
    DeviceTable table = {.pool = session->context.pool, .store = store_session, .out = out};
    DeviceList devices = store_devices(table.pool, store_session, user);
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
        .arguments = "[list|aside|edits|reset [USER [DEVICE]]]",
        .summary = "Shows and resets the proxy's devices, also while it runs.\n\n"
                   "  list   the devices (the default)\n"
                   "  aside  the events and edits that were set aside, and why\n"
                   "  edits  a user's edits that the CalDAV server refused, as iCalendar\n"
                   "  reset  forgets a user's devices, or one, so that they download everything again",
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
    return cli_usage_error("devices takes list, aside, edits or reset, not \"%s\"", argv[1]);
}
