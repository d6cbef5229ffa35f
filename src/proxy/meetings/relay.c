#include "proxy/meetings/relay.h"

#include <curl/curl.h>
#include <stdatomic.h>
#include <string.h>

#include "http/url.h"

enum { CONNECT_TIMEOUT = 10, TIMEOUT = 120, MAX_ADDRESS = 254, FIRST_PERMANENT_CODE = 500, NEEDS_LOGIN_CODE = 530 };

struct Relay {
    CURL *curl;
    atomic_bool cancelled;
    ByteReader upload;
    char error[CURL_ERROR_SIZE];
};

static size_t read_content(char *buffer, size_t one G_GNUC_UNUSED, size_t room, void *data)
{
    ByteReader *upload = data;
    Bytes piece = bytes_read(upload, MIN(room, upload->bytes.size - upload->at));
    if (piece.size)
        memcpy(buffer, piece.data, piece.size);
    return piece.size;
}

/* Breaking off later would leave it unknown whether the relay has the message. */
static int on_progress(void *data, curl_off_t expected G_GNUC_UNUSED, curl_off_t received G_GNUC_UNUSED,
                       curl_off_t to_send G_GNUC_UNUSED, curl_off_t sent G_GNUC_UNUSED)
{
    Relay *relay = data;
    return relay->cancelled && !relay->upload.at;
}

static bool set_login(Diagnostics *diag, CURL *curl, const ProxySettings *settings)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *password = NULL;
    if (!settings->smtp_user)
        return true;
    if (!g_file_get_contents(settings->smtp_password_file, &password, NULL, &error))
        return diag_error(diag, "--smtp-password-file: %s", error->message);
    password[strcspn(password, "\r\n")] = '\0';
    curl_easy_setopt(curl, CURLOPT_USERNAME, settings->smtp_user);
    curl_easy_setopt(curl, CURLOPT_PASSWORD, password);
    return true;
}

Relay *relay_new(Diagnostics *diag, const ProxySettings *settings)
{
    g_autoptr(GUri) uri = g_uri_parse(settings->smtp, G_URI_FLAGS_NONE, NULL);
    if (!uri || !g_uri_get_host(uri) || g_uri_get_userinfo(uri) ||
        !g_strv_contains((const char *[]){"smtp", "smtps", NULL}, g_uri_get_scheme(uri))) {
        diag_error(diag, "--smtp takes smtp://HOST[:PORT] or smtps://HOST[:PORT], without a login in it");
        return NULL;
    }
    Relay *relay = g_new0(Relay, 1);
    CURL *curl = relay->curl = curl_easy_init();
    curl_easy_setopt(curl, CURLOPT_URL, settings->smtp);
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_USE_SSL,
                     host_is_loopback(g_uri_get_host(uri)) ? (long)CURLUSESSL_NONE : (long)CURLUSESSL_ALL);
    if (settings->ca_file)
        curl_easy_setopt(curl, CURLOPT_CAINFO, settings->ca_file);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_TIMEOUT);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, (long)TIMEOUT);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, relay->error);
    curl_easy_setopt(curl, CURLOPT_UPLOAD, 1L);
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, read_content);
    curl_easy_setopt(curl, CURLOPT_READDATA, &relay->upload);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, on_progress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, relay);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    if (set_login(diag, curl, settings))
        return relay;
    relay_free(relay);
    return NULL;
}

void relay_free(Relay *relay)
{
    curl_easy_cleanup(relay->curl);
    g_free(relay);
}

void relay_cancel(Relay *relay)
{
    relay->cancelled = true;
}

/* Notes the relay's first complaint, since its answer to QUIT follows. */
static size_t on_reply(const char *line, size_t one G_GNUC_UNUSED, size_t size, void *complaint)
{
    if (size && (*line == '4' || *line == '5') && !((GString *)complaint)->len)
        g_string_append_len(complaint, line, (gssize)size);
    return size;
}

RelayResult relay_send(Relay *relay, const Mail *mail, const char **reason)
{
    struct curl_slist *recipients = curl_slist_append(NULL, mail->recipient);
    g_autoptr(GString) complaint = g_string_new(NULL);
    relay->upload = (ByteReader){.bytes = mail->content};
    curl_easy_setopt(relay->curl, CURLOPT_MAIL_FROM, mail->sender);
    curl_easy_setopt(relay->curl, CURLOPT_MAIL_RCPT, recipients);
    curl_easy_setopt(relay->curl, CURLOPT_HEADERFUNCTION, on_reply);
    curl_easy_setopt(relay->curl, CURLOPT_HEADERDATA, complaint);
    CURLcode code = curl_easy_perform(relay->curl);
    curl_easy_setopt(relay->curl, CURLOPT_HEADERFUNCTION, NULL);
    curl_easy_setopt(relay->curl, CURLOPT_HEADERDATA, NULL);
    curl_slist_free_all(recipients);
    if (code == CURLE_OK)
        return RELAY_TAKEN;

    if (complaint->len)
        g_strlcpy(relay->error, g_strchomp(complaint->str), sizeof(relay->error));
    *reason = *relay->error ? relay->error : curl_easy_strerror(code);
    /* A refused login is for the administrator to mend, and says nothing about the message. */
    guint64 reply = g_ascii_strtoull(complaint->str, NULL, 10);
    bool about_message = code == CURLE_SEND_ERROR || relay->upload.at;
    return about_message && reply >= FIRST_PERMANENT_CODE && reply != NEEDS_LOGIN_CODE ? RELAY_REFUSED
                                                                                       : RELAY_TRY_LATER;
}

bool relay_check(Relay *relay, const char **reason)
{
    curl_easy_setopt(relay->curl, CURLOPT_UPLOAD, 0L);
    curl_easy_setopt(relay->curl, CURLOPT_NOBODY, 1L);
    curl_easy_setopt(relay->curl, CURLOPT_CUSTOMREQUEST, "NOOP");
    CURLcode code = curl_easy_perform(relay->curl);
    *reason = *relay->error ? relay->error : curl_easy_strerror(code);
    return code == CURLE_OK;
}

bool relay_takes_address(const char *address)
{
    const char *at = address ? strchr(address, '@') : NULL;
    if (!at || at == address || !at[1] || strchr(at + 1, '@') || strlen(address) > MAX_ADDRESS)
        return false;
    for (const char *c = address; *c; c++)
        if (g_ascii_iscntrl(*c) || strchr(" <>()\",;:\\", *c))
            return false;
    return true;
}
