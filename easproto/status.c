#include "easproto/status.h"

#include <limits.h>

enum { FIRST_COMMON = 101, LAST_COMMON = 177 };

static const struct {
    const char *name;
    int http_code;
} common[LAST_COMMON + 1] = {
    [EAS_STATUS_INVALID_CONTENT] = {"bad request body", 400},
    [EAS_STATUS_INVALID_WBXML] = {"bad WBXML", 400},
    [EAS_STATUS_INVALID_XML] = {"the request breaks the schema", 400},
    [EAS_STATUS_INVALID_DATE] = {"bad date", 400},
    [EAS_STATUS_INVALID_IDS] = {"bad combination of ids", 400},
    [EAS_STATUS_INVALID_MIME] = {"bad MIME", 400},
    [EAS_STATUS_INVALID_DEVICE_ID] = {"bad device id", 400},
    [EAS_STATUS_INVALID_DEVICE_TYPE] = {"bad device type", 400},
    [EAS_STATUS_SERVER_ERROR] = {"server error, do not retry", 500},
    [EAS_STATUS_RETRY_LATER] = {"server error, retry later", 503},
    [EAS_STATUS_QUOTA_EXCEEDED] = {"mailbox is full", 507},
    [EAS_STATUS_UNRESOLVED_RECIPIENT] = {"a recipient is not known", 500},
    [EAS_STATUS_ALREADY_SENT] = {"this ClientId was already sent", 500},
    [EAS_STATUS_NO_RECIPIENT] = {"the message has no recipient", 400},
    [EAS_STATUS_SUBMISSION_FAILED] = {"the message could not be submitted", 500},
    [EAS_STATUS_USER_DISABLED] = {"the user may not sync", 403},
    [EAS_STATUS_DEVICE_BLOCKED] = {"the device is blocked", 403},
    [EAS_STATUS_ACCESS_DENIED] = {"access denied", 403},
    [EAS_STATUS_STATE_MISSING] = {"the device's state is missing", 403},
    [EAS_STATUS_COMMAND_UNSUPPORTED] = {"command not supported", 501},
    [EAS_STATUS_VERSION_UNSUPPORTED] = {"not supported in this version", 400},
    [EAS_STATUS_WIPE_REQUESTED] = {"remote wipe requested", 449},
    [EAS_STATUS_NOT_PROVISIONABLE] = {"the device cannot be provisioned", 449},
    [EAS_STATUS_NOT_PROVISIONED] = {"run Provision first", 449},
    [EAS_STATUS_POLICY_REFRESH] = {"the policy has changed, run Provision", 449},
    [EAS_STATUS_INVALID_POLICY_KEY] = {"bad policy key, run Provision", 449},
    [EAS_STATUS_NOT_RECURRING] = {"InstanceId on a single event", 400},
    [EAS_STATUS_INVALID_STORED_REQUEST] = {"the cached request is unusable, resend in full", 400},
    [EAS_STATUS_ITEM_NOT_FOUND] = {"item not found", 500},
    [EAS_STATUS_TOO_MANY_RECIPIENTS] = {"too many recipients", 400},
    [EAS_STATUS_LIST_TOO_BIG] = {"the distribution list is too big", 400},
    [EAS_STATUS_AVAILABILITY_RETRY] = {"availability failed, try again", 503},
    [EAS_STATUS_AVAILABILITY_FAILED] = {"availability is not available", 500},
    [EAS_STATUS_DEVICE_INFORMATION_REQUIRED] = {"Provision lacks DeviceInformation", 400},
    [EAS_STATUS_TOO_MANY_DEVICES] = {"too many devices", 403},
};

