#include "base/xml.h"

#include <libxml/SAX2.h>

#if LIBXML_VERSION >= 21200
typedef const xmlError CallbackError;
#else
typedef xmlError CallbackError;
#endif

static void fail(xmlParserCtxt *context, XmlFault fault, const char *text)
{
    XmlParser *parser = context->_private;
    if (parser->stopped)
        return;
    parser->stopped = true;
    parser->fault = fault;
    parser->fault_line = xmlSAX2GetLineNumber(context);
    parser->fault_text = g_strndup(text, strcspn(text, "\n"));
}

/* libxml2 must not be halted from inside this callback. It runs dry instead, as feed() gives it no more. */
static void on_error(void *context, CallbackError *error)
{
    if (error->level == XML_ERR_FATAL || error->code == XML_WAR_UNDECLARED_ENTITY)
        fail(context, XML_FAULT_SYNTAX, error->message ? error->message : "");
}

static void refuse(xmlParserCtxt *context, XmlFault fault, const xmlChar *name)
{
    fail(context, fault, name ? (const char *)name : "");
    xmlStopParser(context);
}

static void on_doctype(void *context, const xmlChar *name, G_GNUC_UNUSED const xmlChar *public_id,
                       G_GNUC_UNUSED const xmlChar *system_id)
{
    refuse(context, XML_FAULT_DOCTYPE, name);
}

static void on_entity(void *context, const xmlChar *name, G_GNUC_UNUSED int type,
                      G_GNUC_UNUSED const xmlChar *public_id, G_GNUC_UNUSED const xmlChar *system_id,
                      G_GNUC_UNUSED xmlChar *content)
{
    refuse(context, XML_FAULT_ENTITY, name);
}

static void on_unparsed_entity(void *context, const xmlChar *name, G_GNUC_UNUSED const xmlChar *public_id,
                               G_GNUC_UNUSED const xmlChar *system_id, G_GNUC_UNUSED const xmlChar *notation)
{
    refuse(context, XML_FAULT_ENTITY, name);
}

static void set_up(XmlParser *parser, xmlParserCtxt *context)
{
    if (!context)
        g_error("there is no memory for an XML parser");
    parser->context = context;
    parser->options |= XML_PARSE_NONET;
    xmlCtxtUseOptions(context, parser->options);
    context->_private = parser;
    context->sax->serror = on_error;
    context->sax->entityDecl = on_entity;
    context->sax->unparsedEntityDecl = on_unparsed_entity;
    if (!parser->allows_doctype)
        context->sax->internalSubset = on_doctype;
}

void xml_parser_clear(XmlParser *parser)
{
    /* libxml2 keeps a declared entity in a document of its own, even under SAX. */
    if (parser->context)
        xmlFreeDoc(parser->context->myDoc);
    xmlFreeParserCtxt(parser->context);
    g_free(parser->fault_text);
}

xmlDoc *xml_read_tree(XmlParser *parser, Bytes text, const char *encoding)
{
    xmlInitParser();
    set_up(parser, xmlNewParserCtxt());
    xmlDoc *document =
        xmlCtxtReadMemory(parser->context, (const char *)text.data, (int)text.size, NULL, encoding, parser->options);
    if (xmlDocGetRootElement(document))
        return document;
    xmlFreeDoc(document);
    return NULL;
}

static int feed(void *data, char *buffer, int room)
{
    XmlParser *parser = data;
    size_t size = parser->stopped ? 0 : MIN(parser->unread.size, (size_t)room);
    if (size) {
        memcpy(buffer, parser->unread.data, size);
        parser->unread = (Bytes){parser->unread.data + size, parser->unread.size - size};
    }
    return (int)size;
}

bool xml_read_events(XmlParser *parser, xmlSAXHandler handler, Bytes text)
{
    xmlInitParser();
    handler.initialized = XML_SAX2_MAGIC;
    parser->unread = text;
    set_up(parser, xmlCreateIOParserCtxt(&handler, NULL, feed, NULL, parser, XML_CHAR_ENCODING_NONE));
    if (xmlParseDocument(parser->context) != 0)
        fail(parser->context, XML_FAULT_SYNTAX, "");
    return !parser->stopped;
}

void xml_start_push(XmlParser *parser, xmlSAXHandler handler)
{
    xmlInitParser();
    set_up(parser, xmlCreatePushParserCtxt(&handler, NULL, NULL, 0, NULL));
}
