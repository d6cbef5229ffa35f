#include "proxy/settings.h"

#include <string.h>

#include "base/bounds.h"
#include "base/civil.h"
#include "base/enum_table.h"
#include "base/text.h"
#include "easproto/envelope.h"
#include "http/url.h"

#define FILE_VERSION "1"
#define MEMBER(type, member) SETTING_##type, offsetof(ProxySettings, member)

const Setting setting_rows[] = {
    {"caldav", MEMBER(TEXT, caldav), .argument = "URL", "The CalDAV server"},
    {"ca-file", MEMBER(TEXT, ca_file), .argument = "FILE", "Trust these authorities in place of the system's"},
    {"allow-origin", MEMBER(LIST, allowed_origins), .argument = "URL",
     "Another origin that may be sent passwords; https://*.example.org for its subdomains"},
    {"plain-caldav", MEMBER(SWITCH, plain_caldav), .help = "Allow http:// to a CalDAV server on another machine"},
    {"caldav-timeout", MEMBER(NUMBER, caldav_timeout), "SECONDS", "Give up on a silent CalDAV server", 60, 1, HOUR},
    {"poll", MEMBER(NUMBER, poll), "SECONDS", "Check a calendar this often while phones wait", 30, 1, DAY},

    {"hide-calendar", MEMBER(LIST, hidden_calendars), .argument = "PATTERN",
     "Calendars that phones do not get, by name or URL"},
    {"mail-server", MEMBER(TEXT, mail_server), .argument = "URL", "An ActiveSync server for all but calendars"},
    {"allow-user", MEMBER(LIST, allowed_users), .argument = "PATTERN", "Only these logins may sync"},
    {"listen", MEMBER(TEXT, listen), .argument = "HOST:PORT", "Where phones connect (127.0.0.1:8080)"},
    {"tls-cert", MEMBER(TEXT, tls_certificate), .argument = "FILE", "Serve HTTPS with this chain, in PEM"},
    {"tls-key", MEMBER(TEXT, tls_key), .argument = "FILE", "Its private key, in PEM"},
    {"behind-proxy", MEMBER(SWITCH, behind_proxy), .help = "A TLS proxy is in front, and sets X-Forwarded-For"},
    {"public-url", MEMBER(TEXT, public_url), .argument = "URL", "The origin that Autodiscover gives to phones"},
    {"metrics", MEMBER(TEXT, metrics), .argument = "HOST:PORT", "Serve /metrics for Prometheus there"},

    {"state", MEMBER(TEXT, state), .argument = "FILE|URL", "An SQLite file, or postgresql://..."},
    {"history-days", MEMBER(NUMBER, history_days), "DAYS", "Writes can be undone for this long", 30, 0, 3660},
    {"tz", MEMBER(TEXT, zone), .argument = "ZONE", "For users whose phone and calendar name no zone"},
    {"keep-omitted", MEMBER(LIST, omitting_devices), .argument = "PATTERN",
     "Devices whose edits leave out what they cannot show"},
    {"mail-domain", MEMBER(TEXT, mail_domain), .argument = "DOMAIN", "Makes an address of a login without one"},
    {"smtp", MEMBER(TEXT, smtp), .argument = "URL", "A relay for invitations: smtp://HOST or smtps://HOST"},
    {"smtp-user", MEMBER(TEXT, smtp_user), .argument = "NAME", "The login at the relay"},
    {"smtp-password-file", MEMBER(TEXT, smtp_password_file), .argument = "FILE", "Holds its password"},

    {"min-heartbeat", MEMBER(NUMBER, min_heartbeat), "SECONDS", "The shortest Ping", EAS_SHORTEST_HEARTBEAT, 1, HOUR},
    {"max-heartbeat", MEMBER(NUMBER, max_heartbeat), "SECONDS", "The longest Ping", EAS_LONGEST_HEARTBEAT, 1, HOUR},
    {"max-devices", MEMBER(NUMBER, max_devices), "N", "Devices for each user", 100, 1, 1000000},
    {"max-connections", MEMBER(NUMBER, max_connections), "N", "Open connections", 50000, 1, 1000000},
    {"max-body", MEMBER(NUMBER, max_body_bytes), "BYTES", "A request's body", LIMIT_REQUEST_BYTES, 1,
     LIMIT_REQUEST_BYTES},
    {"max-failed-logins", MEMBER(NUMBER, max_failed_logins), "N", "Per user and address in ten minutes", 10, 1,
     1000000},
    {"login-cache", MEMBER(NUMBER, login_cache), "SECONDS", "Trust a checked password this long", 60, 0, 10 * MINUTE},
    {"idle-timeout", MEMBER(NUMBER, idle_timeout), "SECONDS", "Close a silent connection", 60, 1, HOUR},
    {"workers", MEMBER(NUMBER, workers), "N", "Requests that are worked on at a time", 64, 1, 4096},

    {"trace-folder", MEMBER(TEXT, trace_folder), .argument = "FOLDER", "Where traces go"},
    {"trace-user", MEMBER(LIST, traced_users), .argument = "LOGIN", "Keep this user's requests and answers"},
    {0},
};

