#include "scripted.h"

#include "base/lock.h"
#include "easproto/query.h"
#include "wbxml/wbxml.h"

#define ADD(id, parent, type)                                                                                     \
    "<Add><ServerId>" id "</ServerId><ParentId>" parent "</ParentId><DisplayName>" id "</DisplayName><Type>" type \
    "</Type></Add>"
#define FOLDERS                                                                                                 \
    "<FolderSync xmlns='FolderHierarchy'><Status>1</Status><SyncKey>f1</SyncKey><Changes><Count>4</Count>" ADD( \
        "inbox", "0", "2") ADD("contacts", "0", "9") ADD("diary", "0", "8")                                     \
        ADD(LOOKALIKE, "diary", "12") "</Changes></FolderSync>"

typedef struct {
    Pool *pool;
    ScriptedRequest request;
} Recorded;

static void free_recorded(void *recorded)
{
    pool_free(((Recorded *)recorded)->pool);
}

static void record(Scripted *server, EasCommand command, const MockExchange *exchange)
{
    Pool *pool = pool_new();
    Recorded *recorded = pool_object(pool, Recorded);
    *recorded = (Recorded){pool, {pool_strdup(pool, exchange->target), {.body = bytes_copy(pool, exchange->body)}}};
    list_each (line, &exchange->headers)
        list_push(pool, &recorded->request.http.headers, pool_strdup(pool, *line));
    g_async_queue_push(server->requests[command + 1], recorded);
}

static Bytes encode(Pool *pool, const char *xml)
{
    WbxmlNode *root;
    GString *out = pool_adopt_string(pool, g_string_new(NULL));
    wbxml_read_xml(pool, &(Diagnostics){0}, bytes_of_text(xml), &root);
    wbxml_write(out, root);
    return bytes_of_string(out);
}

static Bytes next_answer(Scripted *server, EasCommand command, MockExchange *exchange)
{
    WbxmlNode *root = NULL;
    wbxml_read(exchange->pool, &(Diagnostics){0}, exchange->body, &root);
    bool waits = command == EAS_PING || wbxml_child(root, TAG_SYNC_HEARTBEAT_INTERVAL);
    lock_for_block(&server->lock);
    record(server, command, exchange);
    GBytes *queued;
    while (!(queued = g_async_queue_try_pop(server->answers[command + 1])) && waits && !server->has_ended)
        g_cond_wait(&server->changed, &server->lock);
    if (queued) {
        pool_adopt(exchange->pool, queued, (GDestroyNotify)g_bytes_unref);
        return (Bytes){g_bytes_get_data(queued, NULL), g_bytes_get_size(queued)};
    }
    if (command == EAS_SETTINGS)
        return encode(exchange->pool, "<Settings xmlns='Settings'><Status>1</Status></Settings>");
    return command == EAS_FOLDER_SYNC ? encode(exchange->pool, FOLDERS) : (Bytes){0};
}

static void serve(MockExchange *exchange, void *data)
{
    Scripted *server = data;
    EasQuery query = {.command = EAS_NO_COMMAND};
    const char *mark = strchr(exchange->target, '?');
    int status = server->status;
    exchange->answer.status = status ? MAX(status, 0) : HTTP_OK;
    if (status)
        return;
    if (g_str_equal(exchange->method, "OPTIONS")) {
        mock_add_header(exchange, "MS-ASProtocolVersions: 2.5,12.0,12.1,14.0,14.1,16.0");
        mock_add_header(exchange, "MS-ASProtocolCommands: Sync,GetAttachment,Teleport");
        return;
    }
    if (mark)
        eas_query_parse(exchange->pool, &(Diagnostics){0}, mark + 1, &query);
    exchange->answer.body = next_answer(server, query.command, exchange);
    mock_add_header(exchange, mock_header(exchange, "MS-ASAcceptMultiPart") ? "Content-Type: " EAS_MULTIPART_TYPE
                                                                            : "Content-Type: " EAS_WBXML_TYPE);
    mock_add_header(exchange, "Set-Cookie: a=1");
    mock_add_header(exchange, "Set-Cookie: b=2");
}

static void release_waiting(void *data)
{
    Scripted *server = data;
    lock_for_block(&server->lock);
    server->has_ended = true;
    g_cond_broadcast(&server->changed);
}

