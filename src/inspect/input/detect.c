/* Finds out what the input is, one layer at a time. */
#include "api/format.h"
#include "base/text.h"
#include "inspect/explain/value.h"
#include "inspect/input/input.h"
#include "inspect/secret.h"
#include "wbxml/wbxml.h"

enum { MAX_LAYERS = 8, MIN_LISTED_VALUE = 64 };

/* The context's diagnostics are the capture's problems. */
typedef struct {
    const Context *context;
    Pool *pool;
    Capture *capture;
    size_t depth; /* the layers around an archived file */
    size_t *room; /* how many more bytes may be unpacked */
} Detector;

static void read_bytes_of_any_kind(const Detector *detector, Bytes bytes);

static void found(const Detector *detector, const char *layer)
{
    list_push(detector->pool, &detector->capture->layers, layer);
}

static void read_unwrapped(const Detector *detector, const char *layer, Bytes bytes)
{
    found(detector, layer);
    read_bytes_of_any_kind(detector, bytes);
}

static void read_value(const Detector *detector, Bytes bytes, const char *label)
{
    Body body = {.kind = BODY_VALUE, .bytes = bytes, .label = label};
    Context context = *detector->context;
    context.diag = capture_problem_collector(detector->pool, &body.problems);
    value_outline(&context, bytes);
    /* As an element, a blob is checked by the same rules as in a document. */
    if (value_type(bytes) == VALUE_TIMEZONE)
        body.root = wbxml_add_text(detector->pool, NULL, TAG_CAL_TIMEZONE, bytes_to_base64(detector->pool, bytes));
    list_push(detector->pool, &detector->capture->documents, body);
}

/* Several bodies from one text, each named after its line. */
static void read_listed_documents(const Detector *detector, const char *form, const Excerpts *excerpts)
{
    found(detector, form);
    list_each (excerpt, excerpts) {
        Body body = {0};
        if (input_is_xml(excerpt->bytes))
            input_read_logged_xml(detector->context, excerpt, false, &body);
        else
            input_read_document(detector->context, excerpt->bytes, &body);
        body.label = pool_printf(detector->pool, "line %zu", excerpt->line);
        list_push(detector->pool, &detector->capture->documents, body);
    }
}

static void read_lone_document(const Detector *detector, Bytes bytes)
{
    Body body = {0};
    input_read_document(detector->context, bytes, &body);
    input_undo_percent_encoding(detector->pool, &body);
    bool foreign = body.kind == BODY_FOREIGN || body.kind == BODY_WITHHELD;
    if (input_is_multipart(bytes))
        found(detector, "multipart answer");
    else if (input_is_xml(bytes))
        found(detector, foreign ? "XML that is not ActiveSync" : "XML");
    else
        found(detector, foreign                 ? "WBXML of another language"
                        : input_is_wbxml(bytes) ? "WBXML"
                                                : "WBXML without its header");
    list_push(detector->pool, &detector->capture->documents, body);
}

static void read_http_file(const Detector *detector, Bytes bytes)
{
    found(detector, "HTTP");
    CapturedMessages messages = {0};
    input_read_http(detector->pool, detector->context->diag, bytes, &messages);
    input_add_messages(detector->context, detector->capture, &messages);
}

/* Any word is base64 for something, so what it gives must look like an input. */
static bool is_plausible(Bytes bytes)
{
    if (input_is_gzip(bytes) || input_is_zlib(bytes) || input_is_pcap(bytes) || input_is_http(bytes) ||
        input_is_multipart(bytes) || value_type(bytes))
        return true;
    if (input_is_wbxml(bytes) || (input_is_xml(bytes) && input_is_text(bytes)))
        return bytes.size >= 4;
    g_autoptr(Pool) scratch = pool_new();
    WbxmlNode *root = NULL;
    return wbxml_read(scratch, &(Diagnostics){0}, bytes, &root) && root && root->first;
}

