#include "cli/net/commands.h"

#include "base/text.h"
#include "cli/net/login.h"
#include "client/download.h"

#include <errno.h>

enum { SILENT_SECONDS = 10 }; /* before the user is told of a slow answer */

typedef struct {
    char *output, *folder, *zone;
    char **calendars;
    gboolean list, split;
} Options;

typedef LIST(PhoneFolder *) FolderList;

static bool parse_options(Pool *pool, Options *options, EasClientOptions *client, int *argc, char ***argv)
{
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options->output, "Write one file here (default: stdout)", "FILE"},
        {"into", 0, 0, G_OPTION_ARG_FILENAME, &options->folder, "Write a file for each calendar into this folder",
         "FOLDER"},
        {"split", 0, 0, G_OPTION_ARG_NONE, &options->split,
         "Write a file for each UID: into the folder -o, or with --into a folder for each calendar", NULL},
        {"calendar", 'c', 0, G_OPTION_ARG_STRING_ARRAY, &options->calendars, "Only this calendar; repeatable", "NAME"},
        {"list", 0, 0, G_OPTION_ARG_NONE, &options->list, "List the calendars instead", NULL},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "The user's zone (default: the system's)", "ZONE"},
        G_OPTION_ENTRY_NULL,
    };
    Syntax syntax = {
        "URL", "Downloads an ActiveSync account's calendars as iCalendar. URL may also be a host or a mail address.",
        entries, 1, 1};
    if (!login_parse_options(pool, &syntax, argc, argv, client))
        return false;
    if (options->split &&
        (options->list || (!options->folder && (!options->output || text_equal(options->output, "-")))))
        return !cli_usage_error("--split writes files; give -o FOLDER or --into FOLDER, and no --list");
    return !(options->output && options->folder) || !cli_usage_error("give --output or --into, not both");
}

static bool choose_calendars(const Phone *phone, char **names, FolderList *chosen)
{
    for (char **name = names; name && *name; name++)
        if (!phone_calendar(phone, *name))
            return diag_error(phone->context.diag, "the account has no calendar \"%s\"; --list shows those it has",
                              *name);
    list_each (folder, &phone->folders)
        if (folder_is_calendar(&(*folder)->about) &&
            (!names || g_strv_contains((const char *const *)names, (*folder)->about.name)))
            list_push(phone->context.pool, chosen, *folder);
    return chosen->count || diag_error(phone->context.diag, "the account has no calendar");
}

static bool list_calendars(const FolderList *calendars, const char *path)
{
    g_autoptr(GString) out = g_string_new(NULL);
    list_each (folder, calendars) {
        text_append_printable(out, bytes_of_text((*folder)->about.name));
        g_string_append(out, (*folder)->about.type == FOLDER_TYPE_DEFAULT_CALENDAR ? "\tdefault\n" : "\n");
    }
    return cli_write(path, bytes_of_string(out));
}

static void show_progress(const PhoneFolder *folder)
{
    cli_progress("%s: %zu events", folder->about.name, folder->entries.count);
}

/* An event that cannot be read does not stop the rest, but then an earlier download is not given up for this one. */
static bool write_calendars(Session *session, Phone *phone, const FolderList *calendars, const char *path, bool split)
{
    size_t errors = phone->context.diag->errors;
    CalendarInfo info = {.name = calendars->count == 1 ? calendars->items[0]->about.name : NULL};
    IcalWriter *writer = ical_writer_new(&phone->context, &info);
    list_each (folder, calendars)
        if (!download_calendar(phone, *folder, writer, show_progress))
            return false;
    g_autoptr(GString) out = g_string_new(NULL);
    ical_writer_finish(writer, out);
    if (split)
        return folder_write_by_uid(session, path, bytes_of_string(out));
    if (phone->context.diag->errors > errors && path && g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return !cli_error("%s is left as it was; write to a new file to get the events that could be read", path);
    return cli_write(path, bytes_of_string(out));
}

/* The server chooses the names, so they must not lead out of the folder, hide a file or clash. */
static const char *file_name(Pool *pool, const char *calendar, const char *suffix, GHashTable *taken)
{
    enum { MAX_NAME = 200 };
    char *stem = pool_memdup(pool, calendar, text_cut(calendar, MAX_NAME));
    for (char *c = stem; *c; c++)
        if (strchr("/\\:", *c) || g_ascii_iscntrl(*c) || (c == stem && strchr(".-", *c)))
            *c = '_';
    const char *base = *stem ? stem : "calendar";
    const char *name = pool_printf(pool, "%s%s", base, suffix);
    for (int number = 2; !g_hash_table_add(taken, g_utf8_casefold(name, -1)); number++)
        name = pool_printf(pool, "%s-%d%s", base, number, suffix);
    return name;
}

static bool write_each_calendar(Session *session, Phone *phone, const FolderList *calendars, const char *folder,
                                bool split)
{
    Pool *pool = phone->context.pool;
    if (g_mkdir_with_parents(folder, 0777) != 0)
        return !cli_error("cannot make %s: %s", folder, g_strerror(errno));
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    bool written = true;
    list_each (calendar, calendars) {
        const char *path =
            pool_printf(pool, "%s/%s", folder, file_name(pool, (*calendar)->about.name, split ? "" : ".ics", taken));
        written &= write_calendars(session, phone, &(FolderList){calendar, 1, 1}, path, split);
    }
    return written;
}

int sync_command(int argc, char **argv)
{
    g_autoptr(Pool) pool = pool_new();
    Options options = {0};
    EasClientOptions client;
    if (!parse_options(pool, &options, &client, &argc, &argv))
        return EXIT_USAGE;
    g_autoptr(Session) session = session_new(options.zone);
    if (!session || !login_complete(pool, &client))
        return EXIT_USAGE;
    client.warns_after = CLAMP(client.timeout / 2, 1, SILENT_SECONDS);
    g_autoptr(Phone) phone = phone_new(&session->context, &client);
    if (!phone)
        return EXIT_USAGE;
    FolderList calendars = {0};
    bool done = phone_set_up(phone) && choose_calendars(phone, options.calendars, &calendars) &&
                (options.list     ? list_calendars(&calendars, options.output)
                 : options.folder ? write_each_calendar(session, phone, &calendars, options.folder, options.split)
                                  : write_calendars(session, phone, &calendars, options.output, options.split));
    return done && !session->diag.errors ? 0 : EXIT_BAD_INPUT;
}
