#include "outlook/bag/property.h"

#include <stdlib.h>
#include <string.h>

static const PropertyType types[] = {
    {"Integer16", PTYP_INTEGER16, VALUE_INTEGER, 2},
    {"Integer32", PTYP_INTEGER32, VALUE_INTEGER, 4},
    {"Floating32", 0x04, VALUE_REAL, 4},
    {"Floating64", PTYP_FLOATING64, VALUE_REAL, 8},
    {"Currency", 0x06, VALUE_INTEGER, 8},
    {"FloatingTime", 0x07, VALUE_REAL, 8},
    {"ErrorCode", 0x0A, VALUE_INTEGER, 4},
    {"Boolean", PTYP_BOOLEAN, VALUE_BOOLEAN, 2},
    {"Object", PTYP_OBJECT, VALUE_OBJECT, 0},
    {"Integer64", PTYP_INTEGER64, VALUE_INTEGER, 8},
    {"String", PTYP_STRING, VALUE_TEXT, 0},
    {"Time", PTYP_TIME, VALUE_TIME, 8},
    {"Guid", 0x48, VALUE_BYTES, GUID_SIZE},
    {"Binary", PTYP_BINARY, VALUE_BYTES, 0},
};

#define OLE_GUID(low, middle, high)                                    \
    {                                                                  \
        low, middle, high, 0, 0, 0, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0x46 \
    }

const uint8_t set_mapi[GUID_SIZE] = OLE_GUID(0x28, 0x03, 0x02);
const uint8_t set_public_strings[GUID_SIZE] = OLE_GUID(0x29, 0x03, 0x02);
static const uint8_t set_appointment[GUID_SIZE] = OLE_GUID(0x02, 0x20, 0x06);
static const uint8_t set_task[GUID_SIZE] = OLE_GUID(0x03, 0x20, 0x06);
static const uint8_t set_common[GUID_SIZE] = OLE_GUID(0x08, 0x20, 0x06);
static const uint8_t set_meeting[GUID_SIZE] = {0x90, 0xDA, 0xD8, 0x6E, 0x0B, 0x45, 0x1B, 0x10,
                                               0x98, 0xDA, 0x00, 0xAA, 0x00, 0x3F, 0x13, 0x05};
static const uint8_t set_calendar_assistant[GUID_SIZE] = {0x07, 0x0E, 0x00, 0x11, 0x1B, 0xB5, 0xD6, 0x40,
                                                          0xAF, 0x21, 0xCA, 0xA8, 0x5E, 0xDA, 0xB1, 0xD0};

#define IN_TAGGED(name) NULL, NULL
#define IN_APPOINTMENT(name) set_appointment, NULL
#define IN_TASK(name) set_task, NULL
#define IN_COMMON(name) set_common, NULL
#define IN_MEETING(name) set_meeting, NULL
#define IN_CALENDAR_ASSISTANT(name) set_calendar_assistant, NULL
#define IN_PUBLIC_STRINGS(name) set_public_strings, &(name)[sizeof "PidName" - 1]

const PropertyInfo known_properties[PROPERTY_COUNT] = {
#define X(name, set, id, type, use) {#name, IN_##set(#name), id, PTYP_##type, USE_##use},
#include "outlook/bag/properties.def"
#undef X
};

/* The stored byte that each pair of digits of a GUID's text stands for; a dash precedes the pairs 4, 6, 8 and 10. */
static const uint8_t guid_order[GUID_SIZE] = {3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15};

static bool dash_precedes(size_t pair)
{
    return pair >= 4 && pair <= 10 && pair % 2 == 0;
}

const PropertyType *property_type(uint16_t code)
{
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        if (types[i].code == (code & ~PTYP_MULTIPLE))
            return code == (PTYP_MULTIPLE | PTYP_OBJECT) ? NULL : &types[i];
    return NULL;
}

