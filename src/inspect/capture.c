#include "inspect/capture.h"

#include "base/text.h"
#include "inspect/lint/lint.h"
#include "inspect/secret.h"

typedef struct {
    Diagnostics diag;
    Pool *pool;
    ProblemList *problems;
} Collector;

static void collect(const Diagnostic *diagnostic, void *data)
{
    const Collector *collector = data;
    Diagnostic *kept = list_push(collector->pool, collector->problems, *diagnostic);
    kept->event = pool_strdup(collector->pool, kept->event);
    kept->message = pool_strdup(collector->pool, kept->message);
}

Diagnostics *capture_problem_collector(Pool *pool, ProblemList *problems)
{
    Collector *collector = pool_object(pool, Collector);
    *collector = (Collector){{.handler = collect, .data = collector}, pool, problems};
    return &collector->diag;
}

const char *capture_message_header(const Message *message, const char *name)
{
    for (size_t i = 0; message && i < message->headers.count; i++)
        if (g_ascii_strcasecmp(message->headers.items[i].name, name) == 0)
            return message->headers.items[i].value;
    return NULL;
}

const DeviceProfile *capture_profile(const Capture *capture, const CapturedExchange *exchange)
{
    if (capture->profile || !exchange)
        return capture->profile ?: &device_profile_standard;
    return device_profile_find(exchange->device_type, capture_message_header(exchange->request, "User-Agent"));
}

const char *capture_exchange_name(Pool *pool, const CapturedExchange *exchange)
{
    size_t line = (exchange->request ?: exchange->response)->line;
    const char *name = pool_printf(pool, "exchange %zu", exchange->number);
    name = exchange->file ? pool_printf(pool, "%s in %s", name, exchange->file) : name;
    return line ? pool_printf(pool, "%s at line %zu", name, line) : name;
}

Endpoint capture_named_server(Pool *pool, const CapturedExchange *exchange)
{
    const char *url = exchange->request ? exchange->request->target : "";
    const char *header = capture_message_header(exchange->request, "Host");
    url = *url == '/' && header ? pool_printf(pool, "//%s", header) : url;
    g_autofree char *scheme = NULL, *host = NULL;
    int port = -1;
    g_uri_split(url, G_URI_FLAGS_PARSE_RELAXED, &scheme, NULL, &host, &port, NULL, NULL, NULL, NULL);
    int usual = text_equal(scheme, "https") ? 443 : text_equal(scheme, "http") ? 80 : 0;
    return (Endpoint){pool_strdup(pool, host), (unsigned)(port > 0 ? port : usual)};
}

BodyList capture_bodies(Pool *pool, const Capture *capture)
{
    BodyList bodies = {0};
    list_each (document, &capture->documents)
        list_push(pool, &bodies, document);
    list_each (exchange, &capture->exchanges) {
        if (exchange->request)
            list_push(pool, &bodies, &exchange->request->body);
        if (exchange->response)
            list_push(pool, &bodies, &exchange->response->body);
    }
    return bodies;
}

static bool has_error(const ProblemList *problems)
{
    list_each (problem, problems)
        if (problem->severity == SEVERITY_ERROR)
            return true;
    return false;
}

bool capture_is_damaged(Pool *pool, const Capture *capture)
{
    BodyList bodies = capture_bodies(pool, capture);
    list_each (body, &bodies)
        if (has_error(&(*body)->problems))
            return true;
    return has_error(&capture->problems);
}

/* Whether a node was still open, or was the last, where its document ended. */
static bool is_at_end(const WbxmlNode *node)
{
    while (node && !node->next)
        node = node->parent;
    return !node;
}

/* A value that the log hides is no fault, and without its Timezone the times of an item cannot be judged. */
static bool rests_on_hidden_value(const LintFinding *finding)
{
    const WbxmlNode *item = finding->node;
    while (item && item->tag != TAG_SYNC_APPLICATION_DATA)
        item = item->parent;
    return secret_is_hidden(finding->node) || secret_is_hidden(wbxml_child(item, TAG_CAL_TIMEZONE));
}

static size_t count_hidden_zones(const WbxmlNode *node)
{
    size_t count = node && node->tag == TAG_CAL_TIMEZONE && secret_is_hidden(node);
    wbxml_each (child, node)
        count += count_hidden_zones(child);
    return count;
}

