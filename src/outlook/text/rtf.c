#include "outlook/text/rtf.h"

#include "base/bounds.h"
#include "base/text.h"
#include "outlook/text/code_page.h"

#include <string.h>

typedef enum { IN_TEXT, IN_HTML_TAG, IN_FONT_TABLE, IN_IGNORED } Destination;

typedef struct {
    Destination destination;
    bool rtf_only; /* between \htmlrtf and \htmlrtf0 */
    bool hidden;
    int font;
    int fallback_size; /* \uc: the characters after a \u that stand in for it */
} Group;

typedef struct {
    Pool *pool;
    ByteReader in;
    RtfBody *body;
    Group groups[LIMIT_NESTING + 1];
    Group *group;
    bool optional; /* after \*: a destination that we do not know is to be ignored */
    int fallback_left;
    int code_page, default_font;
    GHashTable *font_code_pages;
    GString *out;
    /* Characters can span several escapes, so bytes and UTF-16 units are each decoded in runs. */
    GString *run;
    int run_code_page;
} Parser;

enum { RUN_UTF16 = -1, MAX_WORD_LENGTH = 32 };

static const struct {
    const char *word;
    const char *text;
} symbols[] = {
    {"par", "\n"},        {"line", "\n"},       {"row", "\n"},           {"sect", "\n"},          {"page", "\n"},
    {"\n", "\n"},         {"\r", "\n"},         {"tab", "\t"},           {"cell", "\t"},          {"~", "\u00A0"},
    {"_", "\u2011"},      {"bullet", "\u2022"}, {"endash", "\u2013"},    {"emdash", "\u2014"},    {"lquote", "\u2018"},
    {"rquote", "\u2019"}, {"enspace", " "},     {"ldblquote", "\u201C"}, {"rdblquote", "\u201D"}, {"emspace", " "},
};

/* Destinations without text for the reader that come without \*. */
static const char *const ignored[] = {"colortbl", "stylesheet", "info",     "pict",      "object",     "fldinst",
                                      "header",   "footer",     "footnote", "listtable", "nonshppict", NULL};

static void end_run(Parser *parser)
{
    Bytes run = bytes_of_string(parser->run);
    if (run.size)
        g_string_append(parser->out, parser->run_code_page == RUN_UTF16
                                         ? text_from_utf16le(parser->pool, run)
                                         : code_page_decode(parser->pool, parser->run_code_page, run, NULL));
    g_string_truncate(parser->run, 0);
}

/* Whether the next character is part of the result. */
static bool takes_character(Parser *parser)
{
    const Group *group = parser->group;
    if (parser->fallback_left > 0) {
        parser->fallback_left--;
        return false;
    }
    return group->destination == IN_HTML_TAG ||
           (group->destination == IN_TEXT && !(parser->body->is_html ? group->rtf_only : group->hidden));
}

static GString *run_in(Parser *parser, int code_page)
{
    if (code_page != parser->run_code_page)
        end_run(parser);
    parser->run_code_page = code_page;
    return parser->run;
}

static void add_byte(Parser *parser, uint8_t byte)
{
    if (!takes_character(parser) || !byte)
        return;
    int code_page = GPOINTER_TO_INT(g_hash_table_lookup(parser->font_code_pages, GINT_TO_POINTER(parser->group->font)));
    bytes_write_u8(run_in(parser, code_page && parser->group->destination == IN_TEXT ? code_page : parser->code_page),
                   byte);
}

static void add_unit(Parser *parser, uint16_t unit)
{
    parser->fallback_left = 0;
    if (takes_character(parser) && unit)
        bytes_write_u16(run_in(parser, RUN_UTF16), unit);
    parser->fallback_left = parser->group->fallback_size;
}

static void add_symbol(Parser *parser, const char *word)
{
    for (size_t i = 0; i < G_N_ELEMENTS(symbols); i++)
        if (g_str_equal(word, symbols[i].word) && takes_character(parser)) {
            end_run(parser);
            g_string_append(parser->out, symbols[i].text);
        }
}

static void define_font(Parser *parser, int code_page)
{
    g_hash_table_insert(parser->font_code_pages, GINT_TO_POINTER(parser->group->font), GINT_TO_POINTER(code_page));
}

static bool enter_destination(Parser *parser, const char *word)
{
    Group *group = parser->group;
    bool optional = parser->optional;
    parser->optional = false;
    if (g_str_equal(word, "pict") || g_str_equal(word, "objattph"))
        parser->body->has_pictures |= !parser->body->is_html;
    if (group->destination == IN_IGNORED)
        return true;
    if (g_str_equal(word, "htmltag") && parser->body->is_html)
        group->destination = IN_HTML_TAG;
    else if (g_str_equal(word, "fonttbl"))
        group->destination = IN_FONT_TABLE;
    else if (optional || g_strv_contains(ignored, word))
        group->destination = IN_IGNORED;
    else
        return false;
    return true;
}

