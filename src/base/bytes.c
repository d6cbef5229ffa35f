#include "base/bytes.h"

#include <string.h>

Bytes bytes_of_text(const char *text)
{
    return (Bytes){(const uint8_t *)text, text ? strlen(text) : 0};
}

Bytes bytes_of_string(const GString *string)
{
    return (Bytes){(const uint8_t *)string->str, string->len};
}

Bytes bytes_copy(Pool *pool, Bytes bytes)
{
    return (Bytes){pool_memdup(pool, bytes.data, bytes.size), bytes.size};
}

bool bytes_equal(Bytes a, Bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

bool bytes_start_with(Bytes bytes, const char *prefix)
{
    Bytes wanted = bytes_of_text(prefix);
    return bytes_equal((Bytes){bytes.data, MIN(bytes.size, wanted.size)}, wanted);
}

char *bytes_to_hex(Pool *pool, Bytes bytes)
{
    static const char digits[] = "0123456789ABCDEF";
    char *text = pool_array(pool, char, bytes.size * 2 + 1);
    for (size_t i = 0; i < bytes.size; i++) {
        text[2 * i] = digits[bytes.data[i] >> 4];
        text[2 * i + 1] = digits[bytes.data[i] & 0xF];
    }
    return text;
}

char *bytes_to_base64(Pool *pool, Bytes bytes)
{
    return pool_adopt(pool, g_base64_encode(bytes.data, bytes.size), g_free);
}

bool bytes_from_hex(Pool *pool, Bytes text, Bytes *bytes)
{
    uint8_t *data = pool_array(pool, uint8_t, text.size / 2 + 1);
    size_t digits = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (g_ascii_isspace(text.data[i]))
            continue;
        int value = g_ascii_xdigit_value((char)text.data[i]);
        if (value < 0)
            return false;
        data[digits / 2] = (uint8_t)(data[digits / 2] << 4 | value);
        digits++;
    }
    *bytes = (Bytes){data, digits / 2};
    return digits % 2 == 0;
}

bool bytes_from_base64(Pool *pool, Bytes text, Bytes *bytes)
{
    size_t letters = 0;
    for (size_t i = 0; i < text.size; i++) {
        uint8_t c = text.data[i];
        if (g_ascii_isalnum(c) || c == '+' || c == '/' || c == '=')
            letters++;
        else if (!g_ascii_isspace(c))
            return false;
    }
    uint8_t *data = pool_array(pool, uint8_t, text.size / 4 * 3 + 4);
    int state = 0;
    unsigned save = 0;
    size_t size = text.size ? g_base64_decode_step((const char *)text.data, text.size, data, &state, &save) : 0;
    /* Some writers leave the padding out. */
    if (letters % 4 > 1)
        size += g_base64_decode_step("==", 4 - letters % 4, data + size, &state, &save);
    *bytes = (Bytes){data, size};
    return letters % 4 != 1;
}

Bytes bytes_read(ByteReader *reader, size_t size)
{
    if (reader->at > reader->bytes.size || size > reader->bytes.size - reader->at)
        reader->overrun = true;
    if (reader->overrun || size == 0)
        return (Bytes){0};
    reader->at += size;
    return (Bytes){reader->bytes.data + reader->at - size, size};
}

static uint64_t read_number(ByteReader *reader, size_t size)
{
    Bytes field = bytes_read(reader, size);
    uint64_t value = 0;
    for (size_t i = field.size; i-- > 0;)
        value = value << 8 | field.data[i];
    return value;
}

uint8_t bytes_read_u8(ByteReader *reader)
{
    return (uint8_t)read_number(reader, 1);
}

uint16_t bytes_read_u16(ByteReader *reader)
{
    return (uint16_t)read_number(reader, 2);
}

uint32_t bytes_read_u32(ByteReader *reader)
{
    return (uint32_t)read_number(reader, 4);
}

uint64_t bytes_read_u64(ByteReader *reader)
{
    return read_number(reader, 8);
}

static void write_number(GString *out, uint64_t value, size_t size)
{
    for (; size > 0; size--, value >>= 8)
        g_string_append_c(out, (char)(value & 0xFF));
}

void bytes_write_u8(GString *out, uint8_t value)
{
    write_number(out, value, 1);
}

void bytes_write_u16(GString *out, uint16_t value)
{
    write_number(out, value, 2);
}

void bytes_write_u32(GString *out, uint32_t value)
{
    write_number(out, value, 4);
}

void bytes_write_u64(GString *out, uint64_t value)
{
    write_number(out, value, 8);
}
