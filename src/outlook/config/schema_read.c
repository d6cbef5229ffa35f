#include "outlook/config/schema.h"

#include "base/xml.h"

G_DEFINE_AUTOPTR_CLEANUP_FUNC(xmlBuffer, xmlBufferFree)

xmlDoc *schema_parse(const Context *context, Bytes text)
{
    g_auto(XmlParser) parser = {.options = XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES};
    xmlDoc *document = xml_read_tree(&parser, text, "UTF-8");
    if (parser.fault == XML_FAULT_DOCTYPE) {
        diag_error(context->diag, "a configuration stream has no DOCTYPE, and none is read");
    } else if (!document) {
        const xmlError *error = xmlCtxtGetLastError(parser.context);
        g_autofree char *cause = g_strdup(error && error->message ? error->message : "no element");
        diag_error(diag_at(context->diag, AT_LINE(error ? error->line : 1)), "is not well-formed XML: %s",
                   g_strchomp(cause));
    }
    return document;
}

/* A regular expression is compiled once for a document, however many values it checks. */
typedef struct {
    Walk *walk;
    GHashTable *patterns;
} Reader;

static void check_pattern(const Reader *reader, const SchemaMember *member, const char *text)
{
    if (!member->pattern)
        return;
    GRegex *regex = g_hash_table_lookup(reader->patterns, member->pattern);
    if (!regex) {
        g_autofree char *whole = g_strdup_printf("^(?:%s)$", member->pattern);
        regex = g_regex_new(whole, G_REGEX_DOLLAR_ENDONLY, 0, NULL);
        g_hash_table_insert(reader->patterns, (char *)member->pattern, regex);
    }
    if (!g_regex_match(regex, text, 0, NULL))
        walk_report(reader->walk, FAULT_FATAL, NULL, "is \"%s\", which is not %s", text, member->expected);
}

static json_t *read_content(const Reader *reader, const SchemaMember *member, xmlNode *node)
{
    xmlChar *content = xmlNodeGetContent(node);
    g_autofree char *text = g_strdup(content ? (char *)content : "");
    xmlFree(content);
    if (member->content != CONTENT_TEXT || (member->pattern && member->form != MEMBER_ATTRIBUTE))
        g_strstrip(text);

    if (member->content == CONTENT_INTEGER) {
        gint64 number = 0;
        if (!g_ascii_string_to_signed(text, 10, member->least, member->most, &number, NULL))
            walk_report(reader->walk, FAULT_FATAL, NULL,
                        "is \"%s\", which is not a whole number from %" G_GINT64_FORMAT " to %" G_GINT64_FORMAT, text,
                        member->least, member->most);
        return json_integer(number);
    }
    if (member->content == CONTENT_TEXT) {
        check_pattern(reader, member, text);
        return json_string(text);
    }
    json_t *words = json_array();
    g_autofree char *spaced = g_utf8_normalize(text, -1, G_NORMALIZE_ALL_COMPOSE); /* no-break spaces become plain */
    for (char *rest, *word = strtok_r(spaced, " \t\r\n", &rest); word; word = strtok_r(NULL, " \t\r\n", &rest)) {
        check_pattern(reader, member, word);
        json_array_append_new(words, json_string(word));
    }
    return words;
}

static const SchemaMember *find_member(const SchemaMember *parent, const xmlChar *name, bool is_attribute)
{
    for (const SchemaMember *member = parent->members; member->name; member++)
        if ((member->form == MEMBER_ATTRIBUTE) == is_attribute && xmlStrEqual(name, BAD_CAST member->name))
            return member;
    return NULL;
}

static json_t *container_at(json_t *object, const char *key, json_t *(*make)(void))
{
    if (!json_object_get(object, key))
        json_object_set_new(object, key, make());
    return json_object_get(object, key);
}

static void keep_attribute(json_t *object, const xmlChar *prefix, const xmlChar *name, const xmlChar *value)
{
    g_autofree char *key = prefix ? g_strdup_printf("%s:%s", prefix, name) : g_strdup((const char *)name);
    json_object_set_new(container_at(object, "unknownAttributes", json_object), key,
                        json_string(value ? (const char *)value : ""));
}

