/* The difference between two versions of a resource, at a size that follows what changed. */
#include "base/text.h"
#include "ical/ical.h"
#include "ical/syntax/component.h"

/* Lines that change together are a group. Most groups are all the lines of one name. */
typedef LIST(const Line *) LineGroup;

typedef struct {
    const Line *begin; /* of the VEVENT */
    const char *key;
} Vevent;

typedef struct {
    const Component *calendar; /* NULL if the text has no VCALENDAR, as in half a delta */
    LIST(Vevent) events;
    GHashTable *by_key; /* to a Line that begins a VEVENT */
} Version;

static GHashTable *new_table(Pool *pool)
{
    return pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
}

static const char *value_of(const Component *event, const char *name)
{
    const Line *line = component_find(event, name);
    return line ? line->value : "";
}

static Version read_version(Pool *pool, Bytes text)
{
    Version version = {.by_key = new_table(pool)};
    const Component *top = component_parse_lines(pool, &(Diagnostics){0}, text, 1);
    const Line *calendar = top ? component_find(top, "BEGIN:VCALENDAR") : NULL;
    if (calendar)
        top = version.calendar = calendar->component;
    for (Line *line = top ? line_find(top->first, "BEGIN:VEVENT") : NULL; line;
         line = line_find(line->next, "BEGIN:VEVENT")) {
        char *key =
            pool_printf(pool, "%s %s", value_of(line->component, "RECURRENCE-ID"), value_of(line->component, "UID"));
        list_push(pool, &version.events, (Vevent){line, key});
        g_hash_table_insert(version.by_key, key, line);
    }
    return version;
}

static bool is_among(const Line *line, const char *const *names)
{
    return g_strv_contains(names, line->name);
}

static bool is_identity(const Line *line)
{
    return is_among(line, (const char *[]){"UID", "RECURRENCE-ID", NULL});
}

/* NULL for a line that is in no delta. */
static const char *group_of(Pool *pool, const Line *line)
{
    if (is_identity(line) || is_among(line, (const char *[]){"DTSTAMP", "LAST-MODIFIED", "SEQUENCE", NULL}))
        return NULL;
    if (is_among(line, (const char *[]){"DTSTART", "DTEND", "DURATION", NULL}))
        return "DTSTART";
    if (line_is(line, "ATTENDEE"))
        return pool_printf(pool, "ATTENDEE %s", (char *)pool_adopt(pool, g_ascii_strdown(line->value, -1), g_free));
    if (line_is(line, "ATTACH"))
        return pool_printf(pool, "ATTACH %zu %u", strlen(line->value), g_str_hash(line->value));
    return line->name;
}

static GHashTable *groups_of(Pool *pool, const Line *event)
{
    GHashTable *groups = new_table(pool);
    component_each (line, event->component) {
        const char *name = group_of(pool, line);
        if (!name)
            continue;
        LineGroup *group = g_hash_table_lookup(groups, name);
        if (!group)
            g_hash_table_insert(groups, (char *)name, group = pool_object(pool, LineGroup));
        list_push(pool, group, line);
    }
    return groups;
}

