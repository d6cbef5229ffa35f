#include "outlook/blob/layout.h"

Layout layout_decoder(Pool *pool, Bytes blob)
{
    return (Layout){.pool = pool, .reader = {.bytes = blob}};
}

Layout layout_encoder(Pool *pool)
{
    return (Layout){.pool = pool, .out = pool_adopt_string(pool, g_string_sized_new(128))};
}

bool layout_decoded(const Layout *layout, Diagnostics *diag, const char *structure)
{
    return !layout->cut_field || diag_error(diag, "%s is cut off in %s, after %zu of its %zu bytes", structure,
                                            layout->cut_field, layout->reader.at, layout->reader.bytes.size);
}

Bytes layout_encoded(const Layout *layout)
{
    return bytes_of_string(layout->out);
}

static void note_overrun(Layout *layout, const char *field)
{
    if (layout->reader.overrun && !layout->cut_field)
        layout->cut_field = field;
}

#define DEFINE_FIELD(suffix, Pointer, read, write, written)                \
    void layout_##suffix(Layout *layout, const char *field, Pointer value) \
    {                                                                      \
        if (layout->out)                                                   \
            write(layout->out, written);                                   \
        else                                                               \
            *value = read(&layout->reader);                                \
        note_overrun(layout, field);                                       \
    }

DEFINE_FIELD(u8, uint8_t *, bytes_read_u8, bytes_write_u8, *value)
DEFINE_FIELD(u16, uint16_t *, bytes_read_u16, bytes_write_u16, *value)
DEFINE_FIELD(u32, uint32_t *, bytes_read_u32, bytes_write_u32, *value)
DEFINE_FIELD(u64, uint64_t *, bytes_read_u64, bytes_write_u64, *value)
DEFINE_FIELD(system_time, SystemTime *, system_time_read, system_time_write, value)

void layout_i32(Layout *layout, const char *field, int32_t *value)
{
    layout_u32(layout, field, (uint32_t *)value);
}

void layout_array(Layout *layout, const char *field, uint8_t *array, size_t size)
{
    for (size_t i = 0; i < size; i++)
        layout_u8(layout, field, &array[i]);
}

size_t layout_count(Layout *layout, const char *field, size_t width, size_t min_size, size_t count)
{
    uint16_t narrow = (uint16_t)count;
    uint32_t wide = (uint32_t)count;
    if (width == sizeof narrow)
        layout_u16(layout, field, &narrow);
    else
        layout_u32(layout, field, &wide);
    count = width == sizeof narrow ? narrow : wide;
    if (layout->out || count <= (layout->reader.bytes.size - layout->reader.at) / min_size)
        return count;
    layout->reader.overrun = true;
    note_overrun(layout, field);
    return 0;
}

void layout_counted(Layout *layout, const char *field, size_t width, size_t unit, Bytes *bytes)
{
    size_t size = layout_count(layout, field, width, unit, bytes->size / unit) * unit;
    if (layout->out)
        bytes_write(layout->out, (Bytes){bytes->data, size});
    else
        *bytes = bytes_read(&layout->reader, size);
}

void layout_rest(Layout *layout, Bytes *bytes)
{
    if (layout->out)
        bytes_write(layout->out, *bytes);
    else
        *bytes = bytes_read(&layout->reader, layout->reader.bytes.size - layout->reader.at);
}
