/* A view of bytes that someone else owns, and the little-endian fields of Microsoft's binary structures. */
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include <string.h>

#include "base/pool.h"

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

Bytes bytes_of_text(const char *text);
Bytes bytes_of_string(const GString *string);
/* Copies bytes to the pool, with a NUL after the last. */
Bytes bytes_copy(Pool *pool, Bytes bytes);
bool bytes_equal(Bytes a, Bytes b);
bool bytes_start_with(Bytes bytes, const char *prefix);

/* Writes bytes as upper-case hexadecimal. */
char *bytes_to_hex(Pool *pool, Bytes bytes);
char *bytes_to_base64(Pool *pool, Bytes bytes);
/* These skip white space, and fail on any other character outside their alphabet. */
bool bytes_from_hex(Pool *pool, Bytes text, Bytes *bytes);
bool bytes_from_base64(Pool *pool, Bytes text, Bytes *bytes);

/* Reading past the end gives zeroes, sets `overrun` and leaves `at` on the field that was cut off, so one check can
 * follow many reads. */
typedef struct {
    Bytes bytes;
    size_t at;
    bool overrun;
} ByteReader;

Bytes bytes_read(ByteReader *reader, size_t size);
uint8_t bytes_read_u8(ByteReader *reader);
uint16_t bytes_read_u16(ByteReader *reader);
uint32_t bytes_read_u32(ByteReader *reader);
uint64_t bytes_read_u64(ByteReader *reader);

/* Most pieces are a few bytes, for which GLib's general insertion costs more than the copy. */
static inline void bytes_write(GString *out, Bytes bytes)
{
    if (bytes.size == 0 || bytes.size >= out->allocated_len - out->len) {
        g_string_append_len(out, (const char *)bytes.data, (gssize)bytes.size);
        return;
    }
    memcpy(out->str + out->len, bytes.data, bytes.size);
    out->len += bytes.size;
    out->str[out->len] = '\0';
}

void bytes_write_u8(GString *out, uint8_t value);
void bytes_write_u16(GString *out, uint16_t value);
void bytes_write_u32(GString *out, uint32_t value);
void bytes_write_u64(GString *out, uint64_t value);

#endif
