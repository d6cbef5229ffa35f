/* XML as logs and mails have it, made into what a parser takes. Each line keeps its number. */
#include "inspect/input/input.h"
#include "inspect/secret.h"

#define NAME_CHARACTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS ":_-"
/* What rsyslog writes for a line break. */
#define SYSLOG_BREAK "#012"

typedef struct {
    const char *start, *end; /* of the whole tag */
    const char *name;
    int name_size;
    bool closes, is_empty;
} XmlTag;

/* Finds the next tag, passing over CDATA and over brackets that start none. At the end of the text it has no name. */
static XmlTag next_tag(const char *text)
{
    enum { LONGEST_TAG = 4096 };
    for (const char *at = text; (at = strchr(at, '<')); at++) {
        if (strncmp(at, "<![CDATA[", strlen("<![CDATA[")) == 0 && !(at = strstr(at, "]]>")))
            break;
        XmlTag tag = {.start = at, .closes = at[1] == '/'};
        tag.name = at + 1 + tag.closes;
        tag.name_size = (int)strspn(tag.name, NAME_CHARACTERS);
        const char *rest = tag.name + tag.name_size;
        const char *end = memchr(rest, '>', strnlen(rest, LONGEST_TAG));
        if (*at == '<' && g_ascii_isalpha(*tag.name) && end && strchr(" \t\r\n/>=", *rest)) {
            tag.end = end + 1;
            tag.is_empty = end[-1] == '/';
            return tag;
        }
    }
    const char *end = text + strlen(text);
    return (XmlTag){.start = end, .end = end};
}

/* Exchange logs <Subject bytes="6"/> and <Body=13 bytes/> in place of private values. */
static void append_tag(GString *out, const XmlTag *tag)
{
    const char *rest = tag->name + tag->name_size;
    const char *size = tag->is_empty ? g_strstr_len(rest, tag->end - rest, " bytes") : NULL;
    if (!size) {
        g_string_append_len(out, tag->start, tag->end - tag->start);
        return;
    }
    g_string_append_len(out, tag->start, (*rest == '=' ? rest : size) - tag->start);
    if (*rest == '=' && tag->name_size == (int)strlen("Body") && g_str_has_prefix(tag->name, "Body"))
        g_string_append(out, " xmlns=\"AirSyncBase\"><Type>1</Type><Data>" HIDDEN "</Data>");
    else
        g_string_append(out, ">" HIDDEN);
    g_string_append_printf(out, "</%.*s>", tag->name_size, tag->name);
}

static bool is_blank(Bytes text)
{
    while (text.size && g_ascii_isspace(*text.data))
        text = bytes_after(text, 1);
    return !text.size;
}

/* Copies the text between two tags. Between elements, all but its first line is a prefix or another's line, and is
 * dropped; that sets *has_prefix. */
static void append_text(GString *out, Bytes text, bool is_value, bool *has_prefix)
{
    const uint8_t *end = text.data + text.size;
    Bytes line = input_take_line(&text);
    if (is_value || !bytes_start_with(line, SYSLOG_BREAK))
        bytes_write(out, line);
    while (line.data + line.size < end) {
        line = text.size ? input_take_line(&text) : (Bytes){end, 0};
        bytes_write_u8(out, '\n');
        if (is_value)
            bytes_write(out, *has_prefix ? input_after_prefix(line) : line);
        else
            *has_prefix |= !is_blank(line);
    }
}

static Bytes clean(Pool *pool, Bytes xml)
{
    g_autofree char *text = g_strndup((const char *)xml.data, xml.size);
    GString *out = pool_adopt_string(pool, g_string_sized_new(xml.size));
    bool has_prefix = false;
    for (XmlTag tag = next_tag(text), next; tag.name; tag = next) {
        next = next_tag(tag.end);
        append_tag(out, &tag);
        bool is_value = !tag.closes && !tag.is_empty && next.closes;
        append_text(out, (Bytes){(const uint8_t *)tag.end, (size_t)(next.start - tag.end)}, is_value, &has_prefix);
    }
    return bytes_of_string(out);
}

/* How many values have a %, or -1 if one has a character that JavaScript's encodeURIComponent() would not leave. */
static ptrdiff_t count_encoded(const WbxmlNode *node)
{
    const char *text = wbxml_text(node);
    if (text[strspn(text, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "%-_.!~*'()")])
        return -1;
    ptrdiff_t count = strchr(text, '%') != NULL;
    wbxml_each (child, node) {
        ptrdiff_t below = count_encoded(child);
        if (below < 0)
            return -1;
        count += below;
    }
    return count;
}

static void decode_values(Pool *pool, WbxmlNode *node)
{
    char *plain = strchr(wbxml_text(node), '%') ? g_uri_unescape_string(wbxml_text(node), NULL) : NULL;
    if (plain)
        node->value = bytes_of_text(pool_adopt(pool, plain, g_free));
    wbxml_each (child, node)
        decode_values(pool, child);
}

void input_undo_percent_encoding(Pool *pool, Body *body)
{
    const char *zone = wbxml_text(wbxml_find(body->root, TAG_CAL_TIMEZONE));
    if (body->kind == BODY_TREE && zone && strchr(zone, '%') && count_encoded(body->root) > 1)
        decode_values(pool, body->root);
}

/* Gives the nodes the lines of the log, and tells hidden UIDs apart by them. */
static void place_nodes(Pool *pool, WbxmlNode *node, uint32_t lines_above)
{
    node->position.value += lines_above;
    if ((node->tag == TAG_CAL_UID || node->tag == TAG_CAL_CLIENT_UID) && secret_is_hidden(node))
        node->value = bytes_of_text(pool_printf(pool, HIDDEN "-%u", node->position.value));
    wbxml_each (child, node)
        place_nodes(pool, child, lines_above);
}

void input_read_logged_xml(const Context *context, const Excerpt *xml, bool is_percent_encoded, Body *body)
{
    uint32_t lines_above = (uint32_t)xml->line - 1;
    g_autoptr(Pool) scratch = pool_new();
    input_read_document(context, bytes_copy(context->pool, clean(scratch, xml->bytes)), body);
    list_each (problem, &body->problems)
        problem->position.value += problem->position.unit == POSITION_LINE ? lines_above : 0;
    if (!body->root)
        return;
    if (is_percent_encoded)
        decode_values(context->pool, body->root);
    else
        input_undo_percent_encoding(context->pool, body);
    place_nodes(context->pool, body->root, lines_above);
}