/* A word without a number has the number 1. */
static void obey(Parser *parser, const char *word, int number)
{
    Group *group = parser->group;
    if (g_str_equal(word, "bin"))
        bytes_read(&parser->in, (size_t)MAX(number, 0));
    else if (enter_destination(parser, word))
        return;
    else if (g_str_equal(word, "u"))
        add_unit(parser, (uint16_t)number);
    else if (g_str_equal(word, "uc"))
        group->fallback_size = number;
    else if (g_str_equal(word, "f"))
        group->font = number;
    else if (g_str_equal(word, "deff"))
        group->font = parser->default_font = number;
    else if (g_str_equal(word, "plain"))
        *group = (Group){group->destination, group->rtf_only, false, parser->default_font, group->fallback_size};
    else if (g_str_equal(word, "v"))
        group->hidden = number;
    else if (g_str_equal(word, "htmlrtf"))
        group->rtf_only = number;
    else if (g_str_equal(word, "fromhtml"))
        parser->body->is_html = number;
    else if (g_str_equal(word, "ansicpg"))
        parser->code_page = number;
    else if (g_str_equal(word, "fcharset"))
        define_font(parser, code_page_of_charset(number));
    else if (g_str_equal(word, "cpg"))
        define_font(parser, number);
    else
        add_symbol(parser, word);
}

static char peek(const Parser *parser)
{
    return parser->in.at < parser->in.bytes.size ? (char)parser->in.bytes.data[parser->in.at] : '\0';
}

static int read_number(Parser *parser)
{
    bool negative = peek(parser) == '-';
    parser->in.at += negative;
    if (!g_ascii_isdigit(peek(parser)))
        return 1;
    int64_t number = 0;
    for (; g_ascii_isdigit(peek(parser)); parser->in.at++)
        number = MIN(number * 10 + peek(parser) - '0', INT_MAX);
    return (int)(negative ? -number : number);
}

/* What follows a backslash. */
static void read_control(Parser *parser)
{
    char word[MAX_WORD_LENGTH + 1] = {(char)bytes_read_u8(&parser->in)};
    if (g_ascii_isalpha(word[0])) {
        for (size_t size = 1; g_ascii_isalpha(peek(parser)); parser->in.at++)
            if (size < MAX_WORD_LENGTH)
                word[size++] = peek(parser);
        int number = read_number(parser);
        parser->in.at += peek(parser) == ' ';
        obey(parser, word, number);
    } else if (word[0] == '\'') {
        int high = g_ascii_xdigit_value((char)bytes_read_u8(&parser->in));
        int low = g_ascii_xdigit_value((char)bytes_read_u8(&parser->in));
        add_byte(parser, (uint8_t)(high < 0 || low < 0 ? '?' : high << 4 | low));
    } else if (word[0] == '*') {
        parser->optional = true;
    } else if (word[0] == '\\' || word[0] == '{' || word[0] == '}') {
        add_byte(parser, (uint8_t)word[0]);
    } else {
        add_symbol(parser, word);
    }
}

static const char *read_groups(Parser *parser)
{
    do {
        uint8_t byte = bytes_read_u8(&parser->in);
        if (byte == '{' || byte == '}')
            parser->fallback_left = 0;
        if (byte == '{') {
            if (parser->group == &parser->groups[LIMIT_NESTING])
                return pool_printf(parser->pool, "its groups nest more than %d deep", LIMIT_NESTING);
            parser->group[1] = parser->group[0];
            parser->group++;
        } else if (byte == '}') {
            parser->group--;
        } else if (byte == '\\') {
            read_control(parser);
        } else if (byte != '\r' && byte != '\n') {
            add_byte(parser, byte);
        }
    } while (parser->group > parser->groups && !parser->in.overrun);
    return NULL;
}

const char *rtf_read(Pool *pool, Bytes rtf, RtfBody *body)
{
    *body = (RtfBody){0};
    if (!bytes_start_with(rtf, "{\\rtf"))
        return "it is not RTF";
    g_autoptr(GHashTable) fonts = g_hash_table_new(NULL, NULL);
    g_autoptr(GString) out = g_string_new(NULL);
    g_autoptr(GString) run = g_string_new(NULL);
    Parser parser = {.pool = pool,
                     .in.bytes = rtf,
                     .body = body,
                     .groups[0].fallback_size = 1,
                     .code_page = CODE_PAGE_WESTERN,
                     .font_code_pages = fonts,
                     .out = out,
                     .run = run};
    parser.group = parser.groups;
    const char *fault = read_groups(&parser);
    end_run(&parser);
    body->content = pool_strdup(pool, out->str);
    return fault;
}

static void append_escaped(GString *out, Pool *pool, const char *text)
{
    ByteReader units = {.bytes = text_to_utf16le(pool, text)};
    while (units.at < units.bytes.size) {
        uint16_t unit = bytes_read_u16(&units);
        if (unit == '\\' || unit == '{' || unit == '}')
            g_string_append_printf(out, "\\%c", unit);
        else if (unit == '\n')
            g_string_append(out, "\\par\r\n");
        else if (unit >= ' ' && unit <= '~')
            g_string_append_c(out, (char)unit);
        else if (unit != '\r')
            g_string_append_printf(out, "\\u%d?", (int16_t)unit);
    }
}

Bytes rtf_of_html(Pool *pool, const char *html, const char *text)
{
    g_autoptr(GString) out =
        g_string_new("{\\rtf1\\ansi\\ansicpg1252\\fromhtml1\\deff0{\\fonttbl{\\f0\\fswiss Arial;}}");
    g_string_append(out, "\\uc1{\\*\\htmltag0 ");
    append_escaped(out, pool, html);
    g_string_append(out, "}\\htmlrtf ");
    append_escaped(out, pool, text);
    g_string_append(out, "\\htmlrtf0}");
    return bytes_copy(pool, bytes_of_string(out));
}
