/* HTTP/1 messages (RFC 9112), as they were on the wire or as someone pasted them into a file. */
#include "base/text.h"
#include "inspect/input/input.h"

enum { MAX_HEADING_LINES = 4 };

static const char *const methods[] = {"POST",  "OPTIONS", "GET",       "HEAD",     "PUT",        "DELETE", "CONNECT",
                                      "PATCH", "REPORT",  "PROPPATCH", "PROPFIND", "MKCALENDAR", "MKCOL",  "MOVE"};

/* Takes a word off the front of `text`, with the space after it. */
static Bytes take_word(Bytes *text)
{
    size_t size = 0;
    while (size < text->size && text->data[size] > ' ')
        size++;
    Bytes word = {text->data, size};
    *text = bytes_after(*text, size + (size < text->size && text->data[size] == ' '));
    return word;
}

/* The status, or 0 if `bytes` do not start with a status line. */
static int status_at(Bytes bytes)
{
    static const char *const versions[] = {"HTTP/1.1 ", "HTTP/1.0 ", "HTTP/2 ", "HTTP/2.0 "};
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++) {
        Bytes code = bytes_after(bytes, strlen(versions[i]));
        if (code.size < 3 || !bytes_start_with(bytes, versions[i]))
            continue;
        const uint8_t *digit = code.data;
        if (g_ascii_isdigit(digit[0]) && g_ascii_isdigit(digit[1]) && g_ascii_isdigit(digit[2]))
            return (digit[0] - '0') * 100 + (digit[1] - '0') * 10 + digit[2] - '0';
    }
    return 0;
}

/* The method, or NULL if `bytes` do not start with a request line. */
static const char *method_at(Bytes bytes)
{
    for (size_t i = 0; i < G_N_ELEMENTS(methods); i++) {
        Bytes rest = bytes_after(bytes, strlen(methods[i]));
        if (!bytes_start_with(rest, " ") || !bytes_start_with(bytes, methods[i]))
            continue;
        rest = bytes_after(rest, 1);
        if (take_word(&rest).size && bytes_start_with(rest, "HTTP/"))
            return methods[i];
    }
    return NULL;
}

static bool starts_message(Bytes bytes)
{
    return bytes.size && g_ascii_isupper(bytes.data[0]) && (status_at(bytes) || method_at(bytes));
}

static size_t size_before_message(Bytes bytes)
{
    size_t size = 0;
    while (size < bytes.size && !starts_message(bytes_after(bytes, size)))
        size++;
    return size;
}

/* Fiddler puts a row of dashes between exchanges. */
static size_t size_of_separator(Bytes bytes)
{
    size_t size = 0;
    while (size < bytes.size && (g_ascii_isspace(bytes.data[size]) || bytes.data[size] == '-'))
        size++;
    return size;
}

static bool message_is_next(Bytes bytes)
{
    return starts_message(bytes_after(bytes, size_of_separator(bytes)));
}

/* A few lines of text may come first, as in a bug report. */
bool input_is_http(Bytes bytes)
{
    for (int lines = 0; lines < MAX_HEADING_LINES && bytes.size && !input_is_xml(bytes); lines++) {
        if (message_is_next(bytes))
            return true;
        if (!input_is_text(input_take_line(&bytes)))
            return false;
    }
    return false;
}

/* A line of an access log has a request too, but goes on after it. */
bool input_holds_http(Bytes bytes)
{
    static const char *const marks[] = {" HTTP/1.1\r", " HTTP/1.1\n", " HTTP/1.0\r",
                                        " HTTP/1.0\n", "HTTP/1.1 ",   "HTTP/1.0 "};
    for (size_t i = 0; i < G_N_ELEMENTS(marks); i++)
        if (bytes_contain(bytes, marks[i]))
            return size_before_message(bytes) < bytes.size;
    return false;
}

typedef struct {
    Pool *pool;
    Bytes all, rest;
    Diagnostics *diag; /* the current message's */
} HttpReader;

