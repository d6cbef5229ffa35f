/* A constant in a view's restriction (MS-OXOCFG 2.2.4.1.3.1): a tag and eight bytes, whose first `width` are the value.
 * One that JSON cannot show exactly, such as a NaN, is "data" in hex instead of a "value". */
#include "outlook/config/view.h"

#include "outlook/blob/clock.h"

#include <float.h>
#include <math.h>

enum { DATA_BYTES = 8 };

typedef enum { SHOWN_SIGNED, SHOWN_UNSIGNED, SHOWN_BOOLEAN, SHOWN_REAL, SHOWN_TIME, SHOWN_STRING, SHOWN_BUFFER } Shown;

typedef struct {
    uint16_t code;
    Shown shown;
    size_t width;
} ValueType;

static const ValueType value_types[] = {
    {0x0002, SHOWN_SIGNED, 2}, {0x0003, SHOWN_SIGNED, 4}, {0x0004, SHOWN_REAL, 4},     {0x0005, SHOWN_REAL, 8},
    {0x0006, SHOWN_SIGNED, 8}, {0x0007, SHOWN_REAL, 8},   {0x000A, SHOWN_UNSIGNED, 4}, {0x000B, SHOWN_BOOLEAN, 2},
    {0x0014, SHOWN_SIGNED, 8}, {0x001E, SHOWN_STRING, 0}, {0x0040, SHOWN_TIME, 8},     {0x0102, SHOWN_BUFFER, 4},
};

enum { TYPE_GUID = 0x0048 }; /* is allowed, but has no room for its value */

typedef union {
    uint64_t bits;
    double real;
} Double;

typedef union {
    uint32_t bits;
    float real;
} Float;

static json_t *show_time(uint64_t filetime)
{
    Instant instant = instant_of_filetime(filetime);
    uint64_t ticks = filetime - filetime_of_instant(instant);
    if (ticks >= FILETIME_TICKS)
        return NULL;
    TimeText text = civil_iso(civil_of_instant(instant), FORM_LOCAL);
    return ticks ? json_sprintf("%s.%07uZ", text.text, (unsigned)ticks) : json_sprintf("%sZ", text.text);
}

static bool parse_time(const char *text, uint64_t *filetime)
{
    Instant instant;
    if (!text || !instant_parse(text, &instant) || instant.utc < -SECONDS_1601_TO_1970)
        return false;
    *filetime = filetime_of_instant(instant);
    const char *digit = strchr(text, '.');
    for (uint64_t unit = FILETIME_TICKS / 10; digit && g_ascii_isdigit(*++digit); unit /= 10)
        *filetime += unit * (uint64_t)(*digit - '0');
    return true;
}

/* NULL if JSON cannot. */
static json_t *show(const ValueType *type, uint64_t bits)
{
    uint64_t sign = (uint64_t)1 << (8 * type->width - 1);
    switch (type->shown) {
    case SHOWN_SIGNED:
        return json_integer((json_int_t)((bits ^ sign) - sign));
    case SHOWN_BOOLEAN:
        return bits <= 1 ? json_boolean(bits) : NULL;
    case SHOWN_REAL:
        return json_real(type->width == sizeof(float) ? (Float){(uint32_t)bits}.real : (Double){bits}.real);
    case SHOWN_TIME:
        return show_time(bits);
    default:
        return json_integer((json_int_t)bits);
    }
}

static bool parse(const ValueType *type, json_t *value, uint64_t *bits)
{
    double real = json_number_value(value);
    switch (type->shown) {
    case SHOWN_BOOLEAN:
        *bits = json_is_true(value);
        return json_is_boolean(value);
    case SHOWN_REAL:
        if (!json_is_number(value) || (type->width == sizeof(float) && fabs(real) > FLT_MAX))
            return false;
        *bits = type->width == sizeof(float) ? (Float){.real = (float)real}.bits : (Double){.real = real}.bits;
        return true;
    case SHOWN_TIME:
        return parse_time(json_string_value(value), bits);
    default:
        *bits = (uint64_t)json_integer_value(value) & UINT64_MAX >> (64 - 8 * type->width);
        g_autoptr(json_t) shown = show(type, *bits);
        return json_equal(shown, value);
    }
}

static void scalar_layout(Binary *binary, json_t *property, const ValueType *type)
{
    uint64_t bits = 0;
    if (binary->out && !binary->walk->failed && !parse(type, json_object_get(property, "value"), &bits))
        walk_report(binary->walk, FAULT_FATAL, "value", "is missing or does not fit the type 0x%04X", type->code);
    bits = binary_raw(binary, "value", type->width, bits);
    if (!binary->out)
        json_object_set_new(property, "value", show(type, bits));
    binary_reserved(binary, property, "padding", DATA_BYTES - type->width);
}

static void buffer_layout(Binary *binary, json_t *property)
{
    Bytes buffer = binary_hex_member(binary, property, "value");
    size_t size = binary_raw(binary, "value", 4, buffer.size);
    binary_reserved(binary, property, "padding", 4);
    buffer = binary_raw_bytes(binary, "value", size, buffer);
    if (!binary->out)
        binary_set_hex(binary, property, "value", buffer);
}

static bool has_only_data(const Binary *binary, json_t *property, const ValueType *type)
{
    if (binary->out)
        return json_object_get(property, "data");
    ByteReader ahead = binary->reader;
    g_autoptr(json_t) shown = show(type, bytes_read_u64(&ahead) & UINT64_MAX >> (64 - 8 * type->width));
    return !shown;
}

void property_value_layout(Binary *binary, json_t *property)
{
    uint16_t code = (uint16_t)binary_tag(binary, property, "tag");
    const ValueType *type = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(value_types); i++)
        if (value_types[i].code == code)
            type = &value_types[i];
    if (!type && code != TYPE_GUID && !binary->out && !binary->walk->failed)
        walk_report(binary->walk, FAULT_TOLERABLE, "tag", "has the type 0x%04X, which a view cannot hold", code);

    binary_reserved(binary, property, "reserved", 4);
    if (type && type->shown == SHOWN_STRING) {
        view_note_string(binary, property, "value");
        binary_reserved(binary, property, "padding", DATA_BYTES);
    } else if (type && type->shown == SHOWN_BUFFER) {
        buffer_layout(binary, property);
    } else if (!type || has_only_data(binary, property, type)) {
        binary_reserved(binary, property, "data", DATA_BYTES);
    } else {
        scalar_layout(binary, property, type);
    }
}
