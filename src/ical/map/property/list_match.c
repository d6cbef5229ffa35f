#include "ical/map/property/list_match.h"

static const void *item_at(ListItems items, size_t index)
{
    return (const char *)items.items + index * items.size;
}

/* The search goes on from the last find, so lists in the same order take linear time. */
static void pair_by(ListMatch *match, ListItems before, ListItems after, ListComparison alike)
{
    size_t next = 0;
    for (size_t i = 0; i < after.count; i++) {
        for (size_t step = 0; step < before.count && match->before_of[i] == UNPAIRED; step++) {
            size_t candidate = (next + step) % before.count;
            if (!match->kept[candidate] && alike(item_at(before, candidate), item_at(after, i))) {
                match->before_of[i] = candidate;
                match->kept[candidate] = true;
                next = candidate + 1;
            }
        }
    }
}

ListMatch list_match(Pool *pool, ListItems before, ListItems after, const ListComparison *comparisons)
{
    ListMatch match = {pool_array(pool, size_t, after.count), pool_array(pool, bool, before.count)};
    for (size_t i = 0; i < after.count; i++)
        match.before_of[i] = UNPAIRED;
    for (; *comparisons; comparisons++)
        pair_by(&match, before, after, *comparisons);
    return match;
}

bool list_match_any(G_GNUC_UNUSED const void *before, G_GNUC_UNUSED const void *after)
{
    return true;
}

Line **list_match_lines(Pool *pool, const Component *component, const char *name, size_t count)
{
    Line **lines = pool_array(pool, Line *, count);
    size_t found = 0;
    for (Line *line = component->first; line && found < count; line = line->next)
        if (line->use == LINE_READ && line_is(line, name))
            lines[found++] = line;
    g_assert(found == count);
    return lines;
}
