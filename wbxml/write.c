/* Elements to WBXML and to XML. */
#include "wbxml/parse.h"
#include "wbxml/scan.h"
#include "wbxml/xml_form.h"

#include <string.h>

enum { INDENT = 2 };
/* More than the indentation, the tags and the header of any one element. */
enum { MARKUP_ROOM = 512 };

/* Each element checks for room once and is then written through a pointer, which is several times faster than a call
 * to GLib for each of its pieces. */
static char *reserve(GString *out, size_t room)
{
    size_t used = out->len;
    if (room >= out->allocated_len - used)
        g_string_truncate(g_string_set_size(out, used + room), used);
    return out->str + used;
}

static void commit(GString *out, char *end)
{
    *end = '\0';
    out->len = (size_t)(end - out->str);
}

#define PUT_LITERAL(at, literal) ((char *)mempcpy(at, literal, sizeof(literal) - 1))

static char *put_tag(WbxmlWriter *writer, char *at, Tag tag, bool has_content)
{
    /* WBXML 1.3, no public id, UTF-8, no string table. */
    if (writer->depth == 0)
        at = PUT_LITERAL(at, "\x03\x01\x6A\x00");
    if (tag_page(tag) != writer->page) {
        writer->page = tag_page(tag);
        *at++ = WBXML_SWITCH_PAGE;
        *at++ = (char)writer->page;
    }
    *at++ = (char)(tag_token(tag) | (has_content ? WBXML_CONTENT_BIT : 0));
    return at;
}

static char *put_length(char *at, size_t length, unsigned more)
{
    if (length >> 7)
        at = put_length(at, length >> 7, 0x80);
    *at++ = (char)((length & 0x7F) | more);
    return at;
}

static void write_binary_leaf(WbxmlWriter *writer, const WbxmlNode *node)
{
    Bytes value = node->value;
    bool has_content = value.data || node->hollow;
    char *at = put_tag(writer, reserve(writer->out, MARKUP_ROOM + value.size), node->tag, has_content);
    if (value.data && (node->opaque || memchr(value.data, '\0', value.size))) {
        *at++ = (char)WBXML_OPAQUE;
        at = mempcpy(put_length(at, value.size, 0), value.data, value.size);
    } else if (value.data) {
        *at++ = WBXML_STR_I;
        at = mempcpy(at, value.data, value.size);
        *at++ = '\0';
    }
    if (has_content)
        *at++ = WBXML_END;
    commit(writer->out, at);
}

static char *put_indent(const WbxmlWriter *writer, char *at)
{
    return (char *)memset(at, ' ', writer->depth * INDENT) + writer->depth * INDENT;
}

/* All but the closing bracket. */
static char *put_start_tag(const WbxmlWriter *writer, char *at, Tag tag)
{
    TagSpelling spare;
    if (writer->depth == 0)
        at = PUT_LITERAL(at, "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n");
    at = stpcpy(PUT_LITERAL(put_indent(writer, at), "<"), tag_spell_name(tag, &spare));
    if (writer->depth == 0 || tag_page(tag) != tag_page(writer->open[writer->depth - 1]))
        at = PUT_LITERAL(stpcpy(PUT_LITERAL(at, " xmlns=\""), tag_spell_namespace(tag, &spare)), ":\"");
    return at;
}

static char *put_end_tag(char *at, Tag tag)
{
    return PUT_LITERAL(stpcpy(PUT_LITERAL(at, "</"), tag_spell_name(tag, &(TagSpelling){0})), ">\n");
}

/* Printable ASCII that needs no escape, which nearly every value is. The loop has no exit, so it can be vectorised. */
static bool is_plain(Bytes value)
{
    uint8_t special = 0;
    for (size_t i = 0; i < value.size; i++) {
        uint8_t c = value.data[i];
        special |= (uint8_t)(((int8_t)c < ' ') | (c == '&') | (c == '<') | (c == '>'));
    }
    return !special;
}

