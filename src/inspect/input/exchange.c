/* What an HTTP request and its response are, in ActiveSync's terms. */
#include "base/text.h"
#include "easproto/multipart.h"
#include "easproto/query.h"
#include "inspect/input/input.h"
#include "inspect/secret.h"

static const char *stated(const char *text)
{
    return text_is_empty(text) ? NULL : text;
}

static void name_exchange(Pool *pool, Exchange *exchange)
{
    const Message *request = exchange->request;
    const char *target = request ? request->target : "";
    const char *mark = strchr(target, '?');
    EasQuery query = {.command = EAS_NO_COMMAND};
    if (mark && !eas_query_parse(pool, &(Diagnostics){0}, mark + 1, &query))
        query = (EasQuery){.command = EAS_NO_COMMAND};

    exchange->user = stated(query.user);
    exchange->device_id = stated(query.device_id);
    exchange->device_type = stated(query.device_type);
    exchange->version = query.packed ? pool_printf(pool, "%u.%u", query.version / 10, query.version % 10)
                                     : stated(message_header(request, "MS-ASProtocolVersion"));
    exchange->command = eas_command_name(query.command);
    if (strcasestr(target, "/autodiscover"))
        exchange->command = "Autodiscover";
    else if (request && strcasestr(target, EAS_PATH) && strcmp(request->method, "OPTIONS") == 0)
        exchange->command = "OPTIONS";
}

static bool has_type(const Message *message, const char *type)
{
    const char *value = message_header(message, "Content-Type");
    return value && strcasestr(value, type);
}

/* The WBXML of a multipart answer or, where that is damaged, whatever follows its table of parts. */
static Bytes first_part(Pool *pool, Body *body)
{
    EasParts parts = {0};
    if (!eas_multipart_read(pool, problem_collector(pool, &body->problems), body->bytes, &parts))
        return bytes_after(body->bytes, 4 + 8 * (size_t)read_u32(&(ByteReader){.bytes = body->bytes}));
    for (size_t i = 1; i < parts.count; i++)
        list_push(pool, &body->part_sizes, (int)parts.items[i].size);
    return parts.items[0];
}

static void read_body(const Context *context, Message *message, bool is_ours)
{
    Body *body = &message->body;
    Bytes bytes = body->bytes;
    if (body->kind != BODY_EMPTY || !bytes.size)
        return;
    bool labelled = has_type(message, "vnd.ms-sync") || has_type(message, "wbxml");
    /* People paste a binary body as hex or base64. */
    Bytes written;
    if (labelled && !is_xml(bytes) && is_text(bytes) &&
        (read_hexdump(context->pool, &(Diagnostics){0}, bytes, &written) || read_hex(context->pool, bytes, &written) ||
         bytes_from_base64(context->pool, bytes, &written)) &&
        is_wbxml(written))
        bytes = written;

    bool is_document = is_xml(bytes)     ? is_ours && !has_type(message, "html")
                       : is_wbxml(bytes) ? is_ours || labelled
                                         : labelled && !is_text(bytes);
    if (has_type(message, EAS_MULTIPART_TYPE) && !is_wbxml(bytes) && !is_xml(bytes))
        read_document(context, first_part(context->pool, body), body);
    else if (is_document)
        read_document(context, bytes, body);
    else if (is_ours && is_text(bytes) && (message->status >= 400 || labelled || has_type(message, "message/rfc822")))
        body->kind = BODY_TEXT;
    else
        body->kind = BODY_WITHHELD;
    if (body->kind == BODY_TEXT && labelled && message->status < 400)
        diag_error(diag_at(problem_collector(context->pool, &body->problems), AT_BYTE(0)),
                   "the body is text, though its Content-Type says WBXML");
}

void add_exchange(const Context *context, Capture *capture, Message *request, Message *response)
{
    Pool *pool = context->pool;
    Exchange exchange = {.request = request, .response = response};
    if (request)
        request->target = mask_url(pool, request->target);
    name_exchange(pool, &exchange);
    bool is_ours = !request || exchange.command || strcasestr(request->target, EAS_PATH);
    Message *messages[] = {request, response};
    for (size_t i = 0; i < G_N_ELEMENTS(messages); i++) {
        if (!messages[i])
            continue;
        mask_headers(pool, &messages[i]->headers);
        read_body(context, messages[i], is_ours);
        if (!exchange.command && messages[i]->body.root)
            exchange.command = eas_command_name(eas_command_of_root(messages[i]->body.root->tag));
    }
    list_push(pool, &capture->exchanges, exchange);
}