/* What is missing or cut short where a body breaks off is no finding: the body's error says it already. */
static void lint_body(const Context *context, Body *body, EasVersion version, Sender sender,
                      const DeviceProfile *device)
{
    body->version = version;
    LintFindings findings = {0};
    lint_document(context, body->root, version, sender, &findings);
    if (body->kind == BODY_WBXML && sender != SENDER_CLIENT)
        lint_encoding(context, body->bytes, body->root, &findings);
    if ((sender ?: lint_infer_sender(body->root)) != SENDER_CLIENT)
        inspect_lint_for_device(context, body->root, device, version, &findings);
    bool damaged = has_error(&body->problems);
    list_each (finding, &findings)
        if ((!damaged || !is_at_end(finding->node)) && !rests_on_hidden_value(finding))
            list_push(context->pool, &body->findings, *finding);
    size_t unchecked = body->kind == BODY_TREE ? count_hidden_zones(body->root) : 0;
    if (unchecked)
        diag_error(capture_problem_collector(context->pool, &body->problems),
                   "%zu item%s not checked, because the log hides the Timezone; log at a higher level", unchecked,
                   unchecked == 1 ? " was" : "s were");
}

/* NULL unless there is a whole document. */
static const WbxmlNode *document_of(const Message *message)
{
    return message && !has_error(&message->body.problems) ? message->body.root : NULL;
}

bool capture_node_is_inside(const WbxmlNode *node, const WbxmlNode *root)
{
    while (node && node != root)
        node = node->parent;
    return node != NULL;
}

static void lint_turn(const Context *context, LintConversation *conversation, const CapturedExchange *exchange)
{
    /* A request that was turned away, as with 401 or 449, has no effect and is rightly sent again. */
    if (exchange->copy_of || (exchange->response && exchange->response->status >= 300))
        return;
    LintFindings findings = {0};
    Context then = *context;
    then.now = (exchange->request ?: exchange->response)->time;
    lint_exchange(&then, conversation, document_of(exchange->request), document_of(exchange->response), &findings);
    list_each (finding, &findings) {
        bool in_request = capture_node_is_inside(finding->node, document_of(exchange->request));
        list_push(context->pool, &(in_request ? exchange->request : exchange->response)->body.findings, *finding);
    }
}

static bool has_same_body(const Message *message, const Message *other)
{
    return other && bytes_equal(message->body.bytes, other->body.bytes);
}

bool capture_was_checked(Pool *pool, const Capture *capture)
{
    BodyList bodies = capture_bodies(pool, capture);
    list_each (body, &bodies)
        if ((*body)->kind == BODY_CALENDAR || ((*body)->root && ((*body)->kind != BODY_VALUE || !(*body)->label)))
            return true;
    return false;
}

void capture_lint_calendar(const Context *context, Capture *capture, EasVersion version)
{
    /* Its one error is that it is not ActiveSync. */
    capture->problems.count--;
    list_push(context->pool, &capture->layers, "iCalendar");
    Body *body =
        list_push(context->pool, &capture->documents, (Body){.kind = BODY_CALENDAR, .bytes = capture->calendar});
    inspect_lint_calendar(context, body->bytes, capture_profile(capture, NULL), version, &body->findings);
}

void capture_lint(const Context *context, Capture *capture, EasVersion version, Sender sender)
{
    list_each (document, &capture->documents) {
        lint_body(context, document, version, sender, capture_profile(capture, NULL));
        if (!has_error(&document->problems))
            lint_exchange(context, lint_conversation_new(context->pool), NULL, document->root, &document->findings);
    }

    g_autoptr(GHashTable) conversations = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (exchange, &capture->exchanges) {
        EasVersion spoken = exchange->version ? eas_version_parse(exchange->version) : version;
        const CapturedExchange *original = exchange->copy_of ? &capture->exchanges.items[exchange->copy_of - 1] : NULL;
        if (exchange->request && !original)
            lint_body(context, &exchange->request->body, spoken, SENDER_CLIENT, capture_profile(capture, exchange));
        if (exchange->response && !(original && has_same_body(exchange->response, original->response)))
            lint_body(context, &exchange->response->body, spoken, SENDER_SERVER, capture_profile(capture, exchange));

        char *device = pool_printf(context->pool, "%s\n%s", exchange->user ?: "", exchange->device_id ?: "");
        if (!g_hash_table_contains(conversations, device))
            g_hash_table_insert(conversations, device, lint_conversation_new(context->pool));
        lint_turn(context, g_hash_table_lookup(conversations, device), exchange);
    }
}
