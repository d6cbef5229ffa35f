/* One body, of WBXML or XML. */
#include "base/text.h"
#include "inspect/input/input.h"
#include "inspect/secret.h"
#include "wbxml/wbxml.h"

Bytes take_line(Bytes *text)
{
    size_t size = 0;
    while (size < text->size && text->data[size] != '\n' && text->data[size] != '\r')
        size++;
    Bytes line = {text->data, size};
    Bytes end = bytes_after(*text, size);
    /* CR CR LF is what Windows makes of CRLF in text mode. */
    *text = bytes_after(end, bytes_start_with(end, "\r\r\n") ? 3 : bytes_start_with(end, "\r\n") ? 2 : 1);
    return line;
}

bool is_text(Bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i] < '\b')
            return false;
    return true;
}

bool is_xml(Bytes bytes)
{
    size_t at = 0;
    if (text_encoding(bytes, &at) != TEXT_UTF8)
        while (at < bytes.size && (!bytes.data[at] || g_ascii_isspace(bytes.data[at])))
            at++;
    while (at < bytes.size && g_ascii_isspace(bytes.data[at]))
        at++;
    return at < bytes.size && bytes.data[at] == '<';
}

bool is_wbxml(Bytes bytes)
{
    return wbxml_has_header(bytes);
}

void read_document(const Context *context, Bytes bytes, Body *body)
{
    Pool *pool = context->pool;
    ProblemList problems = body->problems;
    Diagnostics *diag = problem_collector(pool, &problems);
    WbxmlNode *root = NULL;
    if (is_xml(bytes)) {
        wbxml_read_xml(pool, diag, bytes, &root);
        if (!root && read_foreign_xml(context, bytes, body))
            return;
        mask_tree(root);
        body->kind = BODY_TREE;
        body->bytes = (Bytes){0};
    } else {
        if (read_foreign_wbxml(context, bytes, body))
            return;
        body->kind = BODY_WBXML;
        body->bytes = mask_wbxml(pool, bytes);
        wbxml_read(pool, diag, body->bytes, &root);
    }
    body->root = root;
    body->problems = problems;
}
