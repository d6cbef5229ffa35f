/* eascal history and eascal undo */
#include "base/text.h"
#include "cli/net/commands.h"
#include "cli/net/login.h"
#include "cli/net/proxy_options.h"
#include "cli/net/table.h"
#include "proxy/store/devices.h"
#include "proxy/undo.h"

enum { MAX_SHOWN_LINE = 200 };

typedef struct {
    char *device, *since, *until, *event;
} HistoryFilter;

static void filter_clear(HistoryFilter *filter)
{
    g_free(filter->device);
    g_free(filter->since);
    g_free(filter->until);
    g_free(filter->event);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(HistoryFilter, filter_clear)

#define FILTER_OPTIONS(filter)                                                                                    \
    {"device", 0, 0, G_OPTION_ARG_STRING, &(filter)->device, "Only the writes of this DeviceId", "DEVICE"},       \
        {"since", 0, 0, G_OPTION_ARG_STRING, &(filter)->since, "Only those from this time on, in UTC", "TIME"},   \
        {"until", 0, 0, G_OPTION_ARG_STRING, &(filter)->until, "Only those before this time", "TIME"},            \
    {                                                                                                             \
        "event", 0, 0, G_OPTION_ARG_FILENAME, &(filter)->event, "Only events with this in their subject or name", \
            "TEXT"                                                                                                \
    }

static bool has_text(const char *whole, const char *part)
{
    g_autofree char *valid = g_utf8_make_valid(part, -1);
    g_autofree char *folded = g_utf8_casefold(whole, -1), *folded_part = g_utf8_casefold(valid, -1);
    return strstr(folded, folded_part);
}

static bool has_id(Pool *pool, const HistoryEntry *entry, const char *id)
{
    return g_ascii_strcasecmp(undo_id_text(pool, entry->id), id) == 0;
}

/* Selects a user's entries by the filter and by `ids`, which may be empty. Returns an exit code. */
static int select_entries(Pool *pool, StoreSession *store, const char *owner, const HistoryFilter *filter, char **ids,
                          HistoryList *selected)
{
    Span span = {INSTANT_MIN, INSTANT_MAX};
    if (!cli_parse_time("--since", filter->since, &zone_utc, &span.start) ||
        !cli_parse_time("--until", filter->until, &zone_utc, &span.end))
        return EXIT_USAGE;
    HistoryList entries = store_history(pool, store, owner, span.start);
    bool *is_found = pool_array(pool, bool, g_strv_length(ids) + 1);
    list_each (entry, &entries) {
        bool is_named = !*ids;
        for (size_t i = 0; ids[i]; i++)
            if (has_id(pool, entry, ids[i]))
                is_named = is_found[i] = true;
        if (is_named && entry->time.utc < span.end.utc &&
            (!filter->device || text_equal(entry->device, filter->device)) &&
            (!filter->event || has_text(entry->subject, filter->event) || has_text(entry->name, filter->event)))
            list_push(pool, selected, *entry);
    }
    for (size_t i = 0; ids[i] && store_ok(store); i++)
        if (!is_found[i])
            return cli_error("%s has no write %s; `eascal history %s` lists them", owner, ids[i], owner);
    return store_ok(store) ? 0 : EXIT_BAD_INPUT;
}

static const char *kind_name(HistoryKind kind)
{
    static const char *const names[] = {[HISTORY_ADDED] = "added",
                                        [HISTORY_CHANGED] = "changed",
                                        [HISTORY_DELETED] = "deleted",
                                        [HISTORY_MOVED] = "moved"};
    return names[kind];
}

/* The unfolded lines of the events in a text. Each follows its event's RECURRENCE-ID and a newline. */
static TextList event_lines(Pool *pool, Bytes text)
{
    g_autoptr(GString) unfolded = g_string_new(text_with_newlines(pool, text_repair(pool, text, NULL)));
    g_string_replace(unfolded, "\n ", "", 0);
    g_string_replace(unfolded, "\n\t", "", 0);
    g_auto(GStrv) events = g_strsplit(unfolded->str, "BEGIN:VEVENT\n", -1);
    TextList lines = {0};
    for (char **event = *events ? events + 1 : events; *event; event++) {
        g_auto(GStrv) own = g_strsplit(*event, "\n", -1);
        const char *instance = "";
        for (char **line = own; *line; line++)
            if (g_str_has_prefix(*line, "RECURRENCE-ID"))
                instance = *line;
        for (char **line = own; *line && strcmp(*line, "END:VEVENT") != 0; line++)
            if (*line != instance)
                list_push(pool, &lines, pool_printf(pool, "%s\n%s", instance, *line));
    }
    return lines;
}

static void write_missing(GString *out, char sign, const TextList *lines, const TextList *others)
{
    g_autoptr(GHashTable) other = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (line, others)
        g_hash_table_add(other, (char *)*line);
    list_each (line, lines) {
        const char *text = strchr(*line, '\n') + 1;
        if (g_hash_table_contains(other, *line))
            continue;
        size_t size = text_cut(text, MAX_SHOWN_LINE);
        g_string_append_printf(out, "  %c ", sign);
        text_append_printable(out, (Bytes){(const uint8_t *)text, size});
        g_string_append(out, text[size] ? "..." : "");
        if (text > *line + 1)
            text_append_printable(g_string_append(out, "    in "),
                                  (Bytes){(const uint8_t *)*line, (size_t)(text - 1 - *line)});
        g_string_append_c(out, '\n');
    }
}

static void write_lines(StoreSession *store, const char *owner, HistoryEntry entry, GString *out)
{
    g_autoptr(Pool) pool = pool_new();
    store_load_history(pool, store, owner, &entry);
    text_append_printable(out, bytes_of_text(pool_printf(pool, "%s %s %s %s \"%s\" %s%s", undo_id_text(pool, entry.id),
                                                         instant_iso(entry.time).text, entry.device,
                                                         kind_name(entry.kind), entry.subject, entry.url, entry.name)));
    g_string_append_c(out, '\n');
    TextList removed = event_lines(pool, entry.removed), added = event_lines(pool, entry.added);
    write_missing(out, '-', &removed, &added);
    write_missing(out, '+', &added, &removed);
}

static void write_table(Pool *pool, const HistoryList *entries, bool tsv, GString *out)
{
    TextTable table = {.pool = pool};
    if (tsv)
        table_add(&table, "id", "time", "device", "write", "subject", "url");
    else
        table_add(&table, "ID", "TIME", "DEVICE", "WRITE", "SUBJECT", "URL");
    list_each (entry, entries)
        table_add(&table, undo_id_text(pool, entry->id), instant_iso(entry->time).text, entry->device,
                  kind_name(entry->kind), entry->subject, pool_printf(pool, "%s%s", entry->url, entry->name));
    (tsv ? table_write_tsv : table_write)(&table, out);
}

int history_command(int argc, char **argv)
{
    g_auto(HistoryFilter) filter = {0};
    gboolean tsv = false, lines = false;
    const GOptionEntry options[] = {
        FILTER_OPTIONS(&filter),
        {"lines", 0, 0, G_OPTION_ARG_NONE, &lines, "Show the lines that each write changed, as naming an ID does",
         NULL},
        {"tsv", 0, 0, G_OPTION_ARG_NONE, &tsv, "Tab-separated values", NULL},
        G_OPTION_ENTRY_NULL,
    };
    Syntax syntax = {"USER [ID...]", "Lists the writes that the proxy has made for a user, the oldest first.", options,
                     1, INT_MAX};
    g_autoptr(Session) session = session_new(NULL);
    Pool *pool = session->context.pool;
    ProxySettings settings;
    int status = proxy_options_parse(session, &syntax, "state", &argc, &argv, &settings);
    g_autoptr(Store) store = status ? NULL : store_open(&session->diag, settings.state, STORE_EXISTING);
    if (!store)
        return status ? status : EXIT_BAD_INPUT;

    g_autoptr(StoreSession) reading = store_session_new(store, &session->diag);
    const char *owner = store_login_owner(pool, reading, argv[1]);
    HistoryList entries = {0};
    status = select_entries(pool, reading, owner, &filter, argv + 2, &entries);
    if (status)
        return status;
    g_autoptr(GString) out = g_string_new(NULL);
    if (tsv || !(lines || argc > 2))
        write_table(pool, &entries, tsv, out);
    else
        list_each (entry, &entries)
            write_lines(reading, owner, *entry, out);
    return store_ok(reading) && cli_write(NULL, bytes_of_string(out)) ? 0 : EXIT_BAD_INPUT;
}

static int choose_writes(Session *session, const ProxySettings *settings, const HistoryFilter *filter, char **ids,
                         Undo *undo)
{
    Pool *pool = session->context.pool;
    g_autoptr(Store) store = store_open(&session->diag, settings->state, STORE_EXISTING);
    if (!store)
        return EXIT_BAD_INPUT;
    g_autoptr(StoreSession) reading = store_session_new(store, &session->diag);
    undo->owner = store_login_owner(pool, reading, undo->login);
    int status = select_entries(pool, reading, undo->owner, filter, ids, &undo->entries);
    return status || undo->entries.count
               ? status
               : cli_error("%s has no such writes; `eascal history %s` lists them all", undo->login, undo->login);
}

static void print_log(LogLevel level, const char *line, G_GNUC_UNUSED void *data)
{
    g_autoptr(GString) text = g_string_new(line);
    if (level != LOG_LEVEL_INFO)
        cli_print_line(text);
}

int undo_command(int argc, char **argv)
{
    g_auto(HistoryFilter) filter = {0};
    gboolean is_dry_run = false;
    const GOptionEntry options[] = {
        FILTER_OPTIONS(&filter),
        {"dry-run", 'n', 0, G_OPTION_ARG_NONE, &is_dry_run, "Say what would be done and who would be mailed", NULL},
        G_OPTION_ENTRY_NULL,
    };
    Syntax syntax = {
        "USER [ID...]",
        "Takes back writes that `eascal history` lists: those named, or all of a device since a time. Later\n"
        "edits by others stay. The user's password comes from EASCAL_PASSWORD, or is asked for.",
        options, 1, INT_MAX};
    g_autoptr(Session) session = session_new(NULL);
    ProxySettings settings;
    int status = proxy_options_parse(session, &syntax, NULL, &argc, &argv, &settings);
    if (status != 0)
        return status;
    if (argc < 3 && !(filter.device && filter.since))
        return cli_usage_error("name the writes by their ids, or by --device and --since");

    Undo undo = {.login = argv[1], .is_dry_run = is_dry_run};
    status = choose_writes(session, &settings, &filter, argv + 2, &undo);
    if (status || !(undo.password = login_password(session->context.pool, "EASCAL_PASSWORD", undo.login)))
        return status ? status : EXIT_USAGE;
    g_autoptr(GString) report = g_string_new(NULL);
    bool is_whole = undo_writes(&session->diag, &settings, &(Log){print_log, NULL}, &undo, report);
    return cli_write(NULL, bytes_of_string(report)) && is_whole ? 0 : EXIT_BAD_INPUT;
}
