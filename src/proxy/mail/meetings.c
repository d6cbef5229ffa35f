/* The commands in which mail and meetings touch: MeetingResponse, those that send mail, and ResolveRecipients. */
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/commands/commands.h"
#include "proxy/mail/gateway_private.h"
#include "proxy/store/mail.h"

enum { BODY_TYPE_MIME = 4, MIME_FOR_ALL = 2 };

/* ---- MeetingResponse ----
 * It never reaches the mail server, which would file the meeting in its own calendar and mail a reply of its own. */

static bool names_mail(const Gateway *gateway, const WbxmlNode *asked)
{
    const char *folder = wbxml_child_text(asked, TAG_MEETING_COLLECTION_ID);
    return folder ? joined_folders_side(&gateway->state.folders, folder) == SIDE_MAIL
                  : wbxml_child(asked, TAG_SEARCH_LONG_ID) != NULL;
}

static void add_fetch(Pool *pool, const WbxmlNode *asked, WbxmlNode *operations)
{
    WbxmlNode *fetch = wbxml_add(pool, operations, TAG_ITEM_FETCH);
    wbxml_add_text(pool, fetch, TAG_ITEM_STORE, "Mailbox");
    if (wbxml_child(asked, TAG_MEETING_COLLECTION_ID)) {
        wbxml_add_text(pool, fetch, TAG_SYNC_COLLECTION_ID, wbxml_child_text(asked, TAG_MEETING_COLLECTION_ID));
        wbxml_add_text(pool, fetch, TAG_SYNC_SERVER_ID, wbxml_child_text(asked, TAG_MEETING_REQUEST_ID));
    } else {
        wbxml_add_copy(pool, fetch, wbxml_child(asked, TAG_SEARCH_LONG_ID));
    }
    WbxmlNode *options = wbxml_add(pool, fetch, TAG_ITEM_OPTIONS);
    wbxml_add_number(pool, options, TAG_SYNC_MIME_SUPPORT, MIME_FOR_ALL);
    wbxml_add_number(pool, wbxml_add(pool, options, TAG_BASE_BODY_PREFERENCE), TAG_BASE_TYPE, BODY_TYPE_MIME);
}

static void respond_to_mails(Gateway *gateway)
{
    SideAnswer mail = gateway_take_answer(gateway);
    if (mail.outcome != ANSWER_GIVEN) {
        gateway_relay(gateway, mail.outcome == ANSWER_REFUSED ? &mail : &(SideAnswer){0});
        return;
    }
    MailList invitations = {0};
    const WbxmlNode *fetched = wbxml_first(wbxml_child(mail.root, TAG_ITEM_RESPONSE));
    wbxml_each (asked, gateway->request->body) {
        Bytes *invitation = list_push(gateway->pool, &invitations, (Bytes){0});
        if (!fetched || !names_mail(gateway, asked))
            continue;
        const WbxmlNode *body = wbxml_child(wbxml_child(fetched, TAG_ITEM_PROPERTIES), TAG_BASE_BODY);
        const WbxmlNode *data = wbxml_child(body, TAG_BASE_DATA);
        *invitation = data ? data->value : (Bytes){0};
        fetched = fetched->next;
    }
    if (gateway_reaches_calendar(gateway))
        command_meeting_response_to(gateway->request, &invitations);
}

void gateway_meeting_response(Gateway *gateway)
{
    WbxmlNode *operations = wbxml_add(gateway->pool, NULL, TAG_ITEM_ITEM_OPERATIONS);
    wbxml_each (asked, gateway->request->body)
        if (names_mail(gateway, asked))
            add_fetch(gateway->pool, asked, operations);
    if (operations->first)
        gateway_ask(gateway, gateway_compose(gateway, EAS_ITEM_OPERATIONS, operations), respond_to_mails);
    else
        gateway_leave_to_calendar(gateway);
}

/* ---- SendMail, SmartForward and SmartReply ---- */

static bool is_about_calendar_item(const Gateway *gateway)
{
    const WbxmlNode *source = wbxml_child(gateway->request->body, TAG_COMPOSE_SOURCE);
    return joined_folders_side(&gateway->state.folders, wbxml_child_text(source, TAG_COMPOSE_FOLDER_ID)) ==
           SIDE_CALENDAR;
}

/* The mail server knows no item of ours, so it gets the mail without the reference. */
static MailRequest as_send_mail(const Gateway *gateway)
{
    WbxmlNode *plain = wbxml_add(gateway->pool, NULL, TAG_COMPOSE_SEND_MAIL);
    wbxml_each (child, gateway->request->body)
        if (child->tag != TAG_COMPOSE_SOURCE && child->tag != TAG_COMPOSE_REPLACE_MIME)
            wbxml_add_copy(gateway->pool, plain, child);
    return gateway_compose(gateway, EAS_SEND_MAIL, plain);
}

static void note_sent(Gateway *gateway)
{
    Request *request = gateway->request;
    SideAnswer mail = gateway_take_answer(gateway);
    if (mail.outcome == ANSWER_GIVEN && mail.status <= EAS_STATUS_OK) {
        g_autoptr(StoreSession) session = store_session_new(request->services->store, request->context.diag);
        store_mark_mailed(session, *(const int64_t *)gateway->data, 0, request->context.now);
    }
    if (mail.outcome == ANSWER_GIVEN && mail.status > EAS_STATUS_OK)
        request_fail(request, mail.status);
    else
        gateway_relay(gateway, &mail);
}

static void send_scheduling_mail(Gateway *gateway)
{
    int64_t *topic = gateway->data = pool_object(gateway->request->lasting, int64_t);
    if (!gateway_reaches_calendar(gateway) || command_settle_mail(gateway->request, topic))
        return;
    MailRequest call = is_about_calendar_item(gateway) ? as_send_mail(gateway) : gateway_original(gateway);
    if (*topic)
        gateway_ask(gateway, call, note_sent);
    else
        gateway_pass_as(gateway, call);
}

void gateway_send_mail(Gateway *gateway)
{
    bool is_about_ours = is_about_calendar_item(gateway);
    if (is_about_ours && wbxml_child(gateway->request->body, TAG_COMPOSE_FORWARDEES))
        gateway_leave_to_calendar(gateway);
    else if (command_has_scheduling_mail(gateway->request))
        gateway_admit(gateway, send_scheduling_mail);
    else if (is_about_ours)
        gateway_pass_as(gateway, as_send_mail(gateway));
    else
        gateway_pass(gateway);
}

/* ---- ResolveRecipients ---- */

static void add_availability(Gateway *gateway)
{
    SideAnswer mail = gateway_take_answer(gateway);
    if (mail.outcome == ANSWER_DOWN && gateway->state.is_admitted) {
        gateway->is_admitted = true;
        gateway_leave_to_calendar(gateway);
    } else if (mail.outcome == ANSWER_GIVEN && mail.root && !gateway->request->is_unverified) {
        command_correct_availability(gateway->request, mail.root);
        request_answer(gateway->request, mail.root);
    } else {
        gateway_relay(gateway, &mail);
    }
}

/* The mail server knows who people are, and the CalDAV server when they are free. */
void gateway_resolve_recipients(Gateway *gateway)
{
    const WbxmlNode *body = gateway->request->body;
    if (wbxml_child(wbxml_child(body, TAG_RESOLVE_OPTIONS), TAG_RESOLVE_AVAILABILITY))
        gateway_ask(gateway, gateway_compose(gateway, EAS_RESOLVE_RECIPIENTS, body), add_availability);
    else
        gateway_pass(gateway);
}
