/* XML to elements, through libxml2's SAX interface. */
#include "base/text.h"
#include "base/xml.h"
#include "wbxml/parse.h"
#include "wbxml/xml_form.h"

#include <libxml/SAX2.h>
#include <string.h>

enum { KNOWN_NAMES = 256, ATTRIBUTE_NAME = 0, ATTRIBUTE_VALUE = 3, ATTRIBUTE_END = 4, ATTRIBUTE_FIELDS = 5 };

/* libxml2 interns names, so their addresses identify them. */
typedef struct {
    const xmlChar *namespace, *name;
    Tag parent, tag;
} KnownName;

typedef struct {
    Parse *parse;
    Pool *pool; /* for one value */
    XmlParser *xml;
    int lines_before;
    GString *text;
    Form form;              /* of the innermost element */
    size_t skipped_depth;   /* how far inside an unknown element */
    const char *stray_root; /* the name of an unknown root, until its first child shows what it is */
    KnownName known[KNOWN_NAMES];
} Reading;

static Position here(const Reading *reading)
{
    return AT_LINE(reading->lines_before + xmlSAX2GetLineNumber(reading->xml->context));
}

static void proceed_if(Reading *reading, bool fine)
{
    reading->xml->stopped |= !fine;
}

static bool fail_mixed(Reading *reading)
{
    return parse_fail(reading->parse, here(reading), "an element holds both text and other elements");
}

static bool fail_stray_root(Reading *reading)
{
    return parse_fail(reading->parse, here(reading), "this is not ActiveSync: it has no element <%s>",
                      reading->stray_root);
}

static Tag resolve(Reading *reading, const xmlChar *namespace, const xmlChar *name)
{
    const ParseLevel *level = parse_top(reading->parse);
    Tag parent = level ? level->node.tag : TAG_NONE;
    KnownName *known = &reading->known[((uintptr_t)name + 31 * (uintptr_t)parent) % KNOWN_NAMES];
    if (known->name != name || known->namespace != namespace || known->parent != parent) {
        Tag tag = tag_lookup((const char *)namespace, (const char *)name);
        /* A namespace of ActiveSync's may just have been inherited, but a foreign one is meant. */
        if (!tag && (!namespace || tag_lookup((const char *)namespace, "Token05")))
            tag = tag_guess(parent, (const char *)name);
        *known = (KnownName){namespace, name, parent, tag};
    }
    return known->tag;
}

static bool read_attribute(Reading *reading, const xmlChar **attribute)
{
    const char *name = (const char *)attribute[ATTRIBUTE_NAME];
    if (strcmp(name, FORM_ATTRIBUTE) != 0) {
        diag_warn(diag_focus(reading->parse->diag, here(reading), NULL),
                  "attribute \"%s\" is left out: ActiveSync has none", name);
        return true;
    }
    Bytes value = {attribute[ATTRIBUTE_VALUE], (size_t)(attribute[ATTRIBUTE_END] - attribute[ATTRIBUTE_VALUE])};
    for (reading->form = 0; reading->form < FORM_USUAL; reading->form++) {
        if (bytes_equal(value, bytes_of_text(form_name(reading->form))))
            return true;
    }
    return parse_fail(reading->parse, here(reading),
                      FORM_ATTRIBUTE "=\"%.*s\" is none of text, text-base64, opaque, opaque-base64 and hollow",
                      (int)MIN(value.size, 40), value.data);
}

static bool adopt_stray_root(Reading *reading, Tag child)
{
    if (tag_page(child) != PAGE_CAL)
        return fail_stray_root(reading);
    diag_warn(diag_focus(reading->parse->diag, here(reading), NULL), "the root <%s> is read as <ApplicationData>",
              reading->stray_root);
    reading->stray_root = NULL;
    return parse_open(reading->parse, TAG_SYNC_APPLICATION_DATA, here(reading));
}

static bool open_element(Reading *reading, const xmlChar *namespace, const xmlChar *name)
{
    Parse *parse = reading->parse;
    Tag tag = resolve(reading, namespace, name);
    if (reading->stray_root && !adopt_stray_root(reading, tag))
        return false;
    if (!tag && parse->depth == 0) {
        reading->stray_root = (const char *)name;
        return true;
    }
    if (!tag) {
        diag_warn(diag_focus(parse->diag, here(reading), NULL), "<%s> is left out: ActiveSync has no such element",
                  name);
        reading->skipped_depth = 1;
        return true;
    }
    if (!parse_is_blank(bytes_of_string(reading->text)))
        return fail_mixed(reading);
    reading->text->len = 0;
    reading->form = FORM_USUAL;
    return parse_open(parse, tag, here(reading));
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     G_GNUC_UNUSED int namespace_count, G_GNUC_UNUSED const xmlChar **namespaces, int attribute_count,
                     G_GNUC_UNUSED int defaulted_count, const xmlChar **attributes)
{
    Reading *reading = xml_data(context);
    if (reading->xml->stopped)
        return;
    if (reading->skipped_depth) {
        if (reading->parse->depth + ++reading->skipped_depth > LIMIT_NESTING)
            proceed_if(reading, parse_fail(reading->parse, here(reading),
                                           "elements are nested deeper than the limit of %d", LIMIT_NESTING));
        return;
    }
    /* A fragment cut from a larger document has prefixes that nothing declares, and they name the namespace. */
    proceed_if(reading, open_element(reading, uri ? uri : prefix, name));
    for (int i = 0; i < attribute_count && !reading->xml->stopped && !reading->skipped_depth && !reading->stray_root;
         i++)
        proceed_if(reading, read_attribute(reading, attributes + i * ATTRIBUTE_FIELDS));
}

