#include "outlook/msg/msg.h"

#include "base/text.h"
#include "outlook/msg/storage.h"
#include "outlook/text/rtf.h"

#include <string.h>

enum { READABLE_AND_WRITABLE = 0x6, STORE_UNICODE_OK = 0x40000, NAME_BUCKETS = 0x1F, FIRST_BUCKET = 0x1000 };
enum { MAX_NAMES = 0x7FFF, MAX_ROWS = 2048 }; /* the latter of recipients and of attachments (MS-OXMSG 2.2.1, 2.2.2) */

/* How Outlook tells a template from a message. */
static const uint8_t class_of_message[GUID_SIZE] = {0x0B, 0x0D, 0x02, 0, 0, 0, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0x46};
static const uint8_t class_of_template[GUID_SIZE] = {0x46, 0xF0, 0x06, 0, 0, 0, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0x46};

typedef struct {
    Pool *pool;
    Diagnostics *diag;
    LIST(const PropertyInfo *) names; /* by id, from FIRST_NAMED_ID */
} Encoder;

static bool write_message(Encoder *encoder, GsfOutput *storage, const Bag *bag, size_t header_size);

static void write_stream(GsfOutput *storage, const char *name, Bytes bytes)
{
    g_autoptr(GsfOutput) stream = gsf_outfile_new_child(GSF_OUTFILE(storage), name, false);
    gsf_output_write(stream, bytes.size, bytes.data);
    gsf_output_close(stream);
}

static GsfOutput *new_storage(GsfOutput *parent, const char *name)
{
    return gsf_outfile_new_child(GSF_OUTFILE(parent), name, true);
}

/* 0 if it can have none. */
static uint32_t id_in_file(Encoder *encoder, const PropertyInfo *info)
{
    if (!info->set)
        return info->id;
    size_t index = 0;
    while (index < encoder->names.count && strcmp(encoder->names.items[index]->name, info->name) != 0)
        index++;
    if (index == MAX_NAMES)
        return 0;
    if (index == encoder->names.count)
        list_push(encoder->pool, &encoder->names, info);
    return FIRST_NAMED_ID + (uint32_t)index;
}

/* Returns the size of the stream that lists them. */
static size_t write_values(Encoder *encoder, GsfOutput *storage, uint32_t id, const Property *property)
{
    const PropertyType *type = property_type(property->info->type);
    g_autoptr(GString) list = g_string_new(NULL);
    for (uint32_t i = 0; i < property->value.values.count; i++) {
        Bytes item = bag_value_encode(encoder->pool, type, &property->value.values.items[i]);
        if (type->size) {
            bytes_write(list, item);
            continue;
        }
        g_autoptr(GString) terminated = g_string_new_len((const char *)item.data, (gssize)item.size);
        if (type->kind == VALUE_TEXT)
            bytes_write_u16(terminated, 0);
        write_stream(storage, storage_item_stream(id, property->info->type, i).text, bytes_of_string(terminated));
        bytes_write_u32(list, (uint32_t)terminated->len);
        if (type->kind == VALUE_BYTES)
            bytes_write_u32(list, 0);
    }
    write_stream(storage, storage_value_stream(id, property->info->type).text, bytes_of_string(list));
    return list->len;
}

static bool write_embedded(Encoder *encoder, GsfOutput *storage, uint32_t id, const Bag *message)
{
    g_autoptr(GsfOutput) inner = new_storage(storage, storage_value_stream(id, PTYP_OBJECT).text);
    gsf_outfile_msole_set_class_id(GSF_OUTFILE_MSOLE(inner), class_of_message);
    bool written = write_message(encoder, inner, message, HEADER_OF_EMBEDDED);
    return gsf_output_close(inner) && written;
}

