/* The checks of all that is not the CalDAV server or the state. */

#include "base/text.h"
#include "easproto/query.h"
#include "http/url.h"
#include "proxy/doctor/doctor_private.h"
#include "proxy/http/certificate.h"
#include "proxy/mail/call.h"
#include "proxy/meetings/relay.h"
#include "proxy/services.h"

enum { RENEWAL_DAYS = 14, TIMEOUT_SECONDS = 20 };

void doctor_say(Examination *exam, FindingLevel level, const char *format, ...)
{
    static const char *const labels[] = {
        [FINDING_OK] = "ok", [FINDING_NOTE] = "note", [FINDING_WARNING] = "warning", [FINDING_PROBLEM] = "PROBLEM"};
    va_list arguments;
    va_start(arguments, format);
    g_string_append_printf(exam->report, "%-8s ", labels[level]);
    text_append_printable(exam->report, bytes_of_text(pool_vprintf(exam->pool, format, arguments)));
    g_string_append_c(exam->report, '\n');
    va_end(arguments);
    exam->has_problem |= level == FINDING_PROBLEM;
}

const char *doctor_advise(Pool *pool, const char *error, const char *setting)
{
    static const struct {
        const char *sign, *advice;
    } causes[] = {
        {"certificate", "Its certificate is not trusted here: renew it, or name its authority with --ca-file"},
        {"not an allowed origin", "If that origin may be sent passwords, name it with --allow-origin"},
        {"resolve", "The host's name is unknown here"},
        {"connect", "Nothing answers at that address, or a firewall is in the way"},
        {"no answer for", "It is too slow; --caldav-timeout sets how long it is given"},
        {"HTTP 429", "It is limiting this address; let it trust X-Forwarded-For from the proxy"},
        {"HTTP 5", "The server itself fails; look in its log"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(causes); i++)
        if (strcasestr(error, causes[i].sign))
            return pool_printf(pool, "%s. Check --%s.", causes[i].advice, setting);
    return pool_printf(pool, "Something else answers at that URL. Check --%s.", setting);
}

static const char *host_of(Pool *pool, const char *url)
{
    char *host = NULL;
    g_uri_split_network(url, G_URI_FLAGS_NONE, NULL, &host, NULL, NULL);
    return pool_adopt(pool, host, g_free);
}

static void check_certificate(Examination *exam)
{
    const ProxySettings *settings = exam->settings;
    if (!settings->tls_certificate) {
        doctor_say(exam, settings->behind_proxy ? FINDING_OK : FINDING_NOTE, "%s",
                   settings->behind_proxy ? "TLS is left to the proxy in front (--behind-proxy)."
                                          : "There is no TLS, so only this machine can connect. For phones, give "
                                            "--tls-cert and --tls-key, or --behind-proxy.");
        return;
    }
    Diagnostics diag = {0};
    const Certificate *certificate = certificate_load(exam->pool, &diag, settings->tls_certificate, settings->tls_key);
    if (!certificate) {
        doctor_say(exam, FINDING_PROBLEM, "%s.", diag.last_error);
        return;
    }
    const char *host = settings->public_url ? host_of(exam->pool, settings->public_url) : NULL;
    int64_t left = certificate->expires.utc - exam->now.utc;
    TimeText date = civil_iso(civil_of_instant(certificate->expires), FORM_DATE);
    if (left < 0)
        doctor_say(exam, FINDING_PROBLEM, "The certificate expired on %s. Renew it, and send the proxy SIGHUP.",
                   date.text);
    else if (host && !settings->behind_proxy && !certificate_is_for(certificate, host))
        doctor_say(exam, FINDING_PROBLEM, "The certificate is not for %s, the host in --public-url.", host);
    else
        doctor_say(exam, left < RENEWAL_DAYS * DAY ? FINDING_WARNING : FINDING_OK, "The certificate is good until %s.",
                   date.text);
}

/* Sends a request with the user's login to one of the URLs in the settings. Returns why it failed, or NULL. */
static const char *ask(const Examination *exam, HttpRequest request, HttpResponse *response)
{
    g_autoptr(HttpClient) client =
        http_client_new(&(HttpOptions){.ca_file = exam->settings->ca_file, .timeout = TIMEOUT_SECONDS});
    if (url_is_private(request.url) || exam->settings->plain_caldav) {
        request.user = exam->dav.user;
        request.password = exam->dav.password;
    }
    if (!http_send(client, exam->pool, &request, response))
        return response->error;
    return response->status == HTTP_OK ? NULL : pool_printf(exam->pool, "HTTP %d", response->status);
}

static bool check_activesync(Examination *exam, const char *what, const char *setting, const char *given)
{
    const char *url = mail_server_url(exam->pool, given);
    HttpResponse response;
    const char *error = ask(exam, (HttpRequest){.method = "OPTIONS", .url = url}, &response);
    const char *versions = error ? NULL : http_header(&response, "MS-ASProtocolVersions");
    if (versions)
        doctor_say(exam, FINDING_OK, "%s %s speaks ActiveSync %s.", what, url, versions);
    else if (response.status == HTTP_UNAUTHORIZED || response.status == HTTP_FORBIDDEN)
        doctor_say(exam, FINDING_PROBLEM,
                   "%s %s refuses this login (%s). It must take the same name and password as the CalDAV server.", what,
                   url, error);
    else
        doctor_say(exam, FINDING_PROBLEM, "%s %s does not answer as an ActiveSync server: %s. %s", what, url,
                   error ? error : "it names no versions", doctor_advise(exam->pool, error ? error : "", setting));
    return versions;
}

static void check_autodiscover(Examination *exam)
{
    Pool *pool = exam->pool;
    g_autoptr(GString) body =
        g_string_new("<Autodiscover xmlns='http://schemas.microsoft.com/exchange/autodiscover/mobilesync/"
                     "requestschema/2006'><Request><EMailAddress>");
    text_append_markup(body, bytes_of_text(exam->account.addresses.items[0]));
    g_string_append(body, "</EMailAddress><AcceptableResponseSchema>http://schemas.microsoft.com/exchange/autodiscover/"
                          "mobilesync/responseschema/2006</AcceptableResponseSchema></Request></Autodiscover>");
    HttpRequest request = {.method = "POST",
                           .url = url_resolve(pool, exam->settings->public_url, "/autodiscover/autodiscover.xml"),
                           .body = bytes_of_string(body)};
    list_push(pool, &request.headers, "Content-Type: text/xml");
    HttpResponse response;
    const char *error = ask(exam, request, &response);
    if (!error && !strstr((const char *)response.body.data, host_of(pool, exam->settings->public_url)))
        error = "its answer names another server";
    if (error)
        doctor_say(exam, FINDING_WARNING,
                   "Autodiscover at %s fails: %s. Pass that path to eascal, or users must type the server's name.",
                   request.url, error);
    else
        doctor_say(exam, FINDING_OK,
                   "Autodiscover answers at %s. Phones look for it on autodiscover.%s, which was not tried.",
                   request.url, strrchr(exam->account.addresses.items[0], '@') + 1);
}

static void check_relay(Examination *exam)
{
    Diagnostics diag = {0};
    Relay *relay = relay_new(&diag, exam->settings);
    const char *reason = diag.last_error;
    if (!relay)
        doctor_say(exam, FINDING_PROBLEM, "%s.", reason);
    else if (relay_check(relay, &reason))
        doctor_say(exam, FINDING_OK, "The relay %s answers.", exam->settings->smtp);
    else
        doctor_say(exam, FINDING_WARNING,
                   "The relay %s fails: %s. Invitations will wait for it. Check --smtp and its login.",
                   exam->settings->smtp, reason);
    g_clear_pointer(&relay, relay_free);
}

bool doctor_examine(const ProxySettings *settings, const char *login, const char *password, GString *report)
{
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(HttpClient) upstream = services_new_upstream(settings);
    Examination exam = {.pool = pool,
                        .settings = settings,
                        .dav = {.http = upstream, .user = login, .password = password},
                        .now = {g_get_real_time() / G_USEC_PER_SEC},
                        .report = report};
    Diagnostics diag = {0};
    if (!services_check_files(&diag, settings))
        doctor_say(&exam, FINDING_PROBLEM, "%s.", diag.last_error);
    check_certificate(&exam);
    if (settings->allowed_users.count && !settings_match(&settings->allowed_users, login))
        doctor_say(&exam, FINDING_PROBLEM, "No --allow-user pattern matches %s, so the proxy turns this user away.",
                   login);
    doctor_check_caldav(&exam);

    /* A password that was just refused is not tried at further servers, which count failures too. */
    if (settings->mail_server && exam.account.principal)
        check_activesync(&exam, "The mail server", "mail-server", settings->mail_server);
    if (settings->smtp)
        check_relay(&exam);
    if (!settings->public_url)
        doctor_say(&exam, FINDING_NOTE, "There is no --public-url, so the way from phones to the proxy was not tried.");
    else if (exam.account.principal &&
             check_activesync(&exam, "The public URL", "public-url", url_resolve(pool, settings->public_url, "/")))
        check_autodiscover(&exam);
    doctor_check_state(&exam);
    return !exam.has_problem;
}