/* By the Status element, which tells the command. */
static const struct {
    Tag element;
    int status;
    const char *name;
} specific[] = {
    {TAG_SYNC_STATUS, SYNC_STATUS_BAD_KEY, "bad sync key, start again from 0"},
    {TAG_SYNC_STATUS, SYNC_STATUS_PROTOCOL_ERROR, "protocol error"},
    {TAG_SYNC_STATUS, SYNC_STATUS_SERVER_ERROR, "server error, retry"},
    {TAG_SYNC_STATUS, SYNC_STATUS_INVALID_ITEM, "the item is invalid, stop sending it"},
    {TAG_SYNC_STATUS, SYNC_STATUS_CONFLICT, "conflict, the server's copy was kept"},
    {TAG_SYNC_STATUS, SYNC_STATUS_NOT_FOUND, "not found"},
    {TAG_SYNC_STATUS, SYNC_STATUS_OUT_OF_SPACE, "out of space"},
    {TAG_SYNC_STATUS, SYNC_STATUS_FOLDERS_CHANGED, "run FolderSync first"},
    {TAG_SYNC_STATUS, SYNC_STATUS_INCOMPLETE, "resend the request in full"},
    {TAG_SYNC_STATUS, SYNC_STATUS_BAD_INTERVAL, "the interval is out of range"},
    {TAG_SYNC_STATUS, SYNC_STATUS_TOO_MANY_COLLECTIONS, "too many collections"},
    {TAG_SYNC_STATUS, SYNC_STATUS_RETRY, "retry"},

    {TAG_FOLDER_STATUS, FOLDER_STATUS_NAME_TAKEN, "the name is taken"},
    {TAG_FOLDER_STATUS, FOLDER_STATUS_SPECIAL, "the folder is a special one"},
    {TAG_FOLDER_STATUS, FOLDER_STATUS_NOT_FOUND, "no such folder"},
    {TAG_FOLDER_STATUS, FOLDER_STATUS_NO_PARENT, "no such parent"},
    {TAG_FOLDER_STATUS, FOLDER_STATUS_SERVER_ERROR, "server error"},
    {TAG_FOLDER_STATUS, FOLDER_STATUS_BAD_KEY, "bad sync key, start again from 0"},
    {TAG_FOLDER_STATUS, FOLDER_STATUS_MALFORMED, "malformed request"},
    {TAG_FOLDER_STATUS, FOLDER_STATUS_UNKNOWN_ERROR, "unknown error"},

    {TAG_PING_STATUS, PING_STATUS_EXPIRED, "the time ran out with no changes"},
    {TAG_PING_STATUS, PING_STATUS_CHANGES, "there are changes"},
    {TAG_PING_STATUS, PING_STATUS_INCOMPLETE, "parameters are missing"},
    {TAG_PING_STATUS, PING_STATUS_SYNTAX_ERROR, "syntax error"},
    {TAG_PING_STATUS, PING_STATUS_BAD_INTERVAL, "the interval is out of range"},
    {TAG_PING_STATUS, PING_STATUS_TOO_MANY_FOLDERS, "too many folders"},
    {TAG_PING_STATUS, PING_STATUS_FOLDERS_CHANGED, "run FolderSync first"},
    {TAG_PING_STATUS, PING_STATUS_SERVER_ERROR, "server error"},

    {TAG_ESTIMATE_STATUS, ESTIMATE_STATUS_BAD_COLLECTION, "no such collection"},
    {TAG_ESTIMATE_STATUS, ESTIMATE_STATUS_NOT_PRIMED, "run Sync with key 0 first"},
    {TAG_ESTIMATE_STATUS, ESTIMATE_STATUS_BAD_KEY, "bad sync key"},

    {TAG_ITEM_STATUS, ITEM_STATUS_PROTOCOL_ERROR, "protocol error"},
    {TAG_ITEM_STATUS, ITEM_STATUS_SERVER_ERROR, "server error"},
    {TAG_ITEM_STATUS, ITEM_STATUS_NOT_FOUND, "not found"},
    {TAG_ITEM_STATUS, ITEM_STATUS_BAD_RANGE, "bad range"},
    {TAG_ITEM_STATUS, ITEM_STATUS_BAD_STORE, "no such store"},
    {TAG_ITEM_STATUS, ITEM_STATUS_TOO_LARGE, "too large"},
    {TAG_ITEM_STATUS, ITEM_STATUS_CONVERSION_FAILED, "conversion failed"},
    {TAG_ITEM_STATUS, ITEM_STATUS_BAD_ATTACHMENT, "no such attachment"},
    {TAG_ITEM_STATUS, ITEM_STATUS_DENIED, "access denied"},
    {TAG_ITEM_STATUS, ITEM_STATUS_PARTLY_DONE, "partly done"},

    {TAG_SEARCH_STATUS, SEARCH_STATUS_INVALID, "invalid request"},
    {TAG_SEARCH_STATUS, SEARCH_STATUS_SERVER_ERROR, "server error"},
    {TAG_SEARCH_STATUS, SEARCH_STATUS_TOO_COMPLEX, "the query is too complex"},
    {TAG_SEARCH_STATUS, SEARCH_STATUS_TIMEOUT, "timed out"},
    {TAG_SEARCH_STATUS, SEARCH_STATUS_FOLDERS_CHANGED, "run FolderSync first"},
    {TAG_SEARCH_STATUS, SEARCH_STATUS_PAST_THE_END, "the range is past the end"},

    {TAG_FIND_STATUS, FIND_STATUS_INVALID, "invalid request"},
    {TAG_FIND_STATUS, FIND_STATUS_FOLDERS_CHANGED, "run FolderSync first"},
    {TAG_FIND_STATUS, FIND_STATUS_BAD_RANGE, "the range must start at 0"},

    {TAG_MOVE_STATUS, MOVE_STATUS_BAD_SOURCE, "no such source folder or item"},
    {TAG_MOVE_STATUS, MOVE_STATUS_BAD_DESTINATION, "no such destination"},
    {TAG_MOVE_STATUS, MOVE_STATUS_MOVED, "moved"},
    {TAG_MOVE_STATUS, MOVE_STATUS_SAME_FOLDER, "source and destination are the same"},
    {TAG_MOVE_STATUS, MOVE_STATUS_FAILED, "failed"},
    {TAG_MOVE_STATUS, MOVE_STATUS_LOCKED, "locked"},

    {TAG_MEETING_STATUS, RESPOND_STATUS_INVALID, "invalid request"},
    {TAG_MEETING_STATUS, RESPOND_STATUS_MAILBOX_ERROR, "mailbox error"},
    {TAG_MEETING_STATUS, RESPOND_STATUS_SERVER_ERROR, "server error"},

    {TAG_RESOLVE_STATUS, RESOLVE_STATUS_AMBIGUOUS, "ambiguous"},
    {TAG_RESOLVE_STATUS, RESOLVE_STATUS_AMBIGUOUS_AND_CUT, "ambiguous, and not all are listed"},
    {TAG_RESOLVE_STATUS, RESOLVE_STATUS_UNKNOWN, "no such recipient"},
    {TAG_RESOLVE_STATUS, RESOLVE_STATUS_PROTOCOL_ERROR, "protocol error"},
    {TAG_RESOLVE_STATUS, RESOLVE_STATUS_SERVER_ERROR, "server error"},

    {TAG_SETTINGS_STATUS, SETTINGS_STATUS_PROTOCOL_ERROR, "protocol error"},
    {TAG_SETTINGS_STATUS, SETTINGS_STATUS_DENIED, "access denied"},
    {TAG_SETTINGS_STATUS, SETTINGS_STATUS_UNAVAILABLE, "server unavailable"},
    {TAG_SETTINGS_STATUS, SETTINGS_STATUS_BAD_ARGUMENTS, "bad arguments"},
    {TAG_SETTINGS_STATUS, SETTINGS_STATUS_CONFLICTING, "conflicting arguments"},
    {TAG_SETTINGS_STATUS, SETTINGS_STATUS_BARRED, "barred by policy"},

    {TAG_PROVISION_STATUS, PROVISION_STATUS_PROTOCOL_ERROR, "protocol error"},
    {TAG_PROVISION_STATUS, PROVISION_STATUS_SERVER_ERROR, "server error"},

    /* A Policy has a Status of its own. Only in an answer does it mean this. */
    {TAG_PROVISION_POLICY, POLICY_STATUS_NONE, "no policy for this client"},
    {TAG_PROVISION_POLICY, POLICY_STATUS_UNKNOWN_TYPE, "unknown policy type"},
    {TAG_PROVISION_POLICY, POLICY_STATUS_CORRUPT, "the policy is corrupt"},
    {TAG_PROVISION_POLICY, POLICY_STATUS_WRONG_KEY, "wrong policy key"},
};

