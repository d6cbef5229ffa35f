/* PidLidGlobalObjectId and PidLidCleanGlobalObjectId (MS-OXOCAL 2.2.1.27), and the two forms of UID that stand for them
 * (MS-OXCICAL 2.2.1.20.26). What was decoded encodes to the same bytes. */
#ifndef OUTLOOK_BLOB_GLOBAL_ID_H
#define OUTLOOK_BLOB_GLOBAL_ID_H

#include "base/bytes.h"
#include "base/diag.h"
#include "outlook/blob/clock.h"

typedef struct {
    uint8_t instance[4]; /* YH, YL, M and D: see global_id_instance() */
    uint64_t created;    /* a FILETIME */
    uint64_t reserved;
    uint32_t size; /* as stated; should be data.size */
    Bytes data;
} GlobalId;

/* Whether `bytes` start with the Byte Array ID. */
bool global_id_detect(Bytes bytes);
/* Decodes an id, which then points into `bytes`. Fails with an error. */
bool global_id_decode(Diagnostics *diag, Bytes bytes, GlobalId *id);
Bytes global_id_encode(Pool *pool, const GlobalId *id);

/* The original date of the instance that the id names. False if it names a whole series or a single item. */
bool global_id_instance(const GlobalId *id, Date *date);
void global_id_set_instance(GlobalId *id, Date date);

/* The UID of another calendar program that the id wraps. NULL if Outlook made the id. */
char *global_id_wrapped_uid(Pool *pool, const GlobalId *id);
/* The wrapped UID, or else the clean id in hexadecimal. */
char *global_id_to_uid(Pool *pool, const GlobalId *id);
/* The clean id for a UID of either form. */
GlobalId global_id_of_uid(Pool *pool, const char *uid);

#endif