/* XML 1.0, 2.2. */
static bool fits_xml(Bytes value)
{
    for (size_t i = 0; i < value.size; i++) {
        if (value.data[i] < ' ' && value.data[i] != '\t' && value.data[i] != '\n' && value.data[i] != '\r')
            return false;
    }
    return g_utf8_validate_len((const char *)value.data, value.size, NULL) &&
           !memmem(value.data, value.size, "\xEF\xBF\xBE", 3) && !memmem(value.data, value.size, "\xEF\xBF\xBF", 3);
}

static char *put_escaped(char *at, Bytes value)
{
    static const char *const escapes[] = {['\r'] = "&#13;", ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;"};
    for (size_t i = 0; i < value.size; i++) {
        uint8_t c = value.data[i];
        if (c < G_N_ELEMENTS(escapes) && escapes[c])
            at = stpcpy(at, escapes[c]);
        else
            *at++ = (char)c;
    }
    return at;
}

static char *put_base64(char *at, Bytes value)
{
    int state = 0;
    int save = 0;
    at += g_base64_encode_step(value.data, value.size, false, at, &state, &save);
    return at + g_base64_encode_close(false, at, &state, &save);
}

static char *put_form(char *at, Form form)
{
    return PUT_LITERAL(stpcpy(PUT_LITERAL(at, " " FORM_ATTRIBUTE "=\""), form_name(form)), "\"");
}

static void write_xml_leaf(WbxmlWriter *writer, const WbxmlNode *node)
{
    Bytes value = node->value;
    bool plain = is_plain(value);
    char *at = reserve(writer->out, MARKUP_ROOM + value.size * (plain ? 2 : strlen("&amp;")));
    at = put_start_tag(writer, at, node->tag);
    if (!value.data) {
        commit(writer->out, PUT_LITERAL(node->hollow ? put_form(at, FORM_HOLLOW) : at, "/>\n"));
        return;
    }

    Form usual = form_usual(node->tag);
    Form form = node->opaque ? FORM_OPAQUE : FORM_TEXT;
    if ((node->opaque && usual == FORM_OPAQUE_BASE64) || (!plain && !fits_xml(value)))
        form |= FORM_BASE64;
    if (form != usual || value.size == 0 || (!plain && parse_is_blank(value)))
        at = put_form(at, form);
    *at++ = '>';
    if (form & FORM_BASE64)
        at = put_base64(at, value);
    else
        at = plain ? mempcpy(at, value.data, value.size) : put_escaped(at, value);
    commit(writer->out, put_end_tag(at, node->tag));
}

void wbxml_write_open(WbxmlWriter *writer, Tag tag)
{
    g_assert(writer->depth < LIMIT_NESTING);
    char *at = reserve(writer->out, MARKUP_ROOM);
    if (writer->syntax == WBXML_XML)
        commit(writer->out, PUT_LITERAL(put_start_tag(writer, at, tag), ">\n"));
    else
        commit(writer->out, put_tag(writer, at, tag, true));
    writer->open[writer->depth++] = tag;
}

void wbxml_write_close(WbxmlWriter *writer)
{
    g_assert(writer->depth > 0);
    Tag tag = writer->open[--writer->depth];
    if (writer->syntax == WBXML_XML)
        commit(writer->out, put_end_tag(put_indent(writer, reserve(writer->out, MARKUP_ROOM)), tag));
    else
        g_string_append_c(writer->out, WBXML_END);
}

void wbxml_write_subtree(WbxmlWriter *writer, const WbxmlNode *node)
{
    if (node->first) {
        wbxml_write_open(writer, node->tag);
        wbxml_each (child, node)
            wbxml_write_subtree(writer, child);
        wbxml_write_close(writer);
    } else if (writer->syntax == WBXML_XML) {
        write_xml_leaf(writer, node);
    } else {
        write_binary_leaf(writer, node);
    }
}

void wbxml_write(GString *out, const WbxmlNode *root)
{
    wbxml_write_subtree(&(WbxmlWriter){.out = out, .syntax = WBXML_BINARY}, root);
}

void wbxml_write_xml(GString *out, const WbxmlNode *root)
{
    wbxml_write_subtree(&(WbxmlWriter){.out = out, .syntax = WBXML_XML}, root);
}
