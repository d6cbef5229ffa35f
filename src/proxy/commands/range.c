#include "proxy/commands/range.h"

bool range_parse(const char *text, Range *range)
{
    g_auto(GStrv) ends = g_strsplit(text, "-", 2);
    guint64 first, last;
    if (g_strv_length(ends) != 2 || !g_ascii_string_to_unsigned(ends[0], 10, 0, UINT32_MAX, &first, NULL) ||
        !g_ascii_string_to_unsigned(ends[1], 10, first, UINT32_MAX, &last, NULL))
        return false;
    *range = (Range){first, last};
    return true;
}

bool range_limit(Range *range, size_t total)
{
    if (range->first >= total)
        return false;
    range->last = MIN(range->last, total - 1);
    return true;
}

const char *range_text(Pool *pool, Range range)
{
    return pool_printf(pool, "%zu-%zu", range.first, range.last);
}
