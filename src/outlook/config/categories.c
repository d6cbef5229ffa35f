/* The category list (MS-OXOCFG 2.2.3.2.2). */
#include "outlook/config/schema.h"

/* RFC 7986 wants a CSS name. Where CSS lacks Outlook's name for a colour, or means another shade by it, this is the
 * name of a like one. */
static const char *const css_colors[] = {
    "red",         "orange",        "peachpuff",      "yellow",    "green",    "teal",           "olive",    "blue",
    "purple",      "maroon",        "lightsteelblue", "steelblue", "silver",   "darkgray",       "black",    "darkred",
    "sienna",      "darkgoldenrod", "olivedrab",      "darkgreen", "darkcyan", "darkolivegreen", "darkblue", "indigo",
    "darkmagenta",
};

enum { COLOR_COUNT = G_N_ELEMENTS(css_colors), NO_COLOR = -1, LAST_SHORTCUT = 11, MAX_NAME_LENGTH = 255 };
enum { DATE_LENGTH = sizeof "2007-12-28" - 1 };

static const char *name_of(json_t *category)
{
    return json_string_value(json_object_get(category, "name"));
}

char *categories_key(const char *name)
{
    g_autofree char *folded = g_utf8_casefold(name, -1);
    return g_strstrip(g_utf8_normalize(folded, -1, G_NORMALIZE_ALL));
}

static void check_name(Walk *walk, json_t *value)
{
    const char *name = json_string_value(value);
    if (!*name || g_utf8_strlen(name, -1) > MAX_NAME_LENGTH)
        walk_report(walk, FAULT_FATAL, NULL, "must have 1 to %d characters", MAX_NAME_LENGTH);
    else if (strchr(name, ','))
        walk_report(walk, FAULT_FATAL, NULL, "is \"%s\", but must not have a comma", name);
    else if (strchr(name, ';') || strstr(name, "\u061B") || strstr(name, "\uFE54") || strstr(name, "\uFF1B"))
        walk_report(walk, FAULT_ADVICE, NULL, "is \"%s\", but should not have a semicolon", name);
    else if (name[0] == '{' && g_str_has_suffix(name, "}") &&
             g_uuid_string_is_valid(pool_memdup(walk->context->pool, name + 1, strlen(name) - 2)))
        walk_report(walk, FAULT_ADVICE, NULL, "should not be a GUID");
}

static void check_color(Walk *walk, json_t *value)
{
    if (json_integer_value(value) < NO_COLOR || json_integer_value(value) >= COLOR_COUNT)
        walk_report(walk, FAULT_ADVICE, NULL, "is not from -1 to %d, so it means no colour", COLOR_COUNT - 1);
}

static void check_shortcut(Walk *walk, json_t *value)
{
    if (json_integer_value(value) > LAST_SHORTCUT)
        walk_report(walk, FAULT_ADVICE, NULL, "is not from 0 to %d, so it means no shortcut", LAST_SHORTCUT);
}

static void check_time(Walk *walk, json_t *value)
{
    const char *text = json_string_value(value);
    char *end;
    long year = strtol(text, &end, 10), month = strtol(end + 1, &end, 10), day = strtol(end + 1, NULL, 10);
    if (year < 1601 || year > 30827 || day > days_in_month((int)year, (int)month))
        walk_report(walk, FAULT_FATAL, NULL, "is \"%s\", which is no day of the years 1601 to 30827", text);
}

static void check_names_differ(Walk *walk, json_t *root)
{
    g_autoptr(GHashTable) names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    size_t index;
    json_t *category;
    json_array_foreach (json_object_get(root, "category"), index, category)
        if (!g_hash_table_add(names, g_utf8_casefold(name_of(category), -1)))
            walk_report(walk, FAULT_FATAL, NULL, "has the name \"%s\" twice", name_of(category));
}

/* A category that was typed needs an identity, and the same one each time it is written. */
static json_t *guid_for(const char *name)
{
    g_autofree char *key = categories_key(name);
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, key, -1);
    g_autofree char *hex = g_ascii_strup(digest, -1);
    return json_sprintf("{%.8s-%.4s-8%.3s-A%.3s-%.12s}", hex, hex + 8, hex + 13, hex + 17, hex + 20);
}

