/* Finds and loads the zones of tzdata by their IANA names. */
#include "model/zone/db_private.h"

#include <string.h>

#include "model/zone/tzif.h"

enum { LONGEST_NAME = 64 };

ZoneDb *zone_db_new(void)
{
    ZoneDb *db = g_new0(ZoneDb, 1);
    g_rec_mutex_init(&db->lock);
    db->pool = pool_new();
    db->folder = pool_strdup(db->pool, g_getenv("TZDIR") ? g_getenv("TZDIR") : "/usr/share/zoneinfo");
    db->zones = g_hash_table_new(g_str_hash, g_str_equal);
    db->windows_names = g_hash_table_new(g_str_hash, g_str_equal);
    db->matches = g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
    db->spellings = g_hash_table_new(g_str_hash, g_str_equal);
    db->links = g_hash_table_new(g_str_hash, g_str_equal);
    return db;
}

void zone_db_free(ZoneDb *db)
{
    if (!db)
        return;
    GHashTable *tables[] = {db->zones, db->windows_names, db->matches, db->spellings, db->links};
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        g_hash_table_unref(tables[i]);
    pool_free(db->pool);
    g_rec_mutex_clear(&db->lock);
    g_free(db);
}

/* The caller frees it. NULL if there is no such file. */
static char *read_file(const ZoneDb *db, const char *name, size_t *size)
{
    g_autofree char *path = g_build_filename(db->folder, name, NULL);
    char *content = NULL;
    g_file_get_contents(path, &content, size, NULL);
    return content;
}

static void read_index(ZoneDb *db)
{
    if (g_hash_table_size(db->spellings))
        return;
    /* "Z name ..." defines a zone, and "L target name" another name for one. */
    char *rest = pool_adopt(db->pool, read_file(db, "tzdata.zi", NULL), g_free);
    for (char *line; (line = strsep(&rest, "\n"));) {
        char kind = *line;
        if (kind != 'Z' && kind != 'L')
            continue;
        strsep(&line, " ");
        char *target = strsep(&line, " ");
        char *name = kind == 'L' ? line : target;
        if (!name)
            continue;
        g_hash_table_insert(db->spellings, pool_adopt(db->pool, g_ascii_strdown(name, -1), g_free), name);
        if (kind == 'L')
            g_hash_table_insert(db->links, name, target);
    }
}

const TextList *zone_db_places(ZoneDb *db)
{
    char *rest = db->places.count ? NULL : pool_adopt(db->pool, read_file(db, "zone.tab", NULL), g_free);
    for (char *line; (line = strsep(&rest, "\n"));) {
        if (*line == '#')
            continue;
        strsep(&line, "\t"); /* the country */
        strsep(&line, "\t"); /* the coordinates */
        if (line)
            list_push(db->pool, &db->places, strsep(&line, "\t"));
    }
    return &db->places;
}

void zone_db_checksum(ZoneDb *db, GChecksum *checksum)
{
    g_rec_mutex_lock(&db->lock);
    list_each (place, zone_db_places(db)) {
        size_t size = 0;
        g_autofree char *content = read_file(db, *place, &size);
        g_checksum_update(checksum, (const uint8_t *)*place, -1);
        g_checksum_update(checksum, (const uint8_t *)content, (gssize)size);
    }
    g_rec_mutex_unlock(&db->lock);
}

const char *zone_db_current_name(ZoneDb *db, const char *name)
{
    list_each (place, zone_db_places(db))
        if (strcmp(*place, name) == 0)
            return name;
    read_index(db);
    const char *target = g_hash_table_lookup(db->links, name);
    return target ? target : name;
}

/* Names come from outside, and must not lead out of the folder. All real ones start with a capital. */
static bool could_be_a_file(const char *name)
{
    size_t size = strspn(name, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "/_+-");
    return g_ascii_isupper(*name) && !name[size] && size <= LONGEST_NAME && !strstr(name, "//");
}

/* The file of the zone that an old name stands for, which the caller frees; NULL if there is none. Debian 13 leaves out
 * the files of such names. */
