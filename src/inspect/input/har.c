/* HTTP Archive 1.2, as browsers, mitmproxy, Fiddler and Charles export it. */
#include "base/text.h"
#include "inspect/input/input.h"

#include <jansson.h>

static const char *text_member(Pool *pool, const json_t *object, const char *name)
{
    return pool_strdup(pool, json_string_value(json_object_get(object, name)));
}

/* Whether WBXML is valid UTF-8 up to its first opaque value. If narrowing a body spoils that, the exporter had decoded
 * it as UTF-8, and it was right as it stood. */
static bool has_valid_text(Bytes wbxml)
{
    for (const char *end; wbxml.size; wbxml = bytes_after(wbxml, (size_t)(end - (const char *)wbxml.data) + 1))
        if (!g_utf8_validate_len((const char *)wbxml.data, wbxml.size, &end) && *end)
            return (uint8_t)*end == 0xC3;
    return true;
}

/* HAR has no way to mark a request's body as binary. Exporters use base64, said or unsaid, or a character a byte. */
static Bytes read_content(Pool *pool, const json_t *content)
{
    const json_t *text = json_object_get(content, "text");
    Bytes bytes = bytes_copy(pool, (Bytes){(const uint8_t *)json_string_value(text), json_string_length(text)});
    bool declared = text_equal(text_member(pool, content, "encoding"), "base64");
    Bytes decoded;
    if (bytes_from_base64(pool, bytes, &decoded) && (declared || input_is_wbxml(decoded) || input_is_gzip(decoded)))
        return decoded;
    if (input_is_text(bytes))
        return bytes;
    size_t size = 0;
    char *latin = g_convert((const char *)bytes.data, (gssize)bytes.size, "ISO-8859-1", "UTF-8", NULL, &size, NULL);
    Bytes narrow = {pool_adopt(pool, latin, g_free), size};
    return latin && (input_is_gzip(narrow) || has_valid_text(narrow)) ? narrow : bytes;
}

static Message *read_message(Pool *pool, const json_t *object, const char *content, Sender sender)
{
    Message *message = pool_object(pool, Message);
    message->sender = sender;
    size_t index;
    const json_t *header;
    json_array_foreach (json_object_get(object, "headers"), index, header) {
        Header read = {text_member(pool, header, "name"), text_member(pool, header, "value")};
        if (read.name && read.value && *read.name != ':')
            list_push(pool, &message->headers, read);
    }
    Bytes body = read_content(pool, json_object_get(object, content));
    message->body.bytes = input_is_gzip(body)
                              ? input_decompress(pool, capture_problem_collector(pool, &message->body.problems), body)
                              : body;
    return message;
}

static void read_entry(const Context *context, const json_t *entry, Capture *capture)
{
    Pool *pool = context->pool;
    const json_t *sent = json_object_get(entry, "request");
    Message *request = read_message(pool, sent, "postData", SENDER_CLIENT);
    const char *method = text_member(pool, sent, "method");
    const char *url = text_member(pool, sent, "url");
    request->method = method ? method : "POST";
    request->target = url ? url : "/";
    const char *started = text_member(pool, entry, "startedDateTime");
    if (started)
        instant_parse(started, &request->time);

    const json_t *received = json_object_get(entry, "response");
    Message *response = read_message(pool, received, "content", SENDER_SERVER);
    json_int_t status = json_integer_value(json_object_get(received, "status"));
    response->status = (int)CLAMP(status, 0, 999);
    input_add_exchange(context, capture, request, response->status || response->body.bytes.size ? response : NULL);
}

void input_read_har(const Context *context, Bytes text, Capture *capture)
{
    const char *repaired = text_repair(context->pool, text, NULL);
    json_error_t error;
    json_auto_t *archive = json_loads(repaired, JSON_ALLOW_NUL, &error);
    const json_t *entries = json_object_get(json_object_get(archive, "log"), "entries");
    if (!archive) {
        /* What Jansson quotes could be a password. */
        char *quote = strstr(error.text, " near ");
        if (quote)
            *quote = '\0';
        diag_error(diag_at(context->diag, AT_LINE(error.line)), "the JSON cannot be read: %s", error.text);
    } else if (!json_is_array(entries)) {
        diag_error(diag_at(context->diag, AT_LINE(1)), "this JSON is not a HAR file: it has no log.entries");
    }
    size_t index;
    const json_t *entry;
    json_array_foreach (entries, index, entry)
        read_entry(context, entry, capture);
}
