#include "outlook/config/binary.h"

enum { GUID_BYTES = 16 };

Bytes binary_raw_bytes(Binary *binary, const char *field, size_t size, Bytes value)
{
    if (binary->walk->failed)
        return (Bytes){0};
    if (binary->out) {
        bytes_write(binary->out, value);
        return value;
    }
    walk_at(binary->walk, AT_BYTE(binary->reader.at));
    value = bytes_read(&binary->reader, size);
    if (!binary->reader.overrun)
        return value;
    walk_report(binary->walk, FAULT_FATAL, field, "is cut off");
    return (Bytes){0};
}

uint64_t binary_raw(Binary *binary, const char *field, size_t width, uint64_t value)
{
    uint64_t stored = GUINT64_TO_LE(value);
    Bytes bytes = binary_raw_bytes(binary, field, width, (Bytes){(const uint8_t *)&stored, width});
    uint64_t number = 0;
    for (size_t i = bytes.size; i-- > 0;)
        number = number << 8 | bytes.data[i];
    return number;
}

static json_t *name_or_number(uint32_t value, const Named *names)
{
    for (const Named *named = names; named && named->name; named++)
        if (named->value == value)
            return json_string(named->name);
    return json_integer(value);
}

/* Takes a number, one of `names`, or a number in hex as a string. */
static uint32_t number_of(Binary *binary, const char *key, json_t *value, const Named *names, uint32_t max)
{
    const char *text = json_string_value(value);
    guint64 number;
    if (binary->walk->failed)
        return 0;
    if (json_is_integer(value) && json_integer_value(value) >= 0 && json_integer_value(value) <= max)
        return (uint32_t)json_integer_value(value);
    if (text && g_str_has_prefix(text, "0x") && g_ascii_string_to_unsigned(text + 2, 16, 0, max, &number, NULL))
        return (uint32_t)number;

    g_autoptr(GString) choices = g_string_new(NULL);
    for (const Named *named = names; named && named->name; named++) {
        if (text && g_ascii_strcasecmp(text, named->name) == 0)
            return named->value;
        g_string_append_printf(choices, "\"%s\", ", named->name);
    }
    walk_report(binary->walk, FAULT_FATAL, key, "%s be %s%sa number from 0 to %u",
                value ? "must" : "is missing; it must", choices->str, names ? "or " : "", max);
    return 0;
}

uint32_t binary_number(Binary *binary, json_t *object, const char *key, size_t width, const Named *names)
{
    uint32_t max = (uint32_t)(UINT64_MAX >> (64 - 8 * width));
    uint32_t value = binary->out ? number_of(binary, key, json_object_get(object, key), names, max) : 0;
    value = (uint32_t)binary_raw(binary, key, width, value);
    if (!binary->out)
        json_object_set_new(object, key, name_or_number(value, names));
    return value;
}

uint32_t binary_flags(Binary *binary, json_t *object, const char *key, const Named *names)
{
    json_t *flags = json_object_get(object, key), *flag;
    uint32_t value = flags && !json_is_array(flags) ? number_of(binary, key, flags, names, UINT32_MAX) : 0;
    size_t index;
    json_array_foreach (flags, index, flag)
        value |= number_of(binary, key, flag, names, UINT32_MAX);
    value = (uint32_t)binary_raw(binary, key, sizeof value, value);
    if (binary->out)
        return value;

    flags = json_array();
    for (uint32_t bit = 1; bit; bit <<= 1)
        if (value & bit)
            json_array_append_new(flags, name_or_number(bit, names));
    json_object_set_new(object, key, flags);
    return value;
}

uint32_t binary_tag(Binary *binary, json_t *object, const char *key)
{
    uint32_t tag = binary_number(binary, object, key, sizeof tag, NULL);
    if (!binary->out)
        json_object_set_new(object, key, json_sprintf("0x%08X", tag));
    return tag;
}

/* The first three groups of a GUID are little-endian numbers. The same swap goes either way. */
static Bytes swap_guid(Pool *pool, Bytes guid)
{
    static const uint8_t order[GUID_BYTES] = {3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15};
    uint8_t *swapped = pool_array(pool, uint8_t, GUID_BYTES);
    for (size_t i = 0; i < guid.size; i++)
        swapped[i] = guid.data[order[i]];
    return (Bytes){swapped, GUID_BYTES};
}

