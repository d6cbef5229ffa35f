/* Carries out a device's Add, Change and Delete commands on the server, each exactly once. */
#ifndef PROXY_UPLOAD_UPLOAD_H
#define PROXY_UPLOAD_UPLOAD_H

#include "proxy/device/collection_sync.h"

/* Also answers Fetch. Appends what belongs in Responses. After a failure some may have been carried out; sending them
 * again under the same key is safe. A request that repeats a key comes here even without commands, since it may lack
 * an Add that it had. */
DavResult upload_commands(CollectionSync *sync, const SyncCommandList *sent, SyncCommandList *responses);

#endif
