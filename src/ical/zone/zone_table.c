#include "ical/zone/zone_table.h"

#include "base/text.h"
#include "ical/syntax/value.h"
#include "ical/zone/vtimezone.h"

/* A TZID in one section. */
typedef struct {
    const void *section;
    const char *tzid;
    Bytes definition;
    uint32_t line_number;
    const Zone *zone; /* NULL until it is asked for */
} Entry;

struct ZoneTable {
    Context context;
    GHashTable *entries;
    GHashTable *in_any_case; /* the first of each TZID, as MS-OXCICAL 2.2.1.19.1 compares them */
};

static unsigned hash_entry(const void *key)
{
    const Entry *entry = key;
    unsigned hash = g_direct_hash(entry->section);
    for (const char *at = entry->tzid; *at; at++)
        hash = hash * 33 + ((uint8_t)*at | 0x20);
    return hash;
}

static gboolean same_entry(const void *a, const void *b)
{
    const Entry *first = a;
    const Entry *second = b;
    return first->section == second->section && strcmp(first->tzid, second->tzid) == 0;
}

static gboolean same_but_for_case(const void *a, const void *b)
{
    const Entry *first = a;
    const Entry *second = b;
    return first->section == second->section && g_ascii_strcasecmp(first->tzid, second->tzid) == 0;
}

ZoneTable *zone_table_new(const Context *context)
{
    ZoneTable *table = pool_object(context->pool, ZoneTable);
    table->context = *context;
    table->entries =
        pool_adopt(context->pool, g_hash_table_new(hash_entry, same_entry), (GDestroyNotify)g_hash_table_unref);
    table->in_any_case =
        pool_adopt(context->pool, g_hash_table_new(hash_entry, same_but_for_case), (GDestroyNotify)g_hash_table_unref);
    return table;
}

/* The entry without a section stands for the whole file. */
static Entry *exact_entry(ZoneTable *table, const void *section, const char *tzid)
{
    Entry *entry = g_hash_table_lookup(table->entries, &(Entry){.section = section, .tzid = tzid});
    if (!entry) {
        entry = pool_object(table->context.pool, Entry);
        *entry = (Entry){.section = section, .tzid = pool_strdup(table->context.pool, tzid)};
        g_hash_table_add(table->entries, entry);
        if (!g_hash_table_contains(table->in_any_case, entry))
            g_hash_table_add(table->in_any_case, entry);
    }
    return entry;
}

/* Case tells TZIDs apart only where the file defines both spellings, as Google's exports may. */
static Entry *entry_for(ZoneTable *table, const void *section, const char *tzid)
{
    const Entry key = {.section = section, .tzid = tzid};
    Entry *entry = g_hash_table_lookup(table->entries, &key);
    if (!entry)
        entry = g_hash_table_lookup(table->in_any_case, &key);
    return entry ? entry : exact_entry(table, section, tzid);
}

void zone_table_define(ZoneTable *table, const void *section, Bytes vtimezone, uint32_t line_number)
{
    g_autoptr(Pool) scratch = pool_new();
    LineScanner scanner = {.text = vtimezone};
    for (Line line; line_scan(&scanner, &line);) {
        line_parse(scratch, &line);
        if (!line_is(&line, "TZID"))
            continue;
        const char *tzid = value_trim(scratch, line_text(scratch, &line));
        Entry *entries[] = {exact_entry(table, section, tzid), exact_entry(table, NULL, tzid)};
        for (size_t i = 0; i < G_N_ELEMENTS(entries); i++) {
            if (!entries[i]->definition.size) {
                entries[i]->definition = vtimezone;
                entries[i]->line_number = line_number;
            }
        }
        return;
    }
}

static const Zone *defined_zone(ZoneTable *table, Diagnostics *diag, const Entry *entry, const char *name)
{
    if (!entry->definition.size)
        return NULL;
    g_autoptr(Pool) scratch = pool_new();
    Context context = table->context;
    context.diag = diag;
    Position position = diag->position;
    const Component *vtimezone = component_parse(scratch, diag, entry->definition, entry->line_number);
    const Zone *zone = vtimezone ? vtimezone_read(&context, vtimezone, name) : NULL;
    diag_at(diag, position);
    return zone;
}

