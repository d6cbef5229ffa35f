/* Bytes that were written out as rows of hex, each after its offset. */
#include "base/bounds.h"
#include "inspect/input/input.h"

enum { MIN_OFFSET_DIGITS = 4, MAX_OFFSET_DIGITS = 16, USUAL_ROW = 16, MIDDLE_OF_ROW = 8 };

typedef struct {
    size_t line;
    bool repeats;   /* a "*": the row before goes on up to the next offset */
    bool encrypted; /* curl dumps the records of TLS as well as what is in them */
    char offset[MAX_OFFSET_DIGITS + 1];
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

/* The column of characters starts after a wider gap than the one that some programs leave in the middle of a row.
 * Only curl leaves a single space, and then the column is all that remains. */
static bool characters_follow(const char *rest, size_t count, size_t width, bool after_colon)
{
    size_t gap = count_blanks(rest);
    if (width == 2 && after_colon && count == USUAL_ROW && strlen(rest) == 1 + USUAL_ROW)
        return true;
    return gap > (width == 2 && !after_colon && count == MIDDLE_OF_ROW ? 2 : 1);
}

/* hexdump and od print little-endian words; xxd and tcpdump, which put a colon after the offset, print bytes. */
static Bytes read_groups(Pool *pool, const char *at, bool after_colon)
{
    uint8_t *bytes = pool_array(pool, uint8_t, strlen(at) / 2 + 1);
    size_t count = 0;
    size_t width = count_digits(at);
    if (width > 4 && !after_colon)
        return (Bytes){0};
    for (size_t digits = width; digits && digits <= width && digits % 2 == 0; digits = count_digits(at)) {
        if (at[digits] && !count_blanks(at + digits))
            break;
        for (size_t i = 0; i < digits; i += 2) {
            const char *pair = at + (after_colon ? i : digits - 2 - i);
            bytes[count++] = (uint8_t)(g_ascii_xdigit_value(pair[0]) << 4 | g_ascii_xdigit_value(pair[1]));
        }
        if (characters_follow(at + digits, count, width, after_colon))
            break;
        at += digits + count_blanks(at + digits);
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
    if (digits < MIN_OFFSET_DIGITS || digits > MAX_OFFSET_DIGITS)
        return false;
    memcpy(row->offset, at, digits);
    bool colon = at[digits] == ':';
    at += digits + colon;
    size_t gap = count_blanks(at);
    /* Groups all of one width are plain hex. */
    if ((*at && !gap) || (!colon && count_digits(at + gap) == digits))
        return false;
    row->bytes = read_groups(pool, at + gap, colon);
    return row->bytes.size || !at[gap];
}

static bool starts_over(const DumpRow *row)
{
    return row->bytes.size && !row->offset[strspn(row->offset, "0")];
}

/* Any text may precede the first row, which has offset 0 or too many bytes to be anything else. */
static DumpRows read_rows(Pool *pool, Bytes text)
{
    DumpRows rows = {0};
    bool encrypted = false;
    for (size_t number = 1; text.size; number++) {
        Bytes line = input_take_line(&text);
        const char *start = pool_memdup(pool, line.data, line.size);
        DumpRow row = {.line = number, .encrypted = encrypted};
        if (!read_row(pool, start + count_blanks(start), &row))
            encrypted = bytes_contain(line, " SSL data, ");
        else if (rows.count || starts_over(&row) || row.bytes.size >= MIDDLE_OF_ROW)
            list_push(pool, &rows, row);
    }
    return rows;
}

typedef struct {
    unsigned radix;
    uint64_t next;      /* the offset that the next row should have */
    uint64_t suspended; /* where the dump before ended: Wireshark alternates between a stream's two directions */
    GString *bytes;
} Joiner;

static bool join_row(Joiner *joiner, const DumpRow *row, const DumpRow *previous, bool repeats)
{
    Bytes repeated = repeats ? previous->bytes : (Bytes){0};
    uint64_t offset = g_ascii_strtoull(row->offset, NULL, joiner->radix);
    for (; repeated.size && joiner->next < offset && joiner->bytes->len < LIMIT_REQUEST_BYTES;
         joiner->next += repeated.size)
        bytes_write(joiner->bytes, repeated);
    /* The closing offset drops what padded the last word. */
    if (!row->bytes.size && previous->bytes.size && !previous->encrypted && offset + 1 == joiner->next) {
        g_string_truncate(joiner->bytes, joiner->bytes->len - 1);
        joiner->next = offset;
    }
    if (offset != joiner->next) {
        if (offset != joiner->suspended && !starts_over(row))
            return false;
        joiner->suspended = joiner->next;
    }
    joiner->next = offset + row->bytes.size;
    if (!row->encrypted)
        bytes_write(joiner->bytes, row->bytes);
    return true;
}

/* Joins rows for as long as their offsets follow each other in `radix`, and returns how many did. */
static size_t join_rows(Pool *pool, const DumpRows *rows, unsigned radix, Excerpts *dumps)
{
    g_autoptr(GString) bytes = g_string_new(NULL);
    Joiner joiner = {radix, g_ascii_strtoull(rows->items[0].offset, NULL, radix), .bytes = bytes};
    const DumpRow *previous = rows->items;
    size_t joined = 0;
    for (; joined < rows->count; joined++) {
        const DumpRow *row = &rows->items[joined];
        if (row->repeats)
            continue;
        if (joined == 0 || starts_over(row))
            list_push(pool, dumps, (Excerpt){.line = row->line});
        size_t before = bytes->len;
        bool follows = join_row(&joiner, row, previous, joined > 0 && row[-1].repeats);
        dumps->items[dumps->count - 1].bytes.size += bytes->len - before;
        if (!follows)
            break;
        previous = row;
    }
    const uint8_t *at = bytes_copy(pool, bytes_of_string(bytes)).data;
    list_each (dump, dumps) {
        dump->bytes.data = at;
        at += dump->bytes.size;
    }
    return joined;
}

Excerpts input_read_hexdumps(Pool *pool, Diagnostics *diag, Bytes text)
{
    static const unsigned radixes[] = {16, 8, 10};
    DumpRows rows = read_rows(pool, text);
    Excerpts best = {0};
    size_t joined = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(radixes) && joined < rows.count; i++) {
        Excerpts dumps = {0};
        size_t count = join_rows(pool, &rows, radixes[i], &dumps);
        if (count > joined) {
            joined = count;
            best = dumps;
        }
    }
    if (joined < rows.count)
        diag_error(
            diag_at(diag, AT_LINE(rows.items[joined].line)),
            "offset %s does not follow the %zu bytes before it, so a line is missing or damaged; read up to here",
            rows.items[joined].offset, best.count ? best.items[best.count - 1].bytes.size : 0);
    return best;
}
