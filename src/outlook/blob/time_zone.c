#include "outlook/blob/time_zone.h"

#include "base/text.h"
#include "outlook/blob/layout.h"

enum { MAJOR_VERSION = 2, MINOR_VERSION = 1, HAS_KEY_NAME = 2, RULE_SIZE = 66, RULE_BODY_SIZE = 62 };

static void biases_layout(Layout *layout, WindowsRule *rule)
{
    layout_i32(layout, "lBias", &rule->bias);
    layout_i32(layout, "lStandardBias", &rule->standard_bias);
    layout_i32(layout, "lDaylightBias", &rule->daylight_bias);
}

static void struct_layout(Layout *layout, ZoneStruct *zone)
{
    biases_layout(layout, &zone->rule);
    layout_u16(layout, "wStandardYear", &zone->standard_year);
    layout_system_time(layout, "stStandardDate", &zone->rule.standard_date);
    layout_u16(layout, "wDaylightYear", &zone->daylight_year);
    layout_system_time(layout, "stDaylightDate", &zone->rule.daylight_date);
    layout_rest(layout, &zone->trailing);
}

bool zone_struct_decode(Diagnostics *diag, Bytes bytes, ZoneStruct *zone)
{
    *zone = (ZoneStruct){0};
    Layout layout = layout_decoder(NULL, bytes);
    struct_layout(&layout, zone);
    return layout_decoded(&layout, diag, "PidLidTimeZoneStruct");
}

Bytes zone_struct_encode(Pool *pool, const ZoneStruct *zone)
{
    ZoneStruct copy = *zone;
    Layout layout = layout_encoder(pool);
    struct_layout(&layout, &copy);
    return layout_encoded(&layout);
}

static void rule_layout(Layout *layout, YearRule *rule)
{
    layout_u8(layout, "a TZRule's major version", &rule->major_version);
    layout_u8(layout, "a TZRule's minor version", &rule->minor_version);
    layout_u16(layout, "a TZRule's Reserved", &rule->reserved);
    layout_u16(layout, "a TZRule's flags", &rule->flags);
    layout_u16(layout, "wYear", &rule->year);
    layout_array(layout, "a TZRule's X", rule->unused, sizeof rule->unused);
    biases_layout(layout, &rule->rule);
    layout_system_time(layout, "stStandardDate", &rule->rule.standard_date);
    layout_system_time(layout, "stDaylightDate", &rule->rule.daylight_date);
}

static void definition_layout(Layout *layout, ZoneDefinition *definition)
{
    layout_u8(layout, "the major version", &definition->major_version);
    layout_u8(layout, "the minor version", &definition->minor_version);
    layout_u16(layout, "cbHeader", &definition->header_size);
    layout_u16(layout, "Reserved", &definition->reserved);
    layout_counted(layout, "KeyName", 2, 2, &definition->key_name);
    layout_list(layout, "TZRules", 2, RULE_SIZE, &definition->rules);
    list_each (rule, &definition->rules)
        rule_layout(layout, rule);
    layout_rest(layout, &definition->trailing);
}

bool zone_definition_decode(Pool *pool, Diagnostics *diag, Bytes bytes, ZoneDefinition *definition)
{
    *definition = (ZoneDefinition){0};
    Layout layout = layout_decoder(pool, bytes);
    definition_layout(&layout, definition);
    if (bytes.size && definition->major_version != MAJOR_VERSION)
        return diag_error(diag, "the time zone definition has major version %u, not %d", definition->major_version,
                          MAJOR_VERSION);
    return layout_decoded(&layout, diag, "the time zone definition");
}

Bytes zone_definition_encode(Pool *pool, const ZoneDefinition *definition)
{
    ZoneDefinition copy = *definition;
    Layout layout = layout_encoder(pool);
    definition_layout(&layout, &copy);
    return layout_encoded(&layout);
}

ZoneDefinition zone_definition_of(Pool *pool, const char *key_name, const WindowsRule *rule, uint16_t flags)
{
    ZoneDefinition definition = {MAJOR_VERSION, MINOR_VERSION, .reserved = HAS_KEY_NAME};
    definition.key_name = text_to_utf16le(pool, key_name);
    definition.header_size = (uint16_t)(definition.key_name.size + 3 * sizeof(uint16_t));
    list_push(pool, &definition.rules,
              (YearRule){MAJOR_VERSION, MINOR_VERSION, RULE_BODY_SIZE, flags, .year = 1601, .rule = *rule});
    return definition;
}

const YearRule *zone_definition_effective(const ZoneDefinition *definition)
{
    list_each (rule, &definition->rules)
        if (rule->flags & TZRULE_EFFECTIVE)
            return rule;
    return zone_definition_in_year(definition, UINT16_MAX);
}

const YearRule *zone_definition_in_year(const ZoneDefinition *definition, int year)
{
    const YearRule *found = NULL;
    list_each (rule, &definition->rules)
        if (!found || rule->year <= year)
            found = rule;
    return found;
}

typedef struct {
    uint8_t month, weekday, week, hour;
} IndexedChange;

