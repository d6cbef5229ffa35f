/* Which side gets a request. */
#include "proxy/mail/mail.h"

#include <string.h>

#include "base/text.h"
#include "easproto/status.h"
#include "http/url.h"
#include "proxy/mail/gateway_private.h"
#include "proxy/mail/headers.h"

enum { OPTIONS_TIMEOUT = 30 };

/* Whether the query, which may be nested, names a calendar of ours, or no other class than Calendar. */
static Sides sides_of_query(const Gateway *gateway, const WbxmlNode *node)
{
    Sides sides = SIDE_NONE;
    if (node && node->tag == TAG_SYNC_CLASS)
        sides = text_equal(wbxml_text(node), EAS_CALENDAR_CLASS) ? SIDE_CALENDAR : SIDE_MAIL;
    else if (node && node->tag == TAG_SYNC_COLLECTION_ID)
        sides = joined_folders_side(&gateway->state.folders, wbxml_text(node));
    wbxml_each (child, node)
        sides |= sides_of_query(gateway, child);
    return sides;
}

static void gateway_search(Gateway *gateway)
{
    if (sides_of_query(gateway, wbxml_find(gateway->request->body, TAG_SEARCH_QUERY)) == SIDE_CALENDAR)
        gateway_leave_to_calendar(gateway);
    else
        gateway_pass(gateway);
}

/* NULL for a command that is the mail server's alone. */
static GatewayStep step_for(EasCommand command)
{
    static const GatewayStep steps[] = {
        [EAS_SYNC] = gateway_sync,
        [EAS_SEND_MAIL] = gateway_send_mail,
        [EAS_SMART_FORWARD] = gateway_send_mail,
        [EAS_SMART_REPLY] = gateway_send_mail,
        [EAS_FOLDER_SYNC] = gateway_folder_sync,
        [EAS_FOLDER_CREATE] = gateway_folder_change,
        [EAS_FOLDER_DELETE] = gateway_folder_change,
        [EAS_FOLDER_UPDATE] = gateway_folder_change,
        [EAS_MOVE_ITEMS] = gateway_batch,
        [EAS_GET_ITEM_ESTIMATE] = gateway_batch,
        [EAS_MEETING_RESPONSE] = gateway_meeting_response,
        [EAS_SEARCH] = gateway_search,
        [EAS_PING] = gateway_ping,
        [EAS_ITEM_OPERATIONS] = gateway_batch,
        [EAS_RESOLVE_RECIPIENTS] = gateway_resolve_recipients,
    };
    return (size_t)command < G_N_ELEMENTS(steps) ? steps[command] : NULL;
}

bool mail_reads_body(EasCommand command)
{
    return step_for(command) != NULL;
}

/* An invitation that a phone writes is small. */
bool mail_streams_body(EasCommand command)
{
    return !step_for(command) || step_for(command) == gateway_send_mail;
}

static void route(Gateway *gateway)
{
    const Request *request = gateway->request;
    EasCommand command = gateway->phone->command;
    GatewayStep step = step_for(command);
    bool is_unreadable = request->raw_body.size && !request->body && step != gateway_send_mail;
    if (gateway->state.is_blocked && command != EAS_PROVISION)
        request_fail(gateway->request, EAS_STATUS_DEVICE_BLOCKED);
    else if (!step || is_unreadable || gateway->phone->body_goes_on ||
             (request->is_unverified && !gateway->state.folders.key))
        gateway_pass(gateway);
    else if (request->is_unverified)
        /* The device's state is not for someone whom no server has let in. */
        gateway_admit(gateway, step);
    else
        (gateway->step = step)(gateway);
}

void mail_serve_command(Request *request, const PhoneRequest *phone)
{
    Gateway *gateway = gateway_of(request, phone, route);
    if (!mail_state_load(request, &gateway->state)) {
        request_fail_for_now(request);
        return;
    }
    gateway_continue(gateway);
    if (gateway->state.is_admitted && !request->is_unverified && !request->services->outbox &&
        request->reason == RUN_WOKEN)
        gateway_send_queued_mail(gateway);
}

/* ---- OPTIONS ---- */

static const char *join_commands(Pool *pool, const char *theirs, const char *ours)
{
    g_auto(GStrv) listed = g_strsplit_set(theirs ? theirs : "", ", \t", -1);
    g_auto(GStrv) own = g_strsplit(ours, ",", -1);
    GString *all = pool_adopt_string(pool, g_string_new(theirs));
    for (char **command = own; *command; command++)
        if (!g_strv_contains((const char *const *)listed, *command))
            g_string_append_printf(all, "%s%s", all->len ? "," : "", *command);
    return all->str;
}

/* What the mail server said last will do if it is down, or wants a login from a phone that asks without one. */
static void answer_options(Gateway *gateway)
{
    Request *request = gateway->request;
    Pool *pool = gateway->pool;
    SideAnswer answer = {.http = mail_call_response(pool, gateway->call)};
    const char *versions = mail_server_versions(pool, request->services->mail);
    bool is_down = answer.http.error || answer.http.status >= HTTP_SERVER_ERROR ||
                   (answer.http.status == HTTP_UNAUTHORIZED && !request->user);
    if (is_down ? !versions : answer.http.status != HTTP_OK || !versions) {
        answer = gateway_take_answer(gateway);
        gateway_relay(gateway, &answer);
        return;
    }
    const char *common = mail_common_versions(pool, versions);
    if (!*common)
        diag_error(request->context.diag, "the mail server speaks %s, and eascal " EAS_VERSION_LIST, versions);
    const HttpResponse *theirs = is_down ? &(HttpResponse){0} : &answer.http;
    const char *commands = join_commands(pool, http_header(theirs, "MS-ASProtocolCommands"), gateway->data);
    TextList headers = mail_headers_forwarded(pool, &theirs->headers);
    headers =
        mail_headers_without(pool, &headers, "MS-ASProtocolVersions", "MS-ASProtocolCommands", "Content-Encoding");
    list_push(pool, &headers, pool_printf(pool, "MS-ASProtocolVersions: %s", common));
    list_push(pool, &headers, pool_printf(pool, "MS-ASProtocolCommands: %s", commands));
    request_answer_http(request, &(HttpResponse){.status = HTTP_OK, .headers = headers});
}

static void ask_options(Gateway *gateway)
{
    MailRequest call = gateway_original(gateway);
    call.timeout = OPTIONS_TIMEOUT;
    call.is_repeatable = true;
    gateway_ask(gateway, call, answer_options);
}

void mail_serve_options(Request *request, const PhoneRequest *phone, const char *commands)
{
    Gateway *gateway = gateway_of(request, phone, ask_options);
    gateway->data = (void *)commands;
    gateway_continue(gateway);
}

/* ---- Other paths ---- */

static void pass_path(Gateway *gateway)
{
    MailRequest call = gateway_original(gateway);
    call.url = pool_printf(gateway->pool, "%s%s", url_origin(gateway->pool, call.url), gateway->phone->target);
    gateway_pass_as(gateway, call);
}

void mail_serve_path(Request *request, const PhoneRequest *phone)
{
    /* No other part of that host is to be reached this way. */
    g_autofree char *path = g_uri_unescape_segment(phone->target, strchr(phone->target, '?'), "\\%");
    if (*phone->target != '/' || !path || strstr(path, ".."))
        request_answer_http(request, &(HttpResponse){.status = HTTP_NOT_FOUND});
    else
        gateway_continue(gateway_of(request, phone, pass_path));
}
