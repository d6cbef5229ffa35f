#include "caldav/multistatus.h"

#include <libxml/SAX2.h>
#include <string.h>

#include "base/bounds.h"
#include "base/xml.h"

struct Multistatus {
    Pool *pool, *scratch;
    XmlParser parser;
    DavVisitor visit; /* NULL keeps the whole tree */
    void *data;
    const char *sync_token;
    int depth;
};

bool dav_is(const xmlNode *node, const char *name)
{
    const char *space = *name == 'D'   ? "DAV:"
                        : *name == 'C' ? "urn:ietf:params:xml:ns:caldav"
                                       : "http://calendarserver.org/ns/";
    return node && node->type == XML_ELEMENT_NODE && node->ns && xmlStrEqual(node->name, BAD_CAST name + 2) &&
           xmlStrEqual(node->ns->href, BAD_CAST space);
}

static const xmlNode *first_named(const xmlNode *node, const char *name)
{
    while (node && !dav_is(node, name))
        node = node->next;
    return node;
}

const xmlNode *dav_child(const xmlNode *parent, const char *name)
{
    return parent ? first_named(parent->children, name) : NULL;
}

const xmlNode *dav_next(const xmlNode *node, const char *name)
{
    return node ? first_named(node->next, name) : NULL;
}

char *dav_text(Pool *pool, const xmlNode *node)
{
    char *content = node ? (char *)xmlNodeGetContent(node) : NULL;
    char *text = content && *g_strstrip(content) ? pool_strdup(pool, content) : NULL;
    xmlFree(content);
    return text;
}

Bytes dav_calendar_text(Pool *pool, const xmlNode *node)
{
    g_autoptr(Pool) scratch = pool_new();
    const char *text = dav_text(scratch, node);
    if (!text)
        return (Bytes){0};
    g_autoptr(GString) lines = g_string_sized_new(strlen(text) * 9 / 8);
    for (const char *line = text, *end; *line; line = *end ? end + 1 : end) {
        end = strchrnul(line, '\n');
        g_string_append_len(lines, line, end - line - (end > line && end[-1] == '\r'));
        g_string_append_len(lines, "\r\n", 2);
    }
    return bytes_copy(pool, bytes_of_string(lines));
}

int dav_status(Pool *pool, const xmlNode *parent)
{
    const char *line = dav_text(pool, dav_child(parent, "D:status"));
    return line ? (int)MIN(g_ascii_strtoull(strchrnul(line, ' '), NULL, 10), 999) : 0;
}

const xmlNode *dav_property(const DavResponse *response, const char *name)
{
    dav_each (group, response->node, "D:propstat") {
        const xmlNode *property = dav_child(dav_child(group, "D:prop"), name);
        if (property && dav_status(response->scratch, group) < 300)
            return property;
    }
    return NULL;
}

int dav_property_status(const DavResponse *response, const char *name)
{
    dav_each (group, response->node, "D:propstat")
        if (dav_child(dav_child(group, "D:prop"), name))
            return dav_status(response->scratch, group);
    return 0;
}

int dav_worst_status(const DavResponse *response)
{
    int worst = response->status;
    dav_each (group, response->node, "D:propstat")
        worst = MAX(worst, dav_status(response->scratch, group));
    return worst;
}

static void take(Multistatus *reader, const xmlNode *node)
{
    if (dav_is(node, "D:sync-token"))
        reader->sync_token = dav_text(reader->pool, node);
    if (!dav_is(node, "D:response"))
        return;
    /* Several resources may share one status. */
    dav_each (href, node, "D:href") {
        DavResponse response = {dav_text(reader->scratch, href), dav_status(reader->scratch, node), node,
                                reader->scratch};
        if (response.href)
            reader->visit(&response, reader->data);
        pool_clear(reader->scratch);
        if (!response.status)
            break;
    }
}

static void on_element_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *space,
                             int namespace_count, const xmlChar **namespaces, int attribute_count, int defaulted_count,
                             const xmlChar **attributes)
{
    Multistatus *reader = xml_data(context);
    xmlSAX2StartElementNs(context, name, prefix, space, namespace_count, namespaces, attribute_count, defaulted_count,
                          attributes);
    if (++reader->depth > LIMIT_NESTING) {
        reader->parser.stopped = true;
        xmlStopParser(context);
    }
}

static void on_element_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *space)
{
    Multistatus *reader = xml_data(context);
    xmlSAX2EndElementNs(context, name, prefix, space);
    if (--reader->depth != 1 || !reader->visit)
        return;
    xmlNode *root = xmlDocGetRootElement(reader->parser.context->myDoc);
    take(reader, root->last);
    xmlFreeNodeList(root->children);
    root->children = root->last = NULL;
}

static void release(void *data)
{
    Multistatus *reader = data;
    xml_parser_clear(&reader->parser);
    pool_free(reader->scratch);
}

Multistatus *multistatus_new(Pool *pool, DavVisitor visit, void *data)
{
    xmlSAXHandler handler;
    xmlSAXVersion(&handler, 2);
    handler.startElementNs = on_element_start;
    handler.endElementNs = on_element_end;
    Multistatus *reader = pool_object(pool, Multistatus);
    *reader = (Multistatus){.pool = pool, .scratch = pool_new(), .visit = visit, .data = data};
    /* HUGE is for events with large attachments. */
    reader->parser = (XmlParser){.options = XML_PARSE_HUGE | XML_PARSE_NOCDATA | XML_PARSE_NODICT, .data = reader};
    xml_start_push(&reader->parser, handler);
    return pool_adopt(pool, reader, release);
}

bool multistatus_feed(Multistatus *reader, Bytes piece)
{
    xmlParseChunk(reader->parser.context, (const char *)piece.data, (int)piece.size, false);
    return reader->parser.context->wellFormed && !reader->parser.stopped;
}

static const xmlNode *finish(Multistatus *reader)
{
    xmlParserCtxt *parser = reader->parser.context;
    xmlParseChunk(parser, NULL, 0, true);
    return parser->wellFormed && !reader->parser.stopped ? xmlDocGetRootElement(parser->myDoc) : NULL;
}

bool multistatus_finish(Multistatus *reader, const char **sync_token)
{
    const xmlNode *root = finish(reader);
    *sync_token = reader->sync_token;
    return dav_is(root, "D:multistatus");
}

const xmlNode *dav_parse(Pool *pool, Bytes document)
{
    Multistatus *reader = multistatus_new(pool, NULL, NULL);
    multistatus_feed(reader, document);
    return finish(reader);
}