static const struct {
    int16_t bias;
    IndexedChange to_standard, to_daylight;
} indexed_zones[] = {
    {-720, {0}, {0}},                     /* 0 */
    {0, {10, 0, 5, 2}, {3, 0, 5, 1}},     /* 1 */
    {-60, {9, 0, 5, 2}, {3, 0, 5, 1}},    /* 2 */
    {-60, {10, 0, 5, 3}, {3, 0, 5, 2}},   /* 3 */
    {-60, {10, 0, 5, 3}, {3, 0, 5, 2}},   /* 4 */
    {-120, {9, 0, 5, 1}, {3, 0, 5, 0}},   /* 5 */
    {-60, {9, 0, 5, 1}, {3, 0, 5, 0}},    /* 6 */
    {-120, {10, 0, 5, 4}, {3, 0, 5, 3}},  /* 7 */
    {180, {2, 0, 2, 2}, {10, 0, 3, 2}},   /* 8 */
    {240, {11, 0, 1, 2}, {3, 0, 2, 2}},   /* 9 */
    {300, {11, 0, 1, 2}, {3, 0, 2, 2}},   /* 10 */
    {360, {11, 0, 1, 2}, {3, 0, 2, 2}},   /* 11 */
    {420, {11, 0, 1, 2}, {3, 0, 2, 2}},   /* 12 */
    {480, {11, 0, 1, 2}, {3, 0, 2, 2}},   /* 13 */
    {540, {11, 0, 1, 2}, {3, 0, 2, 2}},   /* 14 */
    {600, {0}, {0}},                      /* 15 */
    {660, {0}, {0}},                      /* 16 */
    {-720, {4, 0, 1, 3}, {9, 0, 5, 2}},   /* 17 */
    {-600, {3, 0, 5, 3}, {10, 0, 5, 2}},  /* 18 */
    {-570, {3, 0, 5, 3}, {10, 0, 5, 2}},  /* 19 */
    {-540, {0}, {0}},                     /* 20 */
    {-480, {0}, {0}},                     /* 21 */
    {-420, {0}, {0}},                     /* 22 */
    {-330, {0}, {0}},                     /* 23 */
    {-240, {0}, {0}},                     /* 24 */
    {-210, {9, 2, 4, 2}, {3, 0, 1, 2}},   /* 25 */
    {-180, {0}, {0}},                     /* 26 */
    {-120, {9, 0, 3, 2}, {3, 5, 5, 2}},   /* 27 */
    {210, {11, 0, 1, 0}, {3, 0, 2, 0}},   /* 28 */
    {60, {10, 0, 5, 1}, {3, 0, 5, 0}},    /* 29 */
    {120, {10, 0, 5, 1}, {3, 0, 5, 0}},   /* 30 */
    {0, {0}, {0}},                        /* 31 */
    {180, {0}, {0}},                      /* 32 */
    {240, {0}, {0}},                      /* 33 */
    {300, {0}, {0}},                      /* 34 */
    {300, {0}, {0}},                      /* 35 */
    {360, {0}, {0}},                      /* 36 */
    {360, {10, 0, 5, 2}, {4, 0, 1, 2}},   /* 37 */
    {420, {0}, {0}},                      /* 38 */
    {720, {0}, {0}},                      /* 39 */
    {-720, {0}, {0}},                     /* 40 */
    {-660, {0}, {0}},                     /* 41 */
    {-600, {3, 0, 5, 2}, {10, 0, 1, 2}},  /* 42 */
    {-600, {0}, {0}},                     /* 43 */
    {-570, {0}, {0}},                     /* 44 */
    {-480, {9, 0, 2, 2}, {4, 0, 2, 2}},   /* 45 */
    {-360, {0}, {0}},                     /* 46 */
    {-300, {0}, {0}},                     /* 47 */
    {-270, {0}, {0}},                     /* 48 */
    {-120, {9, 4, 5, 2}, {5, 5, 1, 2}},   /* 49 */
    {-120, {0}, {0}},                     /* 50 */
    {-180, {10, 0, 5, 1}, {3, 0, 5, 0}},  /* 51 */
    {-600, {3, 0, 5, 2}, {8, 0, 5, 2}},   /* 52 */
    {-600, {4, 0, 1, 3}, {10, 0, 5, 2}},  /* 53 */
    {-570, {4, 0, 1, 3}, {10, 0, 5, 2}},  /* 54 */
    {-600, {4, 0, 1, 3}, {10, 0, 1, 2}},  /* 55 */
    {240, {3, 6, 2, 23}, {10, 6, 2, 23}}, /* 56 */
    {-480, {3, 0, 5, 3}, {10, 0, 5, 2}},  /* 57 */
    {420, {10, 0, 5, 2}, {4, 0, 1, 2}},   /* 58 */
    {480, {10, 0, 5, 2}, {4, 0, 1, 2}},   /* 59 */
};

static SystemTime system_time_of(IndexedChange change)
{
    return (SystemTime){.month = change.month, .weekday = change.weekday, .day = change.week, .hour = change.hour};
}

bool zone_index_rule(uint32_t value, WindowsRule *rule)
{
    uint16_t index = value & UINT16_MAX;
    bool without_daylight = value >> 31;
    if (index >= G_N_ELEMENTS(indexed_zones))
        return false;
    *rule = (WindowsRule){.bias = indexed_zones[index].bias};
    if (!without_daylight && indexed_zones[index].to_standard.month) {
        rule->daylight_bias = -60;
        rule->standard_date = system_time_of(indexed_zones[index].to_standard);
        rule->daylight_date = system_time_of(indexed_zones[index].to_daylight);
    }
    return true;
}
