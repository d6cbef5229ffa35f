#include "harness/script.h"

#include "base/bounds.h"
#include "base/text.h"

#include <string.h>

/* Text that was copied from a web page has these for spaces. */
#define NO_BREAK_SPACE "\u00A0"

typedef struct {
    Pool *pool;
    Diagnostics *diag;
    const char *file;
    const char *at;
    unsigned line;
} Parser;

static bool syntax_error(const Parser *parser, const char *message)
{
    return diag_error(diag_at(parser->diag, AT_LINE(parser->line)), "%s", message);
}

static bool at_line_end(const Parser *parser)
{
    return *parser->at == '\n' || *parser->at == '\r';
}

static void pass_line_end(Parser *parser)
{
    parser->at += g_str_has_prefix(parser->at, "\r\n") ? 2 : 1;
    parser->line++;
}

static size_t blank_size(const char *text)
{
    return strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0 ? strlen(NO_BREAK_SPACE)
                                                                      : *text == ' ' || *text == '\t';
}

static size_t count_blanks(const char *text)
{
    size_t size = 0;
    while (blank_size(text + size))
        size += blank_size(text + size);
    return size;
}

/* Also comments, and the line end after a backslash. */
static void skip_blanks(Parser *parser)
{
    for (;;) {
        parser->at += count_blanks(parser->at);
        if (*parser->at == '#')
            parser->at += strcspn(parser->at, "\r\n");
        if (*parser->at != '\\')
            return;
        const char *next = parser->at + 1 + count_blanks(parser->at + 1);
        if (*next != '\n' && *next != '\r')
            return;
        parser->at = next;
        pass_line_end(parser);
    }
}

static const char *take(Parser *parser, size_t size)
{
    parser->at += size;
    return pool_memdup(parser->pool, parser->at - size, size);
}

static bool parse_quoted(Parser *parser, Word *word)
{
    static const char escapes[] = "nrt\"\\", meanings[] = "\n\r\t\"\\";
    g_autoptr(GString) text = g_string_new(NULL);
    for (parser->at++; *parser->at != '"'; parser->at++) {
        if (!*parser->at || at_line_end(parser))
            return syntax_error(parser, "a quotation mark is not closed on its line");
        char next = *parser->at;
        if (next == '\\') {
            const char *escape = *++parser->at ? strchr(escapes, *parser->at) : NULL;
            if (!escape)
                return syntax_error(parser, "the only escapes are \\n, \\r, \\t, \\\" and \\\\");
            next = meanings[escape - escapes];
        }
        g_string_append_c(text, next);
    }
    parser->at++;
    *word = (Word){pool_strdup(parser->pool, text->str), true};
    return true;
}

/* The braces of ${...} belong to the word. */
static size_t bare_word_size(const char *text)
{
    size_t size = 0;
    for (;;) {
        while (!blank_size(text + size) && !strchr("\r\n;{}\"", text[size]))
            size++;
        if (text[size] != '{' || size == 0 || text[size - 1] != '$')
            return size;
        size += strcspn(text + size, "}\r\n");
        size += text[size] == '}';
    }
}

static bool parse_block(Parser *parser, int depth, Block *block);

static bool parse_statement(Parser *parser, int depth, Statement *statement)
{
    *statement = (Statement){.file = parser->file, .line = parser->line};
    if (*parser->at == '|') {
        statement->name = take(parser, 1);
        parser->at += *parser->at == '\t' ? 0 : blank_size(parser->at);
        list_push(parser->pool, &statement->words, (Word){take(parser, strcspn(parser->at, "\r\n")), true});
        return true;
    }
    statement->name = take(parser, bare_word_size(parser->at));
    if (!*statement->name)
        return syntax_error(parser, "a statement starts with a name, and its { stands on the same line");
    for (skip_blanks(parser); !strchr("\r\n;{}", *parser->at); skip_blanks(parser)) {
        Word word = {0};
        if (*parser->at != '"')
            word.text = take(parser, bare_word_size(parser->at));
        else if (!parse_quoted(parser, &word))
            return false;
        list_push(parser->pool, &statement->words, word);
    }
    if (*parser->at != '{')
        return true;
    parser->at++;
    statement->has_block = true;
    if (!parse_block(parser, depth + 1, &statement->block))
        return false;
    if (*parser->at != '}')
        return diag_error(diag_at(parser->diag, AT_LINE(statement->line)), "the { of %s is not closed",
                          statement->name);
    parser->at++;
    return true;
}