static bool is_common(int status)
{
    return status >= FIRST_COMMON && status <= LAST_COMMON && common[status].name;
}

static const char *name_of(Tag element, int status)
{
    for (size_t i = 0; i < G_N_ELEMENTS(specific); i++)
        if (specific[i].element == element && specific[i].status == status)
            return specific[i].name;
    if (is_common(status))
        return common[status].name;
    return status == EAS_STATUS_OK ? "ok" : NULL;
}

const char *eas_status_name(EasCommand command, int status)
{
    return name_of(eas_command_status_tag(command), status);
}

static int status_of(const WbxmlNode *element)
{
    int64_t status = 0;
    wbxml_number(element, &status);
    return status > 0 && status <= INT_MAX ? (int)status : 0;
}

static const char *explain_policy(const WbxmlNode *policy, int status)
{
    static const char *const acknowledgements[] = {NULL, "applied", "partly applied", "not applied",
                                                   "managed elsewhere"};
    const WbxmlNode *root = policy->parent ? policy->parent->parent : NULL;
    if (wbxml_child(root, TAG_PROVISION_STATUS))
        return name_of(TAG_PROVISION_POLICY, status);
    return (size_t)status < G_N_ELEMENTS(acknowledgements) ? acknowledgements[status] : NULL;
}

const char *eas_status_explain(const WbxmlNode *status)
{
    if (g_strcmp0(tag_name(status->tag), "Status") != 0)
        return NULL;
    if (status->parent && status->parent->tag == TAG_PROVISION_POLICY)
        return explain_policy(status->parent, status_of(status));
    return name_of(status->tag, status_of(status));
}

int eas_status_http_code(int status)
{
    return is_common(status) ? common[status].http_code : 500;
}

WbxmlNode *eas_status_answer(Pool *pool, EasCommand command, int status)
{
    if (eas_command_root(command) == TAG_NONE)
        return NULL;
    WbxmlNode *root = wbxml_add(pool, NULL, eas_command_root(command));
    wbxml_add_number(pool, root, eas_command_status_tag(command), status);
    return root;
}

int eas_answer_status(const WbxmlNode *answer)
{
    return answer ? status_of(wbxml_child(answer, eas_command_status_tag(eas_command_of_root(answer->tag)))) : 0;
}
