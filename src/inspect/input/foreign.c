/* Documents in other languages than ActiveSync: SyncML and WAP provisioning through libwbxml, and Autodiscover. */
#include "base/xml.h"
#include "inspect/input/input.h"
#include "inspect/secret.h"

#include <wbxml/wbxml_conv.h>
#include <wbxml/wbxml_errors.h>

/* libwbxml takes quadratic time, and a stack frame or two for each level of nesting, which can be each byte. */
enum { MAX_FOREIGN_WBXML = 1024 * 1024, MAX_FOREIGN_LEVELS = 4096 };

static bool names_secret(const xmlChar *name)
{
    static const char *const words[] = {"pass", "secret", "cred", "token", "nonce", "authdata"};
    for (size_t i = 0; name && i < G_N_ELEMENTS(words); i++)
        if (xmlStrcasestr(name, BAD_CAST words[i]))
            return true;
    return false;
}

/* SyncML has <Cred>, and provisioning has <parm name="AUTHSECRET" value="...">. */
static void mask_element(xmlNode *element)
{
    xmlChar *name = xmlGetProp(element, BAD_CAST "name");
    for (xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        if (names_secret(attribute->name) || (names_secret(name) && !xmlStrEqual(attribute->name, BAD_CAST "name")))
            xmlNodeSetContent((xmlNode *)attribute, BAD_CAST HIDDEN);
    if (element->children && (names_secret(element->name) || names_secret(name)))
        xmlNodeSetContent(element, BAD_CAST HIDDEN);
    xmlFree(name);
    for (xmlNode *child = xmlFirstElementChild(element); child; child = xmlNextElementSibling(child))
        mask_element(child);
}

bool input_read_foreign_xml(const Context *context, Bytes bytes, Body *body)
{
    g_auto(XmlParser) parser = {.options = XML_PARSE_NOBLANKS, .allows_doctype = true};
    xmlDoc *document = xml_read_tree(&parser, bytes, NULL);
    if (!document)
        return false;
    mask_element(xmlDocGetRootElement(document));
    xmlChar *text = NULL;
    int size = 0;
    xmlDocDumpFormatMemoryEnc(document, &text, &size, "UTF-8", 1);
    body->kind = BODY_FOREIGN;
    body->bytes = bytes_copy(context->pool, (Bytes){text, (size_t)size});
    xmlFree(text);
    xmlFreeDoc(document);
    return true;
}

/* An estimate of the nesting: the most by which bytes that could open an element outnumber those that could end
 * one, leaving out inline text. */
static size_t deepest_level(Bytes bytes)
{
    size_t level = 0;
    size_t deepest = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        uint8_t byte = bytes.data[i];
        if (byte == WBXML_STR_I && i > 0)
            i += strnlen((const char *)bytes.data + i, bytes.size - i);
        else if (byte == WBXML_END && level > 0)
            level--;
        else if (byte & WBXML_CONTENT_BIT)
            level++;
        deepest = MAX(deepest, level);
    }
    return deepest;
}

static const char *convert(Pool *pool, Bytes bytes, Bytes *xml)
{
    if (bytes.size > MAX_FOREIGN_WBXML || deepest_level(bytes) > MAX_FOREIGN_LEVELS)
        return "it is over the limit of 1 MiB, or nested too deeply";
    WBXMLConvWBXML2XML *converter = NULL;
    WB_UTINY *text = NULL;
    WB_ULONG size = 0;
    WBXMLError error = wbxml_conv_wbxml2xml_create(&converter);
    if (error == WBXML_OK) {
        wbxml_conv_wbxml2xml_set_gen_type(converter, WBXML_GEN_XML_COMPACT);
        error = wbxml_conv_wbxml2xml_run(converter, pool_memdup(pool, bytes.data, bytes.size), (WB_ULONG)bytes.size,
                                         &text, &size);
        wbxml_conv_wbxml2xml_destroy(converter);
    }
    *xml = (Bytes){pool_adopt(pool, text, free), size};
    return error == WBXML_OK ? NULL : (const char *)wbxml_errors_string(error);
}

bool input_read_foreign_wbxml(const Context *context, Bytes bytes, Body *body)
{
    WbxmlScanner scanner = {.input = bytes};
    WbxmlToken header;
    if (!input_is_wbxml(bytes) || wbxml_scan(&scanner, &header) || !strstr(scanner.fault, "language"))
        return false;
    Bytes xml = {0};
    const char *fault = convert(context->pool, bytes, &xml);
    if (!fault && input_read_foreign_xml(context, xml, body))
        return true;
    body->kind = BODY_WITHHELD;
    body->bytes = bytes;
    diag_error(diag_at(capture_problem_collector(context->pool, &body->problems), AT_BYTE(1)),
               "the header names another WBXML language than ActiveSync, and libwbxml cannot read it: %s",
               fault ? fault : "it gives XML that is not well-formed");
    return true;
}