static bool write_property(Encoder *encoder, GsfOutput *storage, const Property *property, GString *entries)
{
    uint16_t code = property->info->type;
    uint32_t id = id_in_file(encoder, property->info);
    if (!id) {
        diag_warn(encoder->diag, "%s is left out, as its id is not known", property->info->name);
        return true;
    }
    bytes_write_u32(entries, id << 16 | code);
    bytes_write_u32(entries, READABLE_AND_WRITABLE);
    if (code & PTYP_MULTIPLE) {
        if (property->value.values.count > MAX_ROWS)
            return diag_error(encoder->diag, "%s is over the limit of %d values", property->info->name, MAX_ROWS);
        bytes_write_u64(entries, write_values(encoder, storage, id, property));
        return true;
    }
    if (code == PTYP_OBJECT) {
        bytes_write_u32(entries, UINT32_MAX);
        bytes_write_u32(entries, 1); /* the storage is an embedded message */
        return write_embedded(encoder, storage, id, property->value.object);
    }
    Bytes bytes = bag_value_encode(encoder->pool, property_type(code), &property->value);
    if (storage_is_in_entry(code)) {
        uint8_t padded[ENTRY_VALUE_SIZE] = {0};
        bytes_write(entries, (Bytes){memcpy(padded, bytes.data, bytes.size), sizeof padded});
    } else {
        write_stream(storage, storage_value_stream(id, code).text, bytes);
        bytes_write_u64(entries,
                        bytes.size + (code == PTYP_STRING ? 2 : 0)); /* with the terminator that is not written */
    }
    return true;
}

static bool write_properties(Encoder *encoder, GsfOutput *storage, const Bag *bag, size_t header_size)
{
    uint32_t recipients = (uint32_t)bag->recipients.count, attachments = (uint32_t)bag->attachments.count;
    const uint32_t header[] = {0, 0, recipients, attachments, recipients, attachments, 0, 0};
    g_autoptr(GString) entries = g_string_new(NULL);
    for (size_t i = 0; i < header_size / sizeof *header; i++)
        bytes_write_u32(entries, header[i]);
    list_each (property, &bag->properties)
        if (!write_property(encoder, storage, property, entries))
            return false;
    write_stream(storage, PROPERTIES_STREAM, bytes_of_string(entries));
    return true;
}

static bool write_rows(Encoder *encoder, GsfOutput *storage, const char *prefix, const BagList *rows)
{
    if (rows->count > MAX_ROWS)
        return diag_error(encoder->diag, "a .msg file holds at most %d recipients and as many attachments", MAX_ROWS);
    for (size_t i = 0; i < rows->count; i++) {
        g_autoptr(GsfOutput) row = new_storage(storage, pool_printf(encoder->pool, "%s%08zX", prefix, i));
        bool written = write_properties(encoder, row, rows->items[i], HEADER_OF_ROW);
        if (!gsf_output_close(row) || !written)
            return false;
    }
    return true;
}

/* Outlook before 2016 shows an appointment's formatting only from RTF. */
static Bag completed(Pool *pool, const Bag *message)
{
    Bag bag = *message;
    bag.pool = pool;
    list_unshare(pool, &bag.properties);
    bag_set_number(&bag, PidTagStoreSupportMask, bag_get(&bag, PidTagStoreSupportMask).number | STORE_UNICODE_OK);
    const char *html = bag_text(&bag, PidTagBodyHtml), *text = bag_text(&bag, PidTagBody);
    if (html && !bag_find(&bag, PidTagRtfCompressed))
        bag_set_bytes(&bag, PidTagRtfCompressed, rtf_wrap(pool, rtf_of_html(pool, html, text ? text : "")));
    if (bag_find(&bag, PidTagRtfCompressed))
        bag_set_number(&bag, PidTagRtfInSync, true);
    return bag;
}

static bool write_message(Encoder *encoder, GsfOutput *storage, const Bag *bag, size_t header_size)
{
    Bag message = completed(encoder->pool, bag);
    return write_properties(encoder, storage, &message, header_size) &&
           write_rows(encoder, storage, RECIPIENT_PREFIX, &bag->recipients) &&
           write_rows(encoder, storage, ATTACHMENT_PREFIX, &bag->attachments);
}

