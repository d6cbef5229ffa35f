/* Offsets, bytes, code pages and tokens, side by side. */
#include "base/bounds.h"
#include "inspect/view/terminal.h"
#include "inspect/view/words.h"

enum { ROW_BYTES = 8, MAX_ROWS = 4, DUMP_BYTES = 16 };

static void put_offset_and_bytes(const Terminal *terminal, Bytes all, size_t offset, size_t size, size_t width)
{
    terminal_printf(terminal, STYLE_FAINT, "%06zx ", offset);
    for (size_t i = 0; i < width && (i < size || width == DUMP_BYTES); i++)
        terminal_printf(terminal, STYLE_PLAIN, i < size ? " %02x" : "   ", i < size ? all.data[offset + i] : 0);
}

static void put_dump(const Terminal *terminal, Bytes all, size_t offset)
{
    for (; offset < all.size; offset += DUMP_BYTES) {
        size_t size = MIN(all.size - offset, DUMP_BYTES);
        put_offset_and_bytes(terminal, all, offset, size, DUMP_BYTES);
        char characters[DUMP_BYTES + 1] = {0};
        for (size_t i = 0; i < size; i++)
            characters[i] = g_ascii_isprint(all.data[offset + i]) ? (char)all.data[offset + i] : '.';
        terminal_printf(terminal, STYLE_FAINT, "  |%s|", characters);
        terminal_end_line(terminal);
    }
}

static const char *page_name(unsigned page)
{
    return tag_namespace((Tag)WBXML_TAG(page, 0)) ?: "Unknown";
}

static void put_value_token(const Terminal *terminal, const TokenWalk *walk)
{
    static const char *const names[] = {[WBXML_TOKEN_TEXT] = "STR_I",
                                        [WBXML_TOKEN_TABLE_TEXT] = "STR_T",
                                        [WBXML_TOKEN_ENTITY] = "ENTITY",
                                        [WBXML_TOKEN_OPAQUE] = "OPAQUE"};
    const WbxmlToken *token = &walk->token;
    OutlineRow piece = {.value = bytes_copy(terminal->pool, token->value),
                        .form = walk->row ? walk->row->form : ROW_TEXT};
    terminal_printf(terminal, STYLE_FAINT, "%s ", names[token->kind]);
    terminal_write(terminal, STYLE_PLAIN, words_row_value(terminal->pool, &piece, terminal->options->full));
    if (walk->row && walk->row->meaning)
        terminal_printf(terminal, STYLE_MEANING, "  (%s)", walk->row->meaning);
}

static void put_token(const Terminal *terminal, const TokenWalk *walk)
{
    const WbxmlToken *token = &walk->token;
    if (walk->scanner.fault)
        terminal_printf(terminal, STYLE_ERROR, "%s", walk->scanner.fault);
    else if (token->kind == WBXML_TOKEN_HEADER)
        terminal_printf(terminal, STYLE_FAINT, "header: WBXML 1.%u, %zu bytes of string table",
                        walk->scanner.input.data[0], walk->scanner.string_table.size);
    else if (token->kind == WBXML_TOKEN_PAGE)
        terminal_printf(terminal, STYLE_FAINT, "SWITCH_PAGE");
    else if (token->kind == WBXML_TOKEN_END)
        terminal_printf(terminal, STYLE_FAINT, "END%s%s", walk->row ? " " : "", walk->row ? walk->row->name : "");
    else if (token->kind == WBXML_TOKEN_OPEN || token->kind == WBXML_TOKEN_EMPTY)
        terminal_printf(terminal, STYLE_NAME, "<%s%s>", outline_element_name(terminal->pool, token->tag),
                        token->kind == WBXML_TOKEN_EMPTY ? "/" : "");
    else
        put_value_token(terminal, walk);
}

static void put_token_rows(const Terminal *terminal, const TokenWalk *walk)
{
    const WbxmlToken *token = &walk->token;
    size_t size = MIN(token->size, ROW_BYTES);
    put_offset_and_bytes(terminal, walk->scanner.input, token->offset, size, ROW_BYTES);
    terminal_printf(terminal, STYLE_FAINT, "%*s  %2u %-17s ", (int)(ROW_BYTES - size) * 3, "", token->page,
                    page_name(token->page));
    terminal_printf(terminal, STYLE_PLAIN, "%*s", (int)MIN(walk->depth, LIMIT_NESTING), "");
    put_token(terminal, walk);
    terminal_end_line(terminal);
    for (size_t at = ROW_BYTES; at < token->size; at += ROW_BYTES) {
        bool cut = at == MAX_ROWS * ROW_BYTES && !terminal->options->full;
        if (cut)
            terminal_printf(terminal, STYLE_FAINT, "        ... %zu more", token->size - at);
        else
            put_offset_and_bytes(terminal, walk->scanner.input, token->offset + at, token->size - at, ROW_BYTES);
        terminal_end_line(terminal);
        if (cut)
            break;
    }
}

void terminal_write_hex(const Terminal *terminal, const Body *body, const OutlineRow *outline)
{
    Bytes bytes = words_body_bytes(terminal->pool, body);
    if (body->kind == BODY_VALUE) {
        put_dump(terminal, bytes, 0);
        return;
    }
    terminal_printf(terminal, STYLE_HEADING, "offset  %-*s page                 token%s", ROW_BYTES * 3, "bytes",
                    body->kind == BODY_TREE ? " (as this would be encoded)" : "");
    terminal_end_line(terminal);
    TokenWalk walk = token_walk_start(terminal->pool, bytes, outline);
    while (token_walk_next(&walk))
        put_token_rows(terminal, &walk);
    put_dump(terminal, bytes, walk.token.offset + walk.token.size);
}
