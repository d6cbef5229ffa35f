#include "base/html.h"

#include <libxml/HTMLparser.h>
#include <string.h>

#include "base/text.h"

typedef struct {
    GString *out;
    int hidden;       /* how many open elements hide their text */
    int preformatted; /* and how many keep its white space */
    bool space;       /* white space is owed before the next word */
} Rendering;

static bool is_one_of(const xmlChar *element, const char *const *names)
{
    return g_strv_contains(names, (const char *)element);
}

static bool at_line_start(const GString *out)
{
    return out->len == 0 || out->str[out->len - 1] == '\n';
}

/* `step` is 1 at an element's start and -1 at its end. */
static void cross(Rendering *rendering, const xmlChar *element, int step)
{
    static const char *const hiding[] = {"head", "script", "style", "title", NULL};
    static const char *const cells[] = {"td", "th", NULL};
    static const char *const blocks[] = {"blockquote", "dd", "div", "dt", "h1", "h2",  "h3", "h4",
                                         "h5",         "h6", "hr",  "li", "p",  "pre", "tr", NULL};
    if (is_one_of(element, hiding))
        rendering->hidden += step;
    if (xmlStrEqual(element, BAD_CAST "pre"))
        rendering->preformatted += step;
    rendering->space |= is_one_of(element, cells);
    if (xmlStrEqual(element, BAD_CAST "br") ? step > 0 : is_one_of(element, blocks) && !at_line_start(rendering->out))
        g_string_append_c(rendering->out, '\n');
}

static void on_start(void *rendering, const xmlChar *element, const xmlChar **attributes G_GNUC_UNUSED)
{
    cross(rendering, element, 1);
}

static void on_end(void *rendering, const xmlChar *element)
{
    cross(rendering, element, -1);
}

static void on_text(void *data, const xmlChar *text, int size)
{
    Rendering *rendering = data;
    for (int i = 0; i < size && rendering->hidden <= 0; i++) {
        if (g_ascii_isspace(text[i]) && (rendering->preformatted <= 0 || text[i] == '\r')) {
            rendering->space |= text[i] != '\r';
            continue;
        }
        if (rendering->space && !at_line_start(rendering->out))
            g_string_append_c(rendering->out, ' ');
        rendering->space = false;
        g_string_append_c(rendering->out, (char)text[i]);
    }
}

char *html_to_text(Pool *pool, const char *html)
{
    g_autoptr(GString) out = g_string_new(NULL);
    Rendering rendering = {.out = out};
    htmlSAXHandler handler = {
        .startElement = on_start, .endElement = on_end, .characters = on_text, .ignorableWhitespace = on_text};
    htmlParserCtxtPtr parser = htmlCreatePushParserCtxt(&handler, &rendering, NULL, 0, NULL, XML_CHAR_ENCODING_UTF8);
    htmlCtxtUseOptions(parser, HTML_PARSE_RECOVER | HTML_PARSE_NONET | HTML_PARSE_NOERROR | HTML_PARSE_NOWARNING |
                                   HTML_PARSE_IGNORE_ENC);
    htmlParseChunk(parser, html, (int)bytes_of_text(html).size, true);
    htmlFreeParserCtxt(parser);
    g_string_replace(out, "\u00A0", " ", 0);
    return g_strchomp(text_repair(pool, bytes_of_string(out), NULL));
}

char *html_from_text(Pool *pool, const char *text)
{
    g_autoptr(GString) out = g_string_new("<html><body>");
    for (const char *line = text; line;) {
        const char *end = strchrnul(line, '\n');
        text_append_markup(out, (Bytes){(const uint8_t *)line, (size_t)(end - line)});
        g_string_append(out, *end ? "<br>" : "");
        line = *end ? end + 1 : NULL;
    }
    g_string_append(out, "</body></html>");
    return pool_strdup(pool, out->str);
}