static void keep_element(json_t *object, xmlNode *node, size_t position)
{
    g_autoptr(xmlBuffer) buffer = xmlBufferCreate();
    xmlNodeDump(buffer, node->doc, node, 0, 0);
    json_array_append_new(container_at(object, "unknownElements", json_array),
                          json_pack("{sIss}", "position", (json_int_t)position, "xml", xmlBufferContent(buffer)));
}

static json_t *read_value(const Reader *reader, const SchemaMember *member, xmlNode *node);

static void read_member(const Reader *reader, const SchemaMember *member, xmlNode *node, json_t *object)
{
    Walk *walk = reader->walk;
    size_t mark = walk_enter(walk, member->name);
    if (member->form == MEMBER_ELEMENTS) {
        json_t *items = container_at(object, member->name, json_array);
        walk_enter_item(walk, json_array_size(items));
        json_array_append_new(items, read_value(reader, member, node));
    } else if (json_object_get(object, member->name)) {
        walk_report(walk, FAULT_FATAL, NULL, "is given twice");
    } else {
        json_object_set_new(object, member->name, read_value(reader, member, node));
    }
    walk_leave(walk, mark);
}

static void read_attributes(const Reader *reader, const SchemaMember *parent, xmlNode *element, json_t *object)
{
    for (const xmlNs *declared = element->nsDef; declared; declared = declared->next)
        if (declared->prefix)
            keep_attribute(object, BAD_CAST "xmlns", declared->prefix, declared->href);
    for (xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
        const SchemaMember *member = attribute->ns ? NULL : find_member(parent, attribute->name, true);
        if (member) {
            read_member(reader, member, (xmlNode *)attribute, object);
            continue;
        }
        xmlChar *value = xmlNodeGetContent((xmlNode *)attribute);
        keep_attribute(object, attribute->ns ? attribute->ns->prefix : NULL, attribute->name, value);
        xmlFree(value);
    }
}

static bool share_name_space(const xmlNode *a, const xmlNode *b)
{
    return xmlStrEqual(a->ns ? a->ns->href : NULL, b->ns ? b->ns->href : NULL);
}

static json_t *read_members(const Reader *reader, const SchemaMember *parent, xmlNode *element)
{
    Walk *walk = reader->walk;
    json_t *object = json_object();
    read_attributes(reader, parent, element, object);
    size_t position = 0;
    for (xmlNode *child = element->children; child; child = child->next) {
        walk_at(walk, AT_LINE(xmlGetLineNo(child)));
        bool is_element = child->type == XML_ELEMENT_NODE;
        const SchemaMember *member =
            is_element && share_name_space(child, element) ? find_member(parent, child->name, false) : NULL;
        if (member)
            read_member(reader, member, child, object);
        else if (is_element || child->type == XML_COMMENT_NODE)
            keep_element(object, child, position);
        else if (!xmlIsBlankNode(child))
            walk_report(walk, FAULT_TOLERABLE, NULL, "has text between its elements, which is left out");
        position += is_element || child->type == XML_COMMENT_NODE;
    }

    walk_at(walk, AT_LINE(xmlGetLineNo(element)));
    for (const SchemaMember *member = parent->members; member->name; member++)
        if (!member->optional && (!member->often_missing || walk->how.strict) && !json_object_get(object, member->name))
            walk_report(walk, member->fallback ? FAULT_TOLERABLE : FAULT_FATAL, member->name, "is missing");
    return object;
}

static json_t *read_value(const Reader *reader, const SchemaMember *member, xmlNode *node)
{
    size_t errors = reader->walk->context->diag->errors;
    json_t *value = member->members ? read_members(reader, member, node) : read_content(reader, member, node);
    if (member->check && reader->walk->context->diag->errors == errors)
        member->check(reader->walk, value);
    return value;
}

json_t *schema_read(Walk *walk, const Schema *schema, xmlNode *root)
{
    g_autoptr(GHashTable) patterns = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_regex_unref);
    walk_at(walk, AT_LINE(xmlGetLineNo(root)));
    json_t *value = read_value(&(Reader){walk, patterns}, &schema->root, root);
    if (schema->after_reading && !walk->failed)
        schema->after_reading(walk, value);
    return value;
}