static size_t offset_of(const HttpReader *reader)
{
    return reader->all.size - reader->rest.size;
}

static Bytes take(HttpReader *reader, size_t size)
{
    Bytes taken = {reader->rest.data, MIN(size, reader->rest.size)};
    reader->rest = bytes_after(reader->rest, taken.size);
    return taken;
}

static bool is_blank(Bytes line)
{
    for (size_t i = 0; i < line.size; i++)
        if (line.data[i] != ' ' && line.data[i] != '\t')
            return false;
    return true;
}

static void read_headers(HttpReader *reader, HeaderList *headers)
{
    while (reader->rest.size && !starts_message(reader->rest)) {
        Bytes line = input_take_line(&reader->rest);
        if (is_blank(line))
            return;
        char *name = text_repair(reader->pool, line, NULL);
        char *colon = strchr(name, ':');
        /* A line that is folded, or that a mail program wrapped, may be the rest of a password. */
        if (!colon || g_ascii_isspace(*name))
            continue;
        *colon = '\0';
        list_push(reader->pool, headers, (Header){g_strstrip(name), g_strstrip(colon + 1)});
    }
}

static Bytes read_chunks(HttpReader *reader)
{
    g_autoptr(GString) body = g_string_new(NULL);
    for (;;) {
        Bytes after = reader->rest;
        Bytes line = input_take_line(&after);
        if (!line.size || !g_ascii_isxdigit(line.data[0])) {
            diag_error(diag_at(reader->diag, AT_BYTE(body->len)), "the chunked body %s",
                       reader->rest.size ? "has no chunk size here" : "is cut off");
            take(reader, size_before_message(reader->rest));
            break;
        }
        reader->rest = after;
        uint64_t size = g_ascii_strtoull(pool_memdup(reader->pool, line.data, MIN(line.size, 32)), NULL, 16);
        if (size == 0) {
            read_headers(reader, &(HeaderList){0});
            break;
        }
        bytes_write(body, take(reader, size));
        after = reader->rest;
        if (input_take_line(&after).size == 0)
            reader->rest = after;
    }
    return bytes_copy(reader->pool, bytes_of_string(body));
}

static Bytes read_sized_body(HttpReader *reader, uint64_t size)
{
    Bytes after = bytes_after(reader->rest, size);
    bool fits = size <= reader->rest.size && (size_of_separator(after) == after.size || message_is_next(after));
    if (fits)
        return take(reader, size);
    /* Tools show a body as XML under the headers that it had as WBXML, and editors change its line ends. */
    size_t available = size_before_message(reader->rest);
    if (input_is_xml(reader->rest))
        return take(reader, available);
    if (available < size)
        diag_error(diag_at(reader->diag, AT_BYTE(available)),
                   "the body is cut off: Content-Length is %" G_GUINT64_FORMAT " but there are %zu bytes", size,
                   available);
    return take(reader, MIN(size, available));
}

static bool header_has(const Message *message, const char *name, const char *word)
{
    const char *value = capture_message_header(message, name);
    return value && strcasestr(value, word);
}

/* It runs to the end of the connection or, in a file, to the next message. */
static Bytes read_open_body(HttpReader *reader)
{
    Bytes body = take(reader, size_before_message(reader->rest));
    return size_of_separator(body) == body.size ? (Bytes){0} : body;
}

static Bytes read_body(HttpReader *reader, const Message *message)
{
    /* In a file with both directions, this comes between a request's headers and its body. */
    if (message->method && status_at(reader->rest) == 100) {
        input_take_line(&reader->rest);
        read_headers(reader, &(HeaderList){0});
    }
    if (message->status / 100 == 1 || message->status == 204 || message->status == 304)
        return (Bytes){0};
    /* Tools that save a body undo its codings but keep its headers, so each is undone only if it is there. */
    if (header_has(message, "Transfer-Encoding", "chunked") && reader->rest.size &&
        g_ascii_isxdigit(reader->rest.data[0]))
        return read_chunks(reader);
    const char *length = capture_message_header(message, "Content-Length");
    uint64_t size;
    if (length && g_ascii_string_to_unsigned(length, 10, 0, G_MAXUINT64, &size, NULL))
        return read_sized_body(reader, size);
    return read_open_body(reader);
}

