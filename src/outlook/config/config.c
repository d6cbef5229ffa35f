#include "outlook/config/schema.h"

#include "base/text.h"
#include "outlook/msg/msg.h"

#include <math.h>

#define COMPOUND_FILE_START "\xD0\xCF\x11\xE0"

enum { JSON_VERSION = 1, VIEW_VERSION_AT = 8 };

/* Of the PidTag properties of those names. */
enum {
    ID_VIEW_DESCRIPTOR_BINARY = 0x7001,
    ID_VIEW_DESCRIPTOR_STRINGS = 0x7002,
    ID_ROAMING_DICTIONARY = 0x7C07,
    ID_ROAMING_XML_STREAM = 0x7C08,
};

struct Config {
    json_t *parts[CONFIG_PART_COUNT];
    json_t *unknown;    /* the other members of the JSON */
    GHashTable *colors; /* see categories_colors() */
};

static const struct {
    const char *name;
    const Schema *schema; /* or else these: */
    json_t *(*read)(Walk *walk, ConfigStream stream);
    ConfigStream (*write)(Walk *walk, json_t *value);
} codecs[CONFIG_PART_COUNT] = {
    [CONFIG_DICTIONARY] = {"dictionary", .schema = &dictionary_schema},
    [CONFIG_WORKING_HOURS] = {"workingHours", .schema = &working_hours_schema},
    [CONFIG_CATEGORIES] = {"categories", .schema = &categories_schema},
    [CONFIG_VIEW] = {"view", NULL, view_read, view_write},
    [CONFIG_FOLDER_FLAGS] = {"folderFlags", NULL, folder_flags_read, folder_flags_write},
};

static void config_clear(void *data)
{
    Config *config = data;
    for (ConfigPart part = 0; part < CONFIG_PART_COUNT; part++)
        json_decref(config->parts[part]);
    json_decref(config->unknown);
    g_hash_table_unref(config->colors);
}

Config *config_new(Pool *pool)
{
    Config *config = pool_adopt(pool, pool_object(pool, Config), config_clear);
    config->unknown = json_object();
    config->colors = categories_colors(NULL);
    return config;
}

const char *config_part_name(ConfigPart part)
{
    return codecs[part].name;
}

bool config_has(const Config *config, ConfigPart part)
{
    return config->parts[part];
}

json_t *config_part(const Config *config, ConfigPart part)
{
    return config->parts[part];
}

void config_set_part(Config *config, ConfigPart part, json_t *value)
{
    json_decref(config->parts[part]);
    config->parts[part] = value;
    if (part == CONFIG_CATEGORIES) {
        g_hash_table_unref(config->colors);
        config->colors = categories_colors(value);
    }
}

const char *config_color(const Config *config, const TextList *categories)
{
    list_each (category, categories) {
        g_autofree char *name = categories_key(*category);
        const char *color = g_hash_table_lookup(config->colors, name);
        if (color)
            return color;
    }
    return NULL;
}

static Walk walk_of(const Context *context, ConfigPart part, ConfigReading how)
{
    return (Walk){context, how, .path = pool_adopt_string(context->pool, g_string_new(codecs[part].name))};
}

static ConfigStream write_part(Walk *walk, ConfigPart part, json_t *value)
{
    return codecs[part].schema ? (ConfigStream){.data = schema_write(walk, codecs[part].schema, value)}
                               : codecs[part].write(walk, value);
}

ConfigStream config_write_stream(const Context *context, const Config *config, ConfigPart part)
{
    Walk walk = walk_of(context, part, (ConfigReading){0});
    return write_part(&walk, part, config->parts[part]);
}

void config_write_json(const Config *config, GString *out)
{
    g_autoptr(json_t) root = json_pack("{si}", "version", JSON_VERSION);
    for (ConfigPart part = 0; part < CONFIG_PART_COUNT; part++)
        if (config->parts[part])
            json_object_set(root, codecs[part].name, config->parts[part]);
    json_object_update(root, config->unknown);
    char *text = json_dumps(root, JSON_INDENT(2));
    g_string_append_printf(out, "%s\n", text);
    free(text);
}

/* Reserved fields that are all zeroes do not come back either, and are no loss. */
static bool says_nothing(json_t *value)
{
    const char *text = json_string_value(value);
    return text
               ? !text[strspn(text, "0")]
               : (json_is_object(value) || json_is_array(value)) && !json_object_size(value) && !json_array_size(value);
}

