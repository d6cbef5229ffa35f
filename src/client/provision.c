/* MS-ASPROV: the client asks for the policy and gets a temporary key, then acknowledges it and gets the final key. */
#include "client/connection.h"

#include "base/text.h"

enum { POLICY_APPLIED = 1, POLICY_PARTLY_APPLIED = 2 };

void connection_describe_device(Pool *pool, WbxmlNode *parent)
{
    WbxmlNode *set = wbxml_add(pool, wbxml_add(pool, parent, TAG_SETTINGS_DEVICE_INFORMATION), TAG_SETTINGS_SET);
    wbxml_add_text(pool, set, TAG_SETTINGS_MODEL, "eascal");
    wbxml_add_text(pool, set, TAG_SETTINGS_USER_AGENT, "eascal/" EASCAL_VERSION);
}

static WbxmlNode *add_policy(Pool *pool, WbxmlNode *root)
{
    WbxmlNode *policy = wbxml_add(pool, wbxml_add(pool, root, TAG_PROVISION_POLICIES), TAG_PROVISION_POLICY);
    wbxml_add_text(pool, policy, TAG_PROVISION_POLICY_TYPE, EAS_POLICY_TYPE);
    return policy;
}

/* Takes the key of the answer's Policy, if it has one. */
static bool exchange_policy(EasClient *client, Pool *pool, Diagnostics *diag, const WbxmlNode *root, bool packed,
                            const WbxmlNode **policy)
{
    EasReply reply;
    EasRequest request = {.command = EAS_PROVISION, .document = root, .packed = packed};
    if (!connection_send(client, pool, diag, &request, &reply) || !eas_reply_check(diag, EAS_PROVISION, &reply))
        return false;
    if (wbxml_child(reply.document, TAG_PROVISION_REMOTE_WIPE) ||
        wbxml_child(reply.document, TAG_PROVISION_ACCOUNT_ONLY_REMOTE_WIPE))
        return diag_error(diag, "the server has ordered a wipe of device %s; nothing was erased",
                          client->options.device_id);
    if (eas_answer_status(reply.document) != EAS_STATUS_OK)
        return eas_status_error(diag, EAS_PROVISION, eas_answer_status(reply.document));
    *policy = wbxml_find(reply.document, TAG_PROVISION_POLICY);
    int64_t key;
    if (wbxml_number(wbxml_child(*policy, TAG_PROVISION_POLICY_KEY), &key))
        client->policy_key = (uint32_t)key;
    return true;
}

static bool asks_for_locks(const WbxmlNode *policy)
{
    return text_equal(wbxml_text(wbxml_find(policy, TAG_PROVISION_DEVICE_PASSWORD_ENABLED)), "1") ||
           text_equal(wbxml_text(wbxml_find(policy, TAG_PROVISION_REQUIRE_DEVICE_ENCRYPTION)), "1");
}

bool connection_provision(EasClient *client, Diagnostics *diag, bool packed)
{
    g_autoptr(Pool) pool = pool_new();
    client->has_policy_key = true;
    client->policy_key = 0;
    WbxmlNode *request = wbxml_add(pool, NULL, TAG_PROVISION_PROVISION);
    if (client->version >= EAS_14_1)
        connection_describe_device(pool, request);
    add_policy(pool, request);
    const WbxmlNode *policy = NULL;
    if (!exchange_policy(client, pool, diag, request, packed, &policy))
        return false;
    int64_t status = 0;
    wbxml_number(wbxml_child(policy, TAG_PROVISION_STATUS), &status);
    if (status == POLICY_STATUS_NONE)
        return true;
    if (status != EAS_STATUS_OK)
        return diag_error(diag, "Provision gave no policy (policy status %" G_GINT64_FORMAT ")", status);

    bool partly = asks_for_locks(policy) && !client->options.claims_policy;
    if (partly)
        diag_warn(diag, "the server demands a PIN or encryption, and was told that its policy is only partly applied "
                        "(add --accept-policy if this machine meets it)");
    request = wbxml_add(pool, NULL, TAG_PROVISION_PROVISION);
    WbxmlNode *receipt = add_policy(pool, request);
    wbxml_add_number(pool, receipt, TAG_PROVISION_POLICY_KEY, client->policy_key);
    wbxml_add_number(pool, receipt, TAG_PROVISION_STATUS, partly ? POLICY_PARTLY_APPLIED : POLICY_APPLIED);
    return exchange_policy(client, pool, diag, request, packed, &policy);
}
