#include "inspect/logs.h"

#include "wbxml/wbxml.h"

#include <archive.h>
#include <archive_entry.h>

const char *replaced(Fixture *fixture, const char *text, const char *pattern, const char *replacement)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE, 0, NULL);
    return pool_adopt(fixture->context.pool, g_regex_replace(regex, text, -1, 0, replacement, 0, NULL), g_free);
}

const char *with_prefix(Fixture *fixture, const char *prefix, const char *text)
{
    return replaced(fixture, text, "^(.*\n)", pool_printf(fixture->context.pool, "%s\\1", prefix));
}

static WbxmlNode *tree_of(Fixture *fixture, Bytes wbxml)
{
    WbxmlNode *root;
    fixture_require(fixture, wbxml_read(fixture->context.pool, &fixture->diag, wbxml, &root));
    return root;
}

static void encode_values(Pool *pool, WbxmlNode *node)
{
    if (node->value.size)
        node->value = bytes_of_text(pool_adopt(pool, g_uri_escape_string(wbxml_text(node), NULL, false), g_free));
    wbxml_each (child, node)
        encode_values(pool, child);
}

static const char *xml_of(Fixture *fixture, Bytes wbxml, bool percent_encoded)
{
    WbxmlNode *root = tree_of(fixture, wbxml);
    if (percent_encoded)
        encode_values(fixture->context.pool, root);
    GString *out = pool_adopt_string(fixture->context.pool, g_string_new(NULL));
    wbxml_write_xml(out, root);
    return out->str;
}

static void append_elements(GString *out, const WbxmlNode *node)
{
    const char *page = tag_page(node->tag) == PAGE_CAL    ? "POOMCAL:"
                       : tag_page(node->tag) == PAGE_BASE ? "AirSyncBase:"
                                                          : "";
    const char *name = node->tag == TAG_SYNC_SYNC               ? "Synchronize"
                       : node->tag == TAG_SYNC_APPLICATION_DATA ? "Data"
                       : node->tag == TAG_SYNC_COMMANDS         ? "Perform"
                                                                : tag_name(node->tag);
    g_string_append_printf(out, "<%s%s>\n", page, name);
    if (node->value.size)
        g_string_append_printf(out, " %s\n", wbxml_text(node));
    wbxml_each (child, node)
        append_elements(out, child);
    g_string_append_printf(out, "</%s%s>\n", page, name);
}

/* `tail` follows the I or the O. */
static const char *elements_of(Fixture *fixture, const char *stamp, const char *tail, Bytes request, Bytes answer)
{
    GString *out = pool_adopt_string(fixture->context.pool, g_string_new(NULL));
    for (size_t side = 0; side < 2; side++) {
        g_autoptr(GString) lines = g_string_new(NULL);
        append_elements(lines, tree_of(fixture, side ? answer : request));
        const char *prefix = pool_printf(fixture->context.pool, "%s %c%s", stamp, "IO"[side], tail);
        g_string_append(out, with_prefix(fixture, prefix, lines->str));
    }
    return out->str;
}

static const char *short_hex_of(Fixture *fixture, Bytes wbxml)
{
    GString *out = pool_adopt_string(fixture->context.pool, g_string_new(NULL));
    for (size_t i = 0; i < wbxml.size; i++)
        g_string_append_printf(out, "%x ", wbxml.data[i]);
    return out->str;
}

#define Z_PUSH_STAMP "04/01/2027 10:00:00 [  812]"
#define HORDE_STAMP "[812][2027-01-04T10:00:00+01:00]"
#define SOGO_STAMP "Jan 04 10:00:00 sogod [37]: "
#define TINE_STAMP "0f3a9 anna - 2027-01-04T10:00:00+01:00 DEBUG (7): Syncroton_Server::_handlePost::130"
#define TBSYNC_STAMP "2027-01-04T10:00:00.120Z [debug] {Exchange ActiveSync} (anna) [eas:net]"
#define TBSYNC_4_STAMP "** Mon Jan 04 2027 10:00:00 GMT+0100 (CET) **\n"
#define URL "/Microsoft-Server-ActiveSync?Cmd=Sync&User=anna&DeviceId=%s&DeviceType=Phone"

