#include "cli/net/proxy_options.h"

typedef struct {
    const Setting *setting;
    char **values;
    gboolean on;
} SettingFlag;

typedef LIST(SettingFlag *) FlagList;

static GOptionEntry entry_for(Pool *pool, SettingFlag *flag)
{
    const Setting *setting = flag->setting;
    if (setting->type == SETTING_SWITCH)
        return (GOptionEntry){setting->name, 0, 0, G_OPTION_ARG_NONE, &flag->on, setting->help, NULL};
    const char *help = setting->type == SETTING_NUMBER ? pool_printf(pool, "%s (%d)", setting->help, setting->fallback)
                                                       : setting->help;
    return (GOptionEntry){setting->name, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &flag->values, help, setting->argument};
}

static bool read_file(Session *session, const char *path, ProxySettings *settings)
{
    const char *source = session->source;
    Bytes file;
    bool good =
        session_read(session, path, &file) && settings_read(session->context.pool, &session->diag, file, settings);
    session->source = source;
    return good;
}

static int apply_flags(Pool *pool, const FlagList *flags, ProxySettings *settings)
{
    Diagnostics diag = {0};
    list_each (flag, flags) {
        if ((*flag)->on)
            settings_set(pool, &diag, settings, (*flag)->setting, "yes");
        for (char **value = (*flag)->values; value && *value; value++)
            if (!settings_set(pool, &diag, settings, (*flag)->setting, *value))
                return cli_usage_error("--%s", diag.last_error);
    }
    return 0;
}

int proxy_options_parse(Session *session, const Syntax *syntax, const char *only, int *argc, char ***argv,
                        ProxySettings *settings)
{
    Pool *pool = session->context.pool;
    g_autofree char *path = NULL;
    FlagList flags = {0};
    LIST(GOptionEntry) entries = {0};
    for (const GOptionEntry *entry = syntax->options; entry && entry->long_name; entry++)
        list_push(pool, &entries, *entry);
    list_push(pool, &entries,
              (GOptionEntry){"settings", 0, 0, G_OPTION_ARG_FILENAME, &path,
                             "Read the proxy's settings, as lines of name = value", "FILE"});
    for (const Setting *setting = setting_rows; setting->name; setting++) {
        if (only && !g_str_equal(setting->name, only))
            continue;
        SettingFlag *flag = *list_push(pool, &flags, pool_object(pool, SettingFlag));
        flag->setting = setting;
        list_push(pool, &entries, entry_for(pool, flag));
    }
    list_push(pool, &entries, (GOptionEntry){0});

    Syntax whole = *syntax;
    whole.options = entries.items;
    bool parsed = cli_parse(&whole, argc, argv);
    list_each (flag, &flags)
        pool_adopt(pool, (*flag)->values, (GDestroyNotify)g_strfreev);
    *settings = settings_defaults(pool);
    if (!parsed)
        return EXIT_USAGE;
    const char *file = path ? path : g_getenv("EASCAL_SETTINGS");
    if (file && *file && !read_file(session, file, settings))
        return EXIT_BAD_INPUT;
    Diagnostics diag = {0};
    if (!settings_read_environment(pool, &diag, settings))
        return cli_usage_error("%s", diag.last_error);
    int status = apply_flags(pool, &flags, settings);
    return status || only || settings_check(&diag, settings) ? status : cli_usage_error("%s", diag.last_error);
}
