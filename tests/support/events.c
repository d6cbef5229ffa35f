#include "support/events.h"

static const char *vevent(TestStack *stack, const char *uid, const char *lines)
{
    return pool_printf(stack->pool, "BEGIN:VEVENT\nUID:%s\nDTSTAMP:20260101T000000Z\n%s%sEND:VEVENT\n", uid,
                       strstr(lines, "DTSTART") ? "" : "DTSTART:20270104T090000Z\nDTEND:20270104T100000Z\n", lines);
}

static const char *vcalendar(TestStack *stack, const char *components)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//test//EN\n%sEND:VCALENDAR\n", components);
    g_string_replace(text, "\n", "\r\n", 0);
    return pool_strdup(stack->pool, text->str);
}

const char *events_text(TestStack *stack, const char *uid, const char *lines)
{
    return vcalendar(stack, vevent(stack, uid, lines));
}

void events_put(TestStack *stack, const char *uid, const char *lines)
{
    account_put(stack->fixture, &stack->account, pool_printf(stack->pool, "%s.ics", uid),
                events_text(stack, uid, lines));
}

const char *events_get(TestStack *stack, const char *uid)
{
    return account_get(stack->fixture, &stack->account, pool_printf(stack->pool, "%s.ics", uid));
}

void events_fill(TestStack *stack, int count)
{
    g_autoptr(GString) all = g_string_new(NULL);
    for (int i = 0; i < count; i++)
        g_string_append(
            all, vevent(stack, pool_printf(stack->pool, "e%d", i), pool_printf(stack->pool, "SUMMARY:e%d\n", i)));
    account_put(stack->fixture, &stack->account, "", vcalendar(stack, all->str));
}

int events_count(TestStack *stack, const char *part)
{
    int count = 0;
    for (const char *at = account_get(stack->fixture, &stack->account, ""); (at = strstr(at, part)); at++)
        count++;
    return count;
}
