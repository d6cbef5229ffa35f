#include "outlook/msg/msg.h"

#include "base/bounds.h"
#include "base/text.h"
#include "outlook/msg/storage.h"
#include "outlook/text/code_page.h"

typedef struct {
    Pool *pool;
    Diagnostics *diag;
    size_t unread; /* of the file's size: streams that share their sectors must not multiply it */
    Bytes guids, entries, strings;
    bool guessed;
} Decoder;

/* A storage, and the code page of the message that it is or belongs to. */
typedef struct {
    GsfInfile *file;
    int64_t code_page;
    int depth;
    size_t rows; /* how many recipients and attachments a message says that it has */
} Storage;

typedef struct {
    uint16_t type, id;
    Bytes value;
} Entry;

static Bag *read_message(Decoder *decoder, Storage storage, size_t header_size);

/* gsf_infile_child_by_name() would log a failure outside libgsf's domains, where storage_prepare() cannot stop it. */
static GsfInput *open_child(GsfInfile *storage, const char *name)
{
    return G_TYPE_INSTANCE_GET_CLASS(storage, GSF_INFILE_TYPE, GsfInfileClass)->child_by_name(storage, name, NULL);
}

/* False if it is missing or damaged. */
static bool read_stream(Decoder *decoder, GsfInfile *storage, const char *name, Bytes *bytes)
{
    g_autoptr(GsfInput) stream = open_child(storage, name);
    *bytes = (Bytes){0};
    if (!stream || (uint64_t)gsf_input_size(stream) > decoder->unread)
        return false;
    size_t size = (size_t)gsf_input_size(stream);
    uint8_t *data = pool_array(decoder->pool, uint8_t, size + 1);
    decoder->unread -= size;
    if (size && !gsf_input_read(stream, size, data))
        return false;
    *bytes = (Bytes){data, size};
    return true;
}

static GsfInput *open_storage(GsfInfile *parent, const char *name)
{
    g_autoptr(GsfInput) child = open_child(parent, name);
    return child && gsf_infile_num_children(GSF_INFILE(child)) >= 0 ? g_steal_pointer(&child) : NULL;
}

static void read_names(Decoder *decoder, GsfInfile *root)
{
    g_autoptr(GsfInput) names = open_storage(root, NAMES_STORAGE);
    if (!names)
        return;
    read_stream(decoder, GSF_INFILE(names), storage_value_stream(NAMES_GUIDS, PTYP_BINARY).text, &decoder->guids);
    read_stream(decoder, GSF_INFILE(names), storage_value_stream(NAMES_ENTRIES, PTYP_BINARY).text, &decoder->entries);
    read_stream(decoder, GSF_INFILE(names), storage_value_stream(NAMES_STRINGS, PTYP_BINARY).text, &decoder->strings);
}

/* MS-OXMSG 2.2.3.1. */
static bool look_up_name(const Decoder *decoder, PropertyInfo *info)
{
    enum { MAX_NAME_LENGTH = 512 };
    ByteReader entry = {decoder->entries, .at = (info->id - FIRST_NAMED_ID) * 8};
    info->id = bytes_read_u32(&entry);
    uint16_t kind = bytes_read_u16(&entry);
    size_t set = kind >> 1;
    ByteReader guids = {decoder->guids, .at = (set - SET_FIRST_LISTED) * GUID_SIZE};
    info->set = set == SET_MAPI             ? set_mapi
                : set == SET_PUBLIC_STRINGS ? set_public_strings
                                            : bytes_read(&guids, GUID_SIZE).data;
    if (kind & 1) {
        ByteReader strings = {decoder->strings, .at = info->id};
        Bytes name = bytes_read(&strings, bytes_read_u32(&strings));
        if (strings.overrun || name.size > MAX_NAME_LENGTH)
            return false;
        info->string = text_from_utf16le(decoder->pool, name);
        info->id = 0;
    }
    return info->set && !entry.overrun;
}

static uint16_t widened(uint16_t type)
{
    return (type & ~PTYP_MULTIPLE) == PTYP_STRING8 ? (type & PTYP_MULTIPLE) | PTYP_STRING : type;
}

