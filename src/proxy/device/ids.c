#include "proxy/device/ids.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"

enum { HASH_DIGITS = 16, SHA256_SIZE = 32 };

int64_t id_hash_bytes(Bytes bytes)
{
    uint8_t digest[SHA256_SIZE];
    gsize size = sizeof(digest);
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, bytes.data, (gssize)bytes.size);
    g_checksum_get_digest(checksum, digest, &size);
    return (int64_t)(bytes_read_u64(&(ByteReader){.bytes = {digest, size}}) >> 1 | 1);
}

int64_t id_hash_text(const char *text)
{
    return id_hash_bytes(bytes_of_text(text));
}

const char *id_to_hex(Pool *pool, int64_t hash)
{
    return pool_printf(pool, "%0*" PRIx64, HASH_DIGITS, hash);
}

const char *id_of_folder(Pool *pool, const CachedCalendar *calendar)
{
    return id_to_hex(pool, calendar->folder ? calendar->folder : id_hash_text(calendar->url));
}

const EasFolder id_mail_folders[MAIL_FOLDER_COUNT] = {
    {"inbox", FOLDER_ROOT_ID, "Inbox", FOLDER_TYPE_INBOX},
    {"drafts", FOLDER_ROOT_ID, "Drafts", FOLDER_TYPE_DRAFTS},
    {"deleted", FOLDER_ROOT_ID, "Deleted Items", FOLDER_TYPE_DELETED},
    {"sent", FOLDER_ROOT_ID, "Sent Items", FOLDER_TYPE_SENT},
    {"outbox", FOLDER_ROOT_ID, "Outbox", FOLDER_TYPE_OUTBOX},
};

bool id_is_mail_folder(const char *id)
{
    for (size_t i = 0; i < MAIL_FOLDER_COUNT; i++)
        if (text_equal(id_mail_folders[i].server_id, id))
            return true;
    return false;
}

const char *id_of_resource(Pool *pool, const char *folder, int64_t resource)
{
    return pool_printf(pool, "%s:%0*" PRIx64, folder, HASH_DIGITS, resource);
}

const char *item_id_text(Pool *pool, ItemId id)
{
    return pool_printf(pool, "%s:%0*" PRIx64 ":%" PRIu32, id.folder, HASH_DIGITS, id.resource, id.place);
}

const char *id_parse_file_reference(Pool *pool, const char *text, ItemId *id)
{
    g_auto(GStrv) parts = g_strsplit(text ? text : "", ":", 3);
    guint64 resource;
    if (g_strv_length(parts) != 3 || !g_ascii_string_to_unsigned(parts[1], 16, 1, INT64_MAX, &resource, NULL))
        return NULL;
    *id = (ItemId){pool_strdup(pool, parts[0]), (int64_t)resource, 0};
    return pool_strdup(pool, parts[2]);
}

bool item_id_parse(Pool *pool, const char *text, ItemId *id)
{
    const char *last = id_parse_file_reference(pool, text, id);
    guint64 place;
    if (!last || !g_ascii_string_to_unsigned(last, 10, 0, UINT32_MAX, &place, NULL))
        return false;
    id->place = (uint32_t)place;
    return true;
}
