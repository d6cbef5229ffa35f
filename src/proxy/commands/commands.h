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

/* ---- For use with a mail server ---- */

typedef LIST(Bytes) MailList;
/* Handles MeetingResponse, given for each of its requests the mail that it names, or bytes without data. */
void command_meeting_response_to(Request *request, const MailList *invitations);
/* Whether the request's mail is an invitation, a cancellation or a reply. */
bool command_has_scheduling_mail(Request *request);
/* Records such a mail's reply in the calendar. If the CalDAV server or the proxy tells its recipients, or has done so,
 * this answers the request. Otherwise it returns false, and the mail is for the mail server to send; unless *topic is
 * then 0, mark that as mailed afterwards. */
bool command_settle_mail(Request *request, int64_t *topic);
/* In the answer to the request's ResolveRecipients, puts in each recipient's availability where it is known here. */
void command_correct_availability(Request *request, WbxmlNode *answer);

#endif