void binary_guid(Binary *binary, json_t *object, const char *key)
{
    Pool *pool = binary->walk->context->pool;
    Bytes guid = {0};
    if (binary->out && !binary->walk->failed) {
        const char *text = json_string_value(json_object_get(object, key));
        char *digits = g_strdelimit(pool_strdup(pool, text ? text : ""), "{-}", ' ');
        if (!bytes_from_hex(pool, bytes_of_text(digits), &guid) || guid.size != GUID_BYTES) {
            walk_report(binary->walk, FAULT_FATAL, key, "must be a GUID");
            return;
        }
    }
    guid = binary_raw_bytes(binary, key, GUID_BYTES, swap_guid(pool, guid));
    if (binary->out)
        return;
    const char *hex = bytes_to_hex(pool, swap_guid(pool, guid));
    json_object_set_new(object, key,
                        json_sprintf("{%.8s-%.4s-%.4s-%.4s-%s}", hex, hex + 8, hex + 12, hex + 16, hex + 20));
}

Bytes binary_hex_member(Binary *binary, json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    Bytes bytes = {0};
    if (!value || binary->walk->failed ||
        (json_is_string(value) &&
         bytes_from_hex(binary->walk->context->pool, bytes_of_text(json_string_value(value)), &bytes)))
        return bytes;
    walk_report(binary->walk, FAULT_FATAL, key, "must be bytes in hex");
    return (Bytes){0};
}

void binary_set_hex(Binary *binary, json_t *object, const char *key, Bytes bytes)
{
    json_object_set_new(object, key, json_string(bytes_to_hex(binary->walk->context->pool, bytes)));
}

void binary_reserved(Binary *binary, json_t *object, const char *key, size_t size)
{
    Bytes zeroes = {pool_array(binary->walk->context->pool, uint8_t, size), size};
    Bytes bytes = binary_hex_member(binary, object, key);
    if (bytes.size && bytes.size != size)
        walk_report(binary->walk, FAULT_FATAL, key, "must have %zu bytes", size);
    bytes = binary_raw_bytes(binary, key, size, bytes.size ? bytes : zeroes);
    if (!binary->out && !bytes_equal(bytes, zeroes))
        binary_set_hex(binary, object, key, bytes);
}

static void walk_object(Binary *binary, json_t *object, BinaryLayout layout)
{
    if (binary->walk->failed)
        return;
    if (json_is_object(object))
        layout(binary, object);
    else
        walk_report(binary->walk, FAULT_FATAL, NULL, object ? "must be an object" : "is missing");
}

void binary_object(Binary *binary, json_t *parent, const char *key, BinaryLayout layout)
{
    if (!binary->out)
        json_object_set_new(parent, key, json_object());
    size_t mark = walk_enter(binary->walk, key);
    walk_object(binary, json_object_get(parent, key), layout);
    walk_leave(binary->walk, mark);
}

uint32_t binary_count(Binary *binary, json_t *parent, const char *key)
{
    json_t *list = json_object_get(parent, key);
    if (binary->out && !binary->walk->failed && !json_is_array(list))
        walk_report(binary->walk, FAULT_FATAL, key, "must be a list");
    return (uint32_t)binary_raw(binary, key, sizeof(uint32_t), json_array_size(list));
}

void binary_items(Binary *binary, json_t *parent, const char *key, size_t count, BinaryLayout layout)
{
    if (!binary->out)
        json_object_set_new(parent, key, json_array());
    json_t *list = json_object_get(parent, key);
    size_t mark = walk_enter(binary->walk, key);
    for (size_t i = 0; i < count && !binary->walk->failed; i++) {
        if (!binary->out)
            json_array_append_new(list, json_object());
        size_t list_mark = walk_enter_item(binary->walk, i);
        walk_object(binary, json_array_get(list, i), layout);
        walk_leave(binary->walk, list_mark);
    }
    walk_leave(binary->walk, mark);
}
