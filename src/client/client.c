#include "client/connection.h"

#include "base/text.h"

#include <string.h>

enum { DEFAULT_TIMEOUT = 60, DEFAULT_MAX_BUSY_WAIT = 120, HTTP_PROVISION_FIRST = 449 };

static bool trust(EasClient *client, Diagnostics *diag, const char *url)
{
    const char *origin = url_origin(client->pool, url);
    /* The URL is not repeated, as it may hold a password. */
    if (!origin)
        return diag_error(diag,
                          "a server is named by an http or https URL without credentials, a host or a mail address");
    if (!url_is_private(url) && !client->options.allows_plain_http)
        return diag_error(diag, "%s would get the password unencrypted; use https, or add --allow-plain-http", origin);
    list_push(client->pool, &client->origins, origin);
    return true;
}

/* MS-OXDISCO: a domain's service is at the domain itself or at autodiscover.DOMAIN. */
static bool trust_server(EasClient *client, Diagnostics *diag, const char *server)
{
    Pool *pool = client->pool;
    const char *at = strrchr(server, '@');
    bool is_address = at && !strpbrk(server, ":/");
    const char *url = strstr(server, "://") ? server : pool_printf(pool, "https://%s", is_address ? at + 1 : server);
    if (!trust(client, diag, url) ||
        (is_address && !trust(client, diag, pool_printf(pool, "https://autodiscover.%s", at + 1))))
        return false;
    const char *path = url_path(pool, url);
    return text_is_empty(path) || text_equal(path, "/") || connection_move(client, diag, url, "the URL");
}

EasClient *eas_client_new(Diagnostics *diag, const EasClientOptions *options)
{
    g_autoptr(Pool) pool = pool_new();
    EasClient *client = pool_object(pool, EasClient);
    *client = (EasClient){.pool = pool, .options = *options, .version = options->version};
    client->options.device_id = options->device_id ? options->device_id : "eascal";
    client->options.device_type = options->device_type ? options->device_type : "eascal";
    client->options.timeout = options->timeout ? options->timeout : DEFAULT_TIMEOUT;
    client->options.max_busy_wait = options->max_busy_wait ? options->max_busy_wait : DEFAULT_MAX_BUSY_WAIT;
    if (!trust_server(client, diag, options->server))
        return NULL;
    list_each (url, &options->trusted)
        if (!trust(client, diag, *url))
            return NULL;
    HttpOptions http = {
        .ca_file = options->ca_file, .timeout = client->options.timeout, .cookies = true, .origins = client->origins};
    client->http = pool_adopt(pool, http_client_new(&http), (GDestroyNotify)http_client_free);
    pool = NULL;
    return client;
}

void eas_client_free(EasClient *client)
{
    pool_free(client->pool);
}

void eas_client_cancel(EasClient *client)
{
    http_client_cancel(client->http);
}

const char *eas_client_url(const EasClient *client)
{
    return client->url;
}

EasVersion eas_client_version(const EasClient *client)
{
    return client->version;
}

static bool choose_version(EasClient *client, Diagnostics *diag, const char *offered)
{
    EasVersion wanted = client->options.version;
    client->version = EAS_UNKNOWN;
    g_auto(GStrv) names = g_strsplit_set(offered, ", ", -1);
    for (char **name = names; *name; name++) {
        EasVersion version = eas_version_parse(*name);
        if (wanted ? version == wanted : version > client->version)
            client->version = version;
    }
    return client->version || diag_error(diag, "the server speaks ActiveSync %.100s, not %s", offered,
                                         wanted ? eas_version_name(wanted) : "any of " EAS_VERSION_LIST);
}

bool eas_client_connect(EasClient *client, Diagnostics *diag)
{
    g_autoptr(Pool) pool = pool_new();
    EasReply reply;
    if ((!client->url && !connection_discover(client, diag)) ||
        !connection_send(client, pool, diag, &(EasRequest){.command = EAS_NO_COMMAND}, &reply) ||
        !eas_reply_check(diag, EAS_NO_COMMAND, &reply))
        return false;
    const char *offered = eas_header(&reply.headers, "MS-ASProtocolVersions");
    if (!offered)
        return diag_error(diag, "%s is no ActiveSync server: it answers OPTIONS without MS-ASProtocolVersions",
                          client->url);
    return choose_version(client, diag, offered);
}

static bool demands_provision(const EasReply *reply)
{
    int status = eas_answer_status(reply->document);
    return reply->http_status == HTTP_PROVISION_FIRST ||
           (status >= EAS_STATUS_NOT_PROVISIONED && status <= EAS_STATUS_INVALID_POLICY_KEY);
}

bool eas_client_send(EasClient *client, Pool *pool, Diagnostics *diag, const EasRequest *request, EasReply *reply)
{
    if (!connection_send(client, pool, diag, request, reply))
        return false;
    if (request->command == EAS_PROVISION || !demands_provision(reply))
        return true;
    return connection_provision(client, diag, request->packed) && connection_send(client, pool, diag, request, reply);
}

static const char *http_cause(int status)
{
    switch (status) {
    case HTTP_BAD_REQUEST:
        return ": the server takes the request for malformed";
    case HTTP_FORBIDDEN:
        return ": this user or device may not sync";
    case HTTP_NOT_FOUND:
        return ": there is no ActiveSync server at this URL";
    case HTTP_PROVISION_FIRST:
        return ": the server is not content with this device's policy; see --accept-policy";
    case 456:
        return ": the account is blocked";
    case 457:
        return ": the password has expired";
    case HTTP_INSUFFICIENT_STORAGE:
        return ": the mailbox is full";
    default:
        return "";
    }
}

bool eas_status_error(Diagnostics *diag, EasCommand command, int status)
{
    if (status == 0)
        return diag_error(diag, "the answer to %s has no status", eas_command_name(command));
    const char *name = eas_status_name(command, status);
    return diag_error(diag, "%s failed with status %d (%s)", eas_command_name(command), status,
                      name ? name : "not a known one");
}

bool eas_reply_check(Diagnostics *diag, EasCommand command, const EasReply *reply)
{
    const char *name = command == EAS_NO_COMMAND ? "OPTIONS" : eas_command_name(command);
    if (reply->refusal)
        return diag_error(diag, "%s failed with HTTP %d: %s", name, reply->http_status, reply->refusal);
    if (reply->http_status != HTTP_OK)
        return diag_error(diag, "%s failed with HTTP %d%s", name, reply->http_status, http_cause(reply->http_status));
    int status = eas_answer_status(reply->document);
    return status < EAS_STATUS_INVALID_CONTENT || eas_status_error(diag, command, status);
}

bool eas_client_ask(EasClient *client, Pool *pool, Diagnostics *diag, const WbxmlNode *document, WbxmlNode **answer)
{
    EasRequest request = {.command = eas_command_of_root(document->tag), .document = document};
    EasReply reply;
    bool answered = eas_client_send(client, pool, diag, &request, &reply);
    *answer = reply.document;
    return answered && eas_reply_check(diag, request.command, &reply);
}
