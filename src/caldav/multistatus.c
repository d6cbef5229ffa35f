#include "caldav/multistatus.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <string.h>

#include "base/bounds.h"

struct Multistatus {
    Pool *pool, *scratch;
    xmlParserCtxt *parser;
    DavVisitor visit; /* NULL keeps the whole tree */
    void *data;
    const char *sync_token;
    bool refused;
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

int dav_worst_status(const DavResponse *response)
{
    int worst = response->status;
    dav_each (group, response->node, "D:propstat")
        worst = MAX(worst, dav_status(response->scratch, group));
    return worst;
}

static void refuse(xmlParserCtxt *parser)
{
    Multistatus *reader = parser->_private;
    reader->refused = true;
    xmlStopParser(parser);
}

static void on_doctype(void *parser, const xmlChar *name G_GNUC_UNUSED, const xmlChar *public_id G_GNUC_UNUSED,
                       const xmlChar *system_id G_GNUC_UNUSED)
{
    refuse(parser);
}

static void on_error(void *parser G_GNUC_UNUSED, xmlError *error G_GNUC_UNUSED)
{
    /* Its being here keeps libxml2 from printing. */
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

static void on_element_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *space)
{
    xmlParserCtxt *parser = context;
    Multistatus *reader = parser->_private;
    xmlSAX2EndElementNs(parser, name, prefix, space);
    if (parser->nodeNr >= LIMIT_NESTING)
        refuse(parser);
    if (parser->nodeNr != 1 || !reader->visit)
        return;
    xmlNode *root = parser->node;
    take(reader, root->last);
    xmlFreeNodeList(root->children);
    root->children = root->last = NULL;
}

static void release(void *data)
{
    Multistatus *reader = data;
    xmlFreeDoc(reader->parser->myDoc);
    xmlFreeParserCtxt(reader->parser);
    pool_free(reader->scratch);
}

Multistatus *multistatus_new(Pool *pool, DavVisitor visit, void *data)
{
    xmlSAXHandler handler;
    xmlSAXVersion(&handler, 2);
    handler.internalSubset = on_doctype;
    handler.endElementNs = on_element_end;
    handler.serror = on_error;
    Multistatus *reader = pool_object(pool, Multistatus);
    *reader = (Multistatus){.pool = pool, .scratch = pool_new(), .visit = visit, .data = data};
    reader->parser = xmlCreatePushParserCtxt(&handler, NULL, NULL, 0, NULL);
    reader->parser->_private = reader;
    /* HUGE is for events with large attachments. */
    xmlCtxtUseOptions(reader->parser, XML_PARSE_NONET | XML_PARSE_HUGE | XML_PARSE_NOCDATA | XML_PARSE_NODICT);
    return pool_adopt(pool, reader, release);
}

bool multistatus_feed(Multistatus *reader, Bytes piece)
{
    xmlParseChunk(reader->parser, (const char *)piece.data, (int)piece.size, false);
    return reader->parser->wellFormed && !reader->refused;
}

static const xmlNode *finish(Multistatus *reader)
{
    xmlParserCtxt *parser = reader->parser;
    xmlParseChunk(parser, NULL, 0, true);
    return parser->wellFormed && !reader->refused && parser->myDoc ? xmlDocGetRootElement(parser->myDoc) : NULL;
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
