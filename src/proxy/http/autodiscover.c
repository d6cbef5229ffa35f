/* Tells a phone where the server is, in plain XML (MS-ASCMD 2.2.1.1) or in JSON. */
#include <string.h>

#include "base/text.h"
#include "caldav/multistatus.h"
#include "proxy/http/routes.h"
#include "proxy/http/stream.h"

#define RESPONSE_SCHEMA EAS_AUTODISCOVER_NAMESPACE "/mobilesync/responseschema/2006"

enum { MAX_REQUEST = 64 * 1024, ERROR_INVALID_REQUEST = 600, ERROR_SCHEMA_NOT_SERVED = 601 };

/* It holds nothing that XML or JSON would need escaped. NULL after answering. */
static const char *own_url(HttpExchange *exchange)
{
    const ProxySettings *settings = exchange->request.services->settings;
    Pool *pool = exchange->request.context.pool;
    const char *host = exchange_header(exchange, "Host");
    const char *scheme = settings->tls_certificate || settings->behind_proxy ? "https" : "http";
    const char *base =
        settings->public_url ? settings->public_url : pool_printf(pool, "%s://%s", scheme, host ? host : "");
    const char *url = url_resolve(pool, base, EAS_PATH);
    if (url && !url[strspn(url, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-._:/[]")])
        return url;
    exchange_refuse(exchange, HTTP_BAD_REQUEST, "the Host header is not a host");
    return NULL;
}

static const xmlNode *child_named(const xmlNode *parent, const char *name)
{
    const xmlNode *child = parent ? parent->children : NULL;
    while (child && xmlStrcasecmp(child->name, BAD_CAST name) != 0)
        child = child->next;
    return child;
}

/* 0 for a request that can be served. Some Android builds send no XML at all. */
static int fault_of(Pool *pool, Bytes body)
{
    if (!body.size)
        return 0;
    const xmlNode *request = body.size <= MAX_REQUEST ? child_named(dav_parse(pool, body), "Request") : NULL;
    const char *schema = dav_text(pool, child_named(request, "AcceptableResponseSchema"));
    return !request ? ERROR_INVALID_REQUEST : schema && !strstr(schema, "/mobilesync/") ? ERROR_SCHEMA_NOT_SERVED : 0;
}

static void append_settings(GString *xml, const Request *request, const char *url)
{
    g_string_append(xml, "<Response xmlns=\"" RESPONSE_SCHEMA "\"><Culture>en:us</Culture><User><DisplayName>");
    text_append_markup(xml, bytes_of_text(request->account.name ? request->account.name : request->user));
    g_string_append(xml, "</DisplayName><EMailAddress>");
    text_append_markup(xml, bytes_of_text(request->context.user_address));
    g_string_append_printf(xml,
                           "</EMailAddress></User><Action><Settings><Server><Type>MobileSync</Type><Url>%s</Url>"
                           "<Name>%s</Name></Server></Settings></Action></Response>",
                           url, url);
}

/* Leaves the request to the mail server. False if there is none. */
static bool pass_on(HttpExchange *exchange)
{
    if (!exchange->request.services->mail)
        return false;
    PhoneRequest phone = stream_phone_request(exchange);
    mail_serve_path(&exchange->request, &phone);
    return true;
}

void autodiscover_serve_xml(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    int fault = fault_of(request->context.pool, request->raw_body);
    if (fault && pass_on(exchange))
        return;
    if (request->is_unverified) {
        request_fail_for_now(request);
        return;
    }
    const char *url = own_url(exchange);
    if (!url)
        return;
    g_autoptr(GString) xml =
        g_string_new("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n"
                     "<Autodiscover xmlns=\"" EAS_AUTODISCOVER_NAMESPACE "/responseschema/2006\">");
    if (fault)
        g_string_append_printf(
            xml, "<Response><Error><ErrorCode>%d</ErrorCode><Message>%s</Message><DebugData/></Error></Response>",
            fault, fault == ERROR_INVALID_REQUEST ? "Invalid request" : "Only ActiveSync is served");
    else
        append_settings(xml, request, url);
    g_string_append(xml, "</Autodiscover>\n");
    exchange_answer(exchange, HTTP_OK, "text/xml; charset=utf-8", bytes_of_string(xml));
}

/* Everyone gets the same answer, so it does not tell which users exist. */
void autodiscover_serve_json(HttpExchange *exchange)
{
    const char *protocol = MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, "Protocol");
    bool served = protocol && g_ascii_strcasecmp(protocol, "ActiveSync") == 0;
    const char *url = served || !pass_on(exchange) ? own_url(exchange) : NULL;
    if (!url)
        return;
    const char *json =
        served ? pool_printf(exchange->request.context.pool, "{\"Protocol\":\"ActiveSync\",\"Url\":\"%s\"}", url)
               : "{\"ErrorCode\":\"InvalidProtocol\",\"ErrorMessage\":\"Only ActiveSync is served\"}";
    exchange_answer(exchange, served ? HTTP_OK : HTTP_BAD_REQUEST, "application/json", bytes_of_text(json));
}
