/* The one set-up of libxml2's parser: it loads no DTD, expands no entity, opens no connection and prints nothing.
 *
 *     g_auto(XmlParser) parser = {.options = XML_PARSE_BIG_LINES};
 *     xmlDoc *document = xml_read_tree(&parser, text, "UTF-8"); */
#ifndef BASE_XML_H
#define BASE_XML_H

#include <libxml/parser.h>

#include "base/bytes.h"

typedef enum { XML_FAULT_NONE, XML_FAULT_SYNTAX, XML_FAULT_DOCTYPE, XML_FAULT_ENTITY } XmlFault;

/* Reads one document, and must not move meanwhile. The caller sets the first three members. */
typedef struct {
    int options;         /* XML_PARSE_ bits; never NOENT or one for DTDs */
    bool allows_doctype; /* as long as it declares no entity */
    void *data;          /* for xml_data() */

    bool stopped; /* set by a fault, or by a SAX callback that wants no more input */
    XmlFault fault;
    int fault_line;
    char *fault_text; /* libxml2's message, or the name that was declared */
    xmlParserCtxt *context;
    Bytes unread;
} XmlParser;

/* Frees what the parser holds, including a tree that xml_start_push() has built. */
void xml_parser_clear(XmlParser *parser);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(XmlParser, xml_parser_clear)

/* Reads a document into a tree that the caller frees. NULL on a fault. A NULL `encoding` is taken from the text. */
xmlDoc *xml_read_tree(XmlParser *parser, Bytes text, const char *encoding);
/* Reads a document through SAX2 callbacks, which may still be called after it has stopped. False if it stopped. */
bool xml_read_events(XmlParser *parser, xmlSAXHandler handler, Bytes text);
/* Starts a document whose bytes the caller gives to xmlParseChunk(parser->context, ...) as they arrive. */
void xml_start_push(XmlParser *parser, xmlSAXHandler handler);

/* The parser's `data`, given the first argument of a SAX callback. */
static inline void *xml_data(void *context)
{
    return ((XmlParser *)((xmlParserCtxt *)context)->_private)->data;
}

#endif