/* Databases and spreadsheets put a space between the date and the time. */
static void join_times(json_t *object)
{
    const char *key;
    json_t *value;
    json_object_foreach (object, key, value) {
        if (!json_is_string(value) || !(g_str_has_prefix(key, "lastTimeUsed") || strcmp(key, "lastSavedTime") == 0))
            continue;
        g_autofree char *text = g_strdup(json_string_value(value));
        char *after_date = text + strspn(text, "0123456789-");
        if (after_date - text >= DATE_LENGTH && *after_date == ' ')
            *after_date = 'T';
        json_string_set(value, text);
    }
}

static void complete_list(Walk *walk, json_t *root)
{
    size_t index;
    json_t *category;
    json_array_foreach (json_object_get(root, "category"), index, category) {
        join_times(category);
        if (name_of(category) && !json_object_get(category, "guid"))
            json_object_set_new(category, "guid", guid_for(name_of(category)));
    }
    join_times(root);
    if (!json_object_get(root, "lastSavedTime"))
        json_object_set_new(root, "lastSavedTime",
                            json_sprintf("%s.000", civil_iso(civil_of_instant(walk->context->now), FORM_LOCAL).text));
}

#define NEVER "1601-01-01T00:00:00.000"
#define INT32 MEMBER_ATTRIBUTE, CONTENT_INTEGER, .least = INT32_MIN, .most = INT32_MAX
#define UINT32 MEMBER_ATTRIBUTE, CONTENT_INTEGER, .most = UINT32_MAX
#define DATE_TIME                                                                                                 \
    MEMBER_ATTRIBUTE,                                                                                             \
        .expected = "a time such as 2007-12-28T03:01:50.429", .check = check_time,                                \
        .pattern = "\\d{4,5}-(0[1-9]|1[0-2])-(0[1-9]|[12]\\d|3[01])T([01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(\\.\\d+)?" \
                   "(Z|[+-]\\d\\d:\\d\\d)?"

static const SchemaMember category_members[] = {
    {"name", MEMBER_ATTRIBUTE, .check = check_name},
    {"color", INT32, .fallback = "-1", .check = check_color},
    {"keyboardShortcut", UINT32, .fallback = "0", .check = check_shortcut},
    {"usageCount", UINT32, .optional = true},
    {"lastTimeUsedNotes", DATE_TIME, .optional = true},
    {"lastTimeUsedJournal", DATE_TIME, .optional = true},
    {"lastTimeUsedContacts", DATE_TIME, .optional = true},
    {"lastTimeUsedTasks", DATE_TIME, .optional = true},
    {"lastTimeUsedCalendar", DATE_TIME, .optional = true},
    {"lastTimeUsedMail", DATE_TIME, .optional = true},
    {"lastTimeUsed", DATE_TIME, .fallback = NEVER},
    {"lastSessionUsed", INT32, .fallback = "0", .often_missing = true},
    {"guid", MEMBER_ATTRIBUTE, .fallback = "", .pattern = "\\{[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}\\}",
     .expected = "a GUID in braces"},
    {"renameOnFirstUse", MEMBER_ATTRIBUTE, CONTENT_INTEGER, .most = 1, .optional = true},
    {0},
};

static const SchemaMember root_members[] = {
    {"default", MEMBER_ATTRIBUTE, .fallback = "", .often_missing = true},
    {"lastSavedSession", INT32, .fallback = "0", .often_missing = true},
    {"lastSavedTime", DATE_TIME, .fallback = NEVER},
    {"category", MEMBER_ELEMENTS, .members = category_members, .optional = true},
    {0},
};

const Schema categories_schema = {
    .root = {"categories", .members = root_members, .check = check_names_differ},
    .name_space = "CategoryList.xsd",
    .before_writing = complete_list,
};

GHashTable *categories_colors(json_t *list)
{
    GHashTable *colors = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    size_t index;
    json_t *category;
    json_array_foreach (json_object_get(list, "category"), index, category) {
        json_t *color = json_object_get(category, "color");
        if (name_of(category) && color && json_integer_value(color) >= 0 && json_integer_value(color) < COLOR_COUNT)
            g_hash_table_insert(colors, categories_key(name_of(category)),
                                (char *)css_colors[json_integer_value(color)]);
    }
    return colors;
}
