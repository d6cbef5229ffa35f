/* WBXML tokens to elements. */
#include "wbxml/parse.h"
#include "wbxml/scan.h"

/* A reference of two bytes can repeat a string of any length, so their sum is held in proportion to the input. */
enum { EXPANSION_RATIO = 32, FREE_EXPANSION = 1024 * 1024 };

typedef struct {
    Parse *parse;
    GString *joined; /* a value that came in several tokens */
    size_t expanded;
    bool started;
    bool wrapped; /* the root is an ApplicationData that the input lacks */
} Reading;

static bool fail_mixed(Parse *parse, const WbxmlToken *token)
{
    return parse_fail(parse, AT_BYTE(token->offset), "an element holds both a value and other elements");
}

static bool open_element(Reading *reading, const WbxmlToken *token)
{
    Parse *parse = reading->parse;
    Position position = AT_BYTE(token->offset);
    if (!reading->started && !wbxml_has_header(parse->input) && tag_is_item_data(token->tag))
        reading->wrapped = parse_open(parse, TAG_SYNC_APPLICATION_DATA, position);
    reading->started = true;

    const ParseLevel *parent = parse_top(parse);
    if (parent && parent->node.value.size && !parse_is_blank(parent->node.value))
        return fail_mixed(parse, token);
    if (!parse_open(parse, token->tag, position))
        return false;
    if (token->kind == WBXML_TOKEN_EMPTY)
        return parse_close(parse);
    parse_top(parse)->node.hollow = true;
    return true;
}

static void extend_value(Reading *reading, WbxmlNode *node, const WbxmlToken *token)
{
    node->hollow = false;
    node->opaque |= token->kind == WBXML_TOKEN_OPAQUE;
    if (!node->value.data && token->kind != WBXML_TOKEN_ENTITY) {
        node->value = token->value;
        return;
    }
    if (node->value.data != bytes_of_string(reading->joined).data)
        bytes_write(g_string_truncate(reading->joined, 0), node->value);
    bytes_write(reading->joined, token->value);
    node->value = bytes_of_string(reading->joined);
}

static bool add_value(Reading *reading, const WbxmlToken *token)
{
    Parse *parse = reading->parse;
    ParseLevel *level = parse_top(parse);
    if (!level)
        return parse_fail(parse, AT_BYTE(token->offset), "a value stands outside any element");
    if (token->kind == WBXML_TOKEN_TABLE_TEXT) {
        reading->expanded += token->value.size;
        if (reading->expanded > MIN(FREE_EXPANSION + EXPANSION_RATIO * parse->input.size, LIMIT_INPUT_BYTES))
            return parse_fail(parse, AT_BYTE(token->offset),
                              "the string table expands beyond the limit of %d times the input", EXPANSION_RATIO);
    }
    if (level->has_children)
        return parse_is_blank(token->value) || fail_mixed(parse, token);
    extend_value(reading, &level->node, token);
    return true;
}

static bool take_token(Reading *reading, const WbxmlToken *token)
{
    switch (token->kind) {
    case WBXML_TOKEN_HEADER:
    case WBXML_TOKEN_PAGE:
        return true;
    case WBXML_TOKEN_OPEN:
    case WBXML_TOKEN_EMPTY:
        return open_element(reading, token);
    case WBXML_TOKEN_END:
        if (reading->parse->depth == reading->wrapped)
            return parse_fail(reading->parse, AT_BYTE(token->offset), "END closes no element");
        return parse_close(reading->parse);
    default:
        return add_value(reading, token);
    }
}

static bool report_fault(Reading *reading, const WbxmlScanner *scanner, const WbxmlToken *token)
{
    ParseLevel *level = parse_top(reading->parse);
    Position position = AT_BYTE(token->offset);
    if (!level || level->has_children || token->kind == WBXML_TOKEN_TABLE_TEXT || !token->value.data)
        return parse_fail(reading->parse, position, "%s", scanner->fault);
    extend_value(reading, &level->node, token);
    return parse_fail(
        reading->parse, position, "%s of %s:%s is cut off", token->kind == WBXML_TOKEN_OPAQUE ? "opaque data" : "text",
        tag_spell_namespace(level->node.tag, &(TagSpelling){0}), tag_spell_name(level->node.tag, &(TagSpelling){0}));
}

/* A body saved from a shell or an editor gains a line end, which is harmless. */
static bool check_trailer(Parse *parse, size_t at)
{
    Bytes trailer = {parse->input.data + at, parse->input.size - at};
    return parse_is_blank(trailer) ||
           parse_fail(parse, AT_BYTE(at), "the document ends here, but the input goes on to byte 0x%zx",
                      parse->input.size - 1);
}

static bool read_tokens(Reading *reading)
{
    Parse *parse = reading->parse;
    WbxmlScanner scanner = {.input = parse->input};
    WbxmlToken token;
    while (wbxml_scan(&scanner, &token)) {
        if (!take_token(reading, &token))
            return false;
        if (reading->started && parse->depth == 0)
            return check_trailer(parse, scanner.at);
    }
    if (scanner.fault)
        return report_fault(reading, &scanner, &token);
    if (!reading->started)
        return parse_fail(parse, AT_BYTE(scanner.at), "the input ends before its first element");
    if (parse->depth > reading->wrapped)
        return parse_fail(parse, AT_BYTE(scanner.at), "the document is cut off");
    return parse_close(parse);
}

bool parse_binary(Parse *parse)
{
    g_autoptr(GString) joined = g_string_new(NULL);
    bool whole = read_tokens(&(Reading){.parse = parse, .joined = joined});
    if (!whole)
        parse_salvage(parse);
    return whole;
}
