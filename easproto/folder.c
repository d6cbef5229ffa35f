#include "easproto/folder.h"

#include "easproto/rows.h"

#define REQUIRED(tag, field) tag, ROW_REQUIRED_TEXT, offsetof(FolderRequest, field)

static const Row *const request_rows[] = {
    [EAS_FOLDER_SYNC] = (const Row[]){{REQUIRED(TAG_FOLDER_SYNC_KEY, sync_key)}, {0}},
    [EAS_FOLDER_CREATE] = (const Row[]){{REQUIRED(TAG_FOLDER_SYNC_KEY, sync_key)},
                                        {REQUIRED(TAG_FOLDER_PARENT_ID, folder.parent_id)},
                                        {REQUIRED(TAG_FOLDER_DISPLAY_NAME, folder.name)},
                                        {TAG_FOLDER_TYPE, ROW_CODE, offsetof(FolderRequest, folder.type)},
                                        {0}},
    [EAS_FOLDER_DELETE] = (const Row[]){{REQUIRED(TAG_FOLDER_SYNC_KEY, sync_key)},
                                        {REQUIRED(TAG_FOLDER_SERVER_ID, folder.server_id)},
                                        {0}},
    [EAS_FOLDER_UPDATE] = (const Row[]){{REQUIRED(TAG_FOLDER_SYNC_KEY, sync_key)},
                                        {REQUIRED(TAG_FOLDER_SERVER_ID, folder.server_id)},
                                        {REQUIRED(TAG_FOLDER_PARENT_ID, folder.parent_id)},
                                        {REQUIRED(TAG_FOLDER_DISPLAY_NAME, folder.name)},
                                        {0}},
};

static const Row answer_rows[] = {
    {TAG_FOLDER_STATUS, ROW_CODE, offsetof(FolderAnswer, status)},
    {TAG_FOLDER_SYNC_KEY, ROW_TEXT, offsetof(FolderAnswer, sync_key)},
    {TAG_FOLDER_SERVER_ID, ROW_TEXT, offsetof(FolderAnswer, server_id)},
    {0},
};

static const Row folder_rows[] = {
    {TAG_FOLDER_SERVER_ID, ROW_REQUIRED_TEXT, offsetof(EasFolder, server_id)},
    {TAG_FOLDER_PARENT_ID, ROW_TEXT, offsetof(EasFolder, parent_id)},
    {TAG_FOLDER_DISPLAY_NAME, ROW_TEXT, offsetof(EasFolder, name)},
    {TAG_FOLDER_TYPE, ROW_CODE, offsetof(EasFolder, type)},
    {0},
};

static bool read_command(Diagnostics *diag, const WbxmlNode *root, EasCommand *command)
{
    *command = root ? eas_command_of_root(root->tag) : EAS_NO_COMMAND;
    return eas_command_status_tag(*command) == TAG_FOLDER_STATUS ||
           rows_expect_root(diag, root, TAG_FOLDER_FOLDER_SYNC);
}

bool folder_request_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, FolderRequest *request)
{
    *request = (FolderRequest){0};
    return read_command(diag, root, &request->command) &&
           rows_read(pool, diag, root, request_rows[request->command], request);
}

WbxmlNode *folder_request_write(Pool *pool, const FolderRequest *request)
{
    WbxmlNode *root = wbxml_add(pool, NULL, eas_command_root(request->command));
    return rows_write(pool, root, request_rows[request->command], request);
}

static bool read_folders(Pool *pool, Diagnostics *diag, const WbxmlNode *changes, Tag tag, EasFolderList *folders)
{
    wbxml_each (node, changes)
        if (node->tag == tag && !rows_read(pool, diag, node, folder_rows, list_push(pool, folders, (EasFolder){0})))
            return false;
    return true;
}

bool folder_answer_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, FolderAnswer *answer)
{
    *answer = (FolderAnswer){0};
    const WbxmlNode *changes = wbxml_child(root, TAG_FOLDER_CHANGES);
    return read_command(diag, root, &answer->command) && rows_read(pool, diag, root, answer_rows, answer) &&
           read_folders(pool, diag, changes, TAG_FOLDER_UPDATE, &answer->updated) &&
           read_folders(pool, diag, changes, TAG_FOLDER_DELETE, &answer->deleted) &&
           read_folders(pool, diag, changes, TAG_FOLDER_ADD, &answer->added);
}

WbxmlNode *folder_answer_write(Pool *pool, const FolderAnswer *answer)
{
    WbxmlNode *root = rows_write(pool, wbxml_add(pool, NULL, eas_command_root(answer->command)), answer_rows, answer);
    if (answer->command != EAS_FOLDER_SYNC || !answer->sync_key)
        return root;
    WbxmlNode *changes = wbxml_add(pool, root, TAG_FOLDER_CHANGES);
    size_t count = answer->updated.count + answer->deleted.count + answer->added.count;
    wbxml_add_number(pool, changes, TAG_FOLDER_COUNT, (int64_t)count);
    list_each (folder, &answer->updated)
        rows_write(pool, wbxml_add(pool, changes, TAG_FOLDER_UPDATE), folder_rows, folder);
    list_each (folder, &answer->deleted)
        wbxml_add_text(pool, wbxml_add(pool, changes, TAG_FOLDER_DELETE), TAG_FOLDER_SERVER_ID, folder->server_id);
    list_each (folder, &answer->added)
        rows_write(pool, wbxml_add(pool, changes, TAG_FOLDER_ADD), folder_rows, folder);
    return root;
}

bool folder_is_calendar(const EasFolder *folder)
{
    return folder->type == FOLDER_TYPE_DEFAULT_CALENDAR || folder->type == FOLDER_TYPE_USER_CALENDAR;
}
