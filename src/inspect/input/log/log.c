/* Goes through a log by the cues of its format, and makes exchanges of what they say. */
#include "base/text.h"
#include "easproto/query.h"
#include "inspect/input/log/log_private.h"
#include "inspect/secret.h"

#define NO_BREAK_SPACE "\xC2\xA0"

/* Patterns see only the start of a line, which bounds their time. */
enum { MAX_MATCHED = 1024 };

/* The XML document that is being gone over. */
typedef struct {
    const char *root_name; /* NULL between documents */
    const uint8_t *start;
    size_t line;
    LoggedRequest *request; /* NULL if no cue announced the document */
    LoggedSide *side;
} OpenDocument;

typedef struct {
    LogReader reader;
    Pool *pool;
    GRegex *stamp;
    LIST(GRegex *) patterns; /* of the cues */
    GHashTable *by_process;
    LIST(LoggedRequest *) requests;
    LoggedRequest *request; /* of the last stamp's process */
    bool has_prefix;        /* the last stamp's line had one */
    LoggedSide *continued;  /* whose value a line without a stamp continues */
    LoggedSide *announced;  /* whose body the last cue said will follow */
    CueKind announced_as;
    OpenDocument document;
} LogScan;

static const LogFormat *format_of(Bytes text)
{
    enum { PROBE_SIZE = 1 << 16 };
    g_autoptr(Pool) pool = pool_new();
    LIST(GRegex *) signatures = {0};
    for (const LogFormat *format = log_formats; format->name; format++)
        list_push(pool, &signatures, input_compile(pool, format->signature));
    /* The windows overlap, so that no line is missed at their edges. */
    for (; text.size; text = bytes_after(text, PROBE_SIZE - MAX_MATCHED))
        for (size_t i = 0; i < signatures.count; i++)
            if (input_match(signatures.items[i], (Bytes){text.data, MIN(text.size, PROBE_SIZE)}, NULL))
                return &log_formats[i];
    return NULL;
}

const char *input_log_name(Bytes text)
{
    const LogFormat *format = format_of(text);
    return format ? format->name : NULL;
}

Message *log_message(const LogReader *reader, LoggedRequest *request, LoggedSide *side)
{
    if (!side->message) {
        side->message = pool_object(reader->context->pool, Message);
        side->message->sender = side == request->sides ? SENDER_CLIENT : SENDER_SERVER;
        side->message->place = side->message->line = reader->line_number;
    }
    if (!request->line) {
        request->line = reader->line_number;
        request->stamp = reader->format->time_is_above ? reader->line_above : reader->line;
    }
    return side->message;
}

/* The bytes are preferred, because logs leave values out of what they spell out. */
static void finish_body(const Context *context, LoggedSide *side)
{
    Body *body = side->message ? &side->message->body : NULL;
    if (side->bytes.size) {
        *body = (Body){0};
        input_read_document(context, side->bytes, body);
    } else if (side->root) {
        log_end_elements(context->pool, side);
        secret_mask_tree(side->root);
        body->kind = BODY_TREE;
        body->root = side->root;
    }
}

static const char *command_of(const LoggedRequest *request)
{
    for (size_t i = 0; i < G_N_ELEMENTS(request->sides); i++) {
        const WbxmlNode *root = request->sides[i].message ? request->sides[i].message->body.root : NULL;
        if (root && eas_command_of_root(root->tag) != EAS_NO_COMMAND)
            return eas_command_name(eas_command_of_root(root->tag));
    }
    return request->fields[LOGGED_COMMAND];
}

static const char *escaped(Pool *pool, const char *text)
{
    return pool_adopt(pool, g_uri_escape_string(text ?: "", NULL, false), g_free);
}