static Value decode_value(Decoder *decoder, const Storage *storage, uint16_t type, Bytes bytes)
{
    if (widened(type) != type)
        return (Value){.text = code_page_decode(decoder->pool, storage->code_page, bytes, &decoder->guessed)};
    return bag_value_decode(decoder->pool, property_type(type), bytes);
}

/* `bytes` has the values where their size is fixed, and otherwise their lengths. */
static bool read_values(Decoder *decoder, const Storage *storage, const Entry *entry, Bytes bytes, Value *list)
{
    const PropertyType *type = property_type(widened(entry->type));
    size_t step = type->size ? type->size : type->kind == VALUE_TEXT ? 4 : 8;
    for (uint32_t i = 0; i < bytes.size / step; i++) {
        Bytes item = {bytes.data + i * step, step};
        if (!type->size &&
            !read_stream(decoder, storage->file, storage_item_stream(entry->id, entry->type, i).text, &item))
            return false;
        list_push(decoder->pool, &list->values, decode_value(decoder, storage, entry->type, item));
    }
    return true;
}

static bool read_value(Decoder *decoder, const Storage *storage, const Entry *entry, Value *value)
{
    Bytes bytes = entry->value;
    if (!storage_is_in_entry(widened(entry->type)) &&
        !read_stream(decoder, storage->file, storage_value_stream(entry->id, entry->type).text, &bytes))
        return false;
    if (entry->type & PTYP_MULTIPLE)
        return read_values(decoder, storage, entry, bytes, value);
    *value = decode_value(decoder, storage, entry->type, bytes);
    return bytes.size >= property_type(widened(entry->type))->size;
}

/* An object that is no message is an OLE document, which stays without a value. */
static bool read_embedded(Decoder *decoder, const Storage *storage, Bag *bag)
{
    StreamName name = storage_value_stream(known_properties[PidTagAttachDataObject].id, PTYP_OBJECT);
    g_autoptr(GsfInput) child = open_storage(storage->file, name.text);
    g_autoptr(GsfInput) properties = child ? open_child(GSF_INFILE(child), PROPERTIES_STREAM) : NULL;
    if (!properties)
        return true;
    Storage inner = {GSF_INFILE(child), storage->code_page, .depth = storage->depth + 1};
    const Bag *message = read_message(decoder, inner, HEADER_OF_EMBEDDED);
    if (message)
        bag_set(bag, PidTagAttachDataObject, (Value){.object = message});
    return message;
}

/* Some writers leave out the stream of an empty value. The entry has its size, terminator included. */
static bool is_empty(const Entry *entry)
{
    return bytes_read_u32(&(ByteReader){.bytes = entry->value}) <= 2;
}

/* Some writers list a string and leave out its stream. Unlike a binary value, no string decides when an item is. */
static bool report_unreadable(const Decoder *decoder, const Storage *storage, const Entry *entry, const char *name)
{
    g_autoptr(GsfInput) stream = open_child(storage->file, storage_value_stream(entry->id, entry->type).text);
    if (stream || widened(entry->type) != PTYP_STRING)
        return diag_error(decoder->diag, "the .msg file is damaged: the value of %s cannot be read", name);
    diag_warn(decoder->diag, "the .msg file lists %s but lacks its text; left out", name);
    return true;
}

static bool read_property(Decoder *decoder, const Storage *storage, const Entry *entry, Bag *bag)
{
    PropertyInfo wanted = {.id = entry->id, .type = widened(entry->type)};
    if (!entry->id || !property_type(wanted.type) || wanted.type == PTYP_OBJECT)
        return true;
    if (entry->id >= FIRST_NAMED_ID && !look_up_name(decoder, &wanted))
        return diag_error(decoder->diag, "the .msg file is damaged: it has no name for property 0x%04X", entry->id);
    Property property = {.info = property_identify(decoder->pool, &wanted), .value.values = {0}};
    if (read_value(decoder, storage, entry, &property.value))
        list_push(decoder->pool, &bag->properties, property);
    else if (!is_empty(entry))
        return report_unreadable(decoder, storage, entry, property.info->name);
    return true;
}

