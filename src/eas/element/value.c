#include "eas/element/value.h"

#include "base/text.h"

#include <string.h>

static void unify_line_ends(char *text)
{
    char *to = strchr(text, '\r');
    if (!to)
        return;
    for (const char *from = to; *from; from++) {
        if (*from != '\r')
            *to++ = *from;
        else if (from[1] != '\n')
            *to++ = '\n';
    }
    *to = '\0';
}

char *value_text(const Context *context, const WbxmlNode *node)
{
    if (node && node->first)
        diag_warn(diag_at(context->diag, node->position), "%s holds elements instead of text, and is left out",
                  tag_name(node->tag));
    if (!node || node->value.size == 0)
        return NULL;
    bool guessed = false;
    char *text = text_repair(context->pool, node->value, &guessed);
    if (guessed)
        diag_warn(diag_at(context->diag, node->position), "%s is not UTF-8; read as Windows-1252", tag_name(node->tag));
    unify_line_ends(text);
    return text;
}

char *value_word(const Context *context, const WbxmlNode *node)
{
    char *text = value_text(context, node);
    return text && *g_strstrip(text) ? text : NULL;
}

char *value_id(const Context *context, const WbxmlNode *node)
{
    char *id = value_word(context, node);
    char *to = id ? strchr(id, '\n') : NULL;
    if (!to)
        return id;
    for (const char *from = to; *from; from++) {
        size_t indent = *from == '\n' ? strspn(from + 1, " \t") : 0;
        if (!indent)
            *to++ = *from;
        from += indent;
    }
    *to = '\0';
    return id;
}

bool value_flag(const WbxmlNode *node)
{
    int64_t number;
    if (wbxml_number(node, &number))
        return number != 0;
    return node && g_ascii_strcasecmp(wbxml_text(node), "false") != 0;
}

bool value_instant(const WbxmlNode *node, Instant *instant)
{
    Bytes text = node ? node->value : (Bytes){0};
    for (; text.size && g_ascii_isspace(*text.data); text.size--)
        text.data++;
    while (text.size && g_ascii_isspace(text.data[text.size - 1]))
        text.size--;
    Civil civil;
    if (text.size == 0 || civil_parse((const char *)text.data, text.size, &civil) == FORM_INVALID)
        return false;
    *instant = instant_of(civil);
    return true;
}

void value_reject(const Context *context, const WbxmlNode *node)
{
    diag_warn(diag_at(context->diag, node->position), "%s \"%.40s\" is not valid, and is left out", tag_name(node->tag),
              wbxml_text(node));
}

unsigned value_code(const Context *context, const WbxmlNode *node, const EnumRow *codes)
{
    int64_t number;
    int model = 0;
    if (!value_is_void(node) && !(wbxml_number(node, &number) && enum_from_number(codes, number, &model)))
        value_reject(context, node);
    return (unsigned)model;
}

WbxmlNode *value_add_instant(Pool *pool, WbxmlNode *parent, Tag tag, Instant instant)
{
    instant.utc = CLAMP(instant.utc, INSTANT_MIN.utc, INSTANT_MAX.utc);
    return wbxml_add_text(pool, parent, tag, pool_strdup(pool, instant_compact(instant).text));
}

WbxmlNode *value_add_text(Pool *pool, WbxmlNode *parent, Tag tag, const char *text)
{
    return text_is_empty(text) ? NULL : wbxml_add_text(pool, parent, tag, text);
}

WbxmlNode *value_add_code(Pool *pool, WbxmlNode *parent, Tag tag, const EnumRow *codes, unsigned model)
{
    int number = enum_to_number(codes, (int)model, INT_MIN);
    return number == INT_MIN ? NULL : wbxml_add_number(pool, parent, tag, number);
}
