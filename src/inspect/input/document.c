/* One body, of WBXML or XML. */
#include "base/text.h"
#include "easproto/multipart.h"
#include "inspect/input/input.h"
#include "inspect/secret.h"
#include "wbxml/wbxml.h"

Bytes input_take_line(Bytes *text)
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

bool input_is_text(Bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i] < '\b')
            return false;
    return true;
}

bool input_is_xml(Bytes bytes)
{
    size_t at = 0;
    if (text_encoding(bytes, &at) != TEXT_UTF8)
        while (at < bytes.size && (!bytes.data[at] || g_ascii_isspace(bytes.data[at])))
            at++;
    while (at < bytes.size && g_ascii_isspace(bytes.data[at]))
        at++;
    return at < bytes.size && bytes.data[at] == '<';
}

bool input_is_wbxml(Bytes bytes)
{
    return wbxml_has_header(bytes) && !input_is_multipart(bytes);
}

bool input_is_headless_wbxml(Bytes bytes)
{
    enum { MAX_TAGS_BEFORE_VALUE = 16 };
    WbxmlScanner scanner = {.input = bytes};
    WbxmlToken token;
    for (size_t tags = 0; tags < MAX_TAGS_BEFORE_VALUE;) {
        bool more = wbxml_scan(&scanner, &token);
        if (!more || (token.kind != WBXML_TOKEN_HEADER && token.value.size))
            return tags > 0 && (token.value.size || !scanner.fault);
        if (token.kind != WBXML_TOKEN_OPEN && token.kind != WBXML_TOKEN_EMPTY)
            continue;
        if (!tag_name(token.tag) && tags == 0)
            return false;
        tags++;
    }
    return false;
}

/* The size of the table of parts, which the first part follows. */
static size_t multipart_table_size(ByteReader *reader)
{
    return 4 + 8 * (size_t)bytes_read_u32(reader);
}

bool input_is_multipart(Bytes bytes)
{
    ByteReader reader = {.bytes = bytes};
    size_t table = multipart_table_size(&reader);
    return table > 4 && bytes_read_u32(&reader) == table;
}

/* The WBXML of a multipart answer or, where that is damaged, whatever follows the table. */
static Bytes first_part(Pool *pool, Bytes bytes, Body *body)
{
    EasParts parts;
    if (!eas_multipart_read(pool, capture_problem_collector(pool, &body->problems), bytes, &parts))
        return bytes_after(bytes, multipart_table_size(&(ByteReader){.bytes = bytes}));
    for (size_t i = 1; i < parts.count; i++)
        list_push(pool, &body->part_sizes, (int)parts.items[i].size);
    return parts.items[0];
}

void input_read_document(const Context *context, Bytes bytes, Body *body)
{
    Pool *pool = context->pool;
    bytes = input_is_multipart(bytes) ? first_part(pool, bytes, body) : bytes;
    ProblemList problems = body->problems;
    Diagnostics *diag = capture_problem_collector(pool, &problems);
    WbxmlNode *root = NULL;
    if (input_is_xml(bytes)) {
        wbxml_read_xml(pool, diag, bytes, &root);
        if (!root && input_read_foreign_xml(context, bytes, body))
            return;
        secret_mask_tree(root);
        body->kind = BODY_TREE;
        body->bytes = (Bytes){0};
    } else {
        if (input_read_foreign_wbxml(context, bytes, body))
            return;
        body->kind = BODY_WBXML;
        body->bytes = secret_mask_wbxml(pool, bytes);
        wbxml_read(pool, diag, body->bytes, &root);
    }
    body->root = root;
    body->problems = problems;
}
