/* Regular expressions on bytes. */
#include "inspect/input/input.h"

GRegex *input_compile(Pool *pool, const char *pattern)
{
    GRegex *compiled = g_regex_new(pattern, G_REGEX_RAW | G_REGEX_MULTILINE, 0, NULL);
    g_assert(compiled);
    return pool_adopt(pool, compiled, (GDestroyNotify)g_regex_unref);
}

bool input_match(const GRegex *pattern, Bytes text, GMatchInfo **match)
{
    return g_regex_match_full(pattern, (const char *)text.data ?: "", (gssize)text.size, 0, 0, match, NULL);
}

Bytes input_group(const GMatchInfo *match, const char *name)
{
    int start, end;
    if (!g_match_info_fetch_named_pos(match, name, &start, &end) || start < 0)
        return (Bytes){0};
    return (Bytes){(const uint8_t *)g_match_info_get_string(match) + start, (size_t)(end - start)};
}

Bytes input_after_match(const GMatchInfo *match, Bytes text)
{
    int end = 0;
    g_match_info_fetch_pos(match, 0, NULL, &end);
    return bytes_after(text, (size_t)end);
}
