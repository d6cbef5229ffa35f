/* Settings: the user's addresses, and what the device tells of itself. */
#include "easproto/status.h"
#include "proxy/commands/commands.h"

void command_device_information(Request *request, const WbxmlNode *asked, WbxmlNode *answer)
{
    const char *model = wbxml_text(wbxml_find(asked, TAG_SETTINGS_MODEL));
    const char *system = wbxml_text(wbxml_find(asked, TAG_SETTINGS_OS));
    g_autofree char *escaped = g_uri_escape_string(
        pool_printf(request->context.pool, "%.40s/%.40s", model ? model : "", system ? system : ""), "/", true);
    request_note(request, "model=%s", escaped);
    wbxml_add_number(request->context.pool, answer, TAG_SETTINGS_STATUS, EAS_STATUS_OK);
}

static void describe_user(Request *request, WbxmlNode *parent)
{
    Pool *pool = request->context.pool;
    bool has_accounts = request->version >= EAS_14_1;
    if (has_accounts)
        parent = wbxml_add(pool, wbxml_add(pool, parent, TAG_SETTINGS_ACCOUNTS), TAG_SETTINGS_ACCOUNT);
    WbxmlNode *addresses = wbxml_add(pool, parent, TAG_SETTINGS_EMAIL_ADDRESSES);
    list_each (address, &request->account.addresses)
        wbxml_add_text(pool, addresses, TAG_SETTINGS_SMTP_ADDRESS, *address);
    if (has_accounts)
        wbxml_add_text(pool, addresses, TAG_SETTINGS_PRIMARY_SMTP_ADDRESS, request->context.user_address);
}

/* There is no mailbox, so no out-of-office reply, no recovery password and no rights template. */
static void answer_property(Request *request, const WbxmlNode *asked, WbxmlNode *answer)
{
    Pool *pool = request->context.pool;
    if (asked->tag == TAG_SETTINGS_DEVICE_INFORMATION) {
        command_device_information(request, asked, answer);
        return;
    }
    bool readable = asked->tag != TAG_SETTINGS_DEVICE_PASSWORD && wbxml_child(asked, TAG_SETTINGS_GET);
    int refusal = wbxml_child(asked, TAG_SETTINGS_SET) ? SETTINGS_STATUS_DENIED : SETTINGS_STATUS_PROTOCOL_ERROR;
    wbxml_add_number(pool, answer, TAG_SETTINGS_STATUS, readable ? EAS_STATUS_OK : refusal);
    if (!readable)
        return;
    WbxmlNode *value = wbxml_add(pool, answer, TAG_SETTINGS_GET);
    if (asked->tag == TAG_SETTINGS_USER_INFORMATION)
        describe_user(request, value);
    else if (asked->tag == TAG_SETTINGS_OOF)
        wbxml_add_number(pool, value, TAG_SETTINGS_OOF_STATE, 0);
    else
        wbxml_add(pool, value, TAG_RIGHTS_RIGHTS_MANAGEMENT_TEMPLATES);
}

void command_settings(Request *request)
{
    static const Tag properties[] = {TAG_SETTINGS_DEVICE_INFORMATION, TAG_SETTINGS_USER_INFORMATION, TAG_SETTINGS_OOF,
                                     TAG_SETTINGS_DEVICE_PASSWORD, TAG_SETTINGS_RIGHTS_MANAGEMENT_INFORMATION};
    Pool *pool = request->context.pool;
    WbxmlNode *answer = wbxml_add(pool, NULL, TAG_SETTINGS_SETTINGS);
    wbxml_add_number(pool, answer, TAG_SETTINGS_STATUS, request->body ? EAS_STATUS_OK : SETTINGS_STATUS_PROTOCOL_ERROR);
    wbxml_each (asked, request->body)
        for (size_t i = 0; i < G_N_ELEMENTS(properties); i++)
            if (asked->tag == properties[i] && !wbxml_child(answer, asked->tag))
                answer_property(request, asked, wbxml_add(pool, answer, asked->tag));
    request_answer(request, answer);
}
