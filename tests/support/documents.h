/* ActiveSync documents that a test writes as XML, and compares as one-line outlines. They last as long as the stack. */
#ifndef SUPPORT_DOCUMENTS_H
#define SUPPORT_DOCUMENTS_H

#include "easproto/sync.h"
#include "support/stack.h"

#define LUNCH "<StartTime>20270301T120000Z</StartTime><EndTime>20270301T130000Z</EndTime>"
#define FIRST_FOLDER_SYNC "<FolderSync xmlns='FolderHierarchy'><SyncKey>0</SyncKey></FolderSync>"

/* Reads XML that declares its own namespaces. Fails the test if it is not ActiveSync. */
WbxmlNode *document_parse(TestStack *stack, const char *xml);
/* Reads XML with `namespace` as its default, and the prefixes s (AirSync), b (AirSyncBase) and c (Calendar). */
WbxmlNode *document_in(TestStack *stack, const char *namespace, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* Makes an ApplicationData with these elements of the Calendar namespace. */
WbxmlNode *document_item(TestStack *stack, const char *elements);
/* Makes the Add command for an item with these elements of the Calendar namespace. */
SyncCommand document_add(TestStack *stack, const char *client_id, const char *elements);
/* Encodes as WBXML the XML that document_parse() takes. */
Bytes document_wbxml(TestStack *stack, const char *xml);
/* Shows a tree as "Ping(Status=2 Folders(Folder=1))", and NULL as "". */
const char *document_outline(TestStack *stack, const WbxmlNode *node);

#endif
