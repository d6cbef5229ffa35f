#include <string.h>

#include "base/text.h"
#include "easproto/query.h"
#include "easproto/status.h"
#include "proxy/device/item.h"
#include "proxy/mail/gateway_private.h"
#include "proxy/mail/headers.h"
#include "wbxml/wbxml.h"

enum {
    HTTP_PROVISION = 449,
    HTTP_OTHER_SERVER = 451,
    /* The wait for a word on a device that was let in before. */
    ADMISSION_TIMEOUT = 5,
    FIRST_ADMISSION_TIMEOUT = 30,
    CHECK_DELAY = 5,
    CHECK_TIMEOUT = 10,
};

static void drop_call(void *gateway)
{
    g_clear_pointer(&((Gateway *)gateway)->call, mail_call_free);
    g_clear_pointer(&((Gateway *)gateway)->check, mail_call_free);
}

Gateway *gateway_of(Request *request, const PhoneRequest *phone, GatewayStep first)
{
    if (!request->gateway) {
        request->gateway = pool_adopt(request->lasting, pool_object(request->lasting, Gateway), drop_call);
        *request->gateway = (Gateway){.request = request, .step = first};
    }
    Gateway *gateway = request->gateway;
    gateway->pool = request->context.pool;
    gateway->phone = phone;
    gateway->state = (MailState){0};
    return gateway;
}

/* A call ends by its own timeout, so the deadline of the wait comes only when the proxy stops. */
void gateway_continue(Gateway *gateway)
{
    if (gateway->check && mail_call_is(gateway->check, MAIL_CALL_ENDED) &&
        mail_call_response(gateway->pool, gateway->check).error)
        mail_call_fail(gateway->call, "it answers nothing");
    if (gateway->call && !gateway->waits_on_both && !mail_call_is(gateway->call, gateway->awaited))
        request_park(gateway->request, DAY);
    else
        gateway->step(gateway);
    if (!request_is_answered(gateway->request))
        return;
    request_add_headers(gateway->request, &gateway->headers);
}

/* ---- Requests to the mail server ---- */

static const char *query_of(const Gateway *gateway)
{
    const char *mark = strchr(gateway->phone->target, '?');
    return mark ? mark + 1 : NULL;
}

static const char *url_with(const Gateway *gateway, const char *query)
{
    const char *url = mail_server_url(gateway->pool, gateway->request->services->settings->mail_server);
    return query ? pool_printf(gateway->pool, "%s?%s", url, query) : url;
}

static bool is_repeatable(EasCommand command)
{
    return command == EAS_SYNC || command == EAS_PING || command == EAS_FOLDER_SYNC || command == EAS_SETTINGS ||
           command == EAS_SEARCH || command == EAS_GET_ITEM_ESTIMATE;
}

MailRequest gateway_original(const Gateway *gateway)
{
    const PhoneRequest *phone = gateway->phone;
    return (MailRequest){.method = phone->method,
                         .url = url_with(gateway, query_of(gateway)),
                         .headers = mail_headers_forwarded(gateway->pool, &phone->headers),
                         .body = phone->body,
                         .is_repeatable = is_repeatable(phone->command),
                         .timeout = MAIL_TIMEOUT};
}

/* The phone's query with another command. A packed one keeps its bytes up to the parameters, since they hold the
 * version, the policy key and a DeviceId that may be binary (MS-ASHTTP 2.2.1.1.1.1). */
static const char *query_for(const Gateway *gateway, EasCommand command)
{
    enum { COMMAND_AT = 1, DEVICE_ID_AT = 4, COUNTED_FIELDS = 3, USER_TAG = 8 };
    Pool *pool = gateway->pool;
    EasQuery own;
    eas_query_parse(pool, &(Diagnostics){0}, query_of(gateway), &own);
    if (!own.packed)
        return eas_query_build(pool, &(EasQuery){.command = command,
                                                 .user = own.user,
                                                 .device_id = own.device_id,
                                                 .device_type = own.device_type});
    g_autofree char *base64 = g_uri_unescape_string(query_of(gateway), NULL);
    ByteReader reader = {0};
    if (!base64 || !bytes_from_base64(pool, bytes_of_text(base64), &reader.bytes))
        return query_of(gateway);
    bytes_read(&reader, DEVICE_ID_AT);
    for (int i = 0; i < COUNTED_FIELDS; i++)
        bytes_read(&reader, bytes_read_u8(&reader));
    g_autoptr(GString) packed = g_string_new_len((const char *)reader.bytes.data, (gssize)reader.at);
    packed->str[COMMAND_AT] = (char)command;
    if (own.user) {
        bytes_write_u8(packed, USER_TAG);
        bytes_write_u8(packed, (uint8_t)text_cut(own.user, UINT8_MAX));
        g_string_append_len(packed, own.user, (gssize)text_cut(own.user, UINT8_MAX));
    }
    return bytes_to_base64(pool, bytes_of_string(packed));
}

