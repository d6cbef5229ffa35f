#include "support/documents.h"

#include "wbxml/wbxml.h"

WbxmlNode *document_parse(TestStack *stack, const char *xml)
{
    WbxmlNode *root;
    if (!wbxml_read_xml(stack->pool, &stack->fixture->diag, bytes_of_text(xml), &root))
        fail_msg("%s in %s", stack->fixture->diag.last_error, xml);
    return root;
}

Bytes document_wbxml(TestStack *stack, const char *xml)
{
    g_autoptr(GString) body = g_string_new(NULL);
    wbxml_write(body, document_parse(stack, xml));
    return bytes_copy(stack->pool, bytes_of_string(body));
}

WbxmlNode *document_in(TestStack *stack, const char *namespace, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = pool_vprintf(stack->pool, format, arguments);
    va_end(arguments);
    int name_end = (int)strcspn(text, "/>");
    text = pool_printf(stack->pool, "%.*s xmlns='%s' xmlns:s='AirSync' xmlns:b='AirSyncBase' xmlns:c='Calendar'%s",
                       name_end, text, namespace, text + name_end);
    return document_parse(stack, text);
}

WbxmlNode *document_item(TestStack *stack, const char *elements)
{
    return document_in(stack, "Calendar", "<s:ApplicationData>%s</s:ApplicationData>", elements);
}

static void append_outline(GString *out, const WbxmlNode *node)
{
    g_string_append(out, tag_name(node->tag));
    if (node->value.size > 0)
        g_string_append_printf(out, "=%s", wbxml_text(node));
    wbxml_each (child, node) {
        g_string_append_c(out, child == node->first ? '(' : ' ');
        append_outline(out, child);
    }
    if (node->first)
        g_string_append_c(out, ')');
}

const char *document_outline(TestStack *stack, const WbxmlNode *node)
{
    g_autoptr(GString) out = g_string_new(NULL);
    if (node)
        append_outline(out, node);
    return pool_strdup(stack->pool, out->str);
}

SyncCommand document_add(TestStack *stack, const char *client_id, const char *elements)
{
    return (SyncCommand){.kind = TAG_SYNC_ADD, .client_id = client_id, .data = document_item(stack, elements)};
}
