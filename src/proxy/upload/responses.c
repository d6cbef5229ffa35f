/* Commands and responses in the form in which the journal keeps them. */
#include "proxy/device/item.h"
#include "proxy/upload/command_private.h"

SyncCommand command_response(const SyncCommand *command, int status)
{
    return (SyncCommand){.kind = command->kind == TAG_SYNC_COMMANDS ? TAG_SYNC_CHANGE : command->kind,
                         .client_id = command->client_id,
                         .server_id = command->kind == TAG_SYNC_ADD ? NULL : command->server_id,
                         .instance_id = command->instance_id,
                         .status = status};
}

Bytes command_pack(Pool *pool, const SyncCommand *command)
{
    if (command->kind == TAG_SYNC_COMMANDS)
        return item_pack(pool, command->node);
    SyncCommand copy = *command;
    copy.client_id = NULL;
    copy.data = command->data ? wbxml_add_copy(pool, NULL, command->data) : NULL;
    return item_pack(pool, sync_command_write(pool, NULL, &copy));
}

SyncCommand command_unpack(Pool *pool, Bytes packed)
{
    const WbxmlNode *node = item_unpack(pool, packed);
    const WbxmlNode *named = node && node->tag == TAG_SYNC_COMMANDS ? node->first : node;
    int64_t status = 0;
    wbxml_number(wbxml_child(node, TAG_SYNC_STATUS), &status);
    return (SyncCommand){.kind = node ? node->tag : TAG_NONE,
                         .server_id = wbxml_child_text(named, TAG_SYNC_SERVER_ID),
                         .instance_id = wbxml_child_text(node, TAG_BASE_INSTANCE_ID),
                         .status = (int)status,
                         .data = wbxml_child(node, TAG_SYNC_APPLICATION_DATA),
                         .node = node};
}