static const EnumRow switch_words[] = {ENUM_NAME("yes", true),  ENUM_NAME("true", true), ENUM_NAME("on", true),
                                       ENUM_NAME("1", true),    ENUM_NAME("no", false),  ENUM_NAME("false", false),
                                       ENUM_NAME("off", false), ENUM_NAME("0", false),   {0}};

ProxySettings settings_defaults(Pool *pool)
{
    const char *folder = g_getenv("STATE_DIRECTORY");
    ProxySettings settings = {
        .listen = "127.0.0.1:8080",
        .state =
            pool_printf(pool, "%s/state.db", folder ? folder : pool_printf(pool, "%s/eascal", g_get_user_state_dir())),
    };
    for (const Setting *setting = setting_rows; setting->name; setting++)
        if (setting->type == SETTING_NUMBER)
            G_STRUCT_MEMBER(int, &settings, setting->offset) = setting->fallback;
    return settings;
}

static bool set_number(Diagnostics *diag, int *number, const Setting *setting, const char *value)
{
    gint64 parsed;
    if (!g_ascii_string_to_signed(value, 10, setting->min, setting->max, &parsed, NULL))
        return diag_error(diag, "%s is a whole number from %d to %d, not \"%s\"", setting->name, setting->min,
                          setting->max, value);
    *number = (int)parsed;
    return true;
}

static bool set_switch(Diagnostics *diag, bool *state, const Setting *setting, const char *value)
{
    int on;
    if (!enum_from_name(switch_words, value, &on))
        return diag_error(diag, "%s is yes or no, not \"%s\"", setting->name, value);
    *state = on;
    return true;
}

bool settings_set(Pool *pool, Diagnostics *diag, ProxySettings *settings, const Setting *setting, const char *value)
{
    void *member = G_STRUCT_MEMBER_P(settings, setting->offset);
    if (!*value)
        return diag_error(diag, "%s has no value", setting->name);
    if (setting->type == SETTING_NUMBER)
        return set_number(diag, member, setting, value);
    if (setting->type == SETTING_SWITCH)
        return set_switch(diag, member, setting, value);
    if (setting->type == SETTING_LIST)
        list_push(pool, (TextList *)member, pool_strdup(pool, value));
    else
        *(const char **)member = pool_strdup(pool, value);
    return true;
}

/* Without a comment after it, and without its quotes. */
static char *bare_value(char *text)
{
    text = g_strchug(text);
    char *closing = *text == '"' || *text == '\'' ? strchr(text + 1, *text) : NULL;
    if (closing) {
        *closing = '\0';
        return text + 1;
    }
    for (char *mark = strchr(text, '#'); mark; mark = strchr(mark + 1, '#'))
        if (mark == text || g_ascii_isspace(mark[-1]))
            *mark = '\0';
    return g_strchomp(text);
}

