#include "proxy/quirks.h"

/* The first row counts whose pattern matches the User-Agent or the DeviceType. */
static const struct {
    const char *pattern;
    Quirks quirks;
} rows[] = {
    /* EAS-4-TbSync, eas/calendar-codec.mjs. */
    {"*tbsync*", QUIRK_ALL_DAY_IN_UTC},
    /* AOSP's Exchange app, utility/CalendarUtilities.java and adapter/CalendarSyncParser.java. Gmail descends from it.
     */
    {"android*", QUIRK_DATE_ONLY_UNTIL | QUIRK_NARROW_DAY_SETS | QUIRK_BARE_UPLOADS | QUIRK_IGNORES_SOFT_DELETE},
};

static bool matches(const char *pattern, const char *text)
{
    g_autofree char *lower_pattern = g_ascii_strdown(pattern, -1);
    g_autofree char *lower_text = g_ascii_strdown(text ? text : "", -1);
    return g_pattern_match_simple(lower_pattern, lower_text);
}

Quirks quirks_of(const ProxySettings *settings, const char *device_type, const char *user_agent)
{
    Quirks quirks = 0;
    list_each (pattern, &settings->omitting_devices)
        if (matches(*pattern, user_agent) || matches(*pattern, device_type))
            quirks = QUIRK_KEEPS_OMITTED;
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        if (matches(rows[i].pattern, user_agent) || matches(rows[i].pattern, device_type))
            return quirks | rows[i].quirks;
    return quirks;
}
