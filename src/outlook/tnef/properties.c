/* The lists of properties in attMsgProps, attRecipTable and attAttachment (MS-OXTNEF 2.1.3.4). */
#include "outlook/tnef/decode.h"

#include "base/text.h"
#include "outlook/text/code_page.h"
#include "outlook/tnef.h"

enum { FIRST_NAMED_ID = 0x8000, NAMED_BY_STRING = 1, ALIGNMENT = 4, MAX_NAME_SIZE = 512 };

const char *tnef_text(const TnefStream *stream, Bytes text)
{
    return code_page_decode(stream->pool, stream->code_page, text, stream->guessed_code_page);
}

Position tnef_position(const TnefStream *stream, const ByteReader *in)
{
    /* An empty attribute has no bytes to point at. */
    return in->bytes.data ? AT_BYTE(in->bytes.data + in->at - stream->origin) : stream->diag->position;
}

/* Some writers leave out the padding of a list's last value. */
static Bytes read_padded(ByteReader *in, size_t size)
{
    Bytes bytes = bytes_read(in, size);
    bytes_read(in, MIN(-size % ALIGNMENT, in->bytes.size - in->at));
    return bytes;
}

static void read_name(const TnefStream *stream, ByteReader *in, PropertyInfo *info)
{
    info->set = bytes_read(in, GUID_SIZE).data;
    bool is_string = bytes_read_u32(in) == NAMED_BY_STRING;
    info->id = bytes_read_u32(in);
    if (!is_string)
        return;
    Bytes name = read_padded(in, info->id);
    info->string = text_from_utf16le(stream->pool, (Bytes){name.data, MIN(name.size, MAX_NAME_SIZE)});
    info->id = 0;
}

/* An object starts with the id of its interface. One that is no message is an OLE document, and stays NULL. */
static bool read_object(const TnefStream *stream, Bytes bytes, Value *value)
{
    Bytes message = bytes.size > GUID_SIZE ? (Bytes){bytes.data + GUID_SIZE, bytes.size - GUID_SIZE} : (Bytes){0};
    return !tnef_has_signature(message) || (value->object = tnef_decode_embedded(stream, message));
}

static bool read_values(const TnefStream *stream, ByteReader *in, const PropertyType *type, uint16_t code,
                        Value *result)
{
    bool is_list = code & PTYP_MULTIPLE;
    uint32_t count = is_list || !type->size ? bytes_read_u32(in) : 1;
    *result = (Value){.values = {0}};
    if (!is_list && type->kind == VALUE_TEXT)
        result->text = "";
    for (uint32_t i = 0; i < count; i++) {
        Bytes bytes = read_padded(in, type->size ? type->size : bytes_read_u32(in));
        if (in->overrun)
            break;
        if (type->kind == VALUE_OBJECT) {
            if (!read_object(stream, bytes, result))
                return false;
            continue;
        }
        Value value = (code & ~PTYP_MULTIPLE) == PTYP_STRING8 ? (Value){.text = tnef_text(stream, bytes)}
                                                              : bag_value_decode(stream->pool, type, bytes);
        if (is_list)
            list_push(stream->pool, &result->values, value);
        else
            *result = value;
    }
    return true;
}

/* A property in a list takes the place of what an attribute said. */
static bool put(const TnefStream *stream, Bag *bag, Property property)
{
    list_each (known, &bag->properties) {
        if (known->info == property.info) {
            *known = property;
            return true;
        }
    }
    list_push(stream->pool, &bag->properties, property);
    return bag->properties.count <= MAX_PROPERTIES ||
           diag_error(stream->diag, "an object is over the limit of %d properties", MAX_PROPERTIES);
}

static bool read_property(const TnefStream *stream, ByteReader *in, Bag *bag)
{
    Property property = {.position = tnef_position(stream, in)};
    uint16_t code = bytes_read_u16(in);
    PropertyInfo wanted = {.id = bytes_read_u16(in), .type = code};
    if ((code & ~PTYP_MULTIPLE) == PTYP_STRING8)
        wanted.type = (code & PTYP_MULTIPLE) | PTYP_STRING;
    if (wanted.id >= FIRST_NAMED_ID)
        read_name(stream, in, &wanted);
    const PropertyType *type = property_type(wanted.type);
    if (type && !read_values(stream, in, type, code, &property.value))
        return false;
    Diagnostics *diag = diag_at(stream->diag, property.position);
    if (in->overrun)
        return diag_error(diag, "winmail.dat is damaged: a list of properties is cut off");
    if (!type)
        return diag_error(diag, "winmail.dat is damaged: a property has the unknown type 0x%04X", code);
    property.info = property_identify(stream->pool, &wanted);
    if (type->kind == VALUE_OBJECT &&
        (!property.value.object || property.info != &known_properties[PidTagAttachDataObject]))
        return true;
    return (!wanted.id && !wanted.set) || put(stream, bag, property);
}

bool tnef_read_properties(const TnefStream *stream, ByteReader *in, Bag *bag)
{
    uint32_t count = bytes_read_u32(in);
    /* Where even the count is cut off, reading a first property reports it. */
    for (uint32_t i = 0; i < count || in->overrun; i++)
        if (!read_property(stream, in, bag))
            return false;
    return true;
}
