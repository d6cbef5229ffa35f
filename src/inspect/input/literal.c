/* Bytes as programs and logs print them: bare hex, an array of numbers, or a string with escapes. */
#include "inspect/input/input.h"

bool input_read_hex(Pool *pool, Bytes text, Bytes *bytes)
{
    uint8_t *digits = pool_array(pool, uint8_t, text.size + 1);
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++) {
        uint8_t c = text.data[i];
        if ((c == '0' || c == '\\') && i + 1 < text.size && g_ascii_tolower((char)text.data[i + 1]) == 'x')
            i++;
        else if (!c || !strchr(",:-", c))
            digits[count++] = c;
    }
    return bytes_from_hex(pool, (Bytes){digits, count}, bytes) && bytes->size > 0;
}

Bytes input_join_excerpts(Pool *pool, const Excerpts *excerpts)
{
    g_autoptr(GString) joined = g_string_new(NULL);
    list_each (excerpt, excerpts)
        bytes_write(joined, excerpt->bytes);
    return bytes_copy(pool, bytes_of_string(joined));
}

/* Wireshark puts a comment into each array. */
static const char *skip_filler(const char *at)
{
    enum { LONGEST_COMMENT = 80 };
    for (;;) {
        at += strspn(at, ", \t\r\n");
        const char *end = g_str_has_prefix(at, "/*") ? g_strstr_len(at, LONGEST_COMMENT, "*/") : NULL;
        if (!end)
            return at;
        at = end + 2;
    }
}

/* Appends the numbers up to a closing bracket, and moves *at to where it stopped. Java's bytes are signed. */
static bool read_numbers(const char **at, GString *out)
{
    for (*at = skip_filler(*at); **at != '}' && **at != ']'; *at = skip_filler(*at)) {
        char *end;
        int64_t number = g_ascii_strtoll(*at, &end, g_ascii_strncasecmp(*at, "0x", 2) == 0 ? 16 : 10);
        if (end == *at || number < INT8_MIN || number > UINT8_MAX)
            return false;
        bytes_write_u8(out, (uint8_t)number);
        *at = end;
    }
    return true;
}

Excerpts input_read_arrays(Pool *pool, Bytes text)
{
    Excerpts arrays = {0};
    g_autoptr(GString) bytes = g_string_new(NULL);
    const char *counted = pool_memdup(pool, text.data, text.size);
    size_t line = 1;
    for (const char *at = counted; (at = strpbrk(at, "{["));) {
        for (; counted < at; counted++)
            line += *counted == '\n';
        at++;
        /* One number in brackets is an array's size, or a process id. */
        if (read_numbers(&at, g_string_truncate(bytes, 0)) && bytes->len > 1)
            list_push(pool, &arrays, (Excerpt){bytes_copy(pool, bytes_of_string(bytes)), line});
    }
    return arrays;
}

/* Undoes the escapes of Python and of nginx, up to the closing quote. */
static Bytes unescaped(Pool *pool, const char *at, char quote)
{
    static const char letters[] = "nrt", controls[] = "\n\r\t";
    uint8_t *bytes = pool_array(pool, uint8_t, strlen(at) + 1);
    size_t count = 0;
    for (; *at && *at != quote; at++) {
        if (*at != '\\' || !at[1]) {
            bytes[count++] = (uint8_t)*at;
        } else if (at[1] == 'x' && g_ascii_isxdigit(at[2]) && g_ascii_isxdigit(at[3])) {
            bytes[count++] = (uint8_t)(g_ascii_xdigit_value(at[2]) << 4 | g_ascii_xdigit_value(at[3]));
            at += 3;
        } else {
            const char *letter = strchr(letters, *++at);
            bytes[count++] = (uint8_t)(letter ? controls[letter - letters] : *at);
        }
    }
    return (Bytes){bytes, count};
}

Excerpts input_read_escaped_wbxml(Pool *pool, Bytes text)
{
    Excerpts bodies = {0};
    for (size_t number = 1; text.size; number++) {
        Bytes line = input_take_line(&text);
        if (!bytes_contain(line, "\\x03"))
            continue;
        const char *start = pool_memdup(pool, line.data, line.size);
        const char *header = strstr(start, "\\x03\\x01j\\x00");
        if (!header)
            continue;
        bool is_quoted = header > start && strchr("'\"", header[-1]);
        list_push(pool, &bodies, (Excerpt){unescaped(pool, header, is_quoted ? header[-1] : '\0'), number});
    }
    return bodies;
}