/* Picks the values out of a table or a log, a word at a time. Returns how many there are. */
static size_t read_listed_values(const Detector *detector, Bytes text, bool only_count)
{
    size_t count = 0;
    for (size_t number = 1; text.size; number++) {
        Bytes line = input_take_line(&text);
        for (size_t start = 0, end = 0; start < line.size; start = ++end) {
            while (end < line.size &&
                   (g_ascii_isalnum(line.data[end]) || line.data[end] == '+' || line.data[end] == '/'))
                end++;
            Bytes word = {line.data + start, end - start};
            Bytes bytes;
            if (word.size < MIN_LISTED_VALUE ||
                !(bytes_from_hex(detector->pool, word, &bytes) || bytes_from_base64(detector->pool, word, &bytes)))
                continue;
            /* The first line of wrapped base64 can have the size of a zone structure. */
            if (value_type(bytes) == VALUE_NONE || value_type(bytes) == VALUE_ZONE_STRUCT)
                continue;
            count++;
            if (!only_count)
                read_value(detector, bytes, pool_printf(detector->pool, "line %zu", number));
        }
    }
    return count;
}

/* A URL or its query; NULL for any other text. */
static const char *query_in(Pool *pool, Bytes text)
{
    char *word = g_strstrip(text_repair(pool, (Bytes){text.data, MIN(text.size, 4096)}, NULL));
    if (text.size > 4096 || word[strcspn(word, " \t\r\n")])
        return NULL;
    const char *query = strchr(word, '?') ? strchr(word, '?') + 1 : word;
    if (strcasestr(query, "Cmd=") && query[strcspn(query, "=") + 1] != '=' && strchr(query, '&'))
        return secret_mask_url(pool, pool_printf(pool, "?%s", query));
    return query != word || strchr(query, '%') ? pool_adopt(pool, g_uri_unescape_string(query, NULL), g_free) : NULL;
}

static bool are_documents(const Excerpts *excerpts)
{
    list_each (excerpt, excerpts)
        if (!input_is_wbxml(excerpt->bytes))
            return false;
    return excerpts->count > 1;
}

/* They are packets, or bodies, or the pieces of one stream. False if there are none. */
static bool read_excerpts(const Detector *detector, const char *form, Excerpts excerpts)
{
    if (!excerpts.count)
        return false;
    found(detector, form);
    if (input_read_dumped_packets(detector->context, &excerpts, detector->capture))
        found(detector, "packets");
    else if (are_documents(&excerpts))
        read_listed_documents(detector, "WBXML", &excerpts);
    else
        read_bytes_of_any_kind(detector, input_join_excerpts(detector->pool, &excerpts));
    return true;
}

static bool read_written_bytes(const Detector *detector, Bytes text)
{
    Pool *pool = detector->pool;
    text = input_strip_frames(pool, text);
    if (read_excerpts(detector, "hex dump", input_read_hexdumps(pool, detector->context->diag, text)))
        return true;
    Bytes bytes;
    if (input_read_short_hex(pool, text, &bytes) || input_read_hex(pool, text, &bytes))
        found(detector, "hex");
    else if (bytes_from_base64(pool, text, &bytes) && is_plausible(bytes))
        found(detector, "base64");
    else
        return false;
    read_bytes_of_any_kind(detector, bytes);
    return true;
}

/* Source code and logs have other brackets too, so the first array must look like an input. */
static bool read_literals(const Detector *detector, Bytes text)
{
    if (read_excerpts(detector, "escaped text", input_read_escaped_wbxml(detector->pool, text)))
        return true;
    Excerpts arrays = input_read_arrays(detector->pool, text);
    return arrays.count && is_plausible(arrays.items[0].bytes) && read_excerpts(detector, "an array", arrays);
}

static bool read_xml_in_text(const Detector *detector, Bytes text, size_t fewest)
{
    Excerpts documents = input_read_embedded_xml(detector->pool, text);
    if (documents.count < fewest)
        return false;
    found(detector, "text");
    read_listed_documents(detector, "XML", &documents);
    return true;
}

