/* The best body (MS-OXOCAL 2.2.1.38): plain text, HTML, or RTF that holds either. */
#include "outlook/map/parts.h"

#include "base/html.h"
#include "base/text.h"
#include "outlook/text/code_page.h"
#include "outlook/text/rtf.h"

#include <string.h>

/* Outlook leaves a line end in a body that nobody typed in. */
static bool is_blank(const char *text)
{
    for (; text && *text; text = g_utf8_next_char(text))
        if (!g_unichar_isspace(g_utf8_get_char(text)))
            return false;
    return true;
}

static RtfBody read_rtf(const Context *context, const Bag *bag)
{
    Bytes compressed = bag_get(bag, PidTagRtfCompressed).bytes, rtf;
    RtfBody body = {0};
    if (!compressed.size)
        return body;
    const char *fault = rtf_decompress(context->pool, compressed, &rtf);
    fault = fault ? fault : rtf_read(context->pool, rtf, &body);
    if (!fault)
        return body;
    diag_warn(bag_focus(context->diag, bag, PidTagRtfCompressed), "the RTF body is left out, as %s", fault);
    return (RtfBody){0};
}

static const char *read_html(Pool *pool, const Bag *bag)
{
    Bytes html = bag_get(bag, PidTagHtml).bytes;
    return html.size ? code_page_decode(pool, bag_get(bag, PidTagInternetCodepage).number, html, NULL)
                     : bag_text(bag, PidTagBodyHtml);
}

void body_read(const Context *context, const Bag *bag, bool is_exception, Event *event)
{
    Pool *pool = context->pool;
    const char *text = bag_text(bag, PidTagBody), *html = read_html(pool, bag);
    RtfBody rtf = html ? (RtfBody){0} : read_rtf(context, bag);
    if (rtf.is_html)
        html = rtf.content;
    else if (!text)
        text = rtf.content;
    if (html && is_blank(text)) {
        text = html_to_text(pool, html);
        if (is_blank(text) && !strcasestr(html, "<img"))
            html = NULL;
    }
    if (is_blank(text))
        text = NULL;
    if (is_exception && !bag_get(bag, PidLidFExceptionalBody).number && !text && !html)
        return;
    event->body = text_with_newlines(pool, text);
    event->html_body = text_with_newlines(pool, html);
    /* The model has no place for formatting other than HTML. */
    if (rtf.content && !rtf.is_html && (text || rtf.has_pictures))
        extras_keep(pool, bag_find(bag, PidTagRtfCompressed), rtf.has_pictures ? "pictures in the RTF body" : NULL,
                    event);
}

void body_write(Bag *bag, const Event *event)
{
    bool has_html = !text_is_empty(event->html_body);
    const char *text = has_html && text_is_empty(event->body) ? html_to_text(bag->pool, event->html_body) : event->body;
    bag_set_text(bag, PidTagBody, text_with_crlf(bag->pool, text));
    if (has_html)
        bag_set_text(bag, PidTagBodyHtml, event->html_body);
}
