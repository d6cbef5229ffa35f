/* The time and place that Outlook puts before the body of a request, for readers without a calendar (MS-OXOCAL 2.2.6.12
 * and 4.1.3). */
#include "model/meeting/receive.h"

/* When, where and a note on the time zone. A like row further down is the author's own ornament. */
enum { MAX_LINES = 8 };

/* The start of the row that ends it, in the Gregorian calendar and in the others. */
static const char *const delimiters[] = {"*~*~*~*~*~*", "+=+=+=+=+=+=+"};

/* NULL if `text` has none. */
static const char *after_delimiter(const char *text, const char *delimiter)
{
    const char *found = text ? strstr(text, delimiter) : NULL;
    return found ? found + strspn(found, delimiter) : NULL;
}

static bool is_downlevel(const char *body, const char *end)
{
    int lines = 0;
    for (const char *at = body; at < end; at++)
        lines += *at == '\n';
    return lines <= MAX_LINES && memchr(body, ':', (size_t)(end - body));
}

/* The head stays, with its styles. Browsers pass over the end tags that this leaves without their start. */
static const char *html_after(Pool *pool, const char *html, const char *delimiter)
{
    const char *rest = after_delimiter(html, delimiter);
    if (!rest)
        return html;
    const char *body = strcasestr(html, "<body"), *head_end = body ? strchr(body, '>') : NULL;
    return pool_printf(pool, "%.*s%s", head_end && head_end < rest ? (int)(head_end + 1 - html) : 0, html, rest);
}

void receive_strip_downlevel(Pool *pool, Event *event)
{
    for (size_t i = 0; i < G_N_ELEMENTS(delimiters); i++) {
        const char *rest = after_delimiter(event->body, delimiters[i]);
        if (rest && is_downlevel(event->body, rest)) {
            event->body = rest + strspn(rest, "\n");
            event->html_body = html_after(pool, event->html_body, delimiters[i]);
            return;
        }
    }
}
