#include "outlook/config/part.h"

size_t walk_enter(Walk *walk, const char *key)
{
    size_t mark = walk->path->len;
    g_string_append_printf(walk->path, ".%s", key);
    return mark;
}

size_t walk_enter_item(Walk *walk, size_t index)
{
    size_t mark = walk->path->len;
    g_string_append_printf(walk->path, "[%zu]", index);
    return mark;
}

void walk_leave(Walk *walk, size_t mark)
{
    g_string_truncate(walk->path, mark);
}

void walk_at(Walk *walk, Position position)
{
    diag_at(walk->context->diag, walk->from_json ? (Position){0} : position);
}

void walk_report(Walk *walk, ConfigFault fault, const char *key, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    size_t mark = key ? walk_enter(walk, key) : walk->path->len;
    if (fault == FAULT_FATAL || (fault == FAULT_TOLERABLE && walk->how.strict)) {
        diag_error(walk->context->diag, "%s %s", walk->path->str, message);
        walk->failed = true;
    } else {
        diag_warn(walk->context->diag, "%s %s", walk->path->str, message);
    }
    walk_leave(walk, mark);
}
