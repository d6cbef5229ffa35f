#include "easproto/command.h"

#include <glib.h>

typedef struct {
    const char *name;
    Tag root;
    Tag status;
} CommandRow;

static const CommandRow rows[] = {
    [EAS_SYNC] = {"Sync", TAG_SYNC_SYNC, TAG_SYNC_STATUS},
    [EAS_SEND_MAIL] = {"SendMail", TAG_COMPOSE_SEND_MAIL, TAG_COMPOSE_STATUS},
    [EAS_SMART_FORWARD] = {"SmartForward", TAG_COMPOSE_SMART_FORWARD, TAG_COMPOSE_STATUS},
    [EAS_SMART_REPLY] = {"SmartReply", TAG_COMPOSE_SMART_REPLY, TAG_COMPOSE_STATUS},
    [EAS_GET_ATTACHMENT] = {"GetAttachment", TAG_NONE, TAG_NONE},
    [EAS_FOLDER_SYNC] = {"FolderSync", TAG_FOLDER_FOLDER_SYNC, TAG_FOLDER_STATUS},
    [EAS_FOLDER_CREATE] = {"FolderCreate", TAG_FOLDER_FOLDER_CREATE, TAG_FOLDER_STATUS},
    [EAS_FOLDER_DELETE] = {"FolderDelete", TAG_FOLDER_FOLDER_DELETE, TAG_FOLDER_STATUS},
    [EAS_FOLDER_UPDATE] = {"FolderUpdate", TAG_FOLDER_FOLDER_UPDATE, TAG_FOLDER_STATUS},
    [EAS_MOVE_ITEMS] = {"MoveItems", TAG_MOVE_MOVE_ITEMS, TAG_MOVE_STATUS},
    [EAS_GET_ITEM_ESTIMATE] = {"GetItemEstimate", TAG_ESTIMATE_GET_ITEM_ESTIMATE, TAG_ESTIMATE_STATUS},
    [EAS_MEETING_RESPONSE] = {"MeetingResponse", TAG_MEETING_MEETING_RESPONSE, TAG_MEETING_STATUS},
    [EAS_SEARCH] = {"Search", TAG_SEARCH_SEARCH, TAG_SEARCH_STATUS},
    [EAS_SETTINGS] = {"Settings", TAG_SETTINGS_SETTINGS, TAG_SETTINGS_STATUS},
    [EAS_PING] = {"Ping", TAG_PING_PING, TAG_PING_STATUS},
    [EAS_ITEM_OPERATIONS] = {"ItemOperations", TAG_ITEM_ITEM_OPERATIONS, TAG_ITEM_STATUS},
    [EAS_PROVISION] = {"Provision", TAG_PROVISION_PROVISION, TAG_PROVISION_STATUS},
    [EAS_RESOLVE_RECIPIENTS] = {"ResolveRecipients", TAG_RESOLVE_RESOLVE_RECIPIENTS, TAG_RESOLVE_STATUS},
    [EAS_VALIDATE_CERT] = {"ValidateCert", TAG_CERT_VALIDATE_CERT, TAG_CERT_STATUS},
    [EAS_FIND] = {"Find", TAG_FIND_FIND, TAG_FIND_STATUS},
};

static CommandRow row_of(EasCommand command)
{
    return (size_t)command < G_N_ELEMENTS(rows) ? rows[command] : (CommandRow){0};
}

const char *eas_command_name(EasCommand command)
{
    return row_of(command).name;
}

Tag eas_command_root(EasCommand command)
{
    return row_of(command).root;
}

Tag eas_command_status_tag(EasCommand command)
{
    return row_of(command).status;
}

EasCommand eas_command_parse(const char *name)
{
    for (size_t i = 0; name && i < G_N_ELEMENTS(rows); i++)
        if (rows[i].name && g_ascii_strcasecmp(name, rows[i].name) == 0)
            return (EasCommand)i;
    return EAS_NO_COMMAND;
}

EasCommand eas_command_of_root(Tag root)
{
    for (size_t i = 0; root != TAG_NONE && i < G_N_ELEMENTS(rows); i++)
        if (rows[i].root == root)
            return (EasCommand)i;
    return EAS_NO_COMMAND;
}
