/* Bytes that were written out as hex, with or without a column of offsets. */
#include "base/bounds.h"
#include "inspect/input/input.h"

enum { SHORTEST_OFFSET = 4, LONGEST_OFFSET = 16, MIDDLE_OF_ROW = 8, MOST_HEADING_LINES = 8 };

bool read_hex(Pool *pool, Bytes text, Bytes *bytes)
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

typedef struct {
    size_t line;
    bool repeats; /* a "*": the row before goes on up to the next offset */
    char offset[LONGEST_OFFSET + 1];
    Bytes bytes;
} DumpRow;

typedef LIST(DumpRow) DumpRows;

static size_t count_blanks(const char *text)
{
    return strspn(text, " \t");
}

static size_t count_digits(const char *text)
{
    return strspn(text, "0123456789abcdefABCDEF");
}

/* Reads groups of two or four digits up to the column of characters. That starts after a wider gap than the one
 * that some programs leave in the middle of a row. */
static Bytes read_groups(Pool *pool, const char *at, bool after_colon)
{
    uint8_t *bytes = pool_array(pool, uint8_t, strlen(at) / 2 + 1);
    size_t count = 0;
    size_t width = count_digits(at);
    /* hexdump and od print little-endian words; xxd and tcpdump, which put a colon after the offset, print bytes. */
    bool swapped = width == 4 && !after_colon;
    for (size_t digits = width; (width == 2 || width == 4) && (digits == width || digits == 2);) {
        if (at[digits] && !count_blanks(at + digits))
            break;
        for (size_t i = 0; i < digits; i += 2) {
            const char *pair = at + (swapped ? digits - 2 - i : i);
            bytes[count++] = (uint8_t)(g_ascii_xdigit_value(pair[0]) << 4 | g_ascii_xdigit_value(pair[1]));
        }
        size_t gap = count_blanks(at + digits);
        if (gap > (width == 2 && !after_colon && count == MIDDLE_OF_ROW ? 2 : 1))
            break;
        at += digits + gap;
        digits = count_digits(at);
    }
    return (Bytes){bytes, count};
}

static bool read_row(Pool *pool, const char *at, DumpRow *row)
{
    row->repeats = *at == '*';
    if (row->repeats)
        return true;
    at += g_str_has_prefix(at, "0x") ? 2 : 0;
    size_t digits = count_digits(at);
    if (digits < SHORTEST_OFFSET || digits > LONGEST_OFFSET)
        return false;
    memcpy(row->offset, at, digits);
    bool colon = at[digits] == ':';
    at += digits + colon;
    size_t gap = count_blanks(at);
    /* Groups all of one width are plain hex. */
    if ((*at && !gap) || (!colon && count_digits(at + gap) == digits))
        return false;
    row->bytes = read_groups(pool, at + gap, colon);
    return true;
}

/* The rows from the one at offset 0, which a heading may precede. */
static DumpRows read_rows(Pool *pool, Bytes text)
{
    DumpRows rows = {0};
    for (size_t number = 1; text.size && (rows.count || number <= MOST_HEADING_LINES); number++) {
        Bytes line = take_line(&text);
        const char *start = pool_memdup(pool, line.data, line.size);
        DumpRow row = {.line = number};
        if (read_row(pool, start + count_blanks(start), &row) &&
            (rows.count || (row.bytes.size && !row.offset[strspn(row.offset, "0")])))
            list_push(pool, &rows, row);
    }
    return rows;
}

/* Joins rows for as long as their offsets follow each other in `radix`, and returns how many did. */
static size_t join_rows(const DumpRows *rows, unsigned radix, GString *out)
{
    Bytes previous = {0};
    for (size_t i = 0; i < rows->count; i++) {
        const DumpRow *row = &rows->items[i];
        if (row->repeats)
            continue;
        uint64_t offset = g_ascii_strtoull(row->offset, NULL, radix);
        if (i > 0 && row[-1].repeats && previous.size && offset <= LIMIT_REQUEST_BYTES)
            while (out->len < offset)
                write_bytes(out, previous);
        /* The closing offset drops what padded the last word. */
        if (!row->bytes.size && offset + 1 == out->len)
            g_string_truncate(out, offset);
        if (offset != out->len)
            return i;
        previous = row->bytes;
        write_bytes(out, previous);
    }
    return rows->count;
}

bool read_hexdump(Pool *pool, Diagnostics *diag, Bytes text, Bytes *bytes)
{
    static const unsigned radixes[] = {16, 8, 10};
    DumpRows rows = read_rows(pool, text);
    size_t joined = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(radixes) && joined < rows.count; i++) {
        g_autoptr(GString) out = g_string_new(NULL);
        size_t count = join_rows(&rows, radixes[i], out);
        if (count > joined) {
            joined = count;
            *bytes = bytes_copy(pool, bytes_of_string(out));
        }
    }
    if (joined < rows.count)
        diag_error(
            diag_at(diag, AT_LINE(rows.items[joined].line)),
            "offset %s does not follow the %zu bytes before it, so a line is missing or damaged; read up to here",
            rows.items[joined].offset, bytes->size);
    return rows.count > 0;
}
