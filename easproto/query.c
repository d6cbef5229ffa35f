#include "easproto/query.h"

#include "base/text.h"

#include <string.h>

enum { NOT_A_PARAMETER = -1, PARAMETER_OPTIONS = 7 };
enum { OPTION_SAVE_IN_SENT = 1, OPTION_MULTIPART = 2 };
enum { LONGEST_DEVICE_ID = 32 };

typedef struct {
    const char *name;
    int packed_tag;
    size_t offset;
} Parameter;

static const Parameter parameters[] = {
    {"User", 8, offsetof(EasQuery, user)},
    {"DeviceId", NOT_A_PARAMETER, offsetof(EasQuery, device_id)},
    {"DeviceType", NOT_A_PARAMETER, offsetof(EasQuery, device_type)},
    {"AttachmentName", 0, offsetof(EasQuery, attachment_name)},
    {"CollectionId", 1, offsetof(EasQuery, collection_id)},
    {"ItemId", 3, offsetof(EasQuery, item_id)},
    {"LongId", 4, offsetof(EasQuery, long_id)},
    {"Occurrence", 6, offsetof(EasQuery, occurrence)},
};

#define VALUE_OF(query, parameter) G_STRUCT_MEMBER(const char *, query, (parameter).offset)

/* A stray percent sign stands for itself. A plus does too: phones leave it unescaped in addresses and in base64. */
static const char *unescape(Pool *pool, const char *text)
{
    uint8_t *data = pool_array(pool, uint8_t, strlen(text) + 1);
    size_t size = 0;
    while (*text) {
        if (text[0] == '%' && g_ascii_isxdigit(text[1]) && g_ascii_isxdigit(text[2])) {
            data[size++] = (uint8_t)(g_ascii_xdigit_value(text[1]) << 4 | g_ascii_xdigit_value(text[2]));
            text += 3;
        } else {
            data[size++] = (uint8_t)*text++;
        }
    }
    return text_repair(pool, (Bytes){data, size}, NULL);
}

static void parse_plain(Pool *pool, const char *text, EasQuery *query)
{
    g_auto(GStrv) pairs = g_strsplit(text, "&", -1);
    for (char **name = pairs; *name; name++) {
        char *equals = strchr(*name, '=');
        if (!equals)
            continue;
        *equals = '\0';
        const char *value = unescape(pool, equals + 1);
        if (g_ascii_strcasecmp(*name, "Cmd") == 0)
            query->command = eas_command_parse(value);
        else if (g_ascii_strcasecmp(*name, "SaveInSent") == 0)
            query->save_in_sent = g_ascii_strcasecmp(value, "T") == 0;
        for (size_t i = 0; i < G_N_ELEMENTS(parameters); i++)
            if (g_ascii_strcasecmp(*name, parameters[i].name) == 0)
                VALUE_OF(query, parameters[i]) = value;
    }
}

static Bytes read_counted(ByteReader *reader)
{
    return bytes_read(reader, bytes_read_u8(reader));
}

static const char *device_id_of(Pool *pool, Bytes id)
{
    for (size_t i = 0; i < id.size; i++)
        if (!g_ascii_isgraph(id.data[i]))
            return bytes_to_hex(pool, id);
    return pool_memdup(pool, id.data, id.size);
}

static void read_parameter(Pool *pool, ByteReader *reader, EasQuery *query)
{
    int tag = bytes_read_u8(reader);
    Bytes value = read_counted(reader);
    if (tag == PARAMETER_OPTIONS && value.size > 0) {
        query->save_in_sent = value.data[0] & OPTION_SAVE_IN_SENT;
        query->accepts_multipart = value.data[0] & OPTION_MULTIPART;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(parameters); i++)
        if (parameters[i].packed_tag == tag)
            VALUE_OF(query, parameters[i]) = text_repair(pool, value, NULL);
}

