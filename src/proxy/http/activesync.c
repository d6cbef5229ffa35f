/* From an ActiveSync request to the handler of its command (MS-ASHTTP 2.2). */
#include <string.h>
#include <zlib.h>

#include "base/text.h"
#include "easproto/envelope.h"
#include "easproto/query.h"
#include "easproto/status.h"
#include "proxy/commands/commands.h"
#include "proxy/device/session.h"
#include "proxy/http/routes.h"
#include "proxy/http/stream.h"
#include "wbxml/scan.h"
#include "wbxml/wbxml.h"

enum { MAX_DEVICE_TYPE = 64, MAX_USER_AGENT = 256 };
/* An element can take one byte in a body, and a hundred in memory. */
enum { MAX_ELEMENTS = 500000 };

static const CommandHandler handlers[] = {
    [EAS_SYNC] = command_sync,
    [EAS_SEND_MAIL] = command_send_mail,
    [EAS_SMART_FORWARD] = command_smart_forward,
    [EAS_SMART_REPLY] = command_send_mail,
    [EAS_FOLDER_SYNC] = command_folder_sync,
    [EAS_FOLDER_CREATE] = command_folder_change,
    [EAS_FOLDER_DELETE] = command_folder_change,
    [EAS_FOLDER_UPDATE] = command_folder_change,
    [EAS_MOVE_ITEMS] = command_move_items,
    [EAS_GET_ITEM_ESTIMATE] = command_get_item_estimate,
    [EAS_MEETING_RESPONSE] = command_meeting_response,
    [EAS_SEARCH] = command_search,
    [EAS_SETTINGS] = command_settings,
    [EAS_PING] = command_ping,
    [EAS_ITEM_OPERATIONS] = command_item_operations,
    [EAS_PROVISION] = command_provision,
    [EAS_RESOLVE_RECIPIENTS] = command_resolve_recipients,
};

static const char *list_commands(Pool *pool)
{
    GString *commands = pool_adopt_string(pool, g_string_new(NULL));
    for (size_t command = 0; command < G_N_ELEMENTS(handlers); command++)
        if (handlers[command])
            g_string_append_printf(commands, "%s%s", commands->len ? "," : "", eas_command_name((EasCommand)command));
    return commands->str;
}

static void announce(HttpExchange *exchange)
{
    exchange_add_header(exchange, "MS-ASProtocolVersions", EAS_VERSION_LIST);
    exchange_add_header(exchange, "MS-ASProtocolCommands", list_commands(exchange->request.context.pool));
    exchange_add_header(exchange, "MS-Server-ActiveSync", eas_version_name(EAS_16_1));
}

void activesync_serve_options(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    if (request->services->mail) {
        PhoneRequest phone = stream_phone_request(exchange);
        mail_serve_options(request, &phone, list_commands(request->context.pool));
        return;
    }
    exchange_answer(exchange, HTTP_OK, NULL, (Bytes){0});
    exchange_add_header(exchange, "Allow", "OPTIONS, POST");
    announce(exchange);
}

static const char *keep(Request *request, const char *text, size_t max_size)
{
    return text ? text_repair(request->lasting, (Bytes){(const uint8_t *)text, text_cut(text, max_size)}, NULL) : NULL;
}

/* The User parameter is ignored: state belongs to whoever logged in. False after answering. */
static bool read_query(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    const char *mark = strchr(exchange->target, '?');
    EasQuery query;
    if (!mark || !eas_query_parse(request->context.pool, request->context.diag, mark + 1, &query) ||
        (query.command == EAS_NO_COMMAND && !request->services->mail)) {
        exchange_refuse(exchange, HTTP_BAD_REQUEST, "the query names no ActiveSync command");
        return false;
    }
    exchange->command = query.command;
    request->version =
        query.packed ? query.version : eas_version_parse(exchange_header(exchange, "MS-ASProtocolVersion"));
    if (!eas_version_name(request->version)) {
        exchange_refuse(exchange, HTTP_BAD_REQUEST, "the protocol version is none of " EAS_VERSION_LIST);
        announce(exchange);
        return false;
    }
    bool has_id = query.device_id && eas_device_id_is_valid(query.device_id);
    if (!has_id || text_is_empty(query.device_type)) {
        request_fail(request, has_id ? EAS_STATUS_INVALID_DEVICE_TYPE : EAS_STATUS_INVALID_DEVICE_ID);
        return false;
    }
    request->device_id = pool_strdup(request->lasting, query.device_id);
    request->device_type = keep(request, query.device_type, MAX_DEVICE_TYPE);
    request->user_agent = keep(request, exchange_header(exchange, "User-Agent"), MAX_USER_AGENT);
    request->profile = device_profile_find(request->device_type, request->user_agent);
    request->accepts_multipart =
        query.accepts_multipart || text_equal(exchange_header(exchange, "MS-ASAcceptMultiPart"), "T");
    return true;
}