static bool groups_equal(const LineGroup *a, const LineGroup *b)
{
    if (!a || !b || a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (!bytes_equal(line_whole_bytes(a->items[i]), line_whole_bytes(b->items[i])))
            return false;
    return true;
}

static void write_line(GString *out, const Line *line)
{
    bytes_write(out, line_whole_bytes(line));
    if (out->len && out->str[out->len - 1] != '\n')
        g_string_append(out, "\r\n");
}

/* Writes an event with those of its groups that the other version has otherwise. Returns whether there are any. */
static bool write_own_lines(Pool *pool, GString *out, const Line *event, GHashTable *own, GHashTable *other)
{
    g_autoptr(GHashTable) differing = g_hash_table_new(g_str_hash, g_str_equal);
    GHashTableIter groups;
    g_hash_table_iter_init(&groups, own);
    for (void *name, *group; g_hash_table_iter_next(&groups, &name, &group);)
        if (!groups_equal(group, g_hash_table_lookup(other, name)))
            g_hash_table_add(differing, name);
    g_string_append(out, "BEGIN:VEVENT\r\n");
    component_each (line, event->component) {
        const char *name = group_of(pool, line);
        if (name ? g_hash_table_contains(differing, name) : is_identity(line))
            write_line(out, line);
    }
    g_string_append(out, "END:VEVENT\r\n");
    return g_hash_table_size(differing) > 0;
}

IcalDelta ical_delta(Pool *pool, Bytes before, Bytes after)
{
    g_autoptr(Pool) scratch = pool_new();
    g_autoptr(GString) removed = g_string_new(NULL), added = g_string_new(NULL);
    Version old = read_version(scratch, before), new = read_version(scratch, after);
    list_each (event, &old.events) {
        const Line *counterpart = g_hash_table_lookup(new.by_key, event->key);
        if (!counterpart) {
            write_line(removed, event->begin);
        } else if (!bytes_equal(line_whole_bytes(event->begin), line_whole_bytes(counterpart))) {
            size_t removed_size = removed->len, added_size = added->len;
            GHashTable *old_groups = groups_of(scratch, event->begin), *new_groups = groups_of(scratch, counterpart);
            bool differs = write_own_lines(scratch, removed, event->begin, old_groups, new_groups);
            if (!write_own_lines(scratch, added, counterpart, new_groups, old_groups) && !differs) {
                g_string_truncate(removed, removed_size);
                g_string_truncate(added, added_size);
            }
        }
    }
    list_each (event, &new.events)
        if (!g_hash_table_contains(old.by_key, event->key))
            write_line(added, event->begin);
    return (IcalDelta){bytes_copy(pool, bytes_of_string(removed)), bytes_copy(pool, bytes_of_string(added))};
}

static void write_group(GString *out, GHashTable *groups, const char *name)
{
    const LineGroup *group = g_hash_table_lookup(groups, name);
    if (group)
        list_each (line, group)
            write_line(out, *line);
    g_hash_table_remove(groups, name);
}

/* Writes those of the groups that are left whose lines are components, or else those that are properties. */
static void write_rest(Pool *pool, GString *out, const Line *event, GHashTable *groups, bool components)
{
    component_each (line, event->component)
        if (group_of(pool, line) && (line->component != NULL) == components)
            write_group(out, groups, group_of(pool, line));
}

static void write_with_lines(Pool *pool, GString *out, const Line *current, const Line *from, const Line *to)
{
    GHashTable *replaced = groups_of(pool, from), *wanted = groups_of(pool, to), *unwritten = groups_of(pool, to);
    bytes_write(out, current->bytes);
    component_each (line, current->component) {
        const char *name = group_of(pool, line);
        if (line->component)
            write_rest(pool, out, to, unwritten, false);
        if (name && (g_hash_table_contains(replaced, name) || g_hash_table_contains(wanted, name)))
            write_group(out, unwritten, name);
        else
            write_line(out, line);
    }
    write_rest(pool, out, to, unwritten, false);
    write_rest(pool, out, to, unwritten, true);
    bytes_write(out, current->component->end ? current->component->end->bytes : bytes_of_text("END:VEVENT\r\n"));
}

Bytes ical_delta_apply(Pool *pool, Bytes current, Bytes from, Bytes to)
{
    g_autoptr(Pool) scratch = pool_new();
    Version now = read_version(scratch, current), old = read_version(scratch, from), new = read_version(scratch, to);
    if (!now.calendar || !now.calendar->end)
        return current;
    g_autoptr(GString) out = g_string_new(NULL);
    const uint8_t *copied = current.data;
    list_each (event, &now.events) {
        const Line *replaced = g_hash_table_lookup(old.by_key, event->key);
        const Line *wanted = g_hash_table_lookup(new.by_key, event->key);
        Bytes whole = line_whole_bytes(event->begin);
        if (!replaced && !wanted)
            continue;
        bytes_write(out, (Bytes){copied, (size_t)(whole.data - copied)});
        copied = whole.data + whole.size;
        if (replaced && wanted)
            write_with_lines(scratch, out, event->begin, replaced, wanted);
        else if (wanted)
            write_line(out, wanted);
    }
    const uint8_t *end = now.calendar->end->bytes.data;
    bytes_write(out, (Bytes){copied, (size_t)(end - copied)});
    list_each (event, &new.events)
        if (!g_hash_table_contains(old.by_key, event->key) && !g_hash_table_contains(now.by_key, event->key))
            write_line(out, event->begin);
    bytes_write(out, (Bytes){end, (size_t)(current.data + current.size - end)});
    return bytes_copy(pool, bytes_of_string(out));
}
