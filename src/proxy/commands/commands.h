/* The handlers of the ActiveSync commands. Each is a CommandHandler, in the file named after its command. */
#ifndef PROXY_COMMANDS_COMMANDS_H
#define PROXY_COMMANDS_COMMANDS_H

#include "proxy/request.h"

/* The limit on the folders in one Sync or Ping; Exchange takes as many. */
enum { MAX_FOLDERS = 300 };

/* The FolderCreate, FolderUpdate and FolderDelete commands share a handler, which is in folders.c with FolderSync. */
void command_folder_change(Request *request);
void command_folder_sync(Request *request);
void command_get_item_estimate(Request *request);
void command_item_operations(Request *request);
void command_meeting_response(Request *request);
void command_move_items(Request *request);
void command_ping(Request *request);
void command_provision(Request *request);
void command_resolve_recipients(Request *request);
void command_search(Request *request);
void command_settings(Request *request);
void command_sync(Request *request);
/* Handles SendMail and SmartReply. */
void command_send_mail(Request *request);
/* Forwards a meeting, or else acts as SendMail, whose file it shares. */
void command_smart_forward(Request *request);

/* Answers the DeviceInformation of a Settings or a Provision command, and logs the model. */
void command_device_information(Request *request, const WbxmlNode *asked, WbxmlNode *answer);

#endif
