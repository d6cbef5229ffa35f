/* What the administrator chooses, by flags or in a file. docs/proxy-settings.md describes each. */
#ifndef PROXY_SETTINGS_H
#define PROXY_SETTINGS_H

#include "base/bytes.h"
#include "base/diag.h"

/* Times are in seconds. Text that was not given and has no default is NULL. */
typedef struct {
    const char *caldav;
    const char *ca_file;
    TextList allowed_origins;
    bool plain_caldav;
    int caldav_timeout;
    int poll;
    TextList hidden_calendars;
    const char *mail_server;
    TextList allowed_users;

    const char *listen;
    const char *tls_certificate, *tls_key;
    bool behind_proxy;
    const char *public_url;
    const char *metrics;

    const char *state;
    int history_days;
    const char *zone;
    TextList omitting_devices;
    const char *mail_domain;
    const char *smtp, *smtp_user, *smtp_password_file;

    int min_heartbeat, max_heartbeat;
    int max_devices;
    int max_connections;
    int max_body_bytes;
    int max_failed_logins;
    int login_cache;
    int idle_timeout;
    int workers;

    const char *trace_folder;
    TextList traced_users;
} ProxySettings;

/* The same name serves as a flag and in the file. */
typedef struct {
    const char *name;
    enum { SETTING_TEXT, SETTING_LIST, SETTING_NUMBER, SETTING_SWITCH } type;
    size_t offset;
    const char *argument, *help;
    int fallback, min, max; /* of a number */
} Setting;

/* Ends with a row without a name. */
extern const Setting setting_rows[];

/* Gives the defaults. The state goes to systemd's $STATE_DIRECTORY, or else to the user's own folder for state. */
ProxySettings settings_defaults(Pool *pool);
/* Sets one setting from text: a list grows by `value`, and anything else is replaced. False after an error. */
bool settings_set(Pool *pool, Diagnostics *diag, ProxySettings *settings, const Setting *setting, const char *value);
/* Reads lines of "name = value" into `settings`. False after reporting every bad line. */
bool settings_read(Pool *pool, Diagnostics *diag, Bytes file, ProxySettings *settings);
/* Reads the variables of the environment that are named like settings, as EASCAL_CALDAV is. The values of a list are
 * separated by commas. False after reporting every bad one. */
bool settings_read_environment(Pool *pool, Diagnostics *diag, ProxySettings *settings);
/* Gives `fresh` the values of `running` for those settings that only a restart can change, and lists the ones in which
 * it differed. */
TextList settings_keep_fixed(Pool *pool, const ProxySettings *running, ProxySettings *fresh);
/* Whether any of the patterns, with * and ?, matches `text` in any letter case. */
bool settings_match(const TextList *patterns, const char *text);
/* Checks that the settings make sense together and keep passwords off the network. False after an error. */
bool settings_check(Diagnostics *diag, const ProxySettings *settings);

#endif
