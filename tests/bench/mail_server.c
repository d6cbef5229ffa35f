#include "bench/mail_server.h"

#include "easproto/folder.h"
#include "easproto/status.h"
#include "support/mock.h"
#include "wbxml/wbxml.h"

typedef struct {
    GMutex lock;
    GCond stopped;
    bool is_stopped;
} Pings;

static void hold(Pings *pings)
{
    g_mutex_lock(&pings->lock);
    while (!pings->is_stopped)
        g_cond_wait(&pings->stopped, &pings->lock);
    g_mutex_unlock(&pings->lock);
}

static void release(void *data)
{
    Pings *pings = data;
    g_mutex_lock(&pings->lock);
    pings->is_stopped = true;
    g_cond_broadcast(&pings->stopped);
    g_mutex_unlock(&pings->lock);
}

static WbxmlNode *folder_list(Pool *pool)
{
    WbxmlNode *root = wbxml_add(pool, NULL, TAG_FOLDER_FOLDER_SYNC);
    wbxml_add_number(pool, root, TAG_FOLDER_STATUS, EAS_STATUS_OK);
    wbxml_add_text(pool, root, TAG_FOLDER_SYNC_KEY, "1");
    WbxmlNode *changes = wbxml_add(pool, root, TAG_FOLDER_CHANGES);
    wbxml_add_number(pool, changes, TAG_FOLDER_COUNT, 1);
    WbxmlNode *inbox = wbxml_add(pool, changes, TAG_FOLDER_ADD);
    wbxml_add_text(pool, inbox, TAG_FOLDER_SERVER_ID, BENCH_INBOX);
    wbxml_add_text(pool, inbox, TAG_FOLDER_PARENT_ID, "0");
    wbxml_add_text(pool, inbox, TAG_FOLDER_DISPLAY_NAME, "Inbox");
    wbxml_add_number(pool, inbox, TAG_FOLDER_TYPE, FOLDER_TYPE_INBOX);
    return root;
}

static void serve(MockExchange *exchange, void *pings)
{
    mock_answer(exchange, HTTP_OK, "");
    mock_add_header(exchange, "MS-ASProtocolVersions: 14.1");
    if (strstr(exchange->target, "Cmd=Ping")) {
        hold(pings);
    } else if (strstr(exchange->target, "Cmd=FolderSync")) {
        g_autoptr(GString) body = g_string_new(NULL);
        wbxml_write(body, folder_list(exchange->pool));
        exchange->answer.body = bytes_copy(exchange->pool, bytes_of_string(body));
        mock_add_header(exchange, "Content-Type: application/vnd.ms-sync.wbxml");
    }
}

const char *bench_mail_server_start(Fixture *fixture)
{
    Pings *pings = pool_object(fixture->context.pool, Pings);
    const char *url = mock_start(fixture, NULL, serve, pings)->url;
    pool_adopt(fixture->context.pool, pings, release);
    return url;
}