static bool set_value(Reading *reading, WbxmlNode *node)
{
    Bytes text = bytes_of_string(reading->text);
    Form form = reading->form;
    if (form == FORM_HOLLOW && text.size == 0) {
        node->hollow = true;
        return true;
    }
    if (form == FORM_USUAL || form == FORM_HOLLOW) {
        /* White space that spans lines is the indentation of an empty element. */
        if (text.size == 0 || (parse_is_blank(text) && memchr(text.data, '\n', text.size)))
            return true;
        form = form_usual(node->tag);
    }
    node->opaque = form & FORM_OPAQUE;
    node->value = text;
    if (!(form & FORM_BASE64))
        return true;

    pool_clear(reading->pool);
    if (bytes_from_base64(reading->pool, text, &node->value))
        return true;
    /* Microsoft's examples show a Mime element as plain text. */
    node->value = text;
    return reading->form == FORM_USUAL || parse_fail(reading->parse, here(reading), "the value is not base64");
}

static bool close_element(Reading *reading)
{
    if (reading->stray_root)
        return fail_stray_root(reading);
    ParseLevel *level = parse_top(reading->parse);
    bool closed = (level->has_children || set_value(reading, &level->node)) && parse_close(reading->parse);
    reading->text->len = 0;
    return closed;
}

static void on_end(void *context, G_GNUC_UNUSED const xmlChar *name, G_GNUC_UNUSED const xmlChar *prefix,
                   G_GNUC_UNUSED const xmlChar *uri)
{
    Reading *reading = xml_data(context);
    if (reading->skipped_depth)
        reading->skipped_depth--;
    else if (!reading->xml->stopped)
        proceed_if(reading, close_element(reading));
}

static void on_text(void *context, const xmlChar *characters, int size)
{
    Reading *reading = xml_data(context);
    const ParseLevel *level = parse_top(reading->parse);
    Bytes text = {characters, (size_t)size};
    if (reading->xml->stopped || reading->skipped_depth || !level)
        return;
    if (level->has_children)
        proceed_if(reading, parse_is_blank(text) || fail_mixed(reading));
    else
        bytes_write(reading->text, text);
}

/* The encoding that the XML declaration names, or NULL. */
static const char *declared_encoding(Pool *pool, Bytes text)
{
    const char *start = pool_memdup(pool, text.data, MIN(text.size, 100));
    const char *name = g_str_has_prefix(start, "<?xml") ? strstr(start, "encoding") : NULL;
    if (!name)
        return NULL;
    name += strlen("encoding");
    name += strspn(name, " =\"'");
    return pool_memdup(pool, name, strcspn(name, "\"'"));
}

/* Editors recode a file and leave its declaration, so that is heeded only where the bytes are not UTF-8. */
static Bytes recode(Pool *pool, Diagnostics *diag, Bytes text)
{
    const char *fault;
    if (g_utf8_validate_len((const char *)text.data, text.size, &fault) || *fault == '\0')
        return text;
    const char *encoding = declared_encoding(pool, text);
    if (encoding && g_ascii_strncasecmp(encoding, "UTF", 3) != 0 && g_ascii_strcasecmp(encoding, "ISO-8859-1") != 0) {
        char *recoded = g_convert((const char *)text.data, (gssize)text.size, "UTF-8", encoding, NULL, NULL, NULL);
        if (recoded)
            return bytes_of_text(pool_adopt(pool, recoded, g_free));
    }
    if (!encoding || g_ascii_strcasecmp(encoding, "ISO-8859-1") != 0)
        diag_warn(diag_focus(diag, (Position){0}, NULL), "the file is not UTF-8; read as Windows-1252");
    return bytes_of_text(text_repair(pool, text, NULL));
}

/* XML allows nothing before its declaration, and neither a NUL nor DOS's end-of-file mark after its root. */
static Bytes trim(Bytes text, int *lines_before)
{
    for (; text.size && g_ascii_isspace(*text.data); text.data++, text.size--)
        *lines_before += *text.data == '\n';
    while (text.size && (text.data[text.size - 1] == '\0' || text.data[text.size - 1] == '\x1A'))
        text.size--;
    return text;
}

bool parse_xml(Parse *parse)
{
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(Pool) value_pool = pool_new();
    g_autoptr(GString) text = g_string_new(NULL);
    Reading reading = {.parse = parse, .pool = value_pool, .text = text};
    Bytes input;
    if (!text_decode(pool, parse->diag, parse->input, &input))
        return false;
    input = trim(input, &reading.lines_before);
    if (input.size == 0)
        return parse_fail(parse, AT_LINE(1), "the input ends before its first element");

    xmlSAXHandler handler = {
        .startElementNs = on_start,
        .endElementNs = on_end,
        .characters = on_text,
        .ignorableWhitespace = on_text,
    };
    g_auto(XmlParser)
        xml = {.options = XML_PARSE_HUGE | XML_PARSE_IGNORE_ENC, .allows_doctype = true, .data = &reading};
    reading.xml = &xml;
    if (xml_read_events(&xml, handler, recode(pool, parse->diag, input)))
        return true;
    Position at = AT_LINE(reading.lines_before + xml.fault_line);
    if (xml.fault == XML_FAULT_ENTITY)
        parse_fail(parse, at, "the DTD declares the entity \"%s\"; entities are refused", xml.fault_text);
    else if (xml.fault)
        parse_fail(parse, at, "the XML is not well formed%s%s", *xml.fault_text ? ": " : "", xml.fault_text);
    parse_salvage(parse);
    return false;
}