static char *read_successor(ZoneDb *db, const char *name, size_t *size)
{
    /* These are links since tzdata 2024b, but an index that was built with the "backzone" data has them as zones. */
    static const char former_zones[][2][24] = {
        {"CET", "Europe/Brussels"},    {"MET", "Europe/Brussels"},         {"EET", "Europe/Athens"},
        {"WET", "Europe/Lisbon"},      {"EST", "America/Panama"},          {"MST", "America/Phoenix"},
        {"HST", "Pacific/Honolulu"},   {"EST5EDT", "America/New_York"},    {"CST6CDT", "America/Chicago"},
        {"MST7MDT", "America/Denver"}, {"PST8PDT", "America/Los_Angeles"},
    };
    enum { MAX_LINKS = 4 };
    for (size_t i = 0; i < G_N_ELEMENTS(former_zones); i++)
        if (strcmp(name, former_zones[i][0]) == 0)
            return read_file(db, former_zones[i][1], size);
    read_index(db);
    char *content = NULL;
    for (int i = 0; !content && i < MAX_LINKS && (name = g_hash_table_lookup(db->links, name)); i++)
        content = read_file(db, name, size);
    return content;
}

static const Zone *load(ZoneDb *db, const char *name)
{
    if (strcmp(name, "UTC") == 0 || strcmp(name, "Etc/UTC") == 0)
        return &zone_utc;
    Zone *zone = g_hash_table_lookup(db->zones, name);
    if (zone || !could_be_a_file(name))
        return zone;
    size_t size = 0;
    g_autofree char *content = read_file(db, name, &size);
    if (!content)
        content = read_successor(db, name, &size);
    Zone loaded = {.is_iana = true};
    if (!content || !tzif_read(db->pool, (Bytes){(const uint8_t *)content, size}, &loaded))
        return NULL;
    loaded.name = pool_strdup(db->pool, name);
    zone = pool_memdup(db->pool, &loaded, sizeof loaded);
    g_hash_table_insert(db->zones, (char *)zone->name, zone);
    return zone;
}

static const Zone *load_in_any_case(ZoneDb *db, const char *name)
{
    const Zone *zone = load(db, name);
    /* A Windows name has spaces, and is not worth reading the index for. */
    if (zone || strlen(name) > LONGEST_NAME || strchr(name, ' '))
        return zone;
    read_index(db);
    g_autofree char *lower = g_ascii_strdown(name, -1);
    const char *spelling = g_hash_table_lookup(db->spellings, lower);
    return spelling ? load(db, spelling) : NULL;
}

const Zone *zone_db_iana(ZoneDb *db, const char *name)
{
    if (!name)
        return NULL;
    g_autoptr(GRecMutexLocker) locker G_GNUC_UNUSED = g_rec_mutex_locker_new(&db->lock);
    const Zone *zone = load_in_any_case(db, name);
    /* Behind a prefix only Area/Place counts: "Office/EST" is somebody's own name. */
    const char *rest = name + strlen(name) - MIN(strlen(name), LONGEST_NAME);
    while (!zone && (rest = strchr(rest, '/'))) {
        rest++;
        if (strchr(rest, '/') || g_ascii_strcasecmp(rest, "UTC") == 0)
            zone = load_in_any_case(db, rest);
    }
    return zone;
}

const Zone *zone_db_system(ZoneDb *db, Diagnostics *diag)
{
    const char *variable = g_getenv("TZ");
    const char *stated = variable ? variable + (*variable == ':') : "/etc/localtime";
    g_autofree char *name = *stated == '/' ? g_file_read_link(stated, NULL) : NULL;
    if (!name && strcmp(stated, "/etc/localtime") != 0)
        name = g_strdup(stated);
    if (!name && g_file_get_contents("/etc/timezone", &name, NULL, NULL))
        g_strstrip(name);
    const char *below = name ? strstr(name, "zoneinfo/") : NULL;
    const Zone *zone = zone_db_iana(db, below ? below + strlen("zoneinfo/") : name);
    ClockRule rule;
    if (!zone && name && tzif_parse_posix_rule(name, &rule)) {
        g_autoptr(GRecMutexLocker) locker G_GNUC_UNUSED = g_rec_mutex_locker_new(&db->lock);
        return rule.standard || rule.daylight ? zone_of_rule(db->pool, NULL, &rule) : &zone_utc;
    }
    if (!zone && name && *name)
        diag_warn(diag, "the system's zone \"%.64s\" is not known; UTC is used (set --tz to change)", name);
    return zone ? zone : &zone_utc;
}
