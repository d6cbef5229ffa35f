/* Carries out a device's Add, Change and Delete commands on the server, each exactly once. */
#ifndef PROXY_SYNC_UPLOAD_H
#define PROXY_SYNC_UPLOAD_H

#include "proxy/sync/pairing.h"

/* Also answers Fetch. Appends what belongs in Responses. After a failure some may have been carried out; sending them
 * again under the same key is safe. A request that repeats a key comes here even without commands, since it may lack
 * an Add that it had. */
DavResult upload_commands(Pairing *pairing, const SyncCommandList *sent, SyncCommandList *responses);

#endif
