/* Carries out a device's Add, Change and Delete commands on the server, each exactly once. */
#ifndef PROXY_UPLOAD_UPLOAD_H
#define PROXY_UPLOAD_UPLOAD_H

#include "proxy/device/collection_sync.h"

/* Carries out the commands, Fetch included, and appends what belongs in Responses. After a failure some may have been
 * carried out; sending them again under the same key is safe. Call it for a repeated key even without commands, since
 * the request may lack an Add that it had. */
DavResult upload_commands(CollectionSync *sync, const SyncCommandList *sent, SyncCommandList *responses);

#endif
