/* What the administrator chooses, by flags or in a file. docs/proxy.md describes each. */
#ifndef PROXY_SETTINGS_H
#define PROXY_SETTINGS_H

#include "base/diag.h"

/* Times are in seconds. Text that was not given and has no default is NULL. */
typedef struct {
    const char *caldav;
    const char *ca_file;
    TextList allowed_origins;
    bool plain_caldav;
    int caldav_timeout;
    int poll;

    const char *listen;
    const char *tls_certificate, *tls_key;
    bool behind_proxy;
    const char *public_url;
    const char *metrics;

    const char *state;
    const char *zone;
    const char *mail_domain;
    const char *smtp, *smtp_user, *smtp_password_file;

    int least_heartbeat, most_heartbeat;
    int most_devices;
    int most_connections;
    int most_body_bytes;
    int most_failed_logins;
    int login_cache;
    int idle_timeout;
    int workers;

    const char *trace_folder;
    TextList traced_users;
} ProxySettings;

#endif
