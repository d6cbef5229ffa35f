/* Autodiscover in both forms. JSON goes first, because it needs no password. */
#include "client/connection.h"

#include "base/text.h"
#include "base/xml.h"

#include <jansson.h>
#include <string.h>

enum { MAX_ADDRESS_REDIRECTS = 3 };

#define MOBILE_SYNC EAS_AUTODISCOVER_NAMESPACE "/mobilesync"

typedef struct {
    const char *url;
    const char *other_address;
    const char *refusal; /* why the login was refused; may be NULL */

    /* While reading XML. */
    Pool *pool;
    GString *text;
    const char *server_type, *server_url;
} Discovery;

static void ask_json(EasClient *client, Diagnostics *diag, const char *base, const char *address, Discovery *found)
{
    g_autofree char *escaped = g_uri_escape_string(address, "@", false);
    HttpRequest request = {
        .method = "GET",
        .url =
            pool_printf(found->pool, "%s/autodiscover/autodiscover.json?Email=%s&Protocol=ActiveSync", base, escaped),
    };
    HttpResponse response;
    if (!connection_fetch(client, found->pool, diag, &request, &response) || response.status != HTTP_OK)
        return;
    json_t *answer = json_loadb((const char *)response.body.data, response.body.size, 0, NULL);
    found->url = pool_strdup(found->pool, json_string_value(json_object_get(answer, "Url")));
    json_decref(answer);
}

static void on_text(void *context, const xmlChar *text, int size)
{
    Discovery *found = xml_data(context);
    bytes_write(found->text, (Bytes){text, (size_t)size});
}

static void on_end(void *context, const xmlChar *name, G_GNUC_UNUSED const xmlChar *prefix,
                   G_GNUC_UNUSED const xmlChar *uri)
{
    Discovery *found = xml_data(context);
    const char *element = (const char *)name;
    const char *value = g_strstrip(pool_strdup(found->pool, found->text->str));
    g_string_truncate(found->text, 0);
    if (text_equal(element, "Server")) {
        if (!found->url && text_equal(found->server_type, "MobileSync"))
            found->url = found->server_url;
        found->server_type = found->server_url = NULL;
    } else if (*value && text_equal(element, "Type")) {
        found->server_type = value;
    } else if (*value && text_equal(element, "Url")) {
        found->server_url = value;
    } else if (*value && text_equal(element, "Redirect")) {
        found->other_address = value;
    }
}

static void ask_xml(EasClient *client, Diagnostics *diag, const char *base, const char *address, Discovery *found)
{
    g_autoptr(GString) body =
        g_string_new("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<Autodiscover xmlns=\"" MOBILE_SYNC
                     "/requestschema/2006\"><Request><EMailAddress>");
    text_append_markup(body, bytes_of_text(address));
    g_string_append(body, "</EMailAddress><AcceptableResponseSchema>" MOBILE_SYNC
                          "/responseschema/2006</AcceptableResponseSchema></Request></Autodiscover>\n");
    HttpRequest request = {
        .method = "POST",
        .url = pool_printf(found->pool, "%s/autodiscover/autodiscover.xml", base),
        .user = client->options.user,
        .password = client->options.password,
        .body = bytes_of_string(body),
    };
    list_push(found->pool, &request.headers, "Content-Type: text/xml; charset=utf-8");
    HttpResponse response;
    Bytes text;
    if (!connection_fetch(client, found->pool, diag, &request, &response))
        return;
    if (response.status == HTTP_UNAUTHORIZED)
        found->refusal = connection_refusal(client, &response);
    if (response.status != HTTP_OK || !text_decode(found->pool, diag, response.body, &text))
        return;
    g_autoptr(GString) element_text = g_string_new(NULL);
    found->text = element_text;
    /* XML allows no white space before its declaration, but scripts that serve it may print some. */
    const char *answer = g_strchug(text_repair(found->pool, text, NULL));
    g_auto(XmlParser) parser = {.options = XML_PARSE_IGNORE_ENC, .allows_doctype = true, .data = found};
    xml_read_events(&parser, (xmlSAXHandler){.endElementNs = on_end, .characters = on_text}, bytes_of_text(answer));
}

/* A new address is asked for at the same origins, since the password may go to no others. */
static void ask(EasClient *client, Diagnostics *diag, const char *base, const char *address, Discovery *found)
{
    for (int redirects = 0; address && !found->url && redirects <= MAX_ADDRESS_REDIRECTS; redirects++) {
        found->other_address = NULL;
        ask_json(client, diag, base, address, found);
        if (!found->url)
            ask_xml(client, diag, base, address, found);
        address = found->other_address;
    }
}

/* An attempt may fail quietly, but the user is told why it waits. */
static void pass_on_warning(const Diagnostic *diagnostic, void *diag)
{
    if (diagnostic->severity == SEVERITY_WARNING)
        diag_warn(diag, "%s", diagnostic->message);
}

bool connection_discover(EasClient *client, Diagnostics *diag)
{
    g_autoptr(Pool) pool = pool_new();
    const char *server = client->options.server;
    const char *address = strchr(server, '@') && !strchr(server, '/') ? server : client->options.user;
    Discovery found = {.pool = pool};
    Diagnostics attempts = {.handler = pass_on_warning, .data = diag};
    list_each (origin, &client->origins)
        ask(client, &attempts, *origin, address, &found);
    if (found.url)
        return connection_move(client, diag, found.url, "Autodiscover");
    if (found.refusal)
        return diag_error(diag, "Autodiscover failed with HTTP 401: %s", found.refusal);
    if (address == server)
        return diag_error(diag, "Autodiscover found no server for %s%s%s; give the server's URL instead", address,
                          attempts.errors ? ": " : "", attempts.last_error);
    /* Many servers have no Autodiscover, and all have the same path. */
    return connection_move(client, diag, pool_printf(pool, "%s" EAS_PATH, client->origins.items[0]), "the URL");
}
