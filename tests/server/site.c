#include "server/site.h"

#include <arpa/inet.h>
#include <unistd.h>

#include "easproto/command.h"
#include "wbxml/wbxml.h"

int site_open(void **state)
{
    fixture_set_up(state);
    Fixture *fixture = *state;
    Site *site = *state = pool_object(fixture->context.pool, Site);
    *site = (Site){.fixture = fixture, .pool = fixture->context.pool, .radicale = radicale_start(fixture)};
    site->upstream = mock_start(fixture, site->radicale->url, NULL, NULL);
    return 0;
}

int site_close(void **state)
{
    *state = ((Site *)*state)->fixture;
    return fixture_tear_down(state);
}

void site_serve_with(Site *site, const char *const *options)
{
    if (site->proxy && server_stop(site->proxy) != 0)
        fail_msg("the proxy did not stop cleanly:\n%s", site_log(site));
    site->upstream->handler = NULL;
    site->proxy = proxy_start_with(site->fixture, site->upstream->url, options);
}

const char *site_log(const Site *site)
{
    return server_log(site->fixture, site->proxy);
}

Handset handset_new(Site *site, const char *version)
{
    return (Handset){
        .site = site, .account = server_account(site->fixture, site->radicale), .version = version, .device = "phone1"};
}

static const char *target_of(const Handset *handset, const char *command)
{
    return pool_printf(handset->site->pool, EAS_PATH "?Cmd=%s&User=anyone&DeviceId=%s&DeviceType=Test", command,
                       handset->device);
}

const char *handset_url(const Handset *handset, const char *command)
{
    return pool_printf(handset->site->pool, "%s%s", handset->site->proxy->url, target_of(handset, command));
}

static void append_outline(GString *out, const WbxmlNode *node)
{
    g_string_append(out, tag_name(node->tag));
    if (node->value.size)
        g_string_append_printf(out, "=%s", wbxml_text(node));
    wbxml_each (child, node) {
        g_string_append_c(out, child == node->first ? '(' : ' ');
        append_outline(out, child);
    }
    g_string_append(out, node->first ? ")" : "");
}

Reply handset_post(const Handset *handset, const char *command, Bytes body)
{
    Site *site = handset->site;
    HttpRequest request = {.method = "POST",
                           .url = handset_url(handset, command),
                           .user = handset->account.user,
                           .password = handset->account.password,
                           .headers = handset->headers,
                           .body = body};
    list_unshare(site->pool, &request.headers);
    list_push(site->pool, &request.headers, pool_printf(site->pool, "MS-ASProtocolVersion: %s", handset->version));
    Reply reply = {.http = send_request(site->fixture, request), .outline = ""};
    if (reply.http.status == HTTP_OK && reply.http.body.size) {
        assert_true(wbxml_read(site->pool, &site->fixture->diag, reply.http.body, &reply.root));
        g_autoptr(GString) outline = g_string_new(NULL);
        append_outline(outline, reply.root);
        reply.outline = pool_strdup(site->pool, outline->str);
    }
    return reply;
}

static const WbxmlNode *tree_of(Site *site, const char *xml)
{
    WbxmlNode *root;
    if (!wbxml_read_xml(site->pool, &site->fixture->diag, bytes_of_text(xml), &root))
        fail_msg("%s in %s", site->fixture->diag.last_error, xml);
    return root;
}

Bytes wbxml_of(Site *site, const char *xml)
{
    g_autoptr(GString) body = g_string_new(NULL);
    wbxml_write(body, tree_of(site, xml));
    return bytes_copy(site->pool, bytes_of_string(body));
}

Reply handset_ask(const Handset *handset, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *xml = pool_vprintf(handset->site->pool, format, arguments);
    va_end(arguments);
    return handset_post(handset, tag_name(tree_of(handset->site, xml)->tag), wbxml_of(handset->site, xml));
}

Reply handset_sync(Handset *handset, const char *commands)
{
    Reply reply =
        handset_ask(handset,
                    "<Sync xmlns='AirSync' xmlns:c='Calendar' xmlns:b='AirSyncBase'><Collections><Collection>"
                    "<SyncKey>%s</SyncKey><CollectionId>%s</CollectionId>%s</Collection></Collections></Sync>",
                    handset->key, handset->folder,
                    commands ? pool_printf(handset->site->pool, "<Commands>%s</Commands>", commands) : "");
    assert_int_equal(reply.http.status, HTTP_OK);
    if (reply.root) {
        assert_string_equal(wbxml_text(wbxml_find(reply.root, TAG_SYNC_STATUS)), "1");
        handset->key = wbxml_text(wbxml_find(reply.root, TAG_SYNC_SYNC_KEY));
    }
    return reply;
}

Reply handset_set_up(Handset *handset)
{
    wbxml_each (folder, wbxml_child(handset_ask(handset, FIRST_FOLDER_SYNC).root, TAG_FOLDER_CHANGES))
        if (g_strcmp0(wbxml_child_text(folder, TAG_FOLDER_TYPE), "8") == 0)
            handset->folder = wbxml_child_text(folder, TAG_FOLDER_SERVER_ID);
    if (!handset->folder)
        fail_msg("there is no default calendar:\n%s", site_log(handset->site));
    handset->key = "0";
    handset_sync(handset, NULL);
    return handset_sync(handset, NULL);
}

static void close_socket(void *descriptor)
{
    close(GPOINTER_TO_INT(descriptor));
}

int site_connect(Site *site)
{
    int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(site->proxy->port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 40}, sizeof(struct timeval));
    assert_int_equal(connect(connection, (struct sockaddr *)&address, sizeof(address)), 0);
    pool_adopt(site->pool, GINT_TO_POINTER(connection), close_socket);
    return connection;
}

int handset_begin(const Handset *handset, const char *command, const char *xml)
{
    Site *site = handset->site;
    Bytes body = wbxml_of(site, xml);
    const char *login = pool_printf(site->pool, "%s:%s", handset->account.user, handset->account.password);
    g_autoptr(GString) request = g_string_new(NULL);
    g_string_printf(request,
                    "POST %s HTTP/1.1\r\nHost: test\r\nConnection: close\r\nAuthorization: Basic %s\r\n"
                    "MS-ASProtocolVersion: %s\r\nContent-Length: %zu\r\n\r\n",
                    target_of(handset, command), bytes_to_base64(site->pool, bytes_of_text(login)), handset->version,
                    body.size);
    bytes_write(request, body);
    int connection = site_connect(site);
    assert_int_equal(send(connection, request->str, request->len, MSG_NOSIGNAL), request->len);
    return connection;
}

int handset_begin_ping(const Handset *handset, int heartbeat)
{
    return handset_begin(handset, "Ping",
                         pool_printf(handset->site->pool,
                                     "<Ping xmlns='Ping'><HeartbeatInterval>%d</HeartbeatInterval><Folders><Folder>"
                                     "<Id>%s</Id><Class>Calendar</Class></Folder></Folders></Ping>",
                                     heartbeat, handset->folder));
}

Bytes read_to_end(Site *site, int connection)
{
    g_autoptr(GString) all = g_string_new(NULL);
    char buffer[4096];
    ssize_t size;
    while ((size = read(connection, buffer, sizeof(buffer))) > 0)
        g_string_append_len(all, buffer, size);
    assert_int_equal(size, 0);
    return bytes_copy(site->pool, bytes_of_string(all));
}