/* The integers come first, since they tell the code page of the strings. */
static bool read_properties(Decoder *decoder, Storage *storage, size_t header_size, Bag *bag)
{
    Bytes stream;
    if (!read_stream(decoder, storage->file, PROPERTIES_STREAM, &stream))
        return diag_error(decoder->diag,
                          header_size == HEADER_OF_FILE
                              ? "this is a compound file, but not an Outlook .msg file or not a whole one"
                              : "the .msg file is damaged: a storage has no properties");
    if (stream.size / ENTRY_SIZE > MAX_PROPERTIES)
        return diag_error(decoder->diag, "an object is over the limit of %d properties", MAX_PROPERTIES);
    ByteReader counts = {stream, .at = HEADER_COUNTS_AT};
    storage->rows = bytes_read_u32(&counts);
    storage->rows += bytes_read_u32(&counts);
    for (int pass = 0; pass < 2; pass++) {
        ByteReader in = {stream, .at = header_size};
        while (in.at + ENTRY_SIZE <= stream.size) {
            Entry entry = {.type = bytes_read_u16(&in)};
            entry.id = bytes_read_u16(&in);
            bytes_read_u32(&in);
            entry.value = bytes_read(&in, ENTRY_VALUE_SIZE);
            bool early = entry.type == PTYP_INTEGER32;
            if (early == (pass == 0) && !read_property(decoder, storage, &entry, bag))
                return false;
        }
        if (pass == 0 && header_size != HEADER_OF_ROW && code_page_of_object(bag))
            storage->code_page = code_page_of_object(bag);
    }
    return true;
}

static bool read_rows(Decoder *decoder, const Storage *storage, const char *prefix, BagList *rows)
{
    for (int i = 0, count = gsf_infile_num_children(storage->file); i < count; i++) {
        const char *name = gsf_infile_name_by_index(storage->file, i);
        if (!name || !g_str_has_prefix(name, prefix))
            continue;
        g_autoptr(GsfInput) child = open_storage(storage->file, name);
        if (!child)
            return diag_error(decoder->diag, "the .msg file is damaged: %s is no storage", name);
        Storage row = {GSF_INFILE(child), storage->code_page, .depth = storage->depth};
        Bag *bag = bag_new_in(decoder->pool, rows);
        if (!read_properties(decoder, &row, HEADER_OF_ROW, bag) || !read_embedded(decoder, &row, bag))
            return false;
    }
    return true;
}

static Bag *read_message(Decoder *decoder, Storage storage, size_t header_size)
{
    Bag *bag = bag_new(decoder->pool);
    if (storage.depth > LIMIT_NESTING) {
        diag_error(decoder->diag, "embedded messages nest over the limit of %d", LIMIT_NESTING);
        return NULL;
    }
    bool read = read_properties(decoder, &storage, header_size, bag) &&
                read_rows(decoder, &storage, RECIPIENT_PREFIX, &bag->recipients) &&
                read_rows(decoder, &storage, ATTACHMENT_PREFIX, &bag->attachments);
    /* libgsf passes over a damaged part of the directory. */
    if (read && bag->recipients.count + bag->attachments.count < storage.rows)
        diag_warn(decoder->diag, "the .msg file is damaged: some of its recipients or attachments are missing");
    return read ? bag : NULL;
}

Bag *msg_decode(Pool *pool, Diagnostics *diag, Bytes file)
{
    if (!storage_is_within_limits(file)) {
        diag_error(diag, "the .msg file is damaged, or a storage in it is over the limit of %d streams", MAX_MEMBERS);
        return NULL;
    }
    storage_prepare();
    g_autoptr(GError) error = NULL;
    g_autoptr(GsfInput) input = gsf_input_memory_new(file.data, (gsf_off_t)file.size, false);
    g_autoptr(GsfInput) root = GSF_INPUT(gsf_infile_msole_new(input, &error));
    if (!root) {
        diag_error(diag, "this is not an Outlook .msg file, or not a whole one: %s",
                   error ? error->message : "unreadable");
        return NULL;
    }
    Decoder decoder = {pool, diag, .unread = file.size};
    read_names(&decoder, GSF_INFILE(root));
    Bag *bag = read_message(&decoder, (Storage){.file = GSF_INFILE(root)}, HEADER_OF_FILE);
    if (bag && decoder.guessed)
        diag_warn(diag, "the code page of its 8-bit text is not stated or does not fit; read as Windows-1252");
    return bag;
}
