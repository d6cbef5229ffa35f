#include "outlook/bag/recipient_rows.h"

#include "base/text.h"

enum { VERSION = 1, MAX_VALUE_SIZE = UINT16_MAX - 3 };

static bool decode_property(ByteReader *in, Bag *row)
{
    PropertyInfo wanted = {.type = bytes_read_u16(in)};
    wanted.id = bytes_read_u16(in);
    bool narrow = wanted.type == PTYP_STRING8;
    if (narrow)
        wanted.type = PTYP_STRING;
    const PropertyType *type = property_type(wanted.type);
    if (!type || type->kind == VALUE_OBJECT)
        return false;
    Value value = {.values = {0}};
    for (uint32_t count = wanted.type & PTYP_MULTIPLE ? bytes_read_u32(in) : 1; count && !in->overrun; count--) {
        Bytes bytes = bytes_read(in, type->size ? type->size : bytes_read_u16(in));
        value =
            narrow ? (Value){.text = text_repair(row->pool, bytes, NULL)} : bag_value_decode(row->pool, type, bytes);
    }
    if (!(wanted.type & PTYP_MULTIPLE)) /* no list is of use in a recipient */
        list_push(row->pool, &row->properties,
                  (Property){.info = property_identify(row->pool, &wanted), .value = value});
    return !in->overrun;
}

bool recipient_rows_decode(Pool *pool, Bytes bytes, BagList *rows)
{
    ByteReader in = {.bytes = bytes};
    if (bytes_read_u32(&in) != VERSION)
        return false;
    for (uint32_t rows_left = bytes_read_u32(&in); rows_left && !in.overrun; rows_left--) {
        Bag *row = bag_new_in(pool, rows);
        uint32_t count = bytes_read_u32(&in);
        bytes_read_u32(&in);
        for (; count; count--)
            if (!decode_property(&in, row))
                return false;
    }
    return !in.overrun;
}

static void encode_property(Pool *pool, GString *out, const Property *property)
{
    const PropertyType *type = property_type(property->info->type);
    Bytes bytes = bag_value_encode(pool, type, &property->value);
    bytes_write_u16(out, type->code);
    bytes_write_u16(out, (uint16_t)property->info->id);
    bytes.size = MIN(bytes.size, MAX_VALUE_SIZE);
    if (!type->size)
        bytes_write_u16(out, (uint16_t)(bytes.size + (type->kind == VALUE_TEXT ? 2 : 0)));
    bytes_write(out, bytes);
    if (type->kind == VALUE_TEXT)
        bytes_write_u16(out, 0);
}

Bytes recipient_rows_encode(Pool *pool, const BagList *rows)
{
    g_autoptr(GString) out = g_string_new(NULL);
    bytes_write_u32(out, VERSION);
    bytes_write_u32(out, (uint32_t)rows->count);
    list_each (row, rows) {
        bytes_write_u32(out, (uint32_t)(*row)->properties.count);
        bytes_write_u32(out, 0);
        list_each (property, &(*row)->properties)
            encode_property(pool, out, property);
    }
    return bytes_copy(pool, bytes_of_string(out));
}