const Zone *zone_table_fixed(ZoneTable *table, int offset)
{
    g_autoptr(Pool) scratch = pool_new();
    /* The table itself stands for a section that no file has. */
    Entry *entry = entry_for(table, table, pool_printf(scratch, "UTC%s", value_format_offset(scratch, offset)));
    ClockRule rule = clock_rule_fixed(offset);
    if (!entry->zone)
        entry->zone = offset ? zone_of_rule(table->context.pool, entry->tzid, &rule) : &zone_utc;
    return entry->zone;
}

/* "UTC+01", "GMT-0500" or "(GMT +05:30) Anywhere". */
static bool offset_in_name(const char *tzid, int *offset)
{
    tzid += *tzid == '(';
    if (g_ascii_strncasecmp(tzid, "UTC", 3) != 0 && g_ascii_strncasecmp(tzid, "GMT", 3) != 0)
        return false;
    tzid += 3 + strspn(tzid + 3, " ");
    g_autofree char *number = g_strdelimit(g_strndup(tzid, strcspn(tzid, ") ")), ".", ':');
    return (*number == '+' || *number == '-') && value_parse_offset(number, offset);
}

/* An offset says nothing of summer time, so the user's zone is the better guess wherever it can be meant. */
static const Zone *guess_zone(ZoneTable *table, const char *tzid)
{
    /* The examples of RFC 2445 have "US-Eastern", and programs have copied them. */
    g_autofree char *with_slashes = g_strdelimit(g_strdup(tzid), "-", '/');
    const Zone *named = zone_db_iana(table->context.zones, with_slashes);
    if (named)
        return named;
    const Zone *own = table->context.user_zone;
    int offset;
    bool is_other = offset_in_name(tzid, &offset) && offset != own->rule.standard;
    return is_other ? zone_table_fixed(table, offset) : own;
}

/* "EST" is an IANA zone without summer time, but programs mean New York by it. Nor need "Europe/lisbon" be Lisbon. */
static bool may_be_chance(const char *tzid, const Zone *iana)
{
    bool is_abbreviation = !tzid[strspn(tzid, G_CSET_A_2_Z)];
    bool differs_in_case = strcmp(tzid, iana->name) != 0 && g_ascii_strcasecmp(tzid, iana->name) == 0;
    return iana != &zone_utc && (is_abbreviation || differs_in_case);
}

/* The IANA zone of that name, unless the VTIMEZONE shows that another is meant. */
static const Zone *iana_zone(ZoneTable *table, const Entry *entry)
{
    const Zone *iana = zone_db_iana(table->context.zones, entry->tzid);
    if (!iana || !may_be_chance(entry->tzid, iana))
        return iana;
    /* Under its TZID, other formats would take it for the IANA zone again. */
    const char *name = pool_printf(table->context.pool, "%s (own rules)", entry->tzid);
    const Zone *own = defined_zone(table, &(Diagnostics){0}, entry, name);
    return own && (own->rule.standard != iana->rule.standard || own->rule.daylight != iana->rule.daylight) ? own : iana;
}

static const Zone *resolve(ZoneTable *table, Diagnostics *diag, const Entry *entry)
{
    const Context *context = &table->context;
    const Zone *zone = iana_zone(table, entry);
    if (!zone)
        zone = defined_zone(table, diag, entry, entry->tzid);
    if (!zone)
        zone = zone_db_windows(context->zones, entry->tzid);
    if (zone)
        return zone;
    zone = guess_zone(table, entry->tzid);
    const char *advice = zone->is_iana ? "" : " (set --tz to its zone, if that has summer time)";
    diag_warn(diag, "TZID \"%s\" %s; read as %s%s", entry->tzid,
              entry->definition.size ? "has no usable VTIMEZONE" : "is not defined", zone->name,
              zone == context->user_zone ? " (set --tz to change)" : advice);
    return zone;
}

