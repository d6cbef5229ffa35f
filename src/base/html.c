#include "base/html.h"

#include <libxml/HTMLparser.h>
#include <string.h>

#include "base/text.h"

typedef struct {
    GString *out;
    int hidden;       /* how many open elements hide their text */
    int preformatted; /* and how many keep its white space */
    bool space;       /* white space is owed before the next word */
    bool keeps_links;
    char *link;        /* the address of the open link, or NULL */
    size_t link_start; /* where its text starts in `out` */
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

/* Links within the page, to scripts and to its inline parts lead nowhere from plain text. */
static bool leads_elsewhere(const char *address)
{
    const char *scheme = g_uri_peek_scheme(address);
    return scheme && !g_strv_contains((const char *[]){"javascript", "data", "cid", NULL}, scheme);
}

static void close_link(Rendering *rendering)
{
    g_autofree char *address = g_steal_pointer(&rendering->link);
    if (!address || !leads_elsewhere(g_strstrip(address)))
        return;
    const char *bare = strchr(address, ':') + 1;
    g_autofree char *target = g_strndup(bare + strspn(bare, "/"), strlen(bare));
    if (g_str_has_suffix(target, "/"))
        target[strlen(target) - 1] = '\0';
    if (!strstr(rendering->out->str + rendering->link_start, target))
        g_string_append_printf(rendering->out, "%s<%s>", at_line_start(rendering->out) ? "" : " ", address);
}

static void on_start(void *data, const xmlChar *element, const xmlChar **attributes)
{
    Rendering *rendering = data;
    cross(rendering, element, 1);
    if (!rendering->keeps_links || rendering->hidden > 0 || !xmlStrEqual(element, BAD_CAST "a"))
        return;
    close_link(rendering);
    rendering->link_start = rendering->out->len;
    for (; attributes && attributes[0] && !rendering->link; attributes += 2)
        if (xmlStrEqual(attributes[0], BAD_CAST "href"))
            rendering->link = g_strdup((const char *)attributes[1]);
}

static void on_end(void *rendering, const xmlChar *element)
{
    if (xmlStrEqual(element, BAD_CAST "a"))
        close_link(rendering);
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

static char *render(Pool *pool, const char *html, bool keeps_links)
{
    g_autoptr(GString) out = g_string_new(NULL);
    Rendering rendering = {.out = out, .keeps_links = keeps_links};
    htmlSAXHandler handler = {
        .startElement = on_start, .endElement = on_end, .characters = on_text, .ignorableWhitespace = on_text};
    htmlParserCtxtPtr parser = htmlCreatePushParserCtxt(&handler, &rendering, NULL, 0, NULL, XML_CHAR_ENCODING_UTF8);
    htmlCtxtUseOptions(parser, HTML_PARSE_RECOVER | HTML_PARSE_NONET | HTML_PARSE_NOERROR | HTML_PARSE_NOWARNING |
                                   HTML_PARSE_IGNORE_ENC);
    htmlParseChunk(parser, html, (int)bytes_of_text(html).size, true);
    htmlFreeParserCtxt(parser);
    close_link(&rendering);
    g_string_replace(out, "\u00A0", " ", 0);
    return g_strchomp(text_repair(pool, bytes_of_string(out), NULL));
}

char *html_to_text(Pool *pool, const char *html)
{
    return render(pool, html, true);
}

char *html_to_visible_text(Pool *pool, const char *html)
{
    return render(pool, html, false);
}

bool html_has_words_of(Pool *pool, const char *html, const char *text)
{
    return text_same_words(render(pool, html, false), text, true) ||
           text_same_words(render(pool, html, true), text, true);
}

/* Takes the next run of letters and digits. NULL at the end. */
static char *next_word(Pool *pool, const char **at)
{
    while (**at && !g_unichar_isalnum(g_utf8_get_char(*at)))
        *at = g_utf8_next_char(*at);
    const char *start = *at;
    while (g_unichar_isalnum(g_utf8_get_char(*at)))
        *at = g_utf8_next_char(*at);
    return *at > start ? pool_memdup(pool, start, (size_t)(*at - start)) : NULL;
}

bool html_has_all_words(Pool *pool, const char *html, const char *text)
{
    g_autoptr(GHashTable) words = g_hash_table_new(g_str_hash, g_str_equal);
    const char *shown = html_to_text(pool, html);
    if (strcmp(shown, text) == 0)
        return true;
    /* Outlook puts the names of pictures into the text, and "mailto" before addresses. */
    const char *sources[] = {shown, html};
    for (size_t i = 0; i < G_N_ELEMENTS(sources); i++)
        for (char *word; (word = next_word(pool, &sources[i]));)
            g_hash_table_add(words, word);
    for (const char *word; (word = next_word(pool, &text));)
        if (!g_hash_table_contains(words, word))
            return false;
    return true;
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
