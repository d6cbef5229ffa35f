#include "easproto/sync.h"

#include "base/text.h"
#include "easproto/command.h"
#include "easproto/rows.h"

static const Row request_rows[] = {
    {TAG_SYNC_WAIT, ROW_NUMBER, offsetof(SyncRequest, wait)},
    {TAG_SYNC_HEARTBEAT_INTERVAL, ROW_NUMBER, offsetof(SyncRequest, heartbeat)},
    {TAG_SYNC_WINDOW_SIZE, ROW_NUMBER, offsetof(SyncRequest, window_size)},
    {TAG_SYNC_PARTIAL, ROW_FLAG, offsetof(SyncRequest, partial)},
    {0},
};

static const Row asked_folder_rows[] = {
    {TAG_SYNC_CLASS, ROW_TEXT, offsetof(SyncCollection, class)},
    {TAG_SYNC_SYNC_KEY, ROW_REQUIRED_TEXT, offsetof(SyncCollection, sync_key)},
    {TAG_SYNC_COLLECTION_ID, ROW_REQUIRED_TEXT, offsetof(SyncCollection, collection_id)},
    {0},
};

static const Row asked_setting_rows[] = {
    {TAG_SYNC_DELETES_AS_MOVES, ROW_BOOLEAN, offsetof(SyncCollection, deletes_as_moves)},
    {TAG_SYNC_GET_CHANGES, ROW_BOOLEAN, offsetof(SyncCollection, get_changes)},
    {TAG_SYNC_WINDOW_SIZE, ROW_NUMBER, offsetof(SyncCollection, window_size)},
    {TAG_SYNC_CONVERSATION_MODE, ROW_BOOLEAN, offsetof(SyncCollection, conversation_mode)},
    {0},
};

static const Row option_rows[] = {
    {TAG_SYNC_FILTER_TYPE, ROW_NUMBER, offsetof(SyncOptions, filter_type)},
    {TAG_SYNC_CLASS, ROW_TEXT, offsetof(SyncOptions, class)},
    {TAG_SYNC_CONFLICT, ROW_NUMBER, offsetof(SyncOptions, conflict)},
    {0},
};

static const Row body_rows[] = {
    {TAG_BASE_TYPE, ROW_CODE, offsetof(BodyPreference, type)},
    {TAG_BASE_TRUNCATION_SIZE, ROW_NUMBER, offsetof(BodyPreference, truncation_size)},
    {TAG_BASE_ALL_OR_NONE, ROW_BOOLEAN, offsetof(BodyPreference, all_or_none)},
    {TAG_BASE_PREVIEW, ROW_NUMBER, offsetof(BodyPreference, preview)},
    {0},
};

static const Row command_rows[] = {
    {TAG_SYNC_CLASS, ROW_TEXT, offsetof(SyncCommand, class)},
    {TAG_SYNC_CLIENT_ID, ROW_TEXT, offsetof(SyncCommand, client_id)},
    {TAG_SYNC_SERVER_ID, ROW_TEXT, offsetof(SyncCommand, server_id)},
    {TAG_BASE_INSTANCE_ID, ROW_TEXT, offsetof(SyncCommand, instance_id)},
    {TAG_SYNC_STATUS, ROW_CODE, offsetof(SyncCommand, status)},
    {0},
};

static const Row answer_rows[] = {
    {TAG_SYNC_STATUS, ROW_CODE, offsetof(SyncAnswer, status)},
    {TAG_SYNC_LIMIT, ROW_NUMBER, offsetof(SyncAnswer, limit)},
    {0},
};

/* Servers leave the key out when they refuse it. */
static const Row answered_folder_rows[] = {
    {TAG_SYNC_CLASS, ROW_TEXT, offsetof(SyncCollection, class)},
    {TAG_SYNC_SYNC_KEY, ROW_TEXT, offsetof(SyncCollection, sync_key)},
    {TAG_SYNC_COLLECTION_ID, ROW_REQUIRED_TEXT, offsetof(SyncCollection, collection_id)},
    {TAG_SYNC_STATUS, ROW_CODE, offsetof(SyncCollection, status)},
    {TAG_SYNC_MORE_AVAILABLE, ROW_FLAG, offsetof(SyncCollection, more_available)},
    {0},
};

static bool is_command(Tag tag)
{
    return tag == TAG_SYNC_ADD || tag == TAG_SYNC_CHANGE || tag == TAG_SYNC_DELETE || tag == TAG_SYNC_SOFT_DELETE ||
           tag == TAG_SYNC_FETCH;
}

static bool read_commands(Pool *pool, Diagnostics *diag, const WbxmlNode *parent, SyncCommandList *commands)
{
    wbxml_each (node, parent) {
        if (!is_command(node->tag))
            continue;
        SyncCommand command = {.kind = node->tag, .data = wbxml_child(node, TAG_SYNC_APPLICATION_DATA), .node = node};
        if (!rows_read(pool, diag, node, command_rows, &command))
            return false;
        list_push(pool, commands, command);
    }
    return true;
}

WbxmlNode *sync_command_write(Pool *pool, WbxmlNode *parent, const SyncCommand *command)
{
    WbxmlNode *node = rows_write(pool, wbxml_add(pool, parent, command->kind), command_rows, command);
    if (command->data && command->data->parent)
        wbxml_add_copy(pool, node, command->data);
    else if (command->data)
        wbxml_append(node, command->data);
    return node;
}

static void write_commands(Pool *pool, WbxmlNode *collection, Tag tag, const SyncCommandList *commands)
{
    WbxmlNode *parent = commands->count ? wbxml_add(pool, collection, tag) : NULL;
    list_each (command, commands)
        sync_command_write(pool, parent, command);
}