static bool parse_block(Parser *parser, int depth, Block *block)
{
    if (depth > LIMIT_NESTING)
        return syntax_error(parser, "blocks are nested over the limit of 64");
    for (skip_blanks(parser); *parser->at && *parser->at != '}'; skip_blanks(parser)) {
        if (at_line_end(parser))
            pass_line_end(parser);
        else if (*parser->at == ';')
            parser->at++;
        else if (!parse_statement(parser, depth, list_push(parser->pool, block, (Statement){0})))
            return false;
    }
    return true;
}

bool script_parse(Pool *pool, Diagnostics *diag, const char *file, Bytes text, Block *script)
{
    *script = (Block){0};
    if (!text_decode(pool, diag, text, &text))
        return false;
    Parser parser = {pool, diag, file, text_repair(pool, text, NULL), 1};
    return parse_block(&parser, 0, script) && (!*parser.at || syntax_error(&parser, "this } closes nothing"));
}

const char *statement_word(const Statement *statement, size_t index)
{
    return index < statement->words.count ? statement->words.items[index].text : NULL;
}

bool statement_has_keyword(const Statement *statement, size_t index, const char *keyword)
{
    return index < statement->words.count && !statement->words.items[index].quoted &&
           text_equal(statement->words.items[index].text, keyword);
}

static void append_statement(GString *out, const Statement *statement)
{
    g_string_append(out, statement->name);
    list_each (word, &statement->words)
        g_string_append_printf(out, word->quoted ? " \"%s\"" : " %s", word->text);
    if (!statement->has_block)
        return;
    g_string_append(out, " {");
    list_each (inner, &statement->block) {
        g_string_append(out, inner == statement->block.items ? " " : "; ");
        append_statement(out, inner);
    }
    g_string_append(out, " }");
}

char *statement_text(Pool *pool, const Statement *statement)
{
    g_autoptr(GString) out = g_string_new(NULL);
    append_statement(out, statement);
    return pool_strdup(pool, out->str);
}

static const char *substitute(Pool *pool, const char *text, VariableLookup lookup, void *data)
{
    if (!strchr(text, '$'))
        return text;
    g_autoptr(GString) out = g_string_new(NULL);
    for (const char *dollar; (dollar = strchr(text, '$'));) {
        bool braced = dollar[1] == '{';
        const char *name = dollar + 1 + braced;
        size_t size = braced ? strcspn(name, "}") : *name == '$' ? 1 : strspn(name, G_CSET_a_2_z G_CSET_DIGITS "_");
        const char *end = name + size + (braced && name[size] == '}');
        g_autofree char *key = g_strndup(name, size);
        const char *value = size ? lookup(key, data) : NULL;
        g_string_append_len(out, text, (value ? dollar : end) - text);
        g_string_append(out, value ? value : "");
        text = end;
    }
    return pool_strdup(pool, g_string_append(out, text)->str);
}

Statement statement_substitute(Pool *pool, const Statement *statement, bool deep, VariableLookup lookup, void *data)
{
    Statement copy = *statement;
    list_unshare(pool, &copy.words);
    list_each (word, &copy.words)
        word->text = substitute(pool, word->text, lookup, data);
    if (deep) {
        list_unshare(pool, &copy.block);
        list_each (inner, &copy.block)
            *inner = statement_substitute(pool, inner, true, lookup, data);
    }
    return copy;
}