/* For HTTP that is not at the start, as in a mail or among the headers of packets. */
static bool read_embedded_http(const Detector *detector, Bytes bytes)
{
    if (!input_holds_http(bytes))
        return false;
    if (bytes_contain(bytes, "\n< HTTP/") || bytes_contain(bytes, "\n> Host: ") ||
        bytes_contain(bytes, "=> Send header, "))
        diag_error(detector->context->diag,
                   "curl -v and --trace-ascii leave out the bytes of bodies; use curl --trace FILE");
    else
        read_http_file(detector, bytes);
    return true;
}

static bool read_values(const Detector *detector, Bytes text)
{
    const char *query = query_in(detector->pool, text);
    if (query && value_type(bytes_of_text(query)) == VALUE_PLAIN_QUERY) {
        read_bytes_of_any_kind(detector, bytes_of_text(query));
        return true;
    }
    size_t listed = read_listed_values(detector, text, true);
    if (listed < 2 && read_written_bytes(detector, query ? bytes_of_text(query) : text))
        return true;
    /* HTTP around a document says more than the document alone. */
    Bytes plain = input_strip_prefixes(detector->pool, text);
    if (!input_holds_http(plain) && read_xml_in_text(detector, text, 1))
        return true;
    if (plain.data != text.data && !bytes_contain(text, "\n< HTTP/")) {
        read_unwrapped(detector, "lines with a prefix", plain);
        return true;
    }
    if (read_xml_in_text(detector, text, 1) || read_literals(detector, text) || read_embedded_http(detector, text))
        return true;
    if (listed)
        found(detector, "values in text");
    return read_listed_values(detector, text, false) > 0;
}

static bool is_invitation(Bytes bytes)
{
    g_autoptr(Pool) pool = pool_new();
    return format_detect(bytes) == EASCAL_FORMAT_EML &&
           input_match(input_compile(pool, "(?i)^Content-Type: *(?:text/calendar|application/ics)|name=.*\\.ics"),
                       bytes, NULL);
}

static bool refuse_calendar(const Detector *detector, Bytes bytes)
{
    EascalFormat format = format_detect(bytes);
    if (format == EASCAL_FORMAT_DETECT || format == EASCAL_FORMAT_WBXML || format == EASCAL_FORMAT_XML)
        return false;
    /* Many logs start with a bracket. */
    if (format == EASCAL_FORMAT_JSON && !bytes_contain(bytes, "\":"))
        return false;
    if (format == EASCAL_FORMAT_ICS || is_invitation(bytes))
        detector->capture->calendar = bytes;
    diag_error(detector->context->diag, "this is not ActiveSync but a calendar file: `eascal agenda` lists it, and "
                                        "`eascal convert --to wbxml` gives what a phone would get");
    return true;
}

static Bytes after_space(Bytes text)
{
    while (text.size && g_ascii_isspace(text.data[0]))
        text = bytes_after(text, 1);
    return text;
}

static bool is_json_object(Bytes text)
{
    text = after_space(text);
    return bytes_start_with(text, "{") && bytes_start_with(after_space(bytes_after(text, 1)), "\"");
}

static bool read_log(const Detector *detector, Bytes text)
{
    const char *name = input_log_name(text);
    if (name) {
        found(detector, name);
        input_read_log(detector->context, text, detector->capture);
    }
    return name != NULL;
}

static void read_text(const Detector *detector, Bytes text)
{
    if (input_is_capture_xml(text)) {
        found(detector, "XML conversation");
        input_read_capture_xml(detector->context, text, detector->capture);
    } else if (is_json_object(text) && !bytes_contain(text, "\"appointments\"")) {
        found(detector, "HAR");
        input_read_har(detector->context, text, detector->capture);
    } else if (bytes_start_with(after_space(text), "BEGIN:V") || is_json_object(text) || is_invitation(text)) {
        refuse_calendar(detector, text);
    } else if (read_log(detector, text)) {
        return;
    } else if (!read_values(detector, text) && !refuse_calendar(detector, text)) {
        diag_error(diag_at(detector->context->diag, AT_LINE(1)),
                   "this text is not recognised as XML, hex, base64, a hex dump, HTTP, HAR, a known log or a value");
    }
}

