#include "cli/net/login.h"

#include "base/text.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <termios.h>
#include <unistd.h>

/* Leaves room for the number that tells simulated devices apart. */
enum { MAX_DEVICE_ID = 24, MAX_PASSWORD = 1024 };

static void adopt_value(Pool *pool, const GOptionEntry *entry)
{
    if (entry->arg == G_OPTION_ARG_STRING || entry->arg == G_OPTION_ARG_FILENAME)
        pool_adopt(pool, *(char **)entry->arg_data, g_free);
    else if (entry->arg == G_OPTION_ARG_STRING_ARRAY || entry->arg == G_OPTION_ARG_FILENAME_ARRAY)
        pool_adopt(pool, *(char ***)entry->arg_data, (GDestroyNotify)g_strfreev);
}

static bool parse_with(Pool *pool, const Syntax *syntax, const GOptionEntry *more, int *argc, char ***argv)
{
    LIST(GOptionEntry) entries = {0};
    for (const GOptionEntry *entry = syntax->options; entry->long_name; entry++)
        list_push(pool, &entries, *entry);
    for (const GOptionEntry *entry = more; entry->long_name; entry++)
        list_push(pool, &entries, *entry);
    list_push(pool, &entries, (GOptionEntry)G_OPTION_ENTRY_NULL);
    Syntax whole = *syntax;
    whole.options = entries.items;
    bool parsed = cli_parse(&whole, argc, argv);
    list_each (entry, &entries)
        adopt_value(pool, entry);
    return parsed;
}

bool login_parse_options(Pool *pool, const Syntax *syntax, int *argc, char ***argv, EasClientOptions *client)
{
    char *user = NULL, *version = NULL, *device_id = NULL, *device_type = NULL, *ca_file = NULL, **trusted = NULL;
    gboolean plain = false, packed = false, claims = false;
    int timeout = 60;
    const GOptionEntry entries[] = {
        {"user", 'u', 0, G_OPTION_ARG_STRING, &user,
         "Log in as this user, with EASCAL_TOKEN, EASCAL_PASSWORD or a password that is asked for", "NAME"},
        {"eas", 0, 0, G_OPTION_ARG_STRING, &version, "Speak this version (default: the server's highest)", "VERSION"},
        {"ca-file", 0, 0, G_OPTION_ARG_FILENAME, &ca_file, "Trust these certificates in place of the system's", "FILE"},
        {"trust", 0, 0, G_OPTION_ARG_STRING_ARRAY, &trusted, "The password may also go to this server; repeatable",
         "URL"},
        {"allow-plain-http", 0, 0, G_OPTION_ARG_NONE, &plain, "Send the password unencrypted, also off loopback", NULL},
        {"device-id", 0, 0, G_OPTION_ARG_STRING, &device_id, "Appear as this device", "ID"},
        {"device-type", 0, 0, G_OPTION_ARG_STRING, &device_type, "Appear as this kind of device (default: eascal)",
         "TYPE"},
        {"packed", 0, 0, G_OPTION_ARG_NONE, &packed, "Send queries in base64, as Windows Phone does", NULL},
        {"accept-policy", 0, 0, G_OPTION_ARG_NONE, &claims, "Tell the server that its PIN and encryption rules are met",
         NULL},
        {"timeout", 0, 0, G_OPTION_ARG_INT, &timeout, "Give up on a silent server after this long (default: 60)",
         "SECONDS"},
        G_OPTION_ENTRY_NULL,
    };
    if (!parse_with(pool, syntax, entries, argc, argv))
        return false;
    *client = (EasClientOptions){
        .server = *argc > 1 ? (*argv)[1] : NULL,
        .user = user,
        .device_id = device_id,
        .device_type = device_type,
        .packs_queries = packed,
        .claims_policy = claims,
        .ca_file = ca_file,
        .allows_plain_http = plain,
        .timeout = timeout,
    };
    for (char **url = trusted; url && *url; url++)
        list_push(pool, &client->trusted, *url);
    if (device_id && (!eas_device_id_is_valid(device_id) || strlen(device_id) > MAX_DEVICE_ID))
        return !cli_usage_error("--device-id takes 1 to %d letters and digits", MAX_DEVICE_ID);
    if (timeout < 1 || timeout > HOUR)
        return !cli_usage_error("--timeout takes 1 to %d seconds", HOUR);
    return cli_parse_version(version, &client->version);
}

/* Ctrl-C is read as the end of the line, so that the terminal gets its echo back before the program ends. */
static const char *prompt(Pool *pool, int terminal, const char *user)
{
    struct termios usual, silent;
    if (tcgetattr(terminal, &usual) != 0)
        return NULL;
    silent = usual;
    silent.c_lflag &= ~(tcflag_t)(ECHO | ISIG);
    silent.c_cc[VEOL] = usual.c_cc[VINTR];
    tcsetattr(terminal, TCSANOW, &silent);
    dprintf(terminal, "Password for %s: ", user);
    char *line = pool_array(pool, char, MAX_PASSWORD + 1);
    ssize_t size = read(terminal, line, MAX_PASSWORD);
    tcsetattr(terminal, TCSANOW, &usual);
    dprintf(terminal, "\n");
    if (size > 0 && line[size - 1] == (char)usual.c_cc[VINTR])
        raise(SIGINT);
    line[strcspn(line, "\r\n")] = '\0';
    return size > 0 ? line : NULL;
}

const char *login_password(Pool *pool, const char *variable, const char *user)
{
    const char *password = g_getenv(variable);
    /* A script that forgot the variable gets an error, not a prompt that waits for ever. */
    int terminal = password || !isatty(STDIN_FILENO) ? -1 : open("/dev/tty", O_RDWR | O_CLOEXEC);
    if (terminal >= 0) {
        password = prompt(pool, terminal, user);
        close(terminal);
    }
    if (!password)
        cli_usage_error("no password for %s: set %s, or run this on a terminal", user, variable);
    return password;
}

bool login_secret(Pool *pool, const char *prefix, const char *user, const char **password, const char **token)
{
    const char *password_variable = pool_printf(pool, "%s_PASSWORD", prefix);
    const char *token_variable = pool_printf(pool, "%s_TOKEN", prefix);
    char *given = pool_strdup(pool, g_getenv(token_variable));
    if (!given || !*g_strstrip(given))
        return (*password = login_password(pool, password_variable, user)) != NULL;
    /* Tokens are often copied with the name of their scheme. */
    *token = g_ascii_strncasecmp(given, "Bearer ", strlen("Bearer ")) ? given : g_strchug(given + strlen("Bearer "));
    *password = g_getenv(password_variable);
    return g_regex_match_simple("^[!-~]+$", *token, G_REGEX_RAW, 0) ||
           !cli_usage_error("%s must be one word of ASCII", token_variable);
}

bool login_complete(Pool *pool, EasClientOptions *client)
{
    if (text_is_empty(client->server))
        return !cli_usage_error("give the server's URL, such as https://host" EAS_PATH);
    if (!client->user && strchr(client->server, '@') && !strpbrk(client->server, ":/"))
        client->user = client->server;
    if (text_is_empty(client->user))
        return !cli_usage_error("give --user NAME");
    return login_secret(pool, "EASCAL", client->user, &client->password, &client->token);
}
