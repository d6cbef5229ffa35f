/* The multipart form of an ItemOperations answer (MS-ASCMD 2.2.1.10.1). Part 0 is the WBXML, whose Part elements
 * give the numbers of the others. */
#ifndef EASPROTO_MULTIPART_H
#define EASPROTO_MULTIPART_H

#include "base/bytes.h"
#include "base/diag.h"

typedef LIST(Bytes) EasParts;

/* Splits a multipart answer. The parts point into `body`, and there is at least one. */
bool eas_multipart_read(Pool *pool, Diagnostics *diag, Bytes body, EasParts *parts);
void eas_multipart_write(GString *out, const EasParts *parts);

#endif
