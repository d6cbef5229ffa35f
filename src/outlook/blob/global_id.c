#include "outlook/blob/global_id.h"

#include "base/text.h"
#include "outlook/blob/layout.h"

#include <string.h>

enum { HEADER_SIZE = 40 };

static const uint8_t byte_array_id[16] = {0x04, 0x00, 0x00, 0x00, 0x82, 0x00, 0xE0, 0x00,
                                          0x74, 0xC5, 0xB7, 0x10, 0x1A, 0x82, 0xE0, 0x08};
static const uint8_t wrapper[12] = {'v', 'C', 'a', 'l', '-', 'U', 'i', 'd', 1, 0, 0, 0};

static void id_layout(Layout *layout, GlobalId *id)
{
    uint8_t magic[sizeof byte_array_id];
    memcpy(magic, byte_array_id, sizeof magic);
    layout_array(layout, "Byte Array ID", magic, sizeof magic);
    layout_array(layout, "the instance's date", id->instance, sizeof id->instance);
    layout_u64(layout, "Creation Time", &id->created);
    layout_u64(layout, "X", &id->reserved);
    layout_u32(layout, "Size", &id->size);
    layout_rest(layout, &id->data);
}

bool global_id_detect(Bytes bytes)
{
    return bytes.size >= sizeof byte_array_id && memcmp(bytes.data, byte_array_id, sizeof byte_array_id) == 0;
}

bool global_id_decode(Diagnostics *diag, Bytes bytes, GlobalId *id)
{
    *id = (GlobalId){0};
    if (!global_id_detect(bytes))
        return diag_error(diag, "the global object id does not start with its Byte Array ID");
    Layout layout = layout_decoder(NULL, bytes);
    id_layout(&layout, id);
    return layout_decoded(&layout, diag, "the global object id");
}

Bytes global_id_encode(Pool *pool, const GlobalId *id)
{
    GlobalId copy = *id;
    Layout layout = layout_encoder(pool);
    id_layout(&layout, &copy);
    return layout_encoded(&layout);
}

bool global_id_instance(const GlobalId *id, Date *date)
{
    int year = id->instance[0] << 8 | id->instance[1], month = id->instance[2], day = id->instance[3];
    if (year < 1601 || year > 4500 || month < 1 || month > 12 || day < 1 || day > days_in_month(year, month))
        return false;
    *date = date_of(year, month, day);
    return true;
}

void global_id_set_instance(GlobalId *id, Date date)
{
    Civil civil = civil_of_date(date);
    id->instance[0] = (uint8_t)(civil.year >> 8);
    id->instance[1] = (uint8_t)civil.year;
    id->instance[2] = (uint8_t)civil.month;
    id->instance[3] = (uint8_t)civil.day;
}

char *global_id_wrapped_uid(Pool *pool, const GlobalId *id)
{
    if (id->data.size <= sizeof wrapper || memcmp(id->data.data, wrapper, sizeof wrapper) != 0)
        return NULL;
    /* Outlook ends it with a NUL, which the specification does not mention. */
    const uint8_t *uid = id->data.data + sizeof wrapper;
    size_t size = strnlen((const char *)uid, id->data.size - sizeof wrapper);
    return size ? text_repair(pool, (Bytes){uid, size}, NULL) : NULL;
}

char *global_id_to_uid(Pool *pool, const GlobalId *id)
{
    char *wrapped = global_id_wrapped_uid(pool, id);
    if (wrapped)
        return wrapped;
    GlobalId clean = *id;
    memset(clean.instance, 0, sizeof clean.instance);
    return bytes_to_hex(pool, global_id_encode(pool, &clean));
}

GlobalId global_id_of_uid(Pool *pool, const char *uid)
{
    GlobalId id = {0};
    Bytes text = bytes_of_text(uid), bytes;
    if (text.size > 2 * HEADER_SIZE && bytes_from_hex(pool, text, &bytes) && 2 * bytes.size == text.size &&
        global_id_decode(&(Diagnostics){0}, bytes, &id)) {
        memset(id.instance, 0, sizeof id.instance);
        return id;
    }
    Layout data = layout_encoder(pool);
    bytes_write(data.out, (Bytes){wrapper, sizeof wrapper});
    bytes_write(data.out, text);
    return (GlobalId){.size = (uint32_t)data.out->len, .data = layout_encoded(&data)};
}
