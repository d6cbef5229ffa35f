/* Autodiscover in both forms. JSON goes first, because it needs no password. */
#include "client/connection.h"

#include "base/text.h"

#include <jansson.h>
#include <string.h>

enum { MAX_ADDRESS_REDIRECTS = 3 };

#define MOBILE_SYNC EAS_AUTODISCOVER_NAMESPACE "/mobilesync"

typedef struct {
    const char *url;
    const char *other_address;
    bool refused; /* for the credentials */

    /* While reading XML. */
    Pool *pool;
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

static bool is_named(const char *element, const char *name)
{
    const char *colon = strchr(element, ':');
    return text_equal(colon ? colon + 1 : element, name);
}

static void on_text(GMarkupParseContext *parser, const char *text, gsize size, void *data, GError **error G_GNUC_UNUSED)
{
    Discovery *found = data;
    const char *element = g_markup_parse_context_get_element(parser);
    const char *value = g_strstrip(pool_memdup(found->pool, text, size));
    if (!element || !*value)
        return;
    if (is_named(element, "Type"))
        found->server_type = value;
    else if (is_named(element, "Url"))
        found->server_url = value;
    else if (is_named(element, "Redirect"))
        found->other_address = value;
}

static void on_end(GMarkupParseContext *parser G_GNUC_UNUSED, const char *element, void *data,
                   GError **error G_GNUC_UNUSED)
{
    Discovery *found = data;
    if (!is_named(element, "Server"))
        return;
    if (!found->url && text_equal(found->server_type, "MobileSync"))
        found->url = found->server_url;
    found->server_type = found->server_url = NULL;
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
    found->refused |= response.status == HTTP_UNAUTHORIZED;
    if (response.status != HTTP_OK || !text_decode(found->pool, diag, response.body, &text))
        return;
    static const GMarkupParser handlers = {.end_element = on_end, .text = on_text};
    g_autoptr(GMarkupParseContext) parser =
        g_markup_parse_context_new(&handlers, G_MARKUP_TREAT_CDATA_AS_TEXT, found, NULL);
    g_markup_parse_context_parse(parser, (const char *)text.data, (gssize)text.size, NULL);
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

bool connection_discover(EasClient *client, Diagnostics *diag)
{
    g_autoptr(Pool) pool = pool_new();
    const char *server = client->options.server;
    const char *address = strchr(server, '@') && !strchr(server, '/') ? server : client->options.user;
    Discovery found = {.pool = pool};
    Diagnostics attempts = {0};
    list_each (origin, &client->origins)
        ask(client, &attempts, *origin, address, &found);
    if (found.url)
        return connection_move(client, diag, found.url, "Autodiscover");
    if (found.refused)
        return diag_error(diag, "Autodiscover failed with HTTP 401: the user name or the password was refused");
    if (address == server)
        return diag_error(diag, "Autodiscover found no server for %s%s%s; give the server's URL instead", address,
                          attempts.errors ? ": " : "", attempts.last_error);
    /* Many servers have no Autodiscover, and all have the same path. */
    return connection_move(client, diag, pool_printf(pool, "%s" EAS_PATH, client->origins.items[0]), "the URL");
}
