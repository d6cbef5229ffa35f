/* PidTagRtfCompressed: RTF in the wrapper of MS-OXRTFCP, which may encapsulate HTML (MS-OXRTFEX). */
#ifndef OUTLOOK_TEXT_RTF_H
#define OUTLOOK_TEXT_RTF_H

#include "base/bytes.h"

/* CRC-32 without its usual inversions, as the wrapper and the names in a .msg file have it. */
uint32_t outlook_checksum(Bytes bytes);
/* Unwraps and decompresses RTF. Returns what is wrong with `compressed`, or NULL. */
const char *rtf_decompress(Pool *pool, Bytes compressed, Bytes *rtf);
/* Wraps RTF without compressing it, which the format allows. */
Bytes rtf_wrap(Pool *pool, Bytes rtf);

typedef struct {
    const char *content; /* the encapsulated HTML, or else the text without its formatting */
    bool is_html;
    bool has_pictures; /* that `content` lacks */
} RtfBody;

/* Extracts the HTML or the text of RTF. Returns what is wrong with `rtf`, or NULL. */
const char *rtf_read(Pool *pool, Bytes rtf, RtfBody *body);
/* RTF that encapsulates `html`, and shows `text` to readers that know nothing of that. */
Bytes rtf_of_html(Pool *pool, const char *html, const char *text);

#endif
