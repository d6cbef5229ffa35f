/* ActiveSync's commands, and the names that carry them over HTTP. */
#ifndef EASPROTO_COMMAND_H
#define EASPROTO_COMMAND_H

#include "wbxml/tag.h"

#define EAS_PATH "/Microsoft-Server-ActiveSync"
#define EAS_WBXML_TYPE "application/vnd.ms-sync.wbxml"
#define EAS_MULTIPART_TYPE "application/vnd.ms-sync.multipart"
#define EAS_POLICY_TYPE "MS-EAS-Provisioning-WBXML"
#define EAS_CALENDAR_CLASS "Calendar"
/* The start of Autodiscover's XML namespaces. */
#define EAS_AUTODISCOVER_NAMESPACE "http://schemas.microsoft.com/exchange/autodiscover"

/* The values are the codes of a packed query. */
typedef enum {
    EAS_NO_COMMAND = -1,
    EAS_SYNC = 0,
    EAS_SEND_MAIL = 1,
    EAS_SMART_FORWARD = 2,
    EAS_SMART_REPLY = 3,
    EAS_GET_ATTACHMENT = 4,
    EAS_FOLDER_SYNC = 9,
    EAS_FOLDER_CREATE = 10,
    EAS_FOLDER_DELETE = 11,
    EAS_FOLDER_UPDATE = 12,
    EAS_MOVE_ITEMS = 13,
    EAS_GET_ITEM_ESTIMATE = 14,
    EAS_MEETING_RESPONSE = 15,
    EAS_SEARCH = 16,
    EAS_SETTINGS = 17,
    EAS_PING = 18,
    EAS_ITEM_OPERATIONS = 19,
    EAS_PROVISION = 20,
    EAS_RESOLVE_RECIPIENTS = 21,
    EAS_VALIDATE_CERT = 22,
    EAS_FIND = 23,
} EasCommand;

/* A command's name, such as "FolderSync". NULL for any other number. */
const char *eas_command_name(EasCommand command);
/* The command with this name, ignoring case. EAS_NO_COMMAND for NULL and for any other name. */
EasCommand eas_command_parse(const char *name);

/* The root element of the command's request and answer, and the Status element of its code page. TAG_NONE if there is
 * none. */
Tag eas_command_root(EasCommand command);
Tag eas_command_status_tag(EasCommand command);
EasCommand eas_command_of_root(Tag root);

#endif