static void write_head(const LogReader *reader, const LoggedRequest *request, Message *message)
{
    static const struct {
        const char *name;
        LogField field;
    } headers[] = {{"Host", LOGGED_HOST}, {"User-Agent", LOGGED_AGENT}, {"MS-ASProtocolVersion", LOGGED_VERSION}};
    Pool *pool = reader->context->pool;
    const char *const *fields = request->fields;
    message->place = message->line = request->line;
    message->method = fields[LOGGED_METHOD] ?: "POST";
    message->target = fields[LOGGED_TARGET]
                          ?: pool_printf(pool, EAS_PATH "?Cmd=%s&User=%s&DeviceId=%s&DeviceType=%s",
                                         escaped(pool, command_of(request)), escaped(pool, fields[LOGGED_USER]),
                                         escaped(pool, fields[LOGGED_DEVICE]),
                                         escaped(pool, fields[LOGGED_TYPE] ?: reader->format->device_type));
    for (size_t i = 0; i < G_N_ELEMENTS(headers); i++)
        if (fields[headers[i].field])
            list_push(pool, &message->headers, (Header){headers[i].name, fields[headers[i].field]});
    input_read_time(reader->context, fields[LOGGED_TIME] ? bytes_of_text(fields[LOGGED_TIME]) : request->stamp,
                    reader->format->month_first, message);
}

static bool has_content(const LoggedRequest *request)
{
    return request->sides[0].root || request->sides[0].bytes.size || request->sides[1].message ||
           request->fields[LOGGED_TARGET] || request->fields[LOGGED_COMMAND] ||
           (request->sides[0].message && request->sides[0].message->body.kind);
}

void log_finish_request(const LogReader *reader, LoggedRequest *request)
{
    const char *const *fields = request->fields;
    uint64_t status;
    if (g_ascii_string_to_unsigned(fields[LOGGED_STATUS] ?: "", 10, 100, 999, &status, NULL))
        log_message(reader, request, &request->sides[1])->status = (int)status;
    if (has_content(request)) {
        Message *sent = log_message(reader, request, &request->sides[0]);
        finish_body(reader->context, &request->sides[0]);
        finish_body(reader->context, &request->sides[1]);
        write_head(reader, request, sent);
        input_add_exchange(reader->context, reader->capture, sent, request->sides[1].message);
        CapturedExchange *exchange = &reader->capture->exchanges.items[reader->capture->exchanges.count - 1];
        exchange->user = exchange->user ?: fields[LOGGED_USER];
        exchange->device_id = exchange->device_id ?: fields[LOGGED_DEVICE];
        exchange->client.host = fields[LOGGED_CLIENT];
    }
    *request = (LoggedRequest){0};
}

static void take_fields(LogScan *scan, const GMatchInfo *match)
{
#define LOG_FIELD_NAME(constant, name) name,
    static const char *const names[] = {LOG_FIELDS(LOG_FIELD_NAME)};
    const char **fields = scan->request->fields;
    for (LogField field = 0; field < LOGGED_COUNT; field++) {
        Bytes value = input_group(match, names[field]);
        /* A second time is that of the answer. */
        bool is_known = fields[field] && (field == LOGGED_TIME || bytes_equal(value, bytes_of_text(fields[field])));
        if (value.size && !is_known)
            fields[field] = text_repair(scan->pool, value, NULL);
    }
}

/* ---- Bodies ---- */

static void end_document(LogScan *scan, const uint8_t *end)
{
    OpenDocument *document = &scan->document;
    if (!document->root_name)
        return;
    const LogReader *reader = &scan->reader;
    Body *body = document->side ? &document->side->message->body
                                : list_push(scan->pool, &reader->capture->documents,
                                            (Body){.label = pool_printf(scan->pool, "line %zu", document->line)});
    Excerpt excerpt = {{document->start, (size_t)(end - document->start)}, document->line};
    input_read_logged_xml(reader->context, &excerpt, reader->format->percent_encoded, body);
    *document = (OpenDocument){0};
}

