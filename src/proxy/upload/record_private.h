/* What is kept of a write once it has ended. Each function is called inside the transaction of write_record(). */
#ifndef PROXY_UPLOAD_RECORD_PRIVATE_H
#define PROXY_UPLOAD_RECORD_PRIVATE_H

#include "proxy/upload/write.h"

/* Adds a change to the history, and has the mail sent that it calls for. A version without data is no resource. */
void record_change(const ResourceWrite *write, Bytes before, Bytes after);
void record_move(const ResourceWrite *write);
/* Quarantines what the device wanted the resource to be. */
void record_refusal(const ResourceWrite *write, const char *reason);

/* Whether a resource may be a meeting, which is quicker to tell than to read it. */
bool record_has_attendees(Bytes content);

#endif