bool sync_options_read(Pool *pool, Diagnostics *diag, const WbxmlNode *node, SyncOptions *options)
{
    *options = (SyncOptions){.present = node != NULL};
    wbxml_each (child, node)
        if (child->tag == TAG_BASE_BODY_PREFERENCE &&
            !rows_read(pool, diag, child, body_rows, list_push(pool, &options->bodies, (BodyPreference){0})))
            return false;
    return rows_read(pool, diag, node, option_rows, options);
}

WbxmlNode *sync_options_write(Pool *pool, WbxmlNode *parent, const SyncOptions *options)
{
    WbxmlNode *node = rows_write(pool, wbxml_add(pool, parent, TAG_SYNC_OPTIONS), option_rows, options);
    list_each (body, &options->bodies)
        rows_write(pool, wbxml_add(pool, node, TAG_BASE_BODY_PREFERENCE), body_rows, body);
    return node;
}

static const WbxmlNode *calendar_options(const WbxmlNode *collection)
{
    wbxml_each (node, collection) {
        const char *class = wbxml_child_text(node, TAG_SYNC_CLASS);
        if (node->tag == TAG_SYNC_OPTIONS && (!class || text_equal(class, EAS_CALENDAR_CLASS)))
            return node;
    }
    return NULL;
}

static bool read_asked(Pool *pool, Diagnostics *diag, const WbxmlNode *node, SyncCollection *collection)
{
    collection->supported = wbxml_child(node, TAG_SYNC_SUPPORTED);
    return rows_read(pool, diag, node, asked_folder_rows, collection) &&
           rows_read(pool, diag, node, asked_setting_rows, collection) &&
           sync_options_read(pool, diag, calendar_options(node), &collection->options) &&
           read_commands(pool, diag, wbxml_child(node, TAG_SYNC_COMMANDS), &collection->commands);
}

static void write_asked(Pool *pool, WbxmlNode *node, const SyncCollection *collection)
{
    rows_write(pool, node, asked_folder_rows, collection);
    if (collection->supported)
        wbxml_add_copy(pool, node, collection->supported);
    rows_write(pool, node, asked_setting_rows, collection);
    if (collection->options.present)
        sync_options_write(pool, node, &collection->options);
    write_commands(pool, node, TAG_SYNC_COMMANDS, &collection->commands);
}

static bool read_answered(Pool *pool, Diagnostics *diag, const WbxmlNode *node, SyncCollection *collection)
{
    return rows_read(pool, diag, node, answered_folder_rows, collection) &&
           read_commands(pool, diag, wbxml_child(node, TAG_SYNC_COMMANDS), &collection->commands) &&
           read_commands(pool, diag, wbxml_child(node, TAG_SYNC_RESPONSES), &collection->responses);
}

static void write_answered(Pool *pool, WbxmlNode *node, const SyncCollection *collection)
{
    rows_write(pool, node, answered_folder_rows, collection);
    write_commands(pool, node, TAG_SYNC_COMMANDS, &collection->commands);
    write_commands(pool, node, TAG_SYNC_RESPONSES, &collection->responses);
}

static bool read_collections(Pool *pool, Diagnostics *diag, const WbxmlNode *root, SyncCollectionList *collections,
                             bool (*read)(Pool *, Diagnostics *, const WbxmlNode *, SyncCollection *))
{
    wbxml_each (node, wbxml_child(root, TAG_SYNC_COLLECTIONS))
        if (node->tag == TAG_SYNC_COLLECTION &&
            !read(pool, diag, node, list_push(pool, collections, (SyncCollection){0})))
            return false;
    return true;
}

static void write_collections(Pool *pool, WbxmlNode *root, const SyncCollectionList *collections,
                              void (*write)(Pool *, WbxmlNode *, const SyncCollection *))
{
    WbxmlNode *parent = collections->count ? wbxml_add(pool, root, TAG_SYNC_COLLECTIONS) : NULL;
    list_each (collection, collections)
        write(pool, wbxml_add(pool, parent, TAG_SYNC_COLLECTION), collection);
}

bool sync_request_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, SyncRequest *request)
{
    *request = (SyncRequest){0};
    return rows_expect_root(diag, root, TAG_SYNC_SYNC) && rows_read(pool, diag, root, request_rows, request) &&
           read_collections(pool, diag, root, &request->collections, read_asked);
}

WbxmlNode *sync_request_write(Pool *pool, const SyncRequest *request)
{
    WbxmlNode *root = wbxml_add(pool, NULL, TAG_SYNC_SYNC);
    write_collections(pool, root, &request->collections, write_asked);
    return rows_write(pool, root, request_rows, request);
}

bool sync_answer_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, SyncAnswer *answer)
{
    *answer = (SyncAnswer){0};
    return rows_expect_root(diag, root, TAG_SYNC_SYNC) && rows_read(pool, diag, root, answer_rows, answer) &&
           read_collections(pool, diag, root, &answer->collections, read_answered);
}

WbxmlNode *sync_answer_write(Pool *pool, const SyncAnswer *answer)
{
    WbxmlNode *root = rows_write(pool, wbxml_add(pool, NULL, TAG_SYNC_SYNC), answer_rows, answer);
    write_collections(pool, root, &answer->collections, write_answered);
    return root;
}

size_t sync_window(EasNumber window_size)
{
    int64_t size = eas_number_or(window_size, SYNC_DEFAULT_WINDOW);
    return size <= 0 || size > SYNC_LARGEST_WINDOW ? SYNC_LARGEST_WINDOW : (size_t)size;
}

bool sync_wants_changes(const SyncCollection *collection)
{
    return eas_number_or(collection->get_changes, !text_equal(collection->sync_key, EAS_FIRST_KEY)) != 0;
}
