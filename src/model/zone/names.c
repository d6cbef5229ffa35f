/* Windows' names for zones, from the CLDR table in ICU, which the build copies out. */
#include "model/zone/db_private.h"

#include <string.h>

enum { LONGEST_NAME = 64 };

/* Arrays rather than pointers, which would have to be relocated at each start. */
static const struct {
    char iana[36], windows[36];
    bool is_chief; /* the Windows name stands for this zone */
} names[] = {
#include "windows_zones.def"
};

static const char *windows_name_of(const char *iana)
{
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (strcmp(names[i].iana, iana) == 0)
            return names[i].windows;
    return "";
}

static const Zone *by_windows_name(ZoneDb *db, const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (names[i].is_chief && strcmp(names[i].windows, name) == 0)
            return zone_db_iana(db, zone_db_current_name(db, names[i].iana));
    return NULL;
}

static const Zone *by_city(ZoneDb *db, char *city)
{
    g_strdelimit(g_strstrip(city), " ", '_');
    list_each (place, zone_db_places(db))
        if (strchr(*place, '/') && g_ascii_strcasecmp(strrchr(*place, '/') + 1, city) == 0)
            return zone_db_iana(db, *place);
    return NULL;
}

/* "(UTC-08:00) Pacific Time (US & Canada)" or "(GMT+01:00) Amsterdam, Berlin, Bern"; some leave the offset out. */
static const Zone *by_display_name(ZoneDb *db, const char *name)
{
    const char *bracket = *name == '(' ? strchr(name, ')') : NULL;
    g_auto(GStrv) parts = g_strsplit_set(bracket ? bracket + 1 : name, ",;/:", 16);
    const char *time = parts[0] ? strstr(g_strstrip(parts[0]), " Time (US") : NULL;
    if (time) {
        g_autofree char *key = g_strdup_printf("%.*s Standard Time", (int)(time - parts[0]), parts[0]);
        return by_windows_name(db, key);
    }
    const Zone *zone = NULL;
    for (char **part = parts; *part && !zone && (bracket || parts[1]); part++)
        zone = by_city(db, *part);
    return zone;
}

static const Zone *by_windows_name_in_any_case(ZoneDb *db, const char *name)
{
    const Zone *zone = by_windows_name(db, name);
    if (zone || strlen(name) > LONGEST_NAME)
        return zone;
    g_autofree char *lower = g_ascii_strdown(name, -1);
    g_autoptr(GString) wanted = g_string_new(lower);
    g_string_replace(wanted, " daylight time", " standard time", 1);
    if (!strstr(wanted->str, " standard time"))
        return NULL;
    for (size_t i = 0; i < wanted->len; i++)
        if (i == 0 || wanted->str[i - 1] == ' ')
            wanted->str[i] = g_ascii_toupper(wanted->str[i]);
    return by_windows_name(db, wanted->str);
}

const Zone *zone_db_windows(ZoneDb *db, const char *name)
{
    if (!name)
        return NULL;
    g_autoptr(GRecMutexLocker) locker G_GNUC_UNUSED = g_rec_mutex_locker_new(&db->lock);
    const Zone *zone = by_windows_name_in_any_case(db, name);
    return zone ? zone : by_display_name(db, name);
}

const char *zone_db_windows_name(ZoneDb *db, const char *zone_name)
{
    if (!zone_name)
        return NULL;
    g_autoptr(GRecMutexLocker) locker G_GNUC_UNUSED = g_rec_mutex_locker_new(&db->lock);
    const char *known = g_hash_table_lookup(db->windows_names, zone_name);
    if (!known) {
        const Zone *zone = zone_db_iana(db, zone_name);
        if (!zone && !(zone = zone_db_windows(db, zone_name)))
            return NULL;
        /* Only IANA names are keys, so the table stays small. */
        known = g_hash_table_lookup(db->windows_names, zone->name);
        if (!known) {
            known = windows_name_of(zone->name);
            g_hash_table_insert(db->windows_names, (char *)zone->name, (char *)known);
        }
    }
    return *known ? known : NULL;
}