/* Warns of the members of `given` that its stream has no place for, which are mostly slips of the pen. */
static void report_lost(Walk *walk, json_t *given, json_t *kept)
{
    const char *key;
    size_t index;
    json_t *value;
    json_object_foreach (given, key, value) {
        size_t mark = walk_enter(walk, key);
        if (json_object_get(kept, key))
            report_lost(walk, value, json_object_get(kept, key));
        else if (!says_nothing(value))
            walk_report(walk, FAULT_TOLERABLE, NULL, "is not known, and is left out");
        walk_leave(walk, mark);
    }
    json_array_foreach (given, index, value) {
        size_t mark = walk_enter_item(walk, index);
        report_lost(walk, value, json_array_get(kept, index));
        walk_leave(walk, mark);
    }
}

static bool read_json_part(const Context *context, Config *config, ConfigPart part, json_t *given, ConfigReading how)
{
    Walk walk = walk_of(context, part, how);
    walk.from_json = true;
    ConfigStream stream = write_part(&walk, part, given);
    if (walk.failed)
        return false;
    g_autoptr(xmlDoc) document = codecs[part].schema ? schema_parse(context, stream.data) : NULL;
    if (codecs[part].schema && !document)
        return false;
    config_set_part(config, part,
                    document ? schema_read(&walk, codecs[part].schema, xmlDocGetRootElement(document))
                             : codecs[part].read(&walk, stream));
    if (!walk.failed)
        report_lost(&walk, given, config->parts[part]);
    return !walk.failed;
}

/* Some programs write every number as 1.0, and null for what is not set. Returns a new reference. */
static json_t *tidied(json_t *value)
{
    double real = json_real_value(value);
    if (json_is_real(value) && fabs(real) <= UINT32_MAX && real == (double)(json_int_t)real &&
        (real != 0 || !signbit(real)))
        return json_integer((json_int_t)real);
    json_t *tidy = json_is_object(value) ? json_object() : json_is_array(value) ? json_array() : json_incref(value);
    const char *key;
    size_t index;
    json_t *member;
    json_object_foreach (value, key, member)
        if (!json_is_null(member))
            json_object_set_new(tidy, key, tidied(member));
    json_array_foreach (value, index, member)
        json_array_append_new(tidy, tidied(member));
    return tidy;
}

static bool read_json(const Context *context, Config *config, Bytes text, ConfigReading how)
{
    json_error_t error;
    g_autoptr(json_t) root = json_loadb((const char *)text.data, text.size, JSON_REJECT_DUPLICATES, &error);
    if (!root)
        return diag_error(diag_at(context->diag, AT_LINE(error.line)), "is not valid JSON: %s", error.text);
    if (json_number_value(json_object_get(root, "version")) != JSON_VERSION)
        return diag_error(context->diag, "settings in JSON must have \"version\": %d", JSON_VERSION);
    json_object_del(root, "version");

    bool ok = true, has_part = false;
    for (ConfigPart part = 0; part < CONFIG_PART_COUNT; part++) {
        g_autoptr(json_t) given = tidied(json_object_get(root, codecs[part].name));
        has_part |= given != NULL;
        ok &= !given || json_is_null(given) || read_json_part(context, config, part, given, how);
        json_object_del(root, codecs[part].name);
    }
    if (!has_part && json_object_size(root))
        return diag_error(context->diag, "has none of dictionary, workingHours, categories, view and folderFlags");
    for (void *member = json_object_iter(root); member; member = json_object_iter_next(root, member))
        diag_warn(context->diag, "\"%s\" is not known; it is kept, but has no effect", json_object_iter_key(member));
    json_object_update(config->unknown, root);
    return ok;
}

static bool read_xml(const Context *context, Config *config, Bytes text, ConfigReading how)
{
    g_autoptr(xmlDoc) document = schema_parse(context, text);
    if (!document)
        return false;
    xmlNode *root = xmlDocGetRootElement(document);
    for (ConfigPart part = 0; part < CONFIG_PART_COUNT; part++) {
        if (codecs[part].schema && xmlStrEqual(root->name, BAD_CAST codecs[part].schema->root.name)) {
            Walk walk = walk_of(context, part, how);
            config_set_part(config, part, schema_read(&walk, codecs[part].schema, root));
            return !walk.failed;
        }
    }
    return diag_error(
        diag_at(context->diag, AT_LINE(xmlGetLineNo(root))),
        "<%s> is not a configuration stream: those start with <UserConfiguration>, <Root> or <categories>", root->name);
}