const char *log_entry(Fixture *fixture, LogProduct product, const char *device, Bytes request, Bytes answer)
{
    Pool *pool = fixture->context.pool;
    bool is_tbsync = product == LOG_TBSYNC || product == LOG_TBSYNC_4;
    const char *sent = xml_of(fixture, request, is_tbsync), *received = xml_of(fixture, answer, is_tbsync);
    switch (product) {
    case LOG_Z_PUSH:
        return pool_printf(pool,
                           "%s" Z_PUSH_STAMP " [ INFO] [anna] cmd='Sync' time='0.05s' devType='Phone' devId='%s' "
                           "getUser='anna' from='192.0.2.9' version='2.7.1\n' method='POST' httpcode='200'\n",
                           elements_of(fixture, Z_PUSH_STAMP " [WBXML] [anna]", "  ", request, answer), device);
    case LOG_GROMMUNIO:
        return elements_of(fixture, pool_printf(pool, Z_PUSH_STAMP " [WBXML] [anna] [%s]", device), "  ", request,
                           answer);
    case LOG_HORDE:
        return pool_printf(pool,
                           HORDE_STAMP " INFO: ----------SYNC request received for user anna\n" HORDE_STAMP
                                       " >>>: Device entry exists for %s, updating userAgent and version.\n%s",
                           device, elements_of(fixture, HORDE_STAMP, ": ", request, answer));
    case LOG_SOGO:
        return pool_printf(pool,
                           SOGO_STAMP "|SOGo| starting method 'POST' on uri '/SOGo" URL "'\n" SOGO_STAMP
                                      "<0x0x55[SOGoActiveSyncDispatcher]> EAS - request for device %s: %s" SOGO_STAMP
                                      "<0x0x55[SOGoActiveSyncDispatcher]> EAS - response for device %s: %s",
                           device, device, sent, device, received);
    case LOG_TINE:
        return pool_printf(pool,
                           TINE_STAMP " REQUEST Array\n(\n    [command] => Sync\n    [deviceId] => %s\n)\n" TINE_STAMP
                                      " xml request:\n%s" TINE_STAMP " xml response:\n%s",
                           device, sent, received);
    case LOG_TBSYNC:
        return pool_printf(pool, TBSYNC_STAMP " send Sync\n    %s\n" TBSYNC_STAMP " receive Sync\n    %s\n",
                           replaced(fixture, sent, "\n *", ""), replaced(fixture, received, "\n *", ""));
    case LOG_TBSYNC_4:
        return pool_printf(pool,
                           TBSYNC_4_STAMP "[XML: Sending data <send.request> for Work] : \n%s\n" TBSYNC_4_STAMP
                                          "[Sending (EAS v14.0)] : POST https://example.org" URL "\n\n" TBSYNC_4_STAMP
                                          "[WBXML: Receiving data <send.request> for Work] : \n%s\n\n" TBSYNC_4_STAMP
                                          "[XML: Receiving data <send.request> for Work] : \n%s\n",
                           sent, device, short_hex_of(fixture, answer), received);
    default:
        return pool_printf(
            pool,
            "-----\n Log Entry: 1\n-----\n\nRequestTime : \n01/04/2027 10:00:00 \n\nRequestHeader : \nPOST " URL
            " HTTP/1.1\nHost: mail.example.org\nAuthorization: Basic " CREDENTIALS "\n\nRequestBody : \n%s\n"
            "ResponseHeader : \nHTTP/1.1 200 OK\n\nResponseBody : \n%s\nResponseTime : \n01/04/2027 10:00:09\n",
            device, sent, received);
    }
}

Bytes zip_of(Fixture *fixture, const char *const *names, const Bytes *contents)
{
    enum { ROOM = 1 << 16 };
    uint8_t *data = pool_array(fixture->context.pool, uint8_t, ROOM);
    size_t size = 0;
    struct archive *writer = archive_write_new();
    archive_write_set_format_zip(writer);
    assert_int_equal(archive_write_open_memory(writer, data, ROOM, &size), ARCHIVE_OK);
    for (; *names; names++, contents++) {
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, *names);
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, (la_int64_t)contents->size);
        assert_int_equal(archive_write_header(writer, entry), ARCHIVE_OK);
        assert_int_equal(archive_write_data(writer, contents->data, contents->size), contents->size);
        archive_entry_free(entry);
    }
    archive_write_free(writer);
    return (Bytes){data, size};
}