Scripted *scripted_start(TestStack *stack, EasVersion version, const char *const *arguments)
{
    Scripted *server = pool_object(stack->pool, Scripted);
    server->stack = stack;
    for (size_t i = 0; i < G_N_ELEMENTS(server->answers); i++) {
        server->answers[i] = pool_adopt(stack->pool, g_async_queue_new_full((GDestroyNotify)g_bytes_unref),
                                        (GDestroyNotify)g_async_queue_unref);
        server->requests[i] =
            pool_adopt(stack->pool, g_async_queue_new_full(free_recorded), (GDestroyNotify)g_async_queue_unref);
    }
    server->mock = mock_start(stack->fixture, NULL, serve, server);
    pool_adopt(stack->pool, server, release_waiting);
    stack->options.arguments = arguments;
    stack_serve(stack, "--mail-server", server->mock->url, "--mail-domain", "example.org", "--min-heartbeat", "1");
    stack->options.arguments = NULL;
    server->phone = handset_of_account(stack, stack->account, version);
    return server;
}

Scripted *scripted_set_up(TestStack *stack, EasVersion version)
{
    Scripted *server = scripted_start(stack, version, NULL);
    HandsetReply folders = handset_post_xml(&server->phone, FIRST_FOLDER_SYNC);
    server->list_key = wbxml_child_text(folders.root, TAG_FOLDER_SYNC_KEY);
    server->phone.folder_id =
        wbxml_child_text(wbxml_child(folders.root, TAG_FOLDER_CHANGES)->last, TAG_FOLDER_SERVER_ID);
    server->key = "0";
    scripted_sync(server, "", "", "");
    scripted_take(server, EAS_FOLDER_SYNC);
    return server;
}

void scripted_answer_bytes(Scripted *server, EasCommand command, Bytes body)
{
    lock_for_block(&server->lock);
    g_async_queue_push(server->answers[command + 1], g_bytes_new(body.data, body.size));
    g_cond_broadcast(&server->changed);
}

void scripted_answer(Scripted *server, const char *xml)
{
    scripted_answer_bytes(server, eas_command_of_root(document_parse(server->stack, xml)->tag),
                          document_wbxml(server->stack, xml));
}

ScriptedRequest scripted_take(Scripted *server, EasCommand command)
{
    Recorded *recorded = g_async_queue_timeout_pop(server->requests[command + 1], MAX_WAIT_MICROSECONDS);
    assert_non_null(recorded);
    pool_adopt(server->stack->pool, recorded, free_recorded);
    WbxmlNode *root = NULL;
    if (bytes_start_with(recorded->request.http.body, "\x03\x01"))
        wbxml_read(recorded->pool, &(Diagnostics){0}, recorded->request.http.body, &root);
    recorded->request.outline = document_outline(server->stack, root);
    return recorded->request;
}

int scripted_count(Scripted *server, EasCommand command)
{
    return g_async_queue_length(server->requests[command + 1]);
}

const char *scripted_sync_xml(Scripted *server, const char *mail, const char *commands, const char *rest)
{
    Pool *pool = server->stack->pool;
    return pool_printf(pool,
                       "<Sync xmlns='AirSync' xmlns:c='Calendar'><Collections>%s<Collection><SyncKey>%s</SyncKey>"
                       "<CollectionId>%s</CollectionId>%s</Collection></Collections>%s</Sync>",
                       mail, server->key, server->phone.folder_id,
                       *commands ? pool_printf(pool, "<Commands>%s</Commands>", commands) : "", rest);
}

HandsetReply scripted_sync(Scripted *server, const char *mail, const char *commands, const char *rest)
{
    HandsetReply reply = handset_post_xml(&server->phone, "%s", scripted_sync_xml(server, mail, commands, rest));
    wbxml_each (collection, wbxml_child(reply.root, TAG_SYNC_COLLECTIONS))
        if (g_str_equal(wbxml_child_text(collection, TAG_SYNC_COLLECTION_ID), server->phone.folder_id))
            server->key = wbxml_child_text(collection, TAG_SYNC_SYNC_KEY);
    return reply;
}

const char *scripted_finish(TestStack *stack, int connection)
{
    Bytes answer = read_to_end(stack->fixture, connection);
    assert_true(bytes_start_with(answer, "HTTP/1.1 200"));
    const uint8_t *body = (const uint8_t *)strstr((const char *)answer.data, "\r\n\r\n") + 4;
    WbxmlNode *root = NULL;
    wbxml_read(stack->pool, &(Diagnostics){0}, (Bytes){body, answer.size - (size_t)(body - answer.data)}, &root);
    return document_outline(stack, root);
}
