#include "inspect/samples.h"

#include "wbxml/wbxml.h"

#include <gio/gio.h>

Bytes join_bytes(Fixture *fixture, const Bytes *parts, size_t count)
{
    g_autoptr(GString) out = g_string_new(NULL);
    for (size_t i = 0; i < count; i++)
        bytes_write(out, parts[i]);
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}

Bytes wbxml_of(Fixture *fixture, const char *xml)
{
    WbxmlNode *root;
    if (!wbxml_read_xml(fixture->context.pool, &fixture->diag, bytes_of_text(xml), &root))
        fail_msg("%s", fixture->messages->str);
    g_autoptr(GString) out = g_string_new(NULL);
    wbxml_write(out, root);
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}

Bytes gzip_of(Fixture *fixture, Bytes plain)
{
    g_autoptr(GZlibCompressor) compressor = g_zlib_compressor_new(G_ZLIB_COMPRESSOR_FORMAT_GZIP, -1);
    size_t room = plain.size + 256;
    uint8_t *data = pool_array(fixture->context.pool, uint8_t, room);
    size_t used, size;
    assert_int_equal(g_converter_convert(G_CONVERTER(compressor), plain.data, plain.size, data, room,
                                         G_CONVERTER_INPUT_AT_END, &used, &size, NULL),
                     G_CONVERTER_FINISHED);
    return (Bytes){data, size};
}

Bytes http_request(Fixture *fixture, const char *command, const char *device, Bytes body)
{
    const char *head =
        pool_printf(fixture->context.pool,
                    "POST /Microsoft-Server-ActiveSync?Cmd=%s&User=anna&DeviceId=%s&DeviceType=Phone HTTP/1.1\r\n"
                    "Host: mail.example.org\r\nAuthorization: Basic " CREDENTIALS "\r\n"
                    "MS-ASProtocolVersion: 14.1\r\nContent-Type: application/vnd.ms-sync.wbxml\r\n"
                    "Content-Length: %zu\r\n\r\n",
                    command, device, body.size);
    return JOIN(fixture, bytes_of_text(head), body);
}

Bytes http_answer(Fixture *fixture, Bytes body)
{
    const char *head = pool_printf(fixture->context.pool, ANSWER_HEAD "Content-Length: %zu\r\n\r\n", body.size);
    return JOIN(fixture, bytes_of_text(head), body);
}

Bytes sync_request(Fixture *fixture, int key, const char *commands)
{
    return wbxml_of(fixture, pool_printf(fixture->context.pool,
                                         "<Sync><Collections><Collection><SyncKey>%d</SyncKey>"
                                         "<CollectionId>5</CollectionId>%s</Collection></Collections></Sync>",
                                         key, commands));
}

Bytes sync_answer(Fixture *fixture, int key, const char *uid, const char *subject)
{
    return sync_request(fixture, key + 1,
                        pool_printf(fixture->context.pool,
                                    "<Status>1</Status><Commands><Add><ServerId>id-%s</ServerId>"
                                    "<ApplicationData xmlns:c='Calendar'><c:StartTime>20270104T080000Z</c:StartTime>"
                                    "<c:EndTime>20270104T090000Z</c:EndTime><c:UID>%s</c:UID>"
                                    "<c:Subject>%s</c:Subject></ApplicationData></Add></Commands>",
                                    uid, uid, subject));
}

Bytes show_as(Fixture *fixture, Bytes input, Showing showing)
{
    g_autoptr(Pool) pool = pool_new();
    Context context = context_in(&fixture->context, pool);
    /* On the heap at its exact size, so that ASan sees a read past its end. */
    g_autofree uint8_t *exact = g_memdup2(input.data, input.size);
    Capture *capture = capture_read(&context, (Bytes){exact, input.size});
    Filter filter = showing.redact ? capture_redact(&context, capture, &showing.filter) : showing.filter;
    capture_lint(&context, capture, EAS_UNKNOWN, filter.sender);
    capture_filter(pool, capture, &filter);

    g_autoptr(GString) out = g_string_new(NULL);
    ViewOptions options = {.source = "in", .color = showing.color, .brief = showing.brief};
    (showing.view ?: view_text)(&context, capture, &options, out);
    if (showing.view != view_raw)
        view_problems(&context, capture, &options, out);
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}