/* A request and its answer are often pasted one after the other. */
static void read_xml(const Detector *detector, Bytes bytes, Bytes text)
{
    /* A log that was cut may start with a tag too. */
    const char *root = NULL;
    Bytes rest = input_find_xml_root(detector->pool, text, &root);
    bool is_cut_log = root && input_log_name((Bytes){text.data, text.size - rest.size});
    if (!(is_cut_log && read_log(detector, text)) && !read_xml_in_text(detector, text, 2))
        read_lone_document(detector, bytes);
}

/* Bytes of an unknown kind are not shown, as nothing says where their credentials are. */
static void read_headless(const Detector *detector, Bytes bytes)
{
    if (input_is_headless_wbxml(bytes))
        read_lone_document(detector, bytes);
    else
        diag_error(diag_at(detector->context->diag, AT_BYTE(0)),
                   "%zu bytes that start with %s are not recognised as WBXML, gzip, a capture or a value", bytes.size,
                   bytes_to_hex(detector->pool, (Bytes){bytes.data, MIN(bytes.size, 4)}));
}

static void read_unpacked(const Detector *detector, Bytes bytes)
{
    Bytes text = bytes;
    bool decoded = text_decode(detector->pool, &(Diagnostics){0}, bytes, &text);
    Bytes plain = decoded ? input_strip_fences(detector->pool, text) : text;
    if (plain.data != text.data)
        bytes = text = plain;
    /* DOS ends a file with Control-Z, and a log may quote a few bytes of a body. */
    text.size -= text.size && text.data[text.size - 1] == 0x1A;
    bool is_text = decoded && input_is_text(text);
    if (is_text && !bytes_start_with(text, "BEGIN:V") &&
        (plain = input_unescape_html(detector->pool, text)).data != text.data)
        read_unwrapped(detector, "HTML", plain);
    else if (decoded && input_is_http(text))
        read_http_file(detector, text);
    else if (input_is_xml(bytes) && !input_is_capture_xml(text))
        read_xml(detector, bytes, text);
    else if (decoded && !input_is_wbxml(bytes) && (is_text || (!input_holds_http(bytes) && input_log_name(text))))
        read_text(detector, text);
    else if (input_is_wbxml(bytes) || input_is_multipart(bytes))
        read_lone_document(detector, bytes);
    else if (!read_embedded_http(detector, bytes) && !refuse_calendar(detector, bytes))
        read_headless(detector, bytes);
}

/* Adds what was read of an archived file. */
static void adopt(const Detector *detector, const char *name, const Capture *part)
{
    Pool *pool = detector->pool;
    Capture *capture = detector->capture;
    if (!capture->documents.count && !capture->exchanges.count)
        list_each (layer, &part->layers)
            found(detector, *layer);
    list_each (exchange, &part->exchanges)
        list_push(pool, &capture->exchanges, *exchange)->file = exchange->file ?: name;
    list_each (document, &part->documents)
        list_push(pool, &capture->documents, *document)->label =
            pool_printf(pool, "\"%s\"%s%s", name, document->label ? ", " : "", document->label ?: "");
    list_each (problem, &part->problems)
        list_push(pool, &capture->problems, *problem)->message =
            pool_printf(pool, "in \"%s\": %s", name, problem->message);
}

static int compare_times(const void *a, const void *b)
{
    const CapturedExchange *first = a, *second = b;
    int64_t x = (first->request ?: first->response)->time.utc, y = (second->request ?: second->response)->time.utc;
    return (x > y) - (x < y);
}

