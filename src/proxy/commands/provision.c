/* Provision. The proxy never demands it, has a policy that asks for nothing, and cannot wipe a device. */
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/commands/commands.h"

/* A key guards nothing here, so it is derived rather than stored. It is never 0, which an early iOS rejected. */
static const char *policy_key(Request *request, bool final)
{
    unsigned key = (g_str_hash(request->device_id) & 0x3FFFFFFE) + 2 + final;
    return pool_printf(request->context.pool, "%u", key);
}

static int policy_status(Request *request, const WbxmlNode *asked)
{
    const char *key = wbxml_child_text(asked, TAG_PROVISION_POLICY_KEY);
    if (!text_equal(wbxml_child_text(asked, TAG_PROVISION_POLICY_TYPE), EAS_POLICY_TYPE))
        return POLICY_STATUS_UNKNOWN_TYPE;
    bool acknowledges = wbxml_child(asked, TAG_PROVISION_STATUS);
    return acknowledges && !text_equal(key, policy_key(request, false)) ? POLICY_STATUS_WRONG_KEY : EAS_STATUS_OK;
}

/* TbSync gives up if it is told that there is no policy, so there is one. Android needs this order. */
static void add_policy(Request *request, WbxmlNode *policies, const WbxmlNode *asked)
{
    Pool *pool = request->context.pool;
    WbxmlNode *policy = wbxml_add(pool, policies, TAG_PROVISION_POLICY);
    int status = policy_status(request, asked);
    wbxml_add_text(pool, policy, TAG_PROVISION_POLICY_TYPE, wbxml_child_text(asked, TAG_PROVISION_POLICY_TYPE));
    wbxml_add_number(pool, policy, TAG_PROVISION_STATUS, status);
    if (status != EAS_STATUS_OK)
        return;
    bool acknowledges = wbxml_child(asked, TAG_PROVISION_STATUS);
    wbxml_add_text(pool, policy, TAG_PROVISION_POLICY_KEY, policy_key(request, acknowledges));
    if (acknowledges)
        return;
    WbxmlNode *rules = wbxml_add(pool, wbxml_add(pool, policy, TAG_PROVISION_DATA), TAG_PROVISION_EAS_PROVISION_DOC);
    wbxml_add_number(pool, rules, TAG_PROVISION_DEVICE_PASSWORD_ENABLED, 0);
    wbxml_add_number(pool, rules, TAG_PROVISION_ATTACHMENTS_ENABLED, 1);
}

void command_provision(Request *request)
{
    Pool *pool = request->context.pool;
    WbxmlNode *answer = wbxml_add(pool, NULL, TAG_PROVISION_PROVISION);
    const WbxmlNode *device = wbxml_child(request->body, TAG_SETTINGS_DEVICE_INFORMATION);
    const WbxmlNode *asked = wbxml_child(wbxml_child(request->body, TAG_PROVISION_POLICIES), TAG_PROVISION_POLICY);
    if (device)
        command_device_information(request, device, wbxml_add(pool, answer, device->tag));
    wbxml_add_number(pool, answer, TAG_PROVISION_STATUS, asked ? EAS_STATUS_OK : PROVISION_STATUS_PROTOCOL_ERROR);
    if (asked)
        add_policy(request, wbxml_add(pool, answer, TAG_PROVISION_POLICIES), asked);
    request_answer(request, answer);
}
