/* Jansson would hold a whole file as a tree and give up at its first fault. So the two outer levels are only measured
 * here, and Jansson parses one appointment at a time. */
#include "outlook/outlook.h"

#include "base/bounds.h"
#include "base/text.h"
#include "outlook/bag/bag_json.h"
#include "outlook/json/calendar.h"
#include "outlook/map/object.h"

#include <string.h>

/* A stretch of text, and the line that it starts on. */
typedef struct {
    Bytes bytes;
    size_t line;
} Text;

static void advance(Text *text)
{
    text->line += *text->bytes.data == '\n';
    text->bytes = (Bytes){text->bytes.data + 1, text->bytes.size - 1};
}

/* The next byte that is not white space; EOF at the end. */
static int peek(Text *text)
{
    while (text->bytes.size && g_ascii_isspace(*text->bytes.data))
        advance(text);
    return text->bytes.size ? *text->bytes.data : EOF;
}

static bool take(Text *text, int wanted)
{
    if (peek(text) != wanted)
        return false;
    advance(text);
    return true;
}

static bool expected(Diagnostics *diag, Text *text, const char *what)
{
    const char *fault = peek(text) == EOF ? "the JSON breaks off before" : "invalid JSON: expected";
    return diag_error(diag_focus(diag, AT_LINE(text->line), NULL), "%s %s", fault, what);
}

/* From after its opening quote. A string cannot span lines, so a missing quote spoils no more than one. */
static void skip_string(Text *text)
{
    const uint8_t *at = text->bytes.data, *end = at + text->bytes.size;
    while (at < end && *at != '"' && *at != '\n')
        at += *at == '\\' && end - at > 1 && at[1] != '\n' ? 2 : 1;
    at += at < end && *at == '"';
    text->bytes = (Bytes){at, (size_t)(end - at)};
}

static bool is_in_word(const Text *text)
{
    return text->bytes.size && !g_ascii_isspace(*text->bytes.data) && !strchr(",:]}", *text->bytes.data);
}

/* Moves past one value without checking more than its brackets. */
static bool measure_value(Diagnostics *diag, Text *text, int depth, Text *value)
{
    int outer_depth = depth;
    if (peek(text) == EOF || !is_in_word(text))
        return expected(diag, text, "a value");
    *value = *text;
    do {
        int byte = peek(text);
        if (byte == EOF)
            return expected(diag, text, "the end of an object or an array");
        advance(text);
        if (byte == '"')
            skip_string(text);
        else if ((byte == '{' || byte == '[') && ++depth > LIMIT_NESTING)
            return diag_error(diag_focus(diag, AT_LINE(text->line), NULL), "nesting is over the limit of %d",
                              LIMIT_NESTING);
        else if (byte == '}' || byte == ']')
            depth--;
        else
            while (depth == outer_depth && is_in_word(text))
                advance(text);
    } while (depth > outer_depth);
    value->bytes.size -= text->bytes.size;
    return true;
}

static json_t *parse(Pool *pool, Diagnostics *diag, Text *text)
{
    if (!memchr(text->bytes.data, '\0', text->bytes.size) &&
        !g_utf8_validate_len((const char *)text->bytes.data, text->bytes.size, NULL)) {
        text->bytes = bytes_of_text(text_repair(pool, text->bytes, NULL));
        diag_warn(diag_at(diag, AT_LINE(text->line)), "the text is not UTF-8; read as Windows-1252");
    }
    json_error_t error;
    json_t *json =
        json_loadb((const char *)text->bytes.data, text->bytes.size, JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, &error);
    if (!json)
        diag_error(diag_at(diag, AT_LINE(text->line + (size_t)MAX(error.line, 1) - 1)), "invalid JSON: %s",
                   json_error_code(&error) == json_error_null_character ? "a string holds \\u0000" : error.text);
    return json;
}

typedef struct {
    Text version, calendar, appointments;
} Members;

