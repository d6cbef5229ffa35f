/* What MS-ASCAL asks of a server about the items that a phone sends. The codec is more forgiving, since it must read
 * whatever a capture holds. */
#ifndef PROXY_UPLOAD_ADMIT_H
#define PROXY_UPLOAD_ADMIT_H

#include "easproto/sync.h"
#include "proxy/request.h"

/* Gives an Add or a Change a copy of its data with what the server is to fill in. Returns why it must be refused with
 * status 6, or NULL. */
const char *admit_command(Pool *pool, const Request *request, SyncCommand *command);

#endif
