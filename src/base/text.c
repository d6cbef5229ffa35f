#include "base/text.h"

#include <string.h>

enum { REPLACEMENT = 0xFFFD };

static const struct {
    const char *name;
    const char *mark;
    size_t unit;       /* bytes in a code unit */
    size_t ascii_byte; /* the one byte of an ASCII character that is not zero */
} encodings[] = {
    [TEXT_UTF8] = {"UTF-8", "\xEF\xBB\xBF", 3, 0},       [TEXT_UTF16LE] = {"UTF-16LE", "\xFF\xFE", 2, 0},
    [TEXT_UTF16BE] = {"UTF-16BE", "\xFE\xFF", 2, 1},     [TEXT_UTF32LE] = {"UTF-32LE", "\xFF\xFE\0\0", 4, 0},
    [TEXT_UTF32BE] = {"UTF-32BE", "\0\0\xFE\xFF", 4, 3},
};

static bool starts_with_two_ascii(Bytes file, TextEncoding encoding)
{
    size_t unit = encodings[encoding].unit;
    for (size_t i = 0; i < 2 * unit; i++) {
        if (i == file.size)
            return false;
        uint8_t byte = file.data[i];
        if (i % unit == encodings[encoding].ascii_byte ? !g_ascii_isprint(byte) && !g_ascii_isspace(byte) : byte != 0)
            return false;
    }
    return true;
}

TextEncoding text_encoding(Bytes file, size_t *mark)
{
    /* Backwards, because the mark of UTF-32LE starts with that of UTF-16LE. */
    for (int encoding = TEXT_UTF32BE; encoding >= TEXT_UTF8; encoding--) {
        size_t unit = encodings[encoding].unit;
        *mark = file.size >= unit && memcmp(file.data, encodings[encoding].mark, unit) == 0 ? unit : 0;
        if (*mark || (encoding != TEXT_UTF8 && starts_with_two_ascii(file, (TextEncoding)encoding)))
            return (TextEncoding)encoding;
    }
    return TEXT_UTF8;
}

bool text_decode(Pool *pool, Diagnostics *diag, Bytes file, Bytes *text)
{
    size_t mark;
    TextEncoding encoding = text_encoding(file, &mark);
    *text = mark ? (Bytes){file.data + mark, file.size - mark} : file;
    if (encoding == TEXT_UTF8)
        return true;

    size_t used = 0;
    size_t size = 0;
    const char *name = encodings[encoding].name;
    char *recoded = g_convert((const char *)text->data, (gssize)text->size, "UTF-8", name, &used, &size, NULL);
    if (!recoded)
        return diag_error(diag_at(diag, AT_BYTE(mark + used)), "the file starts as %s but is not valid here", name);
    *text = (Bytes){pool_adopt(pool, recoded, g_free), size};
    return true;
}

/* The character at *at, which is advanced; or -1 for a byte that starts none, which is stepped over. */
static int32_t next_character(Bytes text, size_t *at)
{
    const uint8_t *start = text.data + (*at)++;
    if (*start < 0x80)
        return *start;
    gunichar character = g_utf8_get_char_validated((const char *)start, (gssize)(text.size - *at + 1));
    if (character > 0x10FFFF)
        return -1;
    *at += (size_t)g_utf8_skip[*start] - 1;
    return (int32_t)character;
}

char *text_repair(Pool *pool, Bytes text, bool *guessed)
{
    if (text.size == 0 || g_utf8_validate_len((const char *)text.data, text.size, NULL))
        return pool_memdup(pool, text.data, text.size);

    g_autoptr(GString) out = g_string_sized_new(text.size);
    GIConv legacy = g_iconv_open("UTF-8", "WINDOWS-1252");
    for (size_t at = 0; at < text.size;) {
        int32_t character = next_character(text, &at);
        if (character > 0) {
            g_string_append_unichar(out, (gunichar)character);
        } else if (character < 0) {
            g_autofree char *recoded =
                g_convert_with_iconv((const char *)text.data + at - 1, 1, legacy, NULL, NULL, NULL);
            g_string_append(out, recoded ? recoded : "\uFFFD");
            if (guessed)
                *guessed = true;
        }
    }
    g_iconv_close(legacy);
    return pool_memdup(pool, out->str, out->len);
}