static uint32_t set_index(GString *guids, const uint8_t *set)
{
    if (memcmp(set, set_mapi, GUID_SIZE) == 0)
        return SET_MAPI;
    if (memcmp(set, set_public_strings, GUID_SIZE) == 0)
        return SET_PUBLIC_STRINGS;
    size_t at = 0;
    while (at < guids->len && memcmp(guids->str + at, set, GUID_SIZE) != 0)
        at += GUID_SIZE;
    if (at == guids->len)
        bytes_write(guids, (Bytes){set, GUID_SIZE});
    return SET_FIRST_LISTED + (uint32_t)(at / GUID_SIZE);
}

/* MS-OXMSG 2.2.3. Outlook finds a property's id by its name through the buckets, a hash table of streams. */
static void write_names(Encoder *encoder, GsfOutput *root)
{
    g_autoptr(GString) guids = g_string_new(NULL);
    g_autoptr(GString) entries = g_string_new(NULL);
    g_autoptr(GString) strings = g_string_new(NULL);
    GString *buckets[NAME_BUCKETS] = {0};
    for (uint32_t i = 0; i < encoder->names.count; i++) {
        const PropertyInfo *info = encoder->names.items[i];
        uint32_t kind = set_index(guids, info->set) << 1 | (info->string != NULL), key = info->id;
        bytes_write_u32(entries, info->string ? (uint32_t)strings->len : info->id);
        bytes_write_u32(entries, i << 16 | kind);
        if (info->string) {
            Bytes name = text_to_utf16le(encoder->pool, info->string);
            key = outlook_checksum(name);
            bytes_write_u32(strings, (uint32_t)name.size);
            bytes_write(strings, name);
            if (name.size % 4)
                bytes_write_u16(strings, 0);
        }
        GString **bucket = &buckets[(key ^ kind) % NAME_BUCKETS];
        *bucket = *bucket ? *bucket : g_string_new(NULL);
        bytes_write_u32(*bucket, key);
        bytes_write_u32(*bucket, i << 16 | kind);
    }
    g_autoptr(GsfOutput) storage = new_storage(root, NAMES_STORAGE);
    write_stream(storage, storage_value_stream(NAMES_GUIDS, PTYP_BINARY).text, bytes_of_string(guids));
    write_stream(storage, storage_value_stream(NAMES_ENTRIES, PTYP_BINARY).text, bytes_of_string(entries));
    write_stream(storage, storage_value_stream(NAMES_STRINGS, PTYP_BINARY).text, bytes_of_string(strings));
    for (uint32_t i = 0; i < NAME_BUCKETS; i++) {
        g_autoptr(GString) bucket = buckets[i];
        if (bucket)
            write_stream(storage, storage_value_stream(FIRST_BUCKET + i, PTYP_BINARY).text, bytes_of_string(bucket));
    }
    gsf_output_close(storage);
}

Bytes msg_encode(Pool *pool, Diagnostics *diag, const Bag *object, bool as_template)
{
    storage_prepare();
    Encoder encoder = {.pool = pool, .diag = diag};
    g_autoptr(GsfOutput) memory = gsf_output_memory_new();
    g_autoptr(GsfOutput) root = GSF_OUTPUT(gsf_outfile_msole_new(memory));
    gsf_outfile_msole_set_class_id(GSF_OUTFILE_MSOLE(root), as_template ? class_of_template : class_of_message);
    bool written = write_message(&encoder, root, object, HEADER_OF_FILE);
    write_names(&encoder, root);
    if (!gsf_output_close(root) && written)
        written = diag_error(diag, "the .msg file cannot be put together");
    Bytes file = {gsf_output_memory_get_bytes(GSF_OUTPUT_MEMORY(memory)), (size_t)gsf_output_size(memory)};
    return written ? bytes_copy(pool, file) : (Bytes){0};
}
