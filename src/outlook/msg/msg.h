/* An object as a .msg or .oft file (MS-OXMSG): a compound file with a storage for each recipient, attachment and
 * embedded message, and a stream for each value of varying size. */
#ifndef OUTLOOK_MSG_MSG_H
#define OUTLOOK_MSG_MSG_H

#include "outlook/bag/bag.h"

/* Reads the object of a .msg file. NULL, after an error, if the file is not one or is damaged. */
Bag *msg_decode(Pool *pool, Diagnostics *diag, Bytes file);
/* Writes an object as a .msg or .oft file. Empty, after an error, if the format cannot hold it. */
Bytes msg_encode(Pool *pool, Diagnostics *diag, const Bag *object, bool as_template);

#endif