static void read_document_line(LogScan *scan, Bytes text)
{
    OpenDocument *document = &scan->document;
    if (!document->root_name) {
        const char *name = NULL;
        Bytes root = input_find_xml_root(scan->pool, text, &name);
        if (!name && bytes_contain(text, "</ApplicationData>"))
            diag_warn(diag_at(scan->reader.context->diag, AT_LINE(scan->reader.line_number)),
                      "the item that ends here was not read, because its start is not in the log");
        if (!name)
            return;
        text = root;
        LoggedSide *side = scan->announced_as == CUE_XML ? scan->announced : NULL;
        *document = (OpenDocument){name, text.data, scan->reader.line_number, scan->request, side};
        scan->announced = NULL;
    }
    g_autofree char *closing = g_strconcat("</", document->root_name, ">", NULL);
    const uint8_t *end = text.size ? memmem(text.data, text.size, closing, strlen(closing)) : NULL;
    if (end)
        end_document(scan, end + strlen(closing));
}

static void read_base64(LogScan *scan, LoggedSide *side, Bytes text)
{
    Bytes bytes;
    if (!bytes_from_base64(scan->pool, text, &bytes) || !input_is_wbxml(bytes))
        return;
    if (side->bytes.size)
        log_finish_request(&scan->reader, scan->request);
    /* A logger that cut the line short has left the elements whole. */
    if (side->root && !side->open && bytes.data[bytes.size - 1] != 0x01)
        return;
    log_message(&scan->reader, scan->request, side);
    side->bytes = bytes;
}

/* A body may be logged twice, as XML and in hex. A second one in the same form is of the next request. */
static void announce(LogScan *scan, LoggedSide *side, CueKind kind)
{
    LoggedRequest *request = scan->request;
    bool is_repeated = kind == CUE_HEX ? side->bytes.size : side->message && side->message->body.kind;
    if (is_repeated || (side == request->sides && request->sides[1].message))
        log_finish_request(&scan->reader, request);
    log_message(&scan->reader, request, side);
    scan->announced = side;
    scan->announced_as = kind;
}

/* ---- Lines ---- */

/* `rest` is what follows the match. */
static void follow_cue(LogScan *scan, CueKind kind, const GMatchInfo *match, Bytes rest)
{
    LoggedRequest *request = scan->request;
    LoggedSide *side = &request->sides[input_group(match, "answer").size > 0];
    if (kind == CUE_START && has_content(request))
        log_finish_request(&scan->reader, request);
    if (kind == CUE_XML || kind == CUE_HEX)
        announce(scan, side, kind);
    else if (kind == CUE_START || kind == CUE_END)
        scan->announced = NULL;
    if (kind == CUE_START || (kind == CUE_FACTS && !request->line))
        log_message(&scan->reader, request, request->sides);
    if (kind != CUE_ELEMENT)
        take_fields(scan, match);

    if (kind == CUE_END)
        log_finish_request(&scan->reader, request);
    else if (kind == CUE_BASE64)
        read_base64(scan, side, rest);
    else if (kind == CUE_ELEMENT &&
             log_read_element(&scan->reader, request, side, g_strchomp(text_repair(scan->pool, rest, NULL))))
        scan->continued = side;
}

/* In a document, a line is a cue only if it shows that the document was cut short. */
static bool interrupts(const LogScan *scan, CueKind kind)
{
    return kind == CUE_XML || kind == CUE_HEX || (kind != CUE_FACTS && scan->document.request == scan->request);
}

/* Returns what is left of the text to look for a body in. */
static Bytes follow_cues(LogScan *scan, Bytes text)
{
    for (size_t i = 0; i < scan->patterns.count; i++) {
        const LogCue *cue = &scan->reader.format->cues[i];
        Bytes start = {text.data, MIN(text.size, MAX_MATCHED)};
        g_autoptr(GMatchInfo) match = NULL;
        if (!bytes_contain(start, cue->marker) || (scan->document.root_name && !interrupts(scan, cue->kind)) ||
            !input_match(scan->patterns.items[i], start, &match))
            continue;
        end_document(scan, scan->reader.line.data);
        Bytes rest = input_after_match(match, text);
        follow_cue(scan, cue->kind, match, rest);
        if (cue->kind == CUE_ELEMENT || cue->kind == CUE_BASE64)
            return (Bytes){0};
        if (cue->kind == CUE_XML || cue->kind == CUE_HEX)
            return rest;
    }
    return text;
}

