/* Reads back the conversation that view_xml() writes. */
#include "base/text.h"
#include "base/xml.h"
#include "inspect/input/input.h"

bool input_is_capture_xml(Bytes text)
{
    return input_is_xml(text) && bytes_contain((Bytes){text.data, MIN(text.size, 256)}, "<Capture ");
}

static Bytes content_of(Pool *pool, const xmlNode *element)
{
    return bytes_of_text(pool_adopt(pool, xmlNodeGetContent(element), xmlFree));
}

static Bytes document_of(Pool *pool, xmlNode *element)
{
    xmlBuffer *buffer = xmlBufferCreate();
    xmlNodeDump(buffer, element->doc, element, 0, 0);
    Bytes text = bytes_copy(pool, (Bytes){xmlBufferContent(buffer), (size_t)xmlBufferLength(buffer)});
    xmlBufferFree(buffer);
    return text;
}

/* NULL if the exchange has no such message. */
static Message *read_message(const Context *context, xmlNode *exchange, const char *name, Sender sender)
{
    xmlNode *element = xmlFirstElementChild(exchange);
    while (element && !xmlStrEqual(element->name, BAD_CAST name))
        element = xmlNextElementSibling(element);
    xmlNode *head = xmlFirstElementChild(element);
    if (!head)
        return NULL;
    Message *message = input_read_http_head(context->pool, content_of(context->pool, head));
    if (!message || message->sender != sender) {
        diag_error(diag_at(context->diag, AT_LINE(xmlGetLineNo(head))), "this is not the head of an HTTP %s", name);
        return NULL;
    }
    xmlNode *document = xmlNextElementSibling(head);
    if (document)
        input_read_document(context, document_of(context->pool, document), &message->body);
    return message;
}

void input_read_capture_xml(const Context *context, Bytes text, Capture *capture)
{
    g_auto(XmlParser) parser = {.options = XML_PARSE_BIG_LINES, .allows_doctype = true};
    xmlDoc *document = xml_read_tree(&parser, bytes_of_text(text_repair(context->pool, text, NULL)), "UTF-8");
    xmlNode *root = document && !document->intSubset ? xmlDocGetRootElement(document) : NULL;
    xmlChar *version = root ? xmlGetProp(root, BAD_CAST "version") : NULL;
    const xmlError *error = xmlCtxtGetLastError(parser.context);
    if (!document && error && parser.fault != XML_FAULT_ENTITY)
        diag_error(diag_at(context->diag, AT_LINE(error->line)), "the XML is not well-formed");
    else if (!xmlStrEqual(version, BAD_CAST "1"))
        diag_error(diag_at(context->diag, AT_LINE(1)), "only version 1 of <Capture>, without a DTD, can be read");
    for (xmlNode *child = context->diag->errors ? NULL : xmlFirstElementChild(root); child;
         child = xmlNextElementSibling(child)) {
        Message *request = read_message(context, child, "request", SENDER_CLIENT);
        Message *response = read_message(context, child, "response", SENDER_SERVER);
        if (request || response)
            input_add_exchange(context, capture, request, response);
    }
    xmlFree(version);
    xmlFreeDoc(document);
}
