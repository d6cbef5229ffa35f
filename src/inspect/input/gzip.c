#include "base/bounds.h"
#include "inspect/input/input.h"

#include <gio/gio.h>

/* The headers of the fastest, the usual and the best compression (RFC 1950). */
bool input_is_zlib(Bytes bytes)
{
    return bytes_start_with(bytes, "\x78\x01") || bytes_start_with(bytes, "\x78\x9C") ||
           bytes_start_with(bytes, "\x78\xDA");
}

bool input_is_gzip(Bytes bytes)
{
    return bytes_start_with(bytes, "\x1F\x8B");
}

/* Content-Encoding: deflate means zlib (RFC 9110 8.4.1.2), but some servers leave its header out. */
static GZlibCompressorFormat format_of(Bytes bytes)
{
    if (input_is_gzip(bytes))
        return G_ZLIB_COMPRESSOR_FORMAT_GZIP;
    bool zlib = bytes.size >= 2 && (bytes.data[0] & 0x0F) == 8 && (bytes.data[0] << 8 | bytes.data[1]) % 31 == 0;
    return zlib ? G_ZLIB_COMPRESSOR_FORMAT_ZLIB : G_ZLIB_COMPRESSOR_FORMAT_RAW;
}

typedef struct {
    uint8_t *data;
    size_t size, capacity;
} Buffer;

/* A few bytes can stand for more than there is memory, which must be an error and not GLib's abort. */
static bool make_room(Buffer *buffer)
{
    if (buffer->size < buffer->capacity)
        return true;
    size_t capacity = MAX(2 * buffer->capacity, 1024);
    uint8_t *data = capacity <= LIMIT_INPUT_BYTES ? g_try_realloc(buffer->data, capacity) : NULL;
    if (data)
        *buffer = (Buffer){data, buffer->size, capacity};
    return data != NULL;
}

Bytes input_decompress(Pool *pool, Diagnostics *diag, Bytes compressed)
{
    g_autoptr(GZlibDecompressor) decompressor = g_zlib_decompressor_new(format_of(compressed));
    Buffer out = {0};
    Bytes rest = compressed;
    for (GConverterResult result = G_CONVERTER_CONVERTED; result == G_CONVERTER_CONVERTED;) {
        if (!make_room(&out)) {
            diag_error(diag_at(diag, (Position){0}), "the compressed data is over the limit of 1 GiB, or of memory");
            out.size = 0;
            break;
        }
        size_t used = 0;
        size_t made = 0;
        result = g_converter_convert(G_CONVERTER(decompressor), rest.data, rest.size, out.data + out.size,
                                     out.capacity - out.size, G_CONVERTER_INPUT_AT_END, &used, &made, NULL);
        rest = bytes_after(rest, used);
        out.size += made;
        if (result == G_CONVERTER_ERROR) {
            diag_error(diag_at(diag, AT_BYTE(compressed.size - rest.size)), "the compressed data is %s",
                       rest.size ? "damaged after this" : "cut off");
        } else if (result == G_CONVERTER_FINISHED && input_is_gzip(rest)) {
            /* A gzip file may have several members. */
            g_converter_reset(G_CONVERTER(decompressor));
            result = G_CONVERTER_CONVERTED;
        }
    }
    return (Bytes){pool_adopt(pool, g_realloc(out.data, out.size), g_free), out.size};
}
