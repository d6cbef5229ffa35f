/* Recognises the Adds of a device that sends a key again. A ClientId is unique only within its request: TbSync makes
 * new ones for each try, and on 16.1 sends no UID either. */
#ifndef PROXY_UPLOAD_ADDS_H
#define PROXY_UPLOAD_ADDS_H

#include "proxy/device/collection_sync.h"

/* Gives each Add that has no UID one that is the same when it is sent again, and notes all Adds in the journal. Returns
 * the UIDs of those that came under this key before and are missing now. */
TextList adds_recognise(const CollectionSync *sync, SyncCommandList *commands);
/* Gives the UID or ClientUid of an Add. NULL if it has none, or is another command. */
const char *adds_uid_of(const SyncCommand *command);

#endif
