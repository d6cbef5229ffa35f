/* Writes Sync exchanges as each product logs them. */
#ifndef TESTS_INSPECT_LOGS_H
#define TESTS_INSPECT_LOGS_H

#include "inspect/samples.h"

typedef enum {
    LOG_Z_PUSH,
    LOG_GROMMUNIO,
    LOG_HORDE,
    LOG_SOGO,
    LOG_TINE,
    LOG_TBSYNC,
    LOG_TBSYNC_4,
    LOG_EXCHANGE,
    LOG_PRODUCTS
} LogProduct;

/* The entry for a Sync of anna's on 2027-01-04 at 10:00:00 by the log's clock. Both bodies are WBXML. */
const char *log_entry(Fixture *fixture, LogProduct product, const char *device, Bytes request, Bytes answer);
/* The text with `prefix` before each line. */
const char *with_prefix(Fixture *fixture, const char *prefix, const char *text);
/* The text with each match of a regular expression replaced. */
const char *replaced(Fixture *fixture, const char *text, const char *pattern, const char *replacement);
/* A zip archive with a file for each of the names, which end with NULL. */
Bytes zip_of(Fixture *fixture, const char *const *names, const Bytes *contents);

#endif