/* A view starts with eight bytes of anything, mostly zeroes, and its version; folder flags with a small id. */
static bool read_binary(const Context *context, Config *config, ConfigStream input, ConfigReading how)
{
    ByteReader reader = {input.data, .at = MIN(VIEW_VERSION_AT, input.data.size)};
    bool is_view =
        input.strings.data || input.data.data[0] == 0 || (bytes_read_u32(&reader) == 8 && input.data.size >= 60);
    if (!is_view && (g_ascii_isprint(input.data.data[0]) || g_ascii_isspace(input.data.data[0])) &&
        !memchr(input.data.data, 0, input.data.size))
        return diag_error(context->diag, "is not settings: not JSON, XML, a view descriptor or folder flags");
    ConfigPart part = is_view ? CONFIG_VIEW : CONFIG_FOLDER_FLAGS;
    Walk walk = walk_of(context, part, how);
    config_set_part(config, part, codecs[part].read(&walk, input));
    return !walk.failed;
}

static bool read_any(const Context *context, Config *config, ConfigStream input, ConfigReading how)
{
    Bytes text, decoded;
    if (!text_decode(context->pool, &(Diagnostics){0}, input.data, &text))
        text = input.data;
    size_t start = 0;
    while (start < text.size && g_ascii_isspace(text.data[start]))
        start++;
    if (start == text.size)
        return diag_error(context->diag, "is empty");

    if (text.data[start] == '{' || text.data[start] == '<') {
        bool guessed = false;
        const char *repaired = text_repair(context->pool, text, &guessed);
        if (guessed)
            diag_warn(context->diag, "is not UTF-8; read as Windows-1252");
        return text.data[start] == '{' ? read_json(context, config, bytes_of_text(repaired), how)
                                       : read_xml(context, config, bytes_of_text(repaired + start), how);
    }
    /* Exchange Web Services give the XML streams in base64. */
    if (bytes_from_hex(context->pool, text, &decoded) || (bytes_from_base64(context->pool, text, &decoded) &&
                                                          memmem(decoded.data, decoded.size, "<?xml", strlen("<?xml"))))
        return read_any(context, config, (ConfigStream){decoded, input.strings}, how);
    return read_binary(context, config, input, how);
}

/* NULL if it is absent. */
static const Value *tagged_value(const Bag *message, uint32_t id, uint16_t type)
{
    list_each (property, &message->properties)
        if (!property->info->set && property->info->id == id && property->info->type == type)
            return &property->value;
    return NULL;
}

/* A folder's hidden message, as MAPI tools save it. */
static bool read_message(const Context *context, Config *config, Bytes file, ConfigReading how)
{
    static const uint32_t stream_ids[] = {ID_ROAMING_DICTIONARY, ID_ROAMING_XML_STREAM, ID_VIEW_DESCRIPTOR_BINARY};
    const Bag *message = msg_decode(context->pool, context->diag, file);
    if (!message)
        return false;
    const Value *strings = tagged_value(message, ID_VIEW_DESCRIPTOR_STRINGS, PTYP_STRING);
    how.charset = "UTF-8";
    bool has_stream = false;
    for (size_t i = 0; i < G_N_ELEMENTS(stream_ids); i++) {
        const Value *stream = tagged_value(message, stream_ids[i], PTYP_BINARY);
        has_stream |= stream != NULL;
        if (stream &&
            !read_any(context, config,
                      (ConfigStream){stream->bytes, strings ? bytes_of_text(strings->text) : (Bytes){0}}, how))
            return false;
    }
    return has_stream || diag_error(context->diag, "is an Outlook item without a dictionary, an XML stream or a view");
}

bool config_read(const Context *context, Config *config, ConfigStream input, ConfigReading how)
{
    diag_focus(context->diag, (Position){0}, NULL);
    if (input.data.size + input.strings.size > CONFIG_MAX_BYTES)
        return diag_error(context->diag, "settings may have at most %d MiB", CONFIG_MAX_BYTES / 1024 / 1024);
    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, scratch);
    Config *read = config_new(scratch);
    if (bytes_start_with(input.data, COMPOUND_FILE_START) ? !read_message(&inner, read, input.data, how)
                                                          : !read_any(&inner, read, input, how))
        return false;

    for (ConfigPart part = 0; part < CONFIG_PART_COUNT; part++)
        if (read->parts[part])
            config_set_part(config, part, json_incref(read->parts[part]));
    json_object_update(config->unknown, read->unknown);
    diag_at(context->diag, (Position){0});
    return true;
}
