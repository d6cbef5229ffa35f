#include "outlook/text/rtf.h"

#include <string.h>

enum {
    COMPRESSED = 0x75465A4C,   /* "LZFu" */
    UNCOMPRESSED = 0x414C454D, /* "MELA" */
    HEADER_AFTER_SIZE = 12,
    WINDOW = 4096,
};

/* MS-OXRTFCP 2.1.2.1. */
static const char first_window[] =
    "{\\rtf1\\ansi\\mac\\deff0\\deftab720{\\fonttbl;}{\\f0\\fnil \\froman \\fswiss "
    "\\fmodern \\fscript \\fdecor MS Sans SerifSymbolArialTimes New RomanCourier"
    "{\\colortbl\\red0\\green0\\blue0\r\n\\par \\pard\\plain\\f0\\fs20\\b\\i\\u\\tab\\tx";

uint32_t outlook_checksum(Bytes bytes)
{
    uint32_t crc = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        crc ^= bytes.data[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return crc;
}

/* Each bit of a control byte announces a literal or a reference into the window. A reference to the place that is
 * written next marks the end. */
static void expand_runs(ByteReader *in, GString *out)
{
    uint8_t window[WINDOW] = {0};
    size_t next = sizeof first_window - 1;
    memcpy(window, first_window, next);
    for (unsigned control = 1;; control >>= 1) {
        if (control == 1)
            control = bytes_read_u8(in) | 0x100U;
        size_t from = next, length = 1;
        if (control & 1) {
            uint16_t reference = bytes_read_u16(in);
            reference = GUINT16_SWAP_LE_BE(reference);
            from = reference >> 4;
            length = (reference & 0xFU) + 2;
            if (from == next)
                return;
        } else {
            window[next] = bytes_read_u8(in);
        }
        if (in->overrun)
            return;
        for (size_t i = 0; i < length; i++, next = (next + 1) % WINDOW) {
            window[next] = window[(from + i) % WINDOW];
            g_string_append_c(out, (char)window[next]);
        }
    }
}

const char *rtf_decompress(Pool *pool, Bytes compressed, Bytes *rtf)
{
    ByteReader header = {.bytes = compressed};
    uint32_t size = bytes_read_u32(&header), raw_size = bytes_read_u32(&header), type = bytes_read_u32(&header),
             crc = bytes_read_u32(&header);
    /* Writers disagree on the first size of uncompressed data. */
    Bytes content = bytes_read(&header, type == UNCOMPRESSED ? compressed.size - header.at : size - HEADER_AFTER_SIZE);
    if (header.overrun)
        return "it is cut off";
    if (type == UNCOMPRESSED) {
        *rtf = content;
        return NULL;
    }
    if (type != COMPRESSED)
        return "its compression is not known";
    if (outlook_checksum(content) != crc)
        return "its checksum is wrong";
    g_autoptr(GString) out = g_string_new(NULL);
    expand_runs(&(ByteReader){.bytes = content}, out);
    *rtf = bytes_copy(pool, bytes_of_string(g_string_truncate(out, raw_size)));
    return NULL;
}

Bytes rtf_wrap(Pool *pool, Bytes rtf)
{
    g_autoptr(GString) out = g_string_new(NULL);
    bytes_write_u32(out, (uint32_t)rtf.size + HEADER_AFTER_SIZE);
    bytes_write_u32(out, (uint32_t)rtf.size);
    bytes_write_u32(out, UNCOMPRESSED);
    bytes_write_u32(out, 0);
    bytes_write(out, rtf);
    return bytes_copy(pool, bytes_of_string(out));
}
