#include "inspect/view/words.h"

#include "base/text.h"
#include "wbxml/wbxml.h"

enum { MAX_TEXT_SHOWN = 1000, MAX_BINARY_SHOWN = 32, MAX_ENCODED_SHOWN = 16 };

const char *view_severity_name(Severity severity)
{
    return severity == SEVERITY_ERROR ? "error" : "warning";
}

const char *words_position(Pool *pool, Position position)
{
    if (position.unit == POSITION_NONE)
        return "";
    return pool_printf(pool, position.unit == POSITION_LINE ? "line %u" : "byte 0x%x", position.value);
}

const char *words_layers(Pool *pool, const Capture *capture)
{
    const char *words = NULL;
    list_each (layer, &capture->layers)
        words = words ? pool_printf(pool, "%s in %s", *layer, words) : *layer;
    return words ?: "not recognised";
}

FindingCount view_count_findings(Pool *pool, const Capture *capture)
{
    FindingCount count = {0};
    BodyList bodies = capture_bodies(pool, capture);
    list_each (body, &bodies)
        list_each (finding, &(*body)->findings)
            ++*(finding->rule->severity == SEVERITY_ERROR ? &count.errors : &count.warnings);
    return count;
}

const char *words_count(Pool *pool, FindingCount count)
{
    if (!count.errors && !count.warnings)
        return "no findings";
    return pool_printf(pool, "%zu error%s, %zu warning%s", count.errors, count.errors == 1 ? "" : "s", count.warnings,
                       count.warnings == 1 ? "" : "s");
}

const char *words_time(Pool *pool, const Message *message)
{
    TimeForm form = message->is_wall_time ? FORM_LOCAL : FORM_UTC;
    return message->time.utc ? pool_strdup(pool, civil_iso(civil_of_instant(message->time), form).text) : NULL;
}

const char *words_endpoint(Pool *pool, Endpoint end)
{
    if (!end.host || !end.port)
        return end.host;
    return pool_printf(pool, strchr(end.host, ':') ? "[%s]:%u" : "%s:%u", end.host, end.port);
}

const char *words_exchange(Pool *pool, const CapturedExchange *exchange)
{
    g_autoptr(GString) out = g_string_new(NULL);
    if (exchange->device_id || exchange->device_type)
        g_string_append_printf(out, ", device %s", exchange->device_id ?: "?");
    if (exchange->device_type)
        g_string_append_printf(out, " (%s)", exchange->device_type);
    if (exchange->user)
        g_string_append_printf(out, ", user %s", exchange->user);
    if (exchange->version)
        g_string_append_printf(out, ", version %s", exchange->version);
    const Message *first = exchange->request ?: exchange->response;
    if (first->time.utc)
        g_string_append_printf(out, ", %s", words_time(pool, first));
    if (exchange->file)
        g_string_append_printf(out, ", in %s", exchange->file);
    if (first->line)
        g_string_append_printf(out, ", line %zu", first->line);
    if (exchange->client.host)
        g_string_append_printf(out, ", from %s", words_endpoint(pool, exchange->client));
    if (exchange->server.host)
        g_string_append_printf(out, " to %s", words_endpoint(pool, exchange->server));
    if (exchange->copy_of)
        g_string_append_printf(out, ", #%zu on another hop", exchange->copy_of);
    return pool_strdup(pool, out->str + MIN(out->len, 2));
}

const char *words_start_line(Pool *pool, const Message *message)
{
    if (message->method)
        return pool_printf(pool, "%s %s HTTP/1.1", message->method, message->target);
    return pool_printf(pool, "HTTP/1.1 %03d %s", message->status ?: 200, words_http_status(message->status ?: 200));
}