MailRequest gateway_compose(const Gateway *gateway, EasCommand command, const WbxmlNode *body)
{
    Pool *pool = gateway->pool;
    MailRequest call = gateway_original(gateway);
    call.headers = mail_headers_without(pool, &call.headers, "Accept-Encoding", "Content-Encoding", "Content-Type");
    list_push(pool, &call.headers, "Content-Type: " EAS_WBXML_TYPE);
    call.body = item_pack(pool, body);
    call.is_repeatable = is_repeatable(command);
    if (command != gateway->phone->command) {
        call.url = url_with(gateway, query_for(gateway, command));
        call.headers = mail_headers_without(pool, &call.headers, "MS-ASAcceptMultiPart");
    }
    return call;
}

static void wake(void *request)
{
    request_wake(request);
}

void gateway_start(Gateway *gateway, MailRequest call)
{
    drop_call(gateway);
    gateway->call = mail_call_start(gateway->request->services->mail, &call);
    gateway->awaited = call.streams_answer ? MAIL_CALL_BEGUN : MAIL_CALL_ENDED;
    mail_call_notify(gateway->call, gateway->awaited, wake, gateway->request);
}

void gateway_ask(Gateway *gateway, MailRequest call, GatewayStep next)
{
    gateway_start(gateway, call);
    gateway->step = next;
    gateway->waits_on_both = false;
    request_park(gateway->request, DAY);
}

void gateway_ask_part(Gateway *gateway, MailRequest call, GatewayStep next)
{
    MailRequest check = {
        .method = "OPTIONS", .url = call.url, .headers = call.headers, .delay = CHECK_DELAY, .timeout = CHECK_TIMEOUT};
    gateway_ask(gateway, call, next);
    gateway->check = mail_call_start(gateway->request->services->mail, &check);
    mail_call_notify(gateway->check, MAIL_CALL_ENDED, wake, gateway->request);
}

void gateway_wait(Gateway *gateway, int64_t deadline, GatewayStep next)
{
    gateway->step = next;
    gateway->waits_on_both = true;
    request_park(gateway->request, (double)(deadline - g_get_monotonic_time()) / G_TIME_SPAN_SECOND);
}

/* ---- Answers ---- */

/* MS-ASCMD 2.2.2: the user or the device is barred, is to be wiped, or lacks the policy. */
static bool status_turns_away(int status)
{
    enum { LAST_BARRED = 131, FIRST_POLICY = 139, LAST_POLICY = 145 };
    return (status >= EAS_STATUS_USER_DISABLED && status <= LAST_BARRED) ||
           (status >= FIRST_POLICY && status <= LAST_POLICY) || status == EAS_STATUS_TOO_MANY_DEVICES;
}

static bool turns_away(const SideAnswer *answer)
{
    int code = answer->http.status;
    return code == HTTP_UNAUTHORIZED || code == HTTP_FORBIDDEN || code == HTTP_PROVISION || code == HTTP_OTHER_SERVER ||
           status_turns_away(answer->status);
}

/* The reader's messages are dropped, as they could quote mail. */
static bool read_body(Pool *pool, SideAnswer *answer)
{
    Diagnostics quiet = {0};
    Bytes body = answer->http.body;
    const char *type = http_header(&answer->http, "Content-Type");
    if (body.size && type && g_str_has_prefix(type, EAS_MULTIPART_TYPE) &&
        eas_multipart_read(pool, &quiet, body, &answer->parts))
        body = answer->parts.items[0];
    if (body.size && !(wbxml_read(pool, &quiet, body, &answer->root) && answer->root &&
                       eas_command_of_root(answer->root->tag) != EAS_NO_COMMAND))
        return false;
    answer->status = eas_answer_status(answer->root);
    return true;
}

