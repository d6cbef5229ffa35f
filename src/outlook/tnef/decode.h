/* The bytes of a TNEF stream to a bag. */
#ifndef OUTLOOK_TNEF_DECODE_H
#define OUTLOOK_TNEF_DECODE_H

#include "outlook/bag/bag.h"

/* Decodes a whole stream. The bag points into `file`. NULL, with an error, if it is damaged. */
Bag *tnef_decode(Pool *pool, Diagnostics *diag, Bytes file);

/* What holds for one stream. An embedded message is a stream of its own. */
typedef struct {
    Pool *pool;
    Diagnostics *diag;
    const uint8_t *origin; /* the start of the outermost stream, from which positions count */
    int64_t code_page;
    int depth;
    bool *guessed_code_page;
} TnefStream;

/* Decodes the stream of a message that is embedded in `outer`. NULL, with an error, if it is damaged. */
Bag *tnef_decode_embedded(const TnefStream *outer, Bytes bytes);
/* Reads one counted list of properties (MS-OXTNEF 2.1.3.4) into `bag`. False, with an error, if it is damaged. */
bool tnef_read_properties(const TnefStream *stream, ByteReader *in, Bag *bag);
/* Converts 8-bit text from the stream's code page. */
const char *tnef_text(const TnefStream *stream, Bytes text);
/* The position of the reader's next byte. */
Position tnef_position(const TnefStream *stream, const ByteReader *in);

#endif
