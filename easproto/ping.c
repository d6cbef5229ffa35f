#include "easproto/ping.h"

#include "easproto/rows.h"

static const Row request_rows[] = {
    {TAG_PING_HEARTBEAT_INTERVAL, ROW_NUMBER, offsetof(PingRequest, heartbeat)},
    {0},
};

static const Row folder_rows[] = {
    {TAG_PING_ID, ROW_REQUIRED_TEXT, offsetof(PingFolder, id)},
    {TAG_PING_CLASS, ROW_TEXT, offsetof(PingFolder, class)},
    {0},
};

static const Row status_rows[] = {
    {TAG_PING_STATUS, ROW_CODE, offsetof(PingAnswer, status)},
    {0},
};

static const Row limit_rows[] = {
    {TAG_PING_MAX_FOLDERS, ROW_NUMBER, offsetof(PingAnswer, max_folders)},
    {TAG_PING_HEARTBEAT_INTERVAL, ROW_NUMBER, offsetof(PingAnswer, heartbeat)},
    {0},
};

bool ping_request_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, PingRequest *request)
{
    *request = (PingRequest){0};
    if (root && !rows_expect_root(diag, root, TAG_PING_PING))
        return false;
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    wbxml_each (node, wbxml_child(root, TAG_PING_FOLDERS)) {
        if (node->tag != TAG_PING_FOLDER)
            continue;
        PingFolder *folder = list_push(pool, &request->folders, (PingFolder){0});
        if (!rows_read(pool, diag, node, folder_rows, folder))
            return false;
        if (!g_hash_table_add(seen, (char *)folder->id))
            return diag_error(diag_at(diag, node->position), "Ping names folder \"%.64s\" twice", folder->id);
    }
    return rows_read(pool, diag, root, request_rows, request);
}

WbxmlNode *ping_request_write(Pool *pool, const PingRequest *request)
{
    WbxmlNode *root = rows_write(pool, wbxml_add(pool, NULL, TAG_PING_PING), request_rows, request);
    WbxmlNode *folders = request->folders.count ? wbxml_add(pool, root, TAG_PING_FOLDERS) : NULL;
    list_each (folder, &request->folders)
        rows_write(pool, wbxml_add(pool, folders, TAG_PING_FOLDER), folder_rows, folder);
    return root;
}

bool ping_answer_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, PingAnswer *answer)
{
    *answer = (PingAnswer){0};
    wbxml_each (node, wbxml_child(root, TAG_PING_FOLDERS))
        if (node->tag == TAG_PING_FOLDER)
            list_push(pool, &answer->changed, wbxml_text(node));
    return rows_expect_root(diag, root, TAG_PING_PING) && rows_read(pool, diag, root, status_rows, answer) &&
           rows_read(pool, diag, root, limit_rows, answer);
}

WbxmlNode *ping_answer_write(Pool *pool, const PingAnswer *answer)
{
    WbxmlNode *root = rows_write(pool, wbxml_add(pool, NULL, TAG_PING_PING), status_rows, answer);
    WbxmlNode *folders = answer->changed.count ? wbxml_add(pool, root, TAG_PING_FOLDERS) : NULL;
    list_each (id, &answer->changed)
        wbxml_add_text(pool, folders, TAG_PING_FOLDER, *id);
    return rows_write(pool, root, limit_rows, answer);
}
