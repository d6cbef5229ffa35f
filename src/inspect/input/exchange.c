/* What an HTTP request and its response are, in ActiveSync's terms. */
#include "base/text.h"
#include "easproto/query.h"
#include "inspect/input/input.h"
#include "inspect/secret.h"

static const char *stated(const char *text)
{
    return text_is_empty(text) ? NULL : text;
}

static void name_exchange(Pool *pool, CapturedExchange *exchange)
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
                                     : stated(capture_message_header(request, "MS-ASProtocolVersion"));
    exchange->command = eas_command_name(query.command);
    if (strcasestr(target, "/autodiscover"))
        exchange->command = "Autodiscover";
    else if (request && strcasestr(target, EAS_PATH) && strcmp(request->method, "OPTIONS") == 0)
        exchange->command = "OPTIONS";
}

static bool has_type(const Message *message, const char *type)
{
    const char *value = capture_message_header(message, "Content-Type");
    return value && strcasestr(value, type);
}

/* People paste a binary body as hex or base64. */
static Bytes unpasted(Pool *pool, Bytes body)
{
    if (!input_is_text(body))
        return body;
    Excerpts dumps = input_read_hexdumps(pool, &(Diagnostics){0}, body);
    Bytes bytes = input_join_excerpts(pool, &dumps);
    bool pasted = dumps.count || input_read_hex(pool, body, &bytes) || bytes_from_base64(pool, body, &bytes);
    return pasted && input_is_wbxml(bytes) ? bytes : body;
}

/* Of the bodies that are no document, these hold no credentials: a mail, an error page, Autodiscover's JSON. */
static bool is_safe_text(const Message *message, Bytes bytes)
{
    bool is_json_answer = message->sender == SENDER_SERVER && has_type(message, "json");
    return input_is_text(bytes) && (message->status >= 400 || has_type(message, "message/rfc822") || is_json_answer);
}

static void read_body(const Context *context, Message *message, bool is_ours)
{
    Body *body = &message->body;
    if (body->kind != BODY_EMPTY || (!body->bytes.size && is_ours))
        return;
    bool labelled = has_type(message, "vnd.ms-sync") || has_type(message, "wbxml");
    Bytes bytes = labelled || is_ours ? unpasted(context->pool, body->bytes) : body->bytes;
    bool is_document = input_is_xml(bytes) ? is_ours && !has_type(message, "html")
                       : input_is_text(bytes)
                           ? false
                           : labelled || (is_ours && (input_is_wbxml(bytes) || input_is_multipart(bytes)));
    /* tcpdump -A and Wireshark print a dot for each control character. Which of the text is a password is lost. */
    bool is_dotted = labelled && input_is_text(bytes) && bytes_start_with(bytes, "..j.");
    if (is_document)
        input_read_document(context, bytes, body);
    else if (is_ours && !is_dotted && (is_safe_text(message, bytes) || (labelled && input_is_text(bytes))))
        body->kind = BODY_TEXT;
    else
        body->kind = bytes.size ? BODY_WITHHELD : BODY_EMPTY;
    /* Damage to other traffic in the same capture is no concern of ours. */
    if (!is_ours && !is_document)
        body->problems = (ProblemList){0};
    Diagnostics *diag = diag_at(capture_problem_collector(context->pool, &body->problems), AT_BYTE(0));
    if (is_dotted)
        diag_error(diag, "the body has dots in place of its control bytes; give the capture itself, or its hex dump");
    else if (body->kind == BODY_TEXT && labelled && message->status < 400)
        diag_error(diag, "the body is text, though its Content-Type says WBXML");
}

void input_add_exchange(const Context *context, Capture *capture, Message *request, Message *response)
{
    Pool *pool = context->pool;
    CapturedExchange exchange = {.request = request, .response = response};
    if (request)
        request->target = secret_mask_url(pool, request->target);
    name_exchange(pool, &exchange);
    bool is_ours = !request || exchange.command || strcasestr(request->target, EAS_PATH);
    Message *messages[] = {request, response};
    for (size_t i = 0; i < G_N_ELEMENTS(messages); i++) {
        if (!messages[i])
            continue;
        secret_mask_headers(pool, &messages[i]->headers);
        read_body(context, messages[i], is_ours);
        if (!exchange.command && messages[i]->body.root)
            exchange.command = eas_command_name(eas_command_of_root(messages[i]->body.root->tag));
    }
    list_push(pool, &capture->exchanges, exchange);
}

static int compare_exchanges(const void *a, const void *b)
{
    const CapturedExchange *first = a, *second = b;
    size_t x = (first->request ?: first->response)->place, y = (second->request ?: second->response)->place;
    return (x > y) - (x < y);
}

void input_sort_exchanges(Capture *capture)
{
    list_sort(&capture->exchanges, compare_exchanges);
}
