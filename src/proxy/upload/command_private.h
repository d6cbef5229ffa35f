/* One Add, Change or Delete of a device on its way to the server. What the device then holds, its journal entry and the
 * write are committed together, before anything is sent. */
#ifndef PROXY_UPLOAD_COMMAND_PRIVATE_H
#define PROXY_UPLOAD_COMMAND_PRIVATE_H

#include "proxy/device/collection_sync.h"
#include "proxy/upload/write.h"

/* Carries out the command of a journal entry, and stores the entry with its response. A refusal is such a response; a
 * result other than DAV_OK means to try again. `was_added` tells that the device has sent this Add before, with other
 * content.
 *
 * The command may be a Commands element for several instances of one item. If those cannot be carried out as one,
 * nothing is done and the entry gets no response. */
DavResult command_carry_out(CollectionSync *sync, JournalEntry *entry, bool was_added);

/* A response that has only the ids of its command and a status. */
SyncCommand command_response(const SyncCommand *command, int status);
/* The journal's form of a command or a response. It has no ClientId, which may be another when an Add comes again. */
Bytes command_pack(Pool *pool, const SyncCommand *command);
SyncCommand command_unpack(Pool *pool, Bytes packed);

#endif
