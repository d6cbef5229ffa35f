#include "wbxml/parse.h"

#include <string.h>

bool parse_open(Parse *parse, Tag tag, Position position)
{
    if (parse->depth == LIMIT_NESTING)
        return parse_fail(parse, position, "elements are nested deeper than the limit of %d", LIMIT_NESTING);

    uint32_t ordinal = 1;
    ParseLevel *parent = parse_top(parse);
    if (parent && !parent->has_children) {
        parent->has_children = true;
        parent->node = (WbxmlNode){.tag = parent->node.tag, .position = parent->node.position};
        memset(parent->children, 0, sizeof parent->children);
        if (!parse->sink->open(parse, &parent->node))
            return false;
    }
    if (parent) {
        if (parent->children[tag_token(tag)].tag == tag)
            ordinal += parent->children[tag_token(tag)].count;
        parent->children[tag_token(tag)].tag = tag;
        parent->children[tag_token(tag)].count = ordinal;
    }

    ParseLevel *level = &parse->levels[parse->depth++];
    level->node = (WbxmlNode){.tag = tag, .position = position};
    level->ordinal = ordinal;
    level->has_children = false;
    return true;
}

bool parse_close(Parse *parse)
{
    const ParseLevel *level = &parse->levels[--parse->depth];
    return level->has_children ? parse->sink->close(parse) : parse->sink->leaf(parse, &level->node);
}

bool parse_fail(Parse *parse, Position position, const char *format, ...)
{
    g_autoptr(GString) message = g_string_new(NULL);
    va_list arguments;
    va_start(arguments, format);
    g_string_vprintf(message, format, arguments);
    va_end(arguments);

    for (size_t i = 0; i < parse->depth; i++) {
        const ParseLevel *level = &parse->levels[i];
        g_string_append(message, i == 0 ? " (in " : "/");
        g_string_append(message, tag_spell_name(level->node.tag, &(TagSpelling){0}));
        if (level->ordinal > 1)
            g_string_append_printf(message, "[%u]", level->ordinal);
    }
    return diag_error(diag_focus(parse->diag, position, NULL), "%s%s", message->str, parse->depth ? ")" : "");
}

void parse_salvage(Parse *parse)
{
    if (parse->depth && !parse_top(parse)->has_children)
        parse_close(parse);
}

bool parse_is_blank(Bytes text)
{
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] != ' ' && text.data[i] != '\n' && text.data[i] != '\t' && text.data[i] != '\r')
            return false;
    }
    return true;
}
