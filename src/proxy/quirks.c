#include "proxy/quirks.h"

#include <glib.h>

/* The first row counts whose pattern matches the User-Agent or the DeviceType, in lower case. */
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

Quirks quirks_of(const char *device_type, const char *user_agent)
{
    g_autofree char *type = g_ascii_strdown(device_type, -1);
    g_autofree char *agent = g_ascii_strdown(user_agent ? user_agent : "", -1);
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        if (g_pattern_match_simple(rows[i].pattern, agent) || g_pattern_match_simple(rows[i].pattern, type))
            return rows[i].quirks;
    return 0;
}