static bool note_member(const Context *context, Text *key, Text value, Members *members)
{
    json_auto_t *json = parse(context->pool, context->diag, key);
    const char *name = json_string_value(json);
    if (!json)
        return false;
    Text *member = text_equal(name, "version")        ? &members->version
                   : text_equal(name, "calendar")     ? &members->calendar
                   : text_equal(name, "appointments") ? &members->appointments
                                                      : NULL;
    if (member && member->line)
        return diag_error(diag_at(context->diag, AT_LINE(key->line)), "\"%s\" comes twice", name);
    if (member)
        *member = value;
    else
        diag_warn(diag_at(context->diag, AT_LINE(key->line)), "\"%s\" is not part of this format; ignored", name);
    return true;
}

static bool find_members(const Context *context, Text *text, Members *members)
{
    Diagnostics *diag = context->diag;
    if (!take(text, '{'))
        return expected(diag, text, "{\"version\": 1, \"appointments\": [...]}");
    for (bool more = peek(text) != '}'; more; more = take(text, ',')) {
        Text key = {0}, value = {0};
        if (peek(text) != '"')
            return expected(diag, text, "a name in double quotes");
        if (!measure_value(diag, text, 1, &key) || !(take(text, ':') || expected(diag, text, "a colon")) ||
            !measure_value(diag, text, 1, &value) || !note_member(context, &key, value, members))
            return false;
    }
    if (!take(text, '}'))
        return expected(diag, text, "a comma or a closing brace");
    take(text, '\x1a'); /* DOS's end of file */
    return peek(text) == EOF || expected(diag, text, "nothing after the closing brace");
}

static bool check_version(const Context *context, Text *version)
{
    if (!version->line)
        return diag_error(diag_at(context->diag, AT_LINE(1)),
                          "the JSON has no \"version\"; Outlook objects have \"version\": %d", JSON_FORMAT_VERSION);
    json_auto_t *json = parse(context->pool, context->diag, version);
    return json && (json_number_value(json) == JSON_FORMAT_VERSION ||
                    diag_error(diag_at(context->diag, AT_LINE(version->line)),
                               "\"version\" is %.*s, but this eascal reads only the number %d",
                               (int)MIN(version->bytes.size, 20), version->bytes.data, JSON_FORMAT_VERSION));
}

static bool read_appointments(const Context *context, Text *list, ObjectFeed *feed)
{
    size_t size = list->bytes.size;
    if (!take(list, '['))
        return expected(context->diag, list, "an array of appointments");
    for (bool more = peek(list) != ']'; more; more = take(list, ',')) {
        Pool *pool = object_feed_pool(feed);
        Text text = {0};
        if (!measure_value(context->diag, list, 2, &text))
            return false;
        json_auto_t *json = parse(pool, context->diag, &text);
        const Bag *bag = json ? bag_from_json(pool, context->diag, json, text.bytes, text.line) : NULL;
        if (bag)
            object_feed_add(feed, bag, 1 - (double)list->bytes.size / (double)size);
    }
    return take(list, ']') || expected(context->diag, list, "a comma or a closing bracket");
}

bool outlook_read_json(const Context *context, Bytes file, const AppointmentSink *sink)
{
    Text text = {.line = 1};
    Members members = {0};
    if (!text_decode(context->pool, context->diag, file, &text.bytes) || !find_members(context, &text, &members) ||
        !check_version(context, &members.version))
        return false;
    if (!members.appointments.line)
        return diag_error(diag_at(context->diag, AT_LINE(1)), "the JSON has no \"appointments\"");

    CalendarInfo info = {0};
    if (members.calendar.line) {
        json_auto_t *json =
            parse(context->pool, diag_at(context->diag, AT_LINE(members.calendar.line)), &members.calendar);
        if (json)
            calendar_from_json(context, json, &info);
    }
    ObjectFeed *feed = object_feed_new(context, &info, sink);
    bool read = read_appointments(context, &members.appointments, feed);
    object_feed_finish(feed);
    return read;
}
