#include "easproto/multipart.h"

enum { COUNT_SIZE = 4, ENTRY_SIZE = 8 };

bool eas_multipart_read(Pool *pool, Diagnostics *diag, Bytes body, EasParts *parts)
{
    *parts = (EasParts){0};
    ByteReader index = {.bytes = body};
    uint32_t count = bytes_read_u32(&index);
    if (count == 0 || count > body.size / ENTRY_SIZE)
        return diag_error(diag_at(diag, AT_BYTE(0)), "a multipart body of %zu bytes claims %u parts", body.size, count);
    for (uint32_t i = 0; i < count; i++) {
        Position entry = AT_BYTE(index.at);
        ByteReader content = {.bytes = body, .at = bytes_read_u32(&index)};
        list_push(pool, parts, bytes_read(&content, bytes_read_u32(&index)));
        if (index.overrun || content.overrun)
            return diag_error(diag_at(diag, entry), "part %u lies outside the multipart body of %zu bytes", i,
                              body.size);
    }
    return true;
}

void eas_multipart_write(GString *out, const EasParts *parts)
{
    bytes_write_u32(out, (uint32_t)parts->count);
    size_t offset = COUNT_SIZE + parts->count * ENTRY_SIZE;
    list_each (part, parts) {
        bytes_write_u32(out, (uint32_t)offset);
        bytes_write_u32(out, (uint32_t)part->size);
        offset += part->size;
    }
    list_each (part, parts)
        bytes_write(out, *part);
}