static bool same_property(const PropertyInfo *a, const PropertyInfo *b)
{
    return a->id == b->id && a->type == b->type && g_strcmp0(a->string, b->string) == 0 &&
           (a->set && b->set ? memcmp(a->set, b->set, GUID_SIZE) == 0 : a->set == b->set);
}

static char *describe(Pool *pool, const PropertyInfo *info)
{
    g_autoptr(GString) name = g_string_new(NULL);
    if (info->set) {
        g_string_append_c(name, '{');
        for (size_t i = 0; i < GUID_SIZE; i++)
            g_string_append_printf(name, "%s%02X", dash_precedes(i) ? "-" : "", info->set[guid_order[i]]);
        g_string_append(name, "}/");
    }
    if (info->string)
        g_string_append_printf(name, "'%s'", info->string);
    else
        g_string_append_printf(name, "0x%04X", info->id);
    return pool_printf(pool, "%s/%s%s", name->str, info->type & PTYP_MULTIPLE ? "Multiple" : "",
                       property_type(info->type)->name);
}

const PropertyInfo *property_identify(Pool *pool, const PropertyInfo *wanted)
{
    for (size_t i = 0; i < PROPERTY_COUNT; i++)
        if (same_property(&known_properties[i], wanted))
            return &known_properties[i];
    PropertyInfo *info = pool_memdup(pool, wanted, sizeof *wanted);
    info->name = describe(pool, wanted);
    /* Forms and add-ins name their fields. What is only numbered is Outlook's or the store's own. */
    info->use = info->string ? USE_CONTENT : USE_BOOKKEEPING;
    return info;
}

/* Reads "{GUID}/" and moves past it. */
static const uint8_t *parse_set(Pool *pool, const char **text)
{
    uint8_t *set = pool_array(pool, uint8_t, GUID_SIZE);
    const char *at = *text + 1;
    for (size_t i = 0; i < GUID_SIZE; i++, at += 2) {
        if ((dash_precedes(i) && *at++ != '-') || !g_ascii_isxdigit(at[0]) || !g_ascii_isxdigit(at[1]))
            return NULL;
        set[guid_order[i]] = (uint8_t)(g_ascii_xdigit_value(at[0]) << 4 | g_ascii_xdigit_value(at[1]));
    }
    if (!g_str_has_prefix(at, "}/"))
        return NULL;
    *text = at + 2;
    return set;
}

static uint16_t parse_type(const char *name)
{
    bool multiple = g_str_has_prefix(name, "Multiple");
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        if (strcmp(multiple ? name + strlen("Multiple") : name, types[i].name) == 0)
            return multiple ? types[i].code | PTYP_MULTIPLE : types[i].code;
    return 0;
}

static bool parse_name(Pool *pool, const char *name, PropertyInfo *info)
{
    if (*name == '{' && !(info->set = parse_set(pool, &name)))
        return false;
    const char *slash = strrchr(name, '/');
    if (!slash || !property_type(info->type = parse_type(slash + 1)))
        return false;
    size_t size = (size_t)(slash - name);
    if (info->set && size >= 2 && name[0] == '\'' && slash[-1] == '\'') {
        info->string = pool_memdup(pool, name + 1, size - 2);
        return true;
    }
    guint64 id = 0;
    bool numbered =
        g_str_has_prefix(name, "0x") && g_ascii_string_to_unsigned(pool_memdup(pool, name + 2, size - 2), 16, 0,
                                                                   info->set ? UINT32_MAX : 0x7FFF, &id, NULL);
    info->id = (uint32_t)id;
    return numbered;
}

static int compare_name(const void *name, const void *info)
{
    return g_ascii_strcasecmp(name, ((const PropertyInfo *)info)->name);
}

const PropertyInfo *property_by_name(Pool *pool, const char *name)
{
    PropertyInfo parsed = {0};
    if (parse_name(pool, name, &parsed))
        return property_identify(pool, &parsed);
    return bsearch(name, known_properties, PROPERTY_COUNT, sizeof *known_properties, compare_name);
}