static SideAnswer read_answer(Pool *pool, HttpResponse http)
{
    SideAnswer answer = {.http = http};
    bool is_readable = http.status != HTTP_OK || http.error || read_body(pool, &answer);
    if (turns_away(&answer))
        answer.outcome = ANSWER_REFUSED;
    else if (http.error || !is_readable || http.status != HTTP_OK || answer.status == EAS_STATUS_SERVER_ERROR ||
             answer.status == EAS_STATUS_RETRY_LATER)
        answer.outcome = ANSWER_DOWN;
    return answer;
}

static void note_refusal(Gateway *gateway, const SideAnswer *answer)
{
    Request *request = gateway->request;
    if (!request->is_unverified)
        mail_state_set_admitted(request, &gateway->state, false);
    else if (answer->http.status == HTTP_UNAUTHORIZED)
        request_count_failed_login(request);
}

static void log_failure(const Gateway *gateway, const HttpResponse *http)
{
    const char *reason = http->error               ? http->error
                         : http->status == HTTP_OK ? "its answer is an error, or is not ActiveSync"
                                                   : pool_printf(gateway->pool, "HTTP %d", http->status);
    diag_error(gateway->request->context.diag, "the mail server failed: %s", reason);
}

/* Cookies and announcements reach the phone also when its answer is made here. */
static void keep_headers(Gateway *gateway, const HttpResponse *http)
{
    Pool *lasting = gateway->request->lasting;
    TextList all = mail_headers_forwarded(gateway->pool, &http->headers);
    TextList cookies = mail_headers_named(gateway->pool, &gateway->headers, "Set-Cookie");
    gateway->headers = mail_headers_without(lasting, &all, "Cache-Control", "Content-Encoding", "Content-Type", "Date");
    if (!http_header(http, "Set-Cookie"))
        list_each (cookie, &cookies)
            list_push(lasting, &gateway->headers, pool_strdup(lasting, *cookie));
}

SideAnswer gateway_take_answer(Gateway *gateway)
{
    if (!gateway->call || !mail_call_is(gateway->call, MAIL_CALL_ENDED))
        return (SideAnswer){.outcome = ANSWER_PENDING};
    SideAnswer answer = read_answer(gateway->pool, mail_call_response(gateway->pool, gateway->call));
    drop_call(gateway);
    if (answer.outcome == ANSWER_REFUSED)
        note_refusal(gateway, &answer);
    else if (answer.outcome == ANSWER_DOWN)
        log_failure(gateway, &answer.http);
    else
        keep_headers(gateway, &answer.http);
    return answer;
}

void gateway_relay(Gateway *gateway, const SideAnswer *answer)
{
    const HttpResponse *http = &answer->http;
    if (http->error || !http->status) {
        request_fail_for_now(gateway->request);
        return;
    }
    /* It may have been the answer to another command than the phone's. */
    if (answer->outcome == ANSWER_REFUSED && http->status == HTTP_OK) {
        keep_headers(gateway, http);
        request_fail(gateway->request, answer->status);
        return;
    }
    if (answer->status)
        request_note(gateway->request, "status=%d", answer->status);
    HttpResponse unpacked = *http;
    unpacked.headers = mail_headers_forwarded(gateway->pool, &http->headers);
    unpacked.headers = mail_headers_without(gateway->pool, &unpacked.headers, "Content-Encoding");
    request_answer_http(gateway->request, &unpacked);
}

/* ---- Passing through ---- */

static void pass_answer(Gateway *gateway)
{
    Request *request = gateway->request;
    bool has_ended = mail_call_is(gateway->call, MAIL_CALL_ENDED);
    HttpResponse http = mail_call_response(gateway->pool, gateway->call);
    if (http.error) {
        log_failure(gateway, &http);
        request_fail_for_now(request);
        return;
    }
    /* Mail is not looked into: only an answer that is too short for any can be a refusal. */
    SideAnswer answer = {.http = http};
    if (has_ended && http.body.size <= MAIL_STATUS_ANSWER_BYTES)
        answer = read_answer(gateway->pool, http);
    if (turns_away(&answer))
        note_refusal(gateway, &answer);

    const char *length = http_header(&http, "Transfer-Encoding") ? NULL : http_header(&http, "Content-Length");
    http.headers = mail_headers_forwarded(gateway->pool, &http.headers);
    request_note(request, "side=mail");
    if (has_ended)
        request_answer_http(request, &http);
    else
        request_answer_stream(request, &http, g_steal_pointer(&gateway->call),
                              length ? g_ascii_strtoll(length, NULL, 10) : -1);
}