static Message *read_head(HttpReader *reader)
{
    Message *message = pool_object(reader->pool, Message);
    *message =
        (Message){.method = method_at(reader->rest), .status = status_at(reader->rest), .place = offset_of(reader)};
    message->sender = message->method ? SENDER_CLIENT : SENDER_SERVER;
    Bytes line = input_take_line(&reader->rest);
    take_word(&line);
    if (message->method)
        message->target = text_repair(reader->pool, take_word(&line), NULL);
    read_headers(reader, &message->headers);
    return message;
}

Message *input_read_http_head(Pool *pool, Bytes head)
{
    return starts_message(head) ? read_head(&(HttpReader){.pool = pool, .all = head, .rest = head}) : NULL;
}

static Message *read_message(HttpReader *reader)
{
    Message *message = read_head(reader);
    reader->diag = capture_problem_collector(reader->pool, &message->body.problems);
    Bytes body = read_body(reader, message);
    bool deflated = header_has(message, "Content-Encoding", "deflate") && body.size && !input_is_wbxml(body) &&
                    !input_is_text(body);
    message->body.bytes = deflated || input_is_gzip(body) ? input_decompress(reader->pool, reader->diag, body) : body;
    return message;
}

void input_read_http(Pool *pool, Diagnostics *diag, Bytes bytes, CapturedMessages *messages)
{
    HttpReader reader = {.pool = pool, .all = bytes, .rest = bytes};
    for (;;) {
        take(&reader, size_of_separator(reader.rest));
        size_t start = offset_of(&reader);
        size_t skipped = take(&reader, size_before_message(reader.rest)).size;
        if (skipped)
            diag_warn(diag_at(diag, AT_BYTE(start)), "%zu bytes belong to no HTTP message; skipped", skipped);
        if (!reader.rest.size)
            return;
        Message *message = read_message(&reader);
        if (message->status / 100 != 1)
            list_push(pool, messages, message);
    }
}

static size_t count_from(const CapturedMessages *messages, Sender sender)
{
    size_t count = 0;
    list_each (message, messages)
        count += (*message)->sender == sender;
    return count;
}

/* How many responses follow each other from `first` on. */
static size_t run_of_responses(const CapturedMessages *messages, size_t first)
{
    size_t end = first;
    while (end < messages->count && messages->items[end]->sender == SENDER_SERVER)
        end++;
    return end - first;
}

/* Responses come in the order of their requests. Where some are missing, as for a Ping that the phone gave up on, it
 * is the older requests that went unanswered. */
void input_add_messages(const Context *context, Capture *capture, const CapturedMessages *messages)
{
    CapturedMessages requests = {0};
    size_t oldest = 0;
    int64_t unanswered = (int64_t)count_from(messages, SENDER_CLIENT) - (int64_t)count_from(messages, SENDER_SERVER);
    for (size_t i = 0; i < messages->count;) {
        size_t run = run_of_responses(messages, i);
        if (!run)
            list_push(context->pool, &requests, messages->items[i++]);
        for (; run && unanswered > 0 && requests.count - oldest > run; unanswered--)
            input_add_exchange(context, capture, requests.items[oldest++], NULL);
        for (; run > 0; run--) {
            unanswered += oldest == requests.count;
            input_add_exchange(context, capture, oldest < requests.count ? requests.items[oldest++] : NULL,
                               messages->items[i++]);
        }
    }
    while (oldest < requests.count)
        input_add_exchange(context, capture, requests.items[oldest++], NULL);
}
