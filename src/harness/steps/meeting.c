#include "harness/steps/steps.h"

#include "base/text.h"
#include "eas/eas.h"
#include "ical/imip.h"
#include "model/meeting.h"

#include <string.h>

/* It stands in for a malformed address, and has too many spaces to be anyone's alias. */
#define NOBODY "not a mail address"

static bool is_made_up(const char *address)
{
    size_t size = strspn(address, G_CSET_a_2_z G_CSET_DIGITS);
    return text_equal(address + size, "@" MADE_UP_DOMAIN);
}

bool step_may_invite(CaseRun *run, const char *address)
{
    Harness *harness = run->harness;
    return text_equal(address, NOBODY) || is_made_up(address) ||
           address_equal(address, account_address(&harness->devices[DEVICE_PHONE])) ||
           (harness->options->second_user &&
            address_equal(address, account_address(&harness->devices[DEVICE_GUEST]))) ||
           case_run_fail(run, "the case may name only $user and $guest, not %s", address);
}

bool step_may_send(CaseRun *run, const WbxmlNode *document)
{
    wbxml_each (node, document) {
        bool names_someone = (node->tag == TAG_CAL_EMAIL || node->tag == TAG_CAL_ORGANIZER_EMAIL) && node->value.size;
        if ((names_someone && !step_may_invite(run, wbxml_text(node))) || !step_may_send(run, node))
            return false;
    }
    return true;
}

static bool compose(const Context *context, const char *kind, Appointment *meeting, MessageList *messages)
{
    const MessageOptions to_all = {0};
    if (text_equal(kind, "request"))
        return meeting_request(context, meeting, &to_all, messages);
    if (text_equal(kind, "cancel"))
        return meeting_cancel(context, meeting, &to_all, messages);
    Response response = text_equal(kind, "accept")      ? RESPONSE_ACCEPTED
                        : text_equal(kind, "tentative") ? RESPONSE_TENTATIVE
                                                        : RESPONSE_DECLINED;
    return meeting_reply(context, meeting, &(Answer){.response = response}, &to_all, messages);
}

static bool send_message(CaseRun *run, Phone *phone, const Context *context, const Calendar *message)
{
    Pool *pool = context->pool;
    list_each (person, &message->info.envelope.to)
        if (!step_may_invite(run, person->address))
            return false;
    g_autoptr(GString) mail = g_string_new(NULL);
    imip_write(context, message, NULL, mail);
    EasRequest request = {.command = EAS_SEND_MAIL, .body = bytes_of_string(mail), .content_type = "message/rfc822"};
    if (run->version >= EAS_14_0) {
        WbxmlNode *root = wbxml_add(pool, NULL, TAG_COMPOSE_SEND_MAIL);
        wbxml_add_text(pool, root, TAG_COMPOSE_CLIENT_ID, pool_adopt(pool, g_uuid_string_random(), g_free));
        wbxml_add_opaque(pool, root, TAG_COMPOSE_MIME, request.body);
        request = (EasRequest){.command = EAS_SEND_MAIL, .document = root};
    }
    return (phone_send(phone, &request) && eas_reply_check(phone->context.diag, EAS_SEND_MAIL, &phone->reply)) ||
           case_run_device_failed(run, run->actor);
}

bool step_mail(CaseRun *run, const Statement *step)
{
    if (run->version >= EAS_16_0)
        return true;
    const PhoneEntry *entry = case_run_entry(run);
    if (!entry)
        return false;
    Context context = run->context;
    context.user_address = account_address(&run->harness->devices[run->actor]);
    Appointment meeting;
    MessageList messages = {0};
    if (!eas_read_item(&context, entry->data, &(EasProfile){.version = run->version}, &meeting) ||
        !compose(&context, statement_word(step, 0), &meeting, &messages))
        return case_run_fail(run, "no mail can be made of the item: %s", context.diag->last_error);
    list_each (message, &messages)
        if (!send_message(run, case_run_phone(run, run->actor), &context, message))
            return false;
    return true;
}