char *text_from_utf16le(Pool *pool, Bytes utf16)
{
    char *text = pool_array(pool, char, utf16.size / 2 * 3 + 1);
    char *end = text;
    ByteReader reader = {.bytes = utf16};
    for (gunichar unit; (unit = bytes_read_u16(&reader)) != 0;) {
        if (unit >= 0xD800 && unit < 0xDC00) {
            ByteReader ahead = reader;
            gunichar low = bytes_read_u16(&ahead);
            if (low >= 0xDC00 && low < 0xE000) {
                unit = 0x10000 + ((unit - 0xD800) << 10 | (low - 0xDC00));
                reader = ahead;
            }
        }
        end += g_unichar_to_utf8(g_unichar_validate(unit) ? unit : REPLACEMENT, end);
    }
    return text;
}

Bytes text_to_utf16le(Pool *pool, const char *text)
{
    glong count = 0;
    gunichar2 *units = pool_adopt(pool, g_utf8_to_utf16(text ? text : "", -1, NULL, &count, NULL), g_free);
    for (glong i = 0; i < count; i++)
        units[i] = GUINT16_TO_LE(units[i]);
    return (Bytes){(const uint8_t *)units, (size_t)count * 2};
}

static const char *with_line_ends(Pool *pool, const char *text, const char *line_end)
{
    g_autoptr(GString) out = g_string_new(NULL);
    for (size_t size; size = strcspn(text, "\r\n"), text[size]; text += size + 1) {
        g_string_append(g_string_append_len(out, text, (gssize)size), line_end);
        size += text[size] == '\r' && text[size + 1] == '\n';
    }
    return pool_strdup(pool, g_string_append(out, text)->str);
}

const char *text_with_newlines(Pool *pool, const char *text)
{
    return text && strchr(text, '\r') ? with_line_ends(pool, text, "\n") : text;
}

const char *text_with_crlf(Pool *pool, const char *text)
{
    return text && strpbrk(text, "\r\n") ? with_line_ends(pool, text, "\r\n") : text;
}

size_t text_cut(const char *text, size_t size)
{
    size = strnlen(text, size);
    while (size > 0 && (text[size] & 0xC0) == 0x80)
        size--;
    return size;
}

bool text_is_empty(const char *text)
{
    return !text || !*text;
}

bool text_equal(const char *a, const char *b)
{
    return a == b || strcmp(a ? a : "", b ? b : "") == 0;
}

void text_append_printable(GString *out, Bytes text)
{
    for (size_t at = 0; at < text.size;) {
        int32_t c = next_character(text, &at);
        if (c == '\n' || c == '\r' || c == '\t')
            g_string_append(out, c == '\n' ? "\\n" : c == '\r' ? "\\r" : "\\t");
        else if (c < 0x20 || c == 0x7F)
            g_string_append_printf(out, "\\x%02x", text.data[at - 1]);
        else if ((c >= 0x80 && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069))
            g_string_append_printf(out, "\\u%04x", (unsigned)c);
        else
            g_string_append_unichar(out, (gunichar)c);
    }
}

void text_append_markup(GString *out, Bytes text)
{
    static const char *const entities[] = {
        ['\r'] = "&#13;", ['"'] = "&quot;", ['&'] = "&amp;", ['\''] = "&#39;", ['<'] = "&lt;", ['>'] = "&gt;",
    };
    for (size_t at = 0; at < text.size;) {
        int32_t c = next_character(text, &at);
        if (c >= 0 && (size_t)c < G_N_ELEMENTS(entities) && entities[c])
            g_string_append(out, entities[c]);
        else if ((c < 0x20 && c != '\n' && c != '\t') || c == 0xFFFE || c == 0xFFFF)
            g_string_append_unichar(out, REPLACEMENT);
        else
            g_string_append_unichar(out, (gunichar)c);
    }
}

bool text_same_words(const char *a, const char *b, bool anywhere)
{
    static const char spaces[] = " \t\f\r\n";
    for (;; a++, b++) {
        const char *next_a = a + strspn(a, anywhere || *a != *b ? spaces : "");
        const char *next_b = b + strspn(b, anywhere || *a != *b ? spaces : "");
        if (!*next_a && !*next_b)
            return true;
        a = anywhere ? next_a : a;
        b = anywhere ? next_b : b;
        if (*a != *b)
            return false;
    }
}