void gateway_pass_as(Gateway *gateway, MailRequest call)
{
    call.streams_answer = true;
    gateway_ask(gateway, call, pass_answer);
}

/* The end of the body replaced the wish to be woken. */
static void await_after_upload(Gateway *gateway)
{
    gateway->step = pass_answer;
    gateway->waits_on_both = false;
    mail_call_notify(gateway->call, gateway->awaited, wake, gateway->request);
    request_park(gateway->request, DAY);
}

void gateway_pass(Gateway *gateway)
{
    MailRequest call = gateway_original(gateway);
    const char *length = http_header(&(HttpResponse){.headers = gateway->phone->headers}, "Content-Length");
    call.streams_body = gateway->phone->body_goes_on;
    call.size = length ? g_ascii_strtoll(length, NULL, 10) : -1;
    gateway_pass_as(gateway, call);
    if (!call.streams_body)
        return;
    gateway_wait(gateway, 0, await_after_upload);
    request_stream_body(gateway->request, gateway->call);
}

/* ---- The calendars' side ---- */

static void take_admission(Gateway *gateway)
{
    Request *request = gateway->request;
    SideAnswer answer = gateway_take_answer(gateway);
    if (answer.outcome == ANSWER_GIVEN)
        mail_state_set_admitted(request, &gateway->state, true);
    gateway->is_admitted = answer.outcome == ANSWER_GIVEN ||
                           (answer.outcome == ANSWER_DOWN && gateway->state.is_admitted && !request->is_unverified);
    if (gateway->is_admitted)
        (gateway->step = gateway->after_admission)(gateway);
    else if (answer.outcome == ANSWER_REFUSED)
        gateway_relay(gateway, &answer);
    else
        request_fail_for_now(request);
}

/* Asking for the user's addresses changes nothing there, and meets the same checks as a Sync. */
void gateway_admit(Gateway *gateway, GatewayStep next)
{
    if (gateway->is_admitted) {
        (gateway->step = next)(gateway);
        return;
    }
    Pool *pool = gateway->pool;
    WbxmlNode *settings = wbxml_add(pool, NULL, TAG_SETTINGS_SETTINGS);
    wbxml_add(pool, wbxml_add(pool, settings, TAG_SETTINGS_USER_INFORMATION), TAG_SETTINGS_GET);
    MailRequest call = gateway_compose(gateway, EAS_SETTINGS, settings);
    call.timeout =
        gateway->state.is_admitted && !gateway->request->is_unverified ? ADMISSION_TIMEOUT : FIRST_ADMISSION_TIMEOUT;
    gateway->after_admission = next;
    gateway_ask(gateway, call, take_admission);
}

bool gateway_reaches_calendar(Gateway *gateway)
{
    Request *request = gateway->request;
    if (request->is_unverified) {
        request_fail_for_now(request);
        return false;
    }
    return request->reason == RUN_DEADLINE || request_confirm_login(request);
}

static void call_handler(Gateway *gateway, WbxmlNode *body)
{
    Request *request = gateway->request;
    if (!gateway_reaches_calendar(gateway))
        return;
    WbxmlNode *whole = request->body;
    RunReason reason = request->reason;
    request->body = body;
    request->reason = gateway->calendar_has_run ? reason : RUN_FIRST;
    gateway->calendar_has_run = true;
    gateway->phone->handler(request);
    request->body = whole;
    request->reason = reason;
}

SideAnswer gateway_run_calendar(Gateway *gateway, WbxmlNode *body)
{
    call_handler(gateway, body);
    if (!request_is_answered(gateway->request))
        return (SideAnswer){.outcome = ANSWER_PENDING};
    return read_answer(gateway->pool, request_take_answer(gateway->request));
}

static void serve_calendar(Gateway *gateway)
{
    gateway->request->may_carry_mail = false;
    call_handler(gateway, gateway->request->body);
}

void gateway_leave_to_calendar(Gateway *gateway)
{
    gateway_admit(gateway, serve_calendar);
}