static bool has_few_enough_elements(const Request *request)
{
    WbxmlScanner scanner = {.input = request->raw_body};
    size_t count = 0;
    for (WbxmlToken token; request->raw_body.size > MAX_ELEMENTS && wbxml_scan(&scanner, &token);)
        if ((token.kind == WBXML_TOKEN_OPEN || token.kind == WBXML_TOKEN_EMPTY) && ++count > MAX_ELEMENTS)
            return diag_error(request->context.diag, "the body has more elements than the limit of %d", MAX_ELEMENTS);
    return true;
}

/* Unpacks a body that came with Content-Encoding: gzip, up to the limit for bodies. */
static bool inflate_body(HttpExchange *exchange)
{
    enum { STEP = 64 * 1024, GZIP_OR_ZLIB = 15 + 32 };
    Request *request = &exchange->request;
    const char *encoding = exchange_header(exchange, "Content-Encoding");
    if (!encoding || g_ascii_strcasecmp(encoding, "identity") == 0 || !request->raw_body.size)
        return true;
    size_t max = (size_t)request->services->settings->max_body_bytes;
    GString *plain = pool_adopt_string(request->context.pool, g_string_new(NULL));
    z_stream stream = {.next_in = (Bytef *)request->raw_body.data, .avail_in = (uInt)request->raw_body.size};
    int result = inflateInit2(&stream, GZIP_OR_ZLIB);
    while (result == Z_OK && plain->len <= max) {
        stream.next_out = (Bytef *)g_string_set_size(plain, stream.total_out + STEP)->str + stream.total_out;
        stream.avail_out = STEP;
        result = inflate(&stream, Z_NO_FLUSH);
        g_string_truncate(plain, stream.total_out);
    }
    inflateEnd(&stream);
    request->raw_body = bytes_of_string(plain);
    if (plain->len > max)
        exchange_refuse(exchange, HTTP_CONTENT_TOO_LARGE, "the body is over the limit once it is unpacked");
    else if (result != Z_STREAM_END)
        exchange_refuse(exchange, HTTP_BAD_REQUEST, "the body is not in gzip, the one Content-Encoding that is taken");
    return !exchange->status;
}

/* Parses the body into request->body. Returns a status if it is not the command's WBXML. */
static int parse_body(HttpExchange *exchange, Diagnostics *diag)
{
    Request *request = &exchange->request;
    Tag root = eas_command_root(exchange->command);
    bool is_mail = tag_page(root) == PAGE_COMPOSE && request->version < EAS_14_0;
    if (!request->raw_body.size || is_mail)
        return 0;
    bool readable =
        has_few_enough_elements(request) && wbxml_read(request->context.pool, diag, request->raw_body, &request->body);
    if (readable && request->body && request->body->tag == root)
        return 0;
    request->body = NULL;
    return readable ? EAS_STATUS_INVALID_CONTENT : EAS_STATUS_INVALID_WBXML;
}

/* False after failing the request. */
static bool read_body(HttpExchange *exchange)
{
    int status = parse_body(exchange, exchange->request.context.diag);
    if (status)
        request_fail(&exchange->request, status);
    return !status;
}

/* A device that is blocked here can still be told by the mail server to wipe itself. */
static void serve_with_mail(HttpExchange *exchange, CommandHandler handler)
{
    Request *request = &exchange->request;
    bool first = request->reason == RUN_FIRST;
    request->may_carry_mail |= first;
    if (mail_reads_body(exchange->command) && !exchange->body_goes_on) {
        if (!inflate_body(exchange))
            return;
        parse_body(exchange, &(Diagnostics){0});
    }
    if (first && !request->is_unverified && exchange->command != EAS_PROVISION && !device_register(request))
        return;
    PhoneRequest phone = stream_phone_request(exchange);
    phone.handler = handler;
    mail_serve_command(request, &phone);
}

void activesync_serve_command(HttpExchange *exchange)
{
    Request *request = &exchange->request;
    bool first = request->reason == RUN_FIRST;
    if (first && !read_query(exchange))
        return;
    CommandHandler handler = (size_t)exchange->command < G_N_ELEMENTS(handlers) ? handlers[exchange->command] : NULL;
    if (request->services->mail)
        serve_with_mail(exchange, handler);
    else if (!handler)
        request_fail(request, EAS_STATUS_COMMAND_UNSUPPORTED);
    else if (inflate_body(exchange) && read_body(exchange) && (!first || device_register(request)))
        handler(request);

    if (request->context.diag->errors > 0 && !request->is_unverified)
        device_note_error(request, request->context.diag->last_error);
    /* A phone that starts over may not ask for OPTIONS again. */
    if (!request->services->mail && exchange->status == HTTP_OK && exchange->command == EAS_FOLDER_SYNC &&
        text_equal(wbxml_child_text(request->body, TAG_FOLDER_SYNC_KEY), EAS_FIRST_KEY)) {
        exchange_add_header(exchange, "X-MS-RP", EAS_VERSION_LIST);
        announce(exchange);
    }
}
