#include "model/zone/tzif.h"

#include <stdlib.h>
#include <string.h>

enum { TYPE_SIZE = 6 };

typedef struct {
    Bytes times, type_indexes, types;
} Block;

static uint32_t read_big_u32(ByteReader *reader)
{
    uint32_t value = bytes_read_u32(reader);
    return GUINT32_SWAP_LE_BE(value);
}

static bool read_block(ByteReader *reader, size_t time_size, Block *block)
{
    if (!bytes_start_with(bytes_read(reader, 20), "TZif"))
        return false;
    size_t indicators = read_big_u32(reader);
    indicators += read_big_u32(reader);
    size_t leap_seconds = read_big_u32(reader);
    size_t times = read_big_u32(reader);
    size_t types = read_big_u32(reader);
    size_t characters = read_big_u32(reader);
    block->times = bytes_read(reader, times * time_size);
    block->type_indexes = bytes_read(reader, times);
    block->types = bytes_read(reader, types * TYPE_SIZE);
    bytes_read(reader, characters + leap_seconds * (time_size + 4) + indicators);
    return !reader->overrun && types > 0;
}

static Transition type_at(const Block *block, size_t index)
{
    ByteReader reader = {block->types, index * TYPE_SIZE, false};
    Transition type = {.offset = (int32_t)read_big_u32(&reader)};
    type.daylight = bytes_read_u8(&reader);
    return type;
}

static int parse_number(const char **text)
{
    char *end;
    long value = strtol(*text, &end, 10);
    *text = end;
    return (int)CLAMP(value, -999, 999);
}

static bool skip(const char **text, char character)
{
    bool found = **text == character;
    *text += found;
    return found;
}

static int parse_clock(const char **text)
{
    int sign = skip(text, '-') ? -1 : 1;
    int seconds = parse_number(text) * HOUR;
    for (int unit = MINUTE; unit > 0 && skip(text, ':'); unit /= 60)
        seconds += parse_number(text) * unit;
    return sign * seconds;
}

static bool skip_abbreviation(const char **text)
{
    const char *start = *text;
    if (skip(text, '<')) {
        *text += strcspn(*text, ">");
        return skip(text, '>');
    }
    while (g_ascii_isalpha(**text))
        ++*text;
    return *text > start;
}

static bool parse_onset(const char **text, Onset *onset)
{
    if (!skip(text, ',') || !skip(text, 'M'))
        return false;
    onset->month = parse_number(text);
    onset->week = skip(text, '.') ? parse_number(text) : 0;
    int weekday = skip(text, '.') ? parse_number(text) : -1;
    onset->weekday = (Weekday)weekday;
    onset->clock = skip(text, '/') ? parse_clock(text) : 2 * HOUR;
    return onset->month >= 1 && onset->month <= 12 && onset->week >= 1 && onset->week <= 5 && weekday >= 0 &&
           weekday < 7;
}

bool tzif_parse_posix_rule(const char *text, ClockRule *rule)
{
    if (!skip_abbreviation(&text) || !g_ascii_isdigit(text[*text == '-' || *text == '+']))
        return false;
    *rule = clock_rule_fixed(-parse_clock(&text));
    if (ABS(rule->standard) >= DAY)
        return false;
    if (!skip_abbreviation(&text))
        return !*text;
    rule->daylight = *text == ',' ? rule->standard + HOUR : -parse_clock(&text);
    if (!parse_onset(&text, &rule->to_daylight) || !parse_onset(&text, &rule->to_standard) || *text ||
        ABS(rule->daylight) >= DAY)
        return false;
    /* Ireland calls its summer time standard. Calendar programs expect daylight time to be ahead. */
    if (rule->daylight < rule->standard)
        *rule = (ClockRule){rule->daylight, rule->standard, rule->to_daylight, rule->to_standard};
    return true;
}

static void drop_ruled_transitions(Zone *zone)
{
    const Zone ruled = {.rule = zone->rule};
    for (TransitionList *list = &zone->transitions; list->count >= 2; list->count--) {
        const Transition *last = &list->items[list->count - 1];
        Transition next;
        if (zone_offset(&ruled, last[-1].at) != last[-1].offset || !zone_next_transition(&ruled, last[-1].at, &next) ||
            next.at.utc != last->at.utc || next.offset != last->offset)
            break;
    }
}

bool tzif_read(Pool *pool, Bytes file, Zone *zone)
{
    ByteReader reader = {.bytes = file};
    Block block;
    /* The first block, with 32-bit times, is only for old readers. */
    if (!read_block(&reader, 4, &block) || !read_block(&reader, 8, &block))
        return false;

    int offset = zone->first_offset = type_at(&block, 0).offset;
    ByteReader times = {.bytes = block.times};
    for (size_t i = 0; i < block.type_indexes.size; i++) {
        Transition transition = type_at(&block, block.type_indexes.data[i]);
        uint64_t at = bytes_read_u64(&times);
        transition.at.utc = MAX((int64_t)GUINT64_SWAP_LE_BE(at), INSTANT_MIN.utc);
        if (transition.offset == offset)
            continue;
        Transition *previous = zone->transitions.count ? &zone->transitions.items[zone->transitions.count - 1] : NULL;
        if (previous && transition.daylight && transition.offset < offset && !previous->daylight) {
            previous->daylight = true; /* as in tzif_parse_posix_rule() */
            transition.daylight = false;
        }
        list_push(pool, &zone->transitions, transition);
        offset = transition.offset;
    }

    g_autofree char *footer = g_strndup((const char *)file.data + reader.at, file.size - reader.at);
    /* tzdata uses the other forms of date only to say "all year". */
    if (!tzif_parse_posix_rule(g_strstrip(footer), &zone->rule))
        zone->rule = clock_rule_fixed(offset);
    drop_ruled_transitions(zone);
    return true;
}
