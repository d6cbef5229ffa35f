/* Recognises a zone by its rules. */
#include "model/zone/db_private.h"

enum { MAX_CACHED = 4096 };

/* Where many zones share their rules, the one that most people would name. */
static const char *const best_known[] = {
    "UTC",
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "Europe/Moscow",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Phoenix",
    "America/Los_Angeles",
    "America/Anchorage",
    "America/Halifax",
    "America/Mexico_City",
    "America/Bogota",
    "America/Sao_Paulo",
    "Pacific/Honolulu",
    "Pacific/Auckland",
    "Africa/Lagos",
    "Africa/Johannesburg",
    "Asia/Dubai",
    "Asia/Karachi",
    "Asia/Kolkata",
    "Asia/Dhaka",
    "Asia/Bangkok",
    "Asia/Shanghai",
    "Asia/Tokyo",
    "Australia/Sydney",
    "Australia/Brisbane",
    "Australia/Adelaide",
};

static const Zone *if_agreeing(const Zone *zone, const Zone *rules, Span span)
{
    return zone && zone->is_iana && zones_agree(zone, rules, span) ? zone : NULL;
}

static const Zone *named_zone(ZoneDb *db, const Zone *rules, Span span, const ZoneHints *hints)
{
    /* An IANA name is the more precise, whichever of the two it is. */
    const Zone *(*const lookups[])(ZoneDb *, const char *) = {zone_db_iana, zone_db_windows};
    const Zone *zone = if_agreeing(hints->preferred, rules, span);
    for (size_t lookup = 0; lookup < G_N_ELEMENTS(lookups); lookup++)
        for (size_t i = 0; i < G_N_ELEMENTS(hints->names) && !zone; i++)
            if (hints->names[i] && *hints->names[i])
                zone = if_agreeing(lookups[lookup](db, hints->names[i]), rules, span);
    return zone;
}

static const Zone *best_known_zone(ZoneDb *db, const Zone *rules, Span span)
{
    for (size_t i = 0; i < G_N_ELEMENTS(best_known); i++)
        if (if_agreeing(zone_db_iana(db, best_known[i]), rules, span))
            return zone_db_iana(db, best_known[i]);

    /* Next come the zones that a Windows name stands for. */
    const Zone *any = NULL;
    list_each (place, zone_db_places(db)) {
        const Zone *zone = if_agreeing(zone_db_iana(db, *place), rules, span);
        if (zone && zone_db_windows(db, zone_db_windows_name(db, zone->name)) == zone)
            return zone;
        any = any ? any : zone;
    }
    return any;
}

static void append_key(GByteArray *key, const void *data, size_t size)
{
    g_byte_array_append(key, data, (guint)size);
}

static GBytes *cache_key(const Zone *rules, Span span, const ZoneHints *hints)
{
    GByteArray *key = g_byte_array_sized_new(256);
    const char *names[] = {hints->names[0], hints->names[1],
                           hints->preferred && hints->preferred->is_iana ? hints->preferred->name : NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        append_key(key, names[i] ? names[i] : "", (names[i] ? strlen(names[i]) : 0) + 1);
    append_key(key, &span, sizeof span);
    append_key(key, &rules->rule, sizeof rules->rule);
    append_key(key, &rules->first_offset, sizeof rules->first_offset);
    list_each (transition, &rules->transitions) {
        append_key(key, &transition->at, sizeof transition->at);
        append_key(key, &transition->offset, sizeof transition->offset);
    }
    return g_byte_array_free_to_bytes(key);
}

const Zone *zone_db_match(ZoneDb *db, const Zone *rules, Span span, const ZoneHints *hints)
{
    /* Over a few hours, any zone with the same offset would agree. */
    int last_year = civil_of_instant((Instant){MAX(span.start.utc, span.end.utc - 1)}).year;
    Span years = {instant_of((Civil){.year = civil_of_instant(span.start).year, .month = 1, .day = 1}),
                  instant_of((Civil){.year = last_year + 1, .month = 1, .day = 1})};
    const ZoneHints none = {0};
    hints = hints ? hints : &none;

    g_autoptr(GRecMutexLocker) locker G_GNUC_UNUSED = g_rec_mutex_locker_new(&db->lock);
    g_autoptr(GBytes) key = cache_key(rules, years, hints);
    void *cached;
    if (g_hash_table_lookup_extended(db->matches, key, NULL, &cached))
        return cached;

    const Zone *zone = named_zone(db, rules, years, hints);
    zone = zone ? zone : best_known_zone(db, rules, years);
    if (g_hash_table_size(db->matches) >= MAX_CACHED)
        g_hash_table_remove_all(db->matches);
    g_hash_table_insert(db->matches, g_steal_pointer(&key), (Zone *)zone);
    return zone;
}