static void read_archive(const Detector *detector, Bytes bytes)
{
    Pool *pool = detector->pool;
    ArchivedFiles files = input_unpack(pool, detector->context->diag, bytes, *detector->room);
    list_each (file, &files)
        *detector->room -= file->content.size;
    if (input_read_saz(detector->context, &files, detector->capture)) {
        found(detector, "Fiddler archive");
        return;
    }
    found(detector, bytes_start_with(bytes, "PK") ? "zip" : "tar");
    if (files.count == 1) {
        read_bytes_of_any_kind(detector, files.items[0].content);
        return;
    }
    size_t depth = detector->depth + detector->capture->layers.count;
    list_each (file, &files) {
        Capture part = {0};
        Context context = *detector->context;
        context.diag = capture_problem_collector(pool, &part.problems);
        read_bytes_of_any_kind(&(Detector){&context, pool, &part, depth, detector->room}, file->content);
        if (part.documents.count || part.exchanges.count)
            adopt(detector, file->name, &part);
        else
            diag_warn(diag_at(detector->context->diag, (Position){0}), "skipped \"%s\": %s", file->name,
                      context.diag->errors ? context.diag->last_error : "it has no ActiveSync");
    }
    /* Rotated logs are named from the newest to the oldest. */
    list_sort(&detector->capture->exchanges, compare_times);
}

static void read_compressed(const Detector *detector, Bytes bytes)
{
    Bytes plain = input_decompress(detector->pool, detector->context->diag, bytes);
    *detector->room -= MIN(*detector->room, plain.size);
    read_unwrapped(detector, input_is_gzip(bytes) ? "gzip" : "zlib", plain);
}

static void read_bytes_of_any_kind(const Detector *detector, Bytes bytes)
{
    Diagnostics *diag = diag_at(detector->context->diag, (Position){0});
    if (!bytes.size) {
        if (!diag->errors)
            diag_error(diag, "the input is empty");
    } else if (detector->depth + detector->capture->layers.count >= MAX_LAYERS) {
        diag_error(diag, "the input is wrapped in more than the limit of %d encodings", MAX_LAYERS);
    } else if (!*detector->room) {
        diag_error(diag, "the input unpacks to more than the limit of 1 GiB");
    } else if (input_is_gzip(bytes) || input_is_zlib(bytes)) {
        read_compressed(detector, bytes);
    } else if (input_is_archive(bytes)) {
        read_archive(detector, bytes);
    } else if (input_is_pcap(bytes)) {
        found(detector, bytes.data[0] == '\n' ? "pcapng" : "pcap");
        input_read_pcap(detector->context, bytes, detector->capture);
    } else if (value_type(bytes)) {
        found(detector, value_name(value_type(bytes)));
        read_value(detector, bytes, NULL);
    } else {
        read_unpacked(detector, bytes);
    }
}

Capture *capture_read(const Context *context, Bytes input)
{
    Pool *pool = context->pool;
    Capture *capture = pool_object(pool, Capture);
    Context collecting = *context;
    collecting.diag = capture_problem_collector(pool, &capture->problems);
    read_bytes_of_any_kind(&(Detector){&collecting, pool, capture, 0, &(size_t){LIMIT_INPUT_BYTES}}, input);

    size_t number = 0;
    list_each (exchange, &capture->exchanges) {
        exchange->number = ++number;
        const char *file = exchange->file ? pool_printf(pool, " in \"%s\"", exchange->file) : "";
        if (exchange->request)
            exchange->request->body.label = pool_printf(pool, "exchange %zu%s, request", number, file);
        if (exchange->response)
            exchange->response->body.label = pool_printf(pool, "exchange %zu%s, response", number, file);
    }
    input_mark_hops(capture);
    if (!number && !capture->documents.count && !collecting.diag->errors)
        diag_error(diag_at(collecting.diag, (Position){0}),
                   "there is no exchange in plain HTTP/1 here, and no logged one");
    return capture;
}