const Zone *zone_table_find(ZoneTable *table, Diagnostics *diag, const void *section, const char *tzid)
{
    Entry *entry = entry_for(table, section, tzid);
    if (entry->zone)
        return entry->zone;
    Entry *shared = entry_for(table, NULL, tzid);
    Entry *source = entry->definition.size && !bytes_equal(entry->definition, shared->definition) ? entry : shared;
    if (!source->zone)
        source->zone = resolve(table, diag, source);
    return entry->zone = source->zone;
}

static bool same_zone(const Zone *a, const Zone *b)
{
    return a == b || (a->transitions.count == b->transitions.count && clock_rule_equal(&a->rule, &b->rule) &&
                      (!a->transitions.count || zones_agree(a, b, (Span){INSTANT_MIN, INSTANT_MAX})));
}

/* Whether `tzid` means `zone`, or meant nothing and does now. */
static bool claim(ZoneTable *table, const void *section, const char *tzid, const Zone *zone)
{
    Entry *shared = entry_for(table, NULL, tzid);
    if (!shared->zone && !shared->definition.size) {
        const Zone *iana = zone_db_iana(table->context.zones, tzid);
        shared->zone = iana ? iana : zone;
    }
    return same_zone(zone_table_find(table, &(Diagnostics){0}, section, tzid), zone);
}

/* What could not be written, or would be read back as something else, is replaced. */
static const char *plain_name(Pool *pool, const char *name)
{
    if (text_is_empty(name))
        return "Zone";
    for (const char *at = name; *at; at++) {
        if (g_ascii_iscntrl(*at) || strchr("\"^\\", *at)) {
            char *plain = pool_strdup(pool, name);
            for (char *out = plain; *out; out++)
                *out = g_ascii_iscntrl(*out) || strchr("\"^\\", *out) ? '_' : *out;
            return value_trim(pool, plain);
        }
    }
    return value_trim(pool, name);
}

/* Tells zones of one name apart, the same way whatever else the file holds. */
static unsigned fingerprint(const Zone *zone)
{
    const ClockRule *rule = &zone->rule;
    unsigned hash = (unsigned)rule->standard * 31 + (unsigned)rule->daylight + (unsigned)zone->transitions.count;
    const Onset *onsets[] = {&rule->to_standard, &rule->to_daylight};
    for (size_t i = 0; i < G_N_ELEMENTS(onsets); i++)
        hash = hash * 31 + (unsigned)(onsets[i]->month * 64 + onsets[i]->week * 8 + (int)onsets[i]->weekday) +
               (unsigned)onsets[i]->clock;
    return hash % 99991;
}

const char *zone_table_name(ZoneTable *table, const void *section, const Zone *zone, bool *is_defined)
{
    g_autoptr(Pool) scratch = pool_new();
    const char *name = plain_name(scratch, zone->name);
    const char *tzid = name;
    for (unsigned number = 0; !claim(table, section, tzid, zone); number++)
        tzid = pool_printf(scratch, "%s (%u)", name, fingerprint(zone) + number);
    const Entry *shared = entry_for(table, NULL, tzid);
    *is_defined = shared->definition.size > 0;
    return shared->tzid;
}

void zone_needs_add(ZoneNeeds *needs, ZoneNeed need)
{
    list_each (known, &needs->list) {
        if (known->tzid == need.tzid) {
            known->earliest.wall = MIN(known->earliest.wall, need.earliest.wall);
            return;
        }
    }
    list_push(needs->pool, &needs->list, need);
}

void zone_needs_write(const ZoneNeeds *needs, LineOutput *output)
{
    g_autoptr(Pool) scratch = pool_new();
    list_each (need, &needs->list) {
        component_write(output, vtimezone_new(scratch, need->zone, need->tzid, need->earliest));
        pool_clear(scratch);
    }
}
