/* The views that can be read again. */
#include "base/text.h"
#include "easproto/command.h"
#include "inspect/secret.h"
#include "inspect/view/words.h"
#include "wbxml/wbxml.h"

#include <string.h>

/* The body is written without its codings and its further parts, so the headers about those no longer hold. */
static void append_head(Pool *pool, GString *out, const Message *message, const char *line_end)
{
    text_append_printable(out, bytes_of_text(words_start_line(pool, message)));
    g_string_append(out, line_end);
    list_each (header, &message->headers) {
        if (secret_name_is_listed(" Content-Length Content-Encoding Transfer-Encoding ", header->name,
                                  strlen(header->name)))
            continue;
        const char *value = strcasestr(header->value, EAS_MULTIPART_TYPE) ? EAS_WBXML_TYPE : header->value;
        text_append_printable(out, bytes_of_text(pool_printf(pool, "%s: %s", header->name, value)));
        g_string_append(out, line_end);
    }
}

static bool has_xml(const Body *body)
{
    return body->kind == BODY_FOREIGN || (body->root && body->kind != BODY_VALUE);
}

static void append_xml(GString *out, const Body *body)
{
    if (body->kind == BODY_FOREIGN)
        bytes_write(out, body->bytes);
    else
        wbxml_write_xml(out, body->root);
}

static void append_xml_message(Pool *pool, GString *out, const char *name, const Message *message)
{
    g_autoptr(GString) text = g_string_new(NULL);
    append_head(pool, text, message, "\n");
    g_string_append_printf(out, "<%s>\n<head>", name);
    text_append_markup(out, bytes_of_string(text));
    g_string_append(out, "</head>\n");
    if (has_xml(&message->body)) {
        append_xml(g_string_truncate(text, 0), &message->body);
        /* The root is the first tag that is no declaration. */
        const char *root = strchr(text->str, '<');
        while (root[1] == '?' || root[1] == '!')
            root = strchr(root + 1, '<');
        g_string_append(out, root);
    }
    g_string_append_printf(out, "</%s>\n", name);
}

static void append_xml_conversation(Pool *pool, GString *out, const Capture *capture)
{
    g_string_append(out, "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<Capture version=\"1\">\n");
    list_each (exchange, &capture->exchanges) {
        if (exchange->copy_of)
            continue;
        g_string_append(out, "<exchange>\n");
        if (exchange->request)
            append_xml_message(pool, out, "request", exchange->request);
        if (exchange->response)
            append_xml_message(pool, out, "response", exchange->response);
        g_string_append(out, "</exchange>\n");
    }
    g_string_append(out, "</Capture>\n");
}

void view_xml(const Context *context, const Capture *capture, const ViewOptions *options G_GNUC_UNUSED, GString *out)
{
    BodyList bodies = capture_bodies(context->pool, capture);
    if (bodies.count == 1 && has_xml(bodies.items[0]))
        append_xml(out, bodies.items[0]);
    else if (capture->exchanges.count)
        append_xml_conversation(context->pool, out, capture);
    words_escape_high_controls(out);
}

static Bytes raw_bytes(Pool *pool, const Body *body)
{
    return body->kind == BODY_FOREIGN || body->kind == BODY_TEXT ? body->bytes : words_body_bytes(pool, body);
}

static void append_raw_message(Pool *pool, GString *out, const Message *message)
{
    Bytes body = raw_bytes(pool, &message->body);
    append_head(pool, out, message, "\r\n");
    g_string_append_printf(out, "Content-Length: %zu\r\n\r\n", body.size);
    bytes_write(out, body);
}

void view_raw(const Context *context, const Capture *capture, const ViewOptions *options G_GNUC_UNUSED, GString *out)
{
    list_each (document, &capture->documents)
        bytes_write(out, raw_bytes(context->pool, document));
    list_each (exchange, &capture->exchanges) {
        if (exchange->copy_of)
            continue;
        if (exchange->request)
            append_raw_message(context->pool, out, exchange->request);
        if (exchange->response)
            append_raw_message(context->pool, out, exchange->response);
    }
}
