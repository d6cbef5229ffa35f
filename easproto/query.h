/* The query string of a command, plain or packed (MS-ASHTTP 2.2.1.1.1). */
#ifndef EASPROTO_QUERY_H
#define EASPROTO_QUERY_H

#include "base/bytes.h"
#include "base/diag.h"
#include "easproto/command.h"
#include "easproto/version.h"

/* Strings are valid UTF-8, or NULL if absent. */
typedef struct {
    bool packed;
    EasCommand command; /* EAS_NO_COMMAND if it is missing or not known */
    const char *user;
    const char *device_id; /* in hex, if a packed query has it in binary */
    const char *device_type;
    const char *attachment_name, *collection_id, *item_id, *long_id, *occurrence;
    bool save_in_sent;

    /* Beside a plain query these are HTTP headers, so only the packed form reads and writes them. */
    EasVersion version; /* as sent, so it may be one that eas_version_name() does not know */
    uint16_t locale;
    bool has_policy_key;
    uint32_t policy_key;
    bool accepts_multipart;
} EasQuery;

/* `text` is what follows the question mark, with its percent escapes. Fails only if it is neither form. */
bool eas_query_parse(Pool *pool, Diagnostics *diag, const char *text, EasQuery *query);
/* Writes a query in the form that query->packed asks for. A packed value is cut at 255 bytes. */
char *eas_query_build(Pool *pool, const EasQuery *query);

/* Whether a DeviceId is one to 32 letters and digits. */
bool eas_device_id_is_valid(const char *id);

#endif
