/* Dictionaries (MS-OXOCFG 2.2.3.1). In JSON the entries are the members of "settings", with their values in JSON's own
 * types. Entries of the other types that Exchange uses stay in Data.e as they are. */
#include "outlook/config/schema.h"

#define BOOLEAN_TYPE "3-"
#define INTEGER_TYPE "9-"
#define STRING_TYPE "18-"

typedef struct {
    const char *name;
    bool is_boolean;
    json_int_t min, max;
} Setting;

static const Setting known_settings[] = {
    {"OLPrefsVersion", false, 0, 1},
    {"piRemindDefault", false, 0, INT32_MAX},
    {"piReminderUpgradeTime", false, INT32_MIN, INT32_MAX},
    {"piAutoProcess", .is_boolean = true},
    {"AutomateProcessing", false, 0, 2},
};

enum { PROCESSING_OFF, PROCESSING_ON, PROCESSING_AS_RESOURCE };
enum { DEFAULT_REMINDER = 15 };

static const char *text_at(json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

/* NULL for a type that MS-OXOCFG lacks, or a value that is not of its type. */
static json_t *decode(const char *text)
{
    gint64 number;
    if (g_str_has_prefix(text, STRING_TYPE))
        return json_string(text + strlen(STRING_TYPE));
    if (g_str_has_prefix(text, INTEGER_TYPE) &&
        g_ascii_string_to_signed(text + strlen(INTEGER_TYPE), 10, INT32_MIN, INT32_MAX, &number, NULL))
        return json_integer(number);
    if (g_ascii_strcasecmp(text, BOOLEAN_TYPE "True") == 0)
        return json_true();
    return g_ascii_strcasecmp(text, BOOLEAN_TYPE "False") == 0 ? json_false() : NULL;
}

static json_t *encode(json_t *value)
{
    if (json_is_boolean(value))
        return json_string(json_is_true(value) ? BOOLEAN_TYPE "True" : BOOLEAN_TYPE "False");
    if (json_is_integer(value))
        return json_sprintf(INTEGER_TYPE "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    return json_is_string(value) ? json_sprintf(STRING_TYPE "%s", json_string_value(value)) : NULL;
}

static void check_setting(Walk *walk, const Setting *setting, json_t *value)
{
    json_int_t number = json_integer_value(value);
    if (setting->is_boolean && !json_is_boolean(value))
        walk_report(walk, FAULT_FATAL, NULL, "sets %s, which must be a Boolean", setting->name);
    if (!setting->is_boolean && (!json_is_integer(value) || number < setting->min || number > setting->max))
        walk_report(walk, FAULT_FATAL, NULL,
                    "sets %s, which must be a whole number from %" JSON_INTEGER_FORMAT " to %" JSON_INTEGER_FORMAT,
                    setting->name, setting->min, setting->max);
}

static void check_entry(Walk *walk, json_t *entry)
{
    const char *key = text_at(entry, "k"), *text = text_at(entry, "v");
    g_autoptr(json_t) value = decode(text);
    if (!value && (g_str_has_prefix(text, BOOLEAN_TYPE) || g_str_has_prefix(text, INTEGER_TYPE))) {
        walk_report(walk, FAULT_FATAL, NULL, "gives %s the value \"%s\", which is not %s", key, text,
                    g_str_has_prefix(text, BOOLEAN_TYPE) ? "3-True or 3-False" : "a 32-bit integer");
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(known_settings); i++)
        if (g_str_has_prefix(key, STRING_TYPE) && strcmp(key + strlen(STRING_TYPE), known_settings[i].name) == 0)
            check_setting(walk, &known_settings[i], value);
}

static void check_keys(Walk *walk, json_t *data)
{
    g_autoptr(GHashTable) keys = g_hash_table_new(g_str_hash, g_str_equal);
    size_t index;
    json_t *entry;
    json_array_foreach (json_object_get(data, "e"), index, entry)
        if (!g_hash_table_add(keys, (char *)text_at(entry, "k")))
            walk_report(walk, FAULT_FATAL, NULL, "has the key \"%s\" twice", text_at(entry, "k"));
}

static void gather_settings(Walk *walk G_GNUC_UNUSED, json_t *root)
{
    json_t *data = json_object_get(root, "Data"), *settings = json_object(), *others = json_array(), *entry;
    size_t index;
    json_array_foreach (json_object_get(data, "e"), index, entry) {
        const char *key = text_at(entry, "k");
        bool is_plain = g_str_has_prefix(key, STRING_TYPE) && json_object_size(entry) == 2;
        json_t *value = is_plain ? decode(text_at(entry, "v")) : NULL;
        if (value)
            json_object_set_new(settings, key + strlen(STRING_TYPE), value);
        else
            json_array_append(others, entry);
    }
    json_object_set_new(root, "settings", settings);
    json_object_set_new(data, "e", others);
    if (!json_array_size(others))
        json_object_del(data, "e");
    if (!json_object_size(data))
        json_object_del(root, "Data");
}

static void scatter_settings(Walk *walk, json_t *root)
{
    json_t *settings = json_object_get(root, "settings"), *entries = json_array(), *value;
    if (settings && !json_is_object(settings))
        walk_report(walk, FAULT_FATAL, "settings", "must be an object");
    /* Outlook overwrites a dictionary that lacks this. One that was read has its Info, and stays as it was. */
    if (!json_object_get(root, "Info") && !json_object_get(settings, "OLPrefsVersion"))
        json_object_set_new(settings, "OLPrefsVersion", json_integer(1));
    const char *name;
    json_object_foreach (settings, name, value) {
        json_t *text = encode(value);
        if (text)
            json_array_append_new(entries, json_pack("{ss+so}", "k", STRING_TYPE, name, "v", text));
        else
            walk_report(walk, FAULT_FATAL, "settings", "has %s, which must be a Boolean, a whole number or a string",
                        name);
    }
    json_object_update_missing_new(root, json_pack("{s{}s{}}", "Info", "Data"));
    json_t *data = json_object_get(root, "Data");
    json_array_extend(entries, json_object_get(data, "e"));
    json_object_set_new(data, "e", entries);
}

#define TYPED_VALUE .pattern = "\\d+-(?s:.*)", .expected = "a type code, a dash and a value"

static const SchemaMember entry_members[] = {
    {"k", MEMBER_ATTRIBUTE, TYPED_VALUE},
    {"v", MEMBER_ATTRIBUTE, TYPED_VALUE},
    {0},
};

static const SchemaMember data_members[] = {
    {"e", MEMBER_ELEMENTS, .members = entry_members, .optional = true, .check = check_entry},
    {0},
};

static const SchemaMember info_members[] = {
    {"version", MEMBER_ATTRIBUTE, .fallback = "eascal.0"},
    {0},
};

static const SchemaMember root_members[] = {
    {"Info", .members = info_members},
    {"Data", .members = data_members, .check = check_keys},
    {0},
};

const Schema dictionary_schema = {
    .root = {"UserConfiguration", .members = root_members},
    .after_reading = gather_settings,
    .before_writing = scatter_settings,
};

static json_int_t number_or(json_t *settings, const char *name, json_int_t fallback)
{
    json_t *value = json_object_get(settings, name);
    return value ? json_integer_value(value) : fallback;
}

CalendarOptions config_calendar_options(const Config *config)
{
    json_t *settings = json_object_get(config_part(config, CONFIG_DICTIONARY), "settings");
    bool present = settings;
    /* A dictionary that says so gives way to the defaults. */
    if (number_or(settings, "OLPrefsVersion", 1) == 0)
        settings = NULL;
    json_int_t processing = number_or(settings, "AutomateProcessing", PROCESSING_ON);
    return (CalendarOptions){
        .reminder = {present, (int32_t)number_or(settings, "piRemindDefault", DEFAULT_REMINDER)},
        .auto_process = processing != PROCESSING_OFF && !json_is_false(json_object_get(settings, "piAutoProcess")),
        .is_resource = processing == PROCESSING_AS_RESOURCE,
    };
}
