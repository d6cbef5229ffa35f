/* The requests of handset.h that bypass the Phone. */
#include "support/handset.h"

#include <sys/socket.h>

#include "wbxml/wbxml.h"

static const char *target_of(const Handset *handset, const char *command)
{
    return pool_printf(handset->stack->pool, EAS_PATH "?Cmd=%s&User=anyone&DeviceId=%s&DeviceType=%s", command,
                       handset->device, handset->type);
}

HandsetReply handset_post(const Handset *handset, const char *command, Bytes body)
{
    TestStack *stack = handset->stack;
    HttpRequest request = {.method = "POST",
                           .url = pool_printf(stack->pool, "%s%s", stack->url, target_of(handset, command)),
                           .user = handset->account.user,
                           .password = handset->account.password,
                           .headers = handset->headers,
                           .body = body};
    list_unshare(stack->pool, &request.headers);
    if (handset->version)
        list_push(stack->pool, &request.headers,
                  pool_printf(stack->pool, "MS-ASProtocolVersion: %s", eas_version_name(handset->version)));
    HandsetReply reply = {.http = send_request(stack->fixture, request), .outline = ""};
    if (reply.http.status == HTTP_OK && reply.http.body.size) {
        assert_true(wbxml_read(stack->pool, &stack->fixture->diag, reply.http.body, &reply.root));
        reply.outline = document_outline(stack, reply.root);
    }
    return reply;
}

HandsetReply handset_post_xml(const Handset *handset, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *xml = pool_vprintf(handset->stack->pool, format, arguments);
    va_end(arguments);
    return handset_post(handset, tag_name(document_parse(handset->stack, xml)->tag),
                        document_wbxml(handset->stack, xml));
}

int handset_begin(const Handset *handset, const char *command, const char *xml)
{
    TestStack *stack = handset->stack;
    Bytes body = document_wbxml(stack, xml);
    const char *login = pool_printf(stack->pool, "%s:%s", handset->account.user, handset->account.password);
    g_autoptr(GString) request = g_string_new(NULL);
    g_string_printf(request,
                    "POST %s HTTP/1.1\r\nHost: test\r\nConnection: close\r\nAuthorization: Basic %s\r\n"
                    "MS-ASProtocolVersion: %s\r\nContent-Length: %zu\r\n\r\n",
                    target_of(handset, command), bytes_to_base64(stack->pool, bytes_of_text(login)),
                    eas_version_name(handset->version), body.size);
    bytes_write(request, body);
    int connection = server_connect(stack->fixture, stack->proxy);
    assert_int_equal(send(connection, request->str, request->len, MSG_NOSIGNAL), request->len);
    return connection;
}

int handset_begin_ping(const Handset *handset, int heartbeat)
{
    return handset_begin(handset, "Ping",
                         pool_printf(handset->stack->pool,
                                     "<Ping xmlns='Ping'><HeartbeatInterval>%d</HeartbeatInterval><Folders><Folder>"
                                     "<Id>%s</Id><Class>Calendar</Class></Folder></Folders></Ping>",
                                     heartbeat, handset->folder_id));
}