static void switch_process(LogScan *scan, Bytes process)
{
    g_autofree char *id = g_strndup((const char *)process.data ?: "", process.size);
    scan->request = g_hash_table_lookup(scan->by_process, id);
    if (!scan->request) {
        scan->request = *list_push(scan->pool, &scan->requests, pool_object(scan->pool, LoggedRequest));
        g_hash_table_insert(scan->by_process, pool_strdup(scan->pool, id), scan->request);
    }
}

static void read_line(LogScan *scan, Bytes line)
{
    g_autoptr(GMatchInfo) stamp = NULL;
    bool is_stamped = scan->stamp && input_match(scan->stamp, (Bytes){line.data, MIN(line.size, MAX_MATCHED)}, &stamp);
    if (!is_stamped && scan->continued) {
        line = scan->has_prefix ? input_after_prefix(line) : line;
        list_push(scan->pool, &scan->continued->lines, text_repair(scan->pool, line, NULL));
        return;
    }
    scan->continued = NULL;
    if (is_stamped)
        switch_process(scan, input_group(stamp, "process"));
    Bytes text = follow_cues(scan, is_stamped ? input_after_match(stamp, line) : line);
    if (is_stamped && scan->request->line)
        take_fields(scan, stamp);
    scan->has_prefix = scan->continued && input_after_prefix(line).size < line.size;

    if (scan->announced && scan->announced_as == CUE_HEX &&
        input_read_short_hex(scan->pool, text, &scan->announced->bytes))
        scan->announced = NULL;
    else
        read_document_line(scan, text);
}

static gboolean replace_spaces(const GMatchInfo *match, GString *out, void *data G_GNUC_UNUSED)
{
    g_autofree char *text = g_match_info_fetch(match, 0);
    g_auto(GStrv) words = g_strsplit(text, NO_BREAK_SPACE, -1);
    g_autofree char *plain = g_strjoinv(" ", words);
    g_string_append(out, plain);
    return false;
}

/* A web page turns spaces into no-break spaces. They are turned back in headings and hex, but not in values. */
static Bytes with_plain_spaces(Pool *pool, const LogFormat *format, Bytes text)
{
    if (format->cues->kind == CUE_ELEMENT || !bytes_contain(text, NO_BREAK_SPACE) || !input_is_text(text))
        return text;
    GRegex *outside_values =
        input_compile(pool, "^(?:\\[.*|[^<\\n]{0,200}\\d:\\d\\d:\\d[^<\\n]*|[ 0-9a-f\\xC2\\xA0]++\\r?$)");
    char *plain = g_regex_replace_eval(outside_values, (const char *)text.data, (gssize)text.size, 0, 0, replace_spaces,
                                       NULL, NULL);
    return plain ? bytes_of_text(pool_adopt(pool, plain, g_free)) : text;
}

void input_read_log(const Context *context, Bytes text, Capture *capture)
{
    Pool *pool = context->pool;
    const LogFormat *format = format_of(text);
    g_autoptr(GHashTable) by_process = g_hash_table_new(g_str_hash, g_str_equal);
    LogScan scan = {.reader = {.context = context, .format = format, .capture = capture},
                    .pool = pool,
                    .stamp = format->stamp ? input_compile(pool, format->stamp) : NULL,
                    .by_process = by_process};
    for (const LogCue *cue = format->cues; cue->marker; cue++)
        list_push(pool, &scan.patterns, input_compile(pool, cue->pattern));
    switch_process(&scan, (Bytes){0});

    text = with_plain_spaces(pool, format, text);
    const uint8_t *end = text.data + text.size;
    while (text.size) {
        scan.reader.line_number++;
        scan.reader.line_above = scan.reader.line;
        scan.reader.line = input_take_line(&text);
        read_line(&scan, scan.reader.line);
    }
    end_document(&scan, end);
    list_each (request, &scan.requests)
        log_finish_request(&scan.reader, *request);
    input_sort_exchanges(capture);
}