static bool parse_packed(Pool *pool, Diagnostics *diag, const char *text, EasQuery *query)
{
    ByteReader reader = {0};
    if (!bytes_from_base64(pool, bytes_of_text(unescape(pool, text)), &reader.bytes))
        return diag_error(diag, "the query is neither Cmd=...&DeviceId=... nor base64");
    query->packed = true;
    query->version = bytes_read_u8(&reader);
    EasCommand command = bytes_read_u8(&reader);
    query->command = eas_command_name(command) ? command : EAS_NO_COMMAND;
    query->locale = bytes_read_u16(&reader);
    query->device_id = device_id_of(pool, read_counted(&reader));

    ByteReader key = {.bytes = read_counted(&reader)};
    if (key.bytes.size != 0 && key.bytes.size != sizeof query->policy_key)
        return diag_error(diag, "the packed query has a policy key of %zu bytes, not 0 or 4", key.bytes.size);
    query->has_policy_key = key.bytes.size > 0;
    query->policy_key = bytes_read_u32(&key);

    query->device_type = text_repair(pool, read_counted(&reader), NULL);
    while (!reader.overrun && reader.at < reader.bytes.size)
        read_parameter(pool, &reader, query);
    return !reader.overrun || diag_error(diag, "the packed query is cut off at byte %zu", reader.at);
}

bool eas_query_parse(Pool *pool, Diagnostics *diag, const char *text, EasQuery *query)
{
    *query = (EasQuery){.command = EAS_NO_COMMAND};
    if (text_is_empty(text))
        return diag_error(diag, "the query is empty");
    /* In base64 nothing but padding follows an equals sign. */
    const char *equals = strchr(text, '=');
    if (!equals || equals[strspn(equals, "=")] == '\0')
        return parse_packed(pool, diag, text, query);
    parse_plain(pool, text, query);
    return true;
}

static char *build_plain(Pool *pool, const EasQuery *query)
{
    g_autoptr(GString) out = g_string_new("Cmd=");
    g_string_append(out, eas_command_name(query->command) ?: "");
    for (size_t i = 0; i < G_N_ELEMENTS(parameters); i++) {
        const char *value = VALUE_OF(query, parameters[i]);
        if (!value)
            continue;
        g_string_append_printf(out, "&%s=", parameters[i].name);
        g_string_append_uri_escaped(out, value, NULL, false);
    }
    if (query->save_in_sent)
        g_string_append(out, "&SaveInSent=T");
    return pool_strdup(pool, out->str);
}

static void write_counted(GString *out, const char *text)
{
    size_t size = text ? text_cut(text, UINT8_MAX) : 0;
    bytes_write_u8(out, (uint8_t)size);
    bytes_write(out, (Bytes){(const uint8_t *)text, size});
}

static char *build_packed(Pool *pool, const EasQuery *query)
{
    g_autoptr(GString) out = g_string_new(NULL);
    bytes_write_u8(out, (uint8_t)query->version);
    bytes_write_u8(out, (uint8_t)query->command);
    bytes_write_u16(out, query->locale);
    write_counted(out, query->device_id);
    bytes_write_u8(out, query->has_policy_key ? sizeof query->policy_key : 0);
    if (query->has_policy_key)
        bytes_write_u32(out, query->policy_key);
    write_counted(out, query->device_type);
    for (size_t i = 0; i < G_N_ELEMENTS(parameters); i++) {
        if (parameters[i].packed_tag == NOT_A_PARAMETER || !VALUE_OF(query, parameters[i]))
            continue;
        bytes_write_u8(out, (uint8_t)parameters[i].packed_tag);
        write_counted(out, VALUE_OF(query, parameters[i]));
    }
    int options = (query->save_in_sent ? OPTION_SAVE_IN_SENT : 0) | (query->accepts_multipart ? OPTION_MULTIPART : 0);
    if (options)
        bytes_write(out, (Bytes){(const uint8_t[]){PARAMETER_OPTIONS, 1, (uint8_t)options}, 3});
    return bytes_to_base64(pool, bytes_of_string(out));
}

char *eas_query_build(Pool *pool, const EasQuery *query)
{
    return query->packed ? build_packed(pool, query) : build_plain(pool, query);
}

bool eas_device_id_is_valid(const char *id)
{
    size_t size = 0;
    while (id && g_ascii_isalnum(id[size]))
        size++;
    return size >= 1 && size <= LONGEST_DEVICE_ID && id[size] == '\0';
}