/* No message repeats a line, which may hold the database's password. */
static bool read_line(Pool *pool, Diagnostics *diag, ProxySettings *settings, char *line, GHashTable *seen)
{
    if (!*g_strstrip(line) || *line == '#' || *line == ';')
        return true;
    size_t size = strspn(line, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_");
    char *equals = line + size + strspn(line + size, " \t");
    if (!size || *equals != '=')
        return diag_error(diag, "expected a line such as \"poll = 30\"");
    g_autofree char *name = g_strdelimit(g_ascii_strdown(line, (gssize)size), "_", '-');
    const char *value = bare_value(equals + 1);
    if (strcmp(name, "version") == 0)
        return strcmp(value, FILE_VERSION) == 0 ||
               diag_error(diag, "this eascal reads settings of version " FILE_VERSION ", not \"%s\"", value);

    const Setting *setting = setting_rows;
    while (setting->name && strcmp(setting->name, name) != 0)
        setting++;
    if (!setting->name)
        return diag_error(diag, "there is no setting \"%s\"; eascal serve --help lists them", name);
    if (setting->type != SETTING_LIST && !g_hash_table_add(seen, (void *)setting))
        return diag_error(diag, "%s is set twice", name);
    return settings_set(pool, diag, settings, setting, value);
}

bool settings_read(Pool *pool, Diagnostics *diag, Bytes file, ProxySettings *settings)
{
    Bytes text;
    if (!text_decode(pool, diag, file, &text))
        return false;
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    bool guessed = false;
    g_autoptr(GString) repaired = g_string_new(text_repair(pool, text, &guessed));
    if (guessed)
        diag_warn(diag, "the file is not UTF-8, and is read as Windows-1252");
    /* Text copied from a web page has no-break spaces. */
    g_string_replace(repaired, "\u00A0", " ", 0);
    g_auto(GStrv) lines = g_regex_split_simple("\r\n|\r|\n", repaired->str, 0, 0);
    bool good = true;
    for (size_t i = 0; lines[i]; i++)
        good &= read_line(pool, diag_at(diag, AT_LINE(i + 1)), settings, lines[i], seen);
    diag_at(diag, (Position){0});
    return good;
}

bool settings_read_environment(Pool *pool, Diagnostics *diag, ProxySettings *settings)
{
    bool good = true;
    for (const Setting *setting = setting_rows; setting->name; setting++) {
        g_autofree char *upper = g_strdelimit(g_ascii_strup(setting->name, -1), "-", '_');
        const char *variable = pool_printf(pool, "EASCAL_%s", upper), *text = g_getenv(variable);
        g_auto(GStrv) values = g_strsplit(text ? text : "", ",", setting->type == SETTING_LIST ? -1 : 1);
        Diagnostics own = {0};
        for (char **value = values; *value; value++)
            if (*g_strstrip(*value) && !settings_set(pool, &own, settings, setting, *value))
                good = diag_error(diag, "%s: %s", variable, own.last_error);
    }
    return good;
}

static bool values_equal(const Setting *setting, const void *a, const void *b)
{
    if (setting->type == SETTING_TEXT)
        return g_strcmp0(*(const char *const *)a, *(const char *const *)b) == 0;
    if (setting->type != SETTING_LIST)
        return setting->type == SETTING_NUMBER ? *(const int *)a == *(const int *)b
                                               : *(const bool *)a == *(const bool *)b;
    const TextList *first = a, *second = b;
    for (size_t i = 0; i < first->count && first->count == second->count; i++)
        if (strcmp(first->items[i], second->items[i]) != 0)
            return false;
    return first->count == second->count;
}

TextList settings_keep_fixed(Pool *pool, const ProxySettings *running, ProxySettings *fresh)
{
    static const char *const fixed[] = {"caldav",
                                        "ca-file",
                                        "allow-origin",
                                        "plain-caldav",
                                        "caldav-timeout",
                                        "mail-server",
                                        "listen",
                                        "metrics",
                                        "behind-proxy",
                                        "state",
                                        "tz",
                                        "smtp",
                                        "smtp-user",
                                        "smtp-password-file",
                                        "workers",
                                        "idle-timeout",
                                        "max-connections",
                                        NULL};
    static const size_t sizes[] = {[SETTING_TEXT] = sizeof(char *),
                                   [SETTING_LIST] = sizeof(TextList),
                                   [SETTING_NUMBER] = sizeof(int),
                                   [SETTING_SWITCH] = sizeof(bool)};
    TextList differing = {0};
    for (const Setting *setting = setting_rows; setting->name; setting++) {
        const void *old = (const char *)running + setting->offset;
        void *new = G_STRUCT_MEMBER_P(fresh, setting->offset);
        bool switches_tls =
            g_str_has_prefix(setting->name, "tls-") && !*(const char *const *)old != !*(const char **)new;
        if ((g_strv_contains(fixed, setting->name) || switches_tls) && !values_equal(setting, old, new)) {
            list_push(pool, &differing, setting->name);
            memcpy(new, old, sizes[setting->type]);
        }
    }
    return differing;
}

bool settings_match(const TextList *patterns, const char *text)
{
    g_autofree char *folded = g_utf8_casefold(text, -1);
    list_each (pattern, patterns) {
        g_autofree char *valid = g_utf8_make_valid(*pattern, -1), *folded_pattern = g_utf8_casefold(valid, -1);
        if (g_pattern_match_simple(folded_pattern, folded))
            return true;
    }
    return false;
}

static bool check_url(Diagnostics *diag, const char *name, const char *url, bool may_be_plain)
{
    g_autoptr(Pool) pool = pool_new();
    if (!url_origin(pool, url))
        return diag_error(diag, "--%s takes a URL such as https://example.org, without a login in it", name);
    return may_be_plain || url_is_private(url) ||
           diag_error(diag, "--%s %s would send passwords unencrypted; use https://, or allow it with --plain-caldav",
                      name, url);
}

bool settings_check(Diagnostics *diag, const ProxySettings *settings)
{
    if (!settings->caldav)
        return diag_error(diag, "name the CalDAV server, as in --caldav https://dav.example.org");
    if (!check_url(diag, "caldav", settings->caldav, settings->plain_caldav))
        return false;
    list_each (origin, &settings->allowed_origins)
        if (!check_url(diag, "allow-origin", *origin, settings->plain_caldav))
            return false;
    if (settings->mail_server && !check_url(diag, "mail-server", settings->mail_server, settings->plain_caldav))
        return false;
    if (settings->public_url && !check_url(diag, "public-url", settings->public_url, true))
        return false;
    if (!settings->tls_certificate != !settings->tls_key)
        return diag_error(diag, "--tls-cert and --tls-key go together");
    if (!settings->smtp_user != !settings->smtp_password_file || (settings->smtp_user && !settings->smtp))
        return diag_error(diag, "--smtp-user and --smtp-password-file go together, and with --smtp");
    if (settings->traced_users.count && !settings->trace_folder)
        return diag_error(diag, "--trace-user needs --trace-folder");
    return settings->min_heartbeat <= settings->max_heartbeat ||
           diag_error(diag, "--min-heartbeat is above --max-heartbeat");
}
