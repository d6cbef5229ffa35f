/* A file of many mails (RFC 4155). */
#ifndef ICAL_MBOX_H
#define ICAL_MBOX_H

#include "base/bytes.h"

/* Starts with just `file` set. */
typedef struct {
    Bytes file;
    size_t at;
    uint32_t lines; /* before `at` */
} MboxReader;

/* Whether the file is an mbox with more than one mail. */
bool mbox_has_several(Bytes file);
/* Takes the next mail, with its "From " line and without the quoting of such lines in its body. It points into the file
 * or the pool. False at the end. */
bool mbox_next(MboxReader *reader, Pool *pool, Bytes *mail);

#endif
