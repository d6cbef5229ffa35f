/* Walks the fields of a little-endian structure in either direction, so that one function states a layout and decoding
 * and encoding cannot drift apart. */
#ifndef OUTLOOK_BLOB_LAYOUT_H
#define OUTLOOK_BLOB_LAYOUT_H

#include "base/diag.h"
#include "model/windows_zone.h"

typedef struct {
    Pool *pool;
    GString *out; /* NULL when decoding */
    ByteReader reader;
    const char *cut_field; /* the first that the input was too short for */
} Layout;

Layout layout_decoder(Pool *pool, Bytes blob);
Layout layout_encoder(Pool *pool);
/* Ends decoding. Fails with an error that names the field if the input was cut off. */
bool layout_decoded(const Layout *layout, Diagnostics *diag, const char *structure);
Bytes layout_encoded(const Layout *layout);

void layout_u8(Layout *layout, const char *field, uint8_t *value);
void layout_u16(Layout *layout, const char *field, uint16_t *value);
void layout_u32(Layout *layout, const char *field, uint32_t *value);
void layout_i32(Layout *layout, const char *field, int32_t *value);
void layout_u64(Layout *layout, const char *field, uint64_t *value);
void layout_system_time(Layout *layout, const char *field, SystemTime *value);
void layout_array(Layout *layout, const char *field, uint8_t *array, size_t size);
/* A number of `width` bytes, 2 or 4, that counts items of at least `min_size` bytes. A count that the rest of the input
 * cannot hold cuts it off and gives 0, so the result is safe to allocate by. */
size_t layout_count(Layout *layout, const char *field, size_t width, size_t min_size, size_t count);
/* Walks a count of `width` bytes and then as many units. Decoded, they point into the input. */
void layout_counted(Layout *layout, const char *field, size_t width, size_t unit, Bytes *bytes);
/* Walks all the bytes that are left. */
void layout_rest(Layout *layout, Bytes *bytes);

/* The count of a LIST, which is given room for that many items when decoding. */
#define layout_list(layout, field, width, min_size, list)                               \
    do {                                                                                \
        size_t count_ = layout_count(layout, field, width, min_size, (list)->count);    \
        if (!(layout)->out) {                                                           \
            (list)->items = pool_alloc((layout)->pool, count_, sizeof(*(list)->items)); \
            (list)->count = (list)->capacity = count_;                                  \
        }                                                                               \
    } while (0)

#endif