const char *words_http_status(int status)
{
    static const struct {
        int status;
        const char *words;
    } statuses[] = {
        {200, "OK"},
        {400, "Malformed request"},
        {401, "Credentials missing or refused"},
        {403, "User may not sync"},
        {404, "Not found"},
        {449, "Provision first"},
        {451, "Wrong server"},
        {456, "Account blocked"},
        {457, "Password expired"},
        {500, "Server error"},
        {501, "Not implemented"},
        {502, "Bad gateway"},
        {503, "Busy or throttled"},
        {504, "Gateway timeout"},
        {507, "Mailbox full"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(statuses); i++)
        if (statuses[i].status == status)
            return statuses[i].words;
    return "";
}

const char *words_row_title(Pool *pool, const OutlineRow *row, const OutlineRow *parent)
{
    bool qualified = row->namespace && parent && !text_equal(row->namespace, parent->namespace);
    return qualified ? pool_printf(pool, "%s:%s", row->namespace, row->name) : row->name;
}

Bytes words_row_value(Pool *pool, const OutlineRow *row, bool full)
{
    size_t limit = row->form == ROW_TEXT     ? MAX_TEXT_SHOWN
                   : row->form == ROW_BINARY ? MAX_BINARY_SHOWN
                                             : MAX_ENCODED_SHOWN;
    Bytes shown = {row->value.data, full ? row->value.size : MIN(row->value.size, limit)};
    if (row->form == ROW_BINARY)
        return bytes_of_text(pool_printf(pool, "%s%s [%zu bytes]", bytes_to_hex(pool, shown),
                                         shown.size < row->value.size ? "..." : "", row->value.size));
    if (shown.size == row->value.size)
        return shown;
    int size = (int)text_cut((const char *)shown.data, shown.size);
    return bytes_of_text(pool_printf(pool, "%.*s... [%zu bytes]", size, (const char *)shown.data, row->value.size));
}

Bytes words_body_bytes(Pool *pool, const Body *body)
{
    if (body->kind == BODY_WBXML || body->kind == BODY_VALUE)
        return body->bytes;
    if (body->kind != BODY_TREE || !body->root)
        return (Bytes){0};
    g_autoptr(GString) out = g_string_new(NULL);
    wbxml_write(out, body->root);
    return bytes_copy(pool, bytes_of_string(out));
}

void words_escape_high_controls(GString *markup)
{
    g_autoptr(GString) out = g_string_sized_new(markup->len);
    for (const uint8_t *at = (const uint8_t *)markup->str; *at; at++) {
        if (at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0)
            g_string_append_printf(out, "&#%u;", *++at);
        else
            g_string_append_c(out, (char)*at);
    }
    g_string_assign(markup, out->str);
}

TokenWalk token_walk_start(Pool *pool, Bytes wbxml, const OutlineRow *root)
{
    return (TokenWalk){.scanner.input = wbxml, .next = root, .pool = pool};
}

/* The reader puts an ApplicationData around the bare fields of an item, and no token stands for that. */
static void skip_implied_root(TokenWalk *walk)
{
    const OutlineRow *root = walk->next;
    if (!walk->open.count && root && root->first && walk->token.tag != TAG_SYNC_APPLICATION_DATA &&
        text_equal(root->name, tag_name(TAG_SYNC_APPLICATION_DATA)))
        walk->next = root->first;
}

bool token_walk_next(TokenWalk *walk)
{
    if (walk->ended)
        return false;
    walk->ended = !wbxml_scan(&walk->scanner, &walk->token);
    WbxmlTokenKind kind = walk->token.kind;
    walk->depth = walk->open.count;
    walk->row = walk->depth ? walk->open.items[walk->depth - 1] : NULL;
    if (walk->ended)
        return walk->scanner.fault != NULL;

    if (kind == WBXML_TOKEN_OPEN || kind == WBXML_TOKEN_EMPTY) {
        skip_implied_root(walk);
        walk->row = walk->next;
        if (kind == WBXML_TOKEN_OPEN)
            list_push(walk->pool, &walk->open, walk->row);
        walk->next = !walk->row ? NULL : kind == WBXML_TOKEN_OPEN ? walk->row->first : walk->row->next;
    } else if (kind == WBXML_TOKEN_END && walk->depth) {
        walk->depth = --walk->open.count;
        walk->next = walk->row ? walk->row->next : NULL;
    } else if (kind == WBXML_TOKEN_PAGE) {
        walk->row = NULL;
    }
    return true;
}
