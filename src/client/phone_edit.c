/* A user's edits, as each version sends them. */
#include "client/phone.h"

#include "base/text.h"

WbxmlNode *phone_overlay(Pool *pool, const WbxmlNode *item, const WbxmlNode *edits)
{
    WbxmlNode *result = wbxml_add(pool, NULL, item ? item->tag : TAG_SYNC_APPLICATION_DATA);
    wbxml_each (own, item) {
        const WbxmlNode *edit = wbxml_child(edits, own->tag);
        wbxml_add_copy(pool, result, edit ? edit : own);
    }
    wbxml_each (edit, edits)
        if (!wbxml_child(item, edit->tag))
            wbxml_add_copy(pool, result, edit);
    return result;
}

static void drop_what_only_servers_send(WbxmlNode *node)
{
    static const Tag tags[] = {
        TAG_CAL_RESPONSE_TYPE,
        TAG_CAL_APPOINTMENT_REPLY_TIME,
        TAG_CAL_ONLINE_MEETING_CONF_LINK,
        TAG_CAL_ONLINE_MEETING_EXTERNAL_LINK,
        TAG_BASE_NATIVE_BODY_TYPE,
        TAG_BASE_ESTIMATED_DATA_SIZE,
        TAG_BASE_TRUNCATED,
        TAG_BASE_PREVIEW,
    };
    for (size_t i = 0; i < G_N_ELEMENTS(tags); i++)
        wbxml_detach(wbxml_child(node, tags[i]));
    wbxml_each (child, node)
        drop_what_only_servers_send(child);
}

static void drop_what_16_leaves_to_servers(WbxmlNode *node)
{
    static const Tag tags[] = {
        TAG_CAL_UID,         TAG_CAL_DT_STAMP, TAG_CAL_ORGANIZER_NAME, TAG_CAL_ORGANIZER_EMAIL, TAG_CAL_ATTENDEE_STATUS,
        TAG_BASE_ATTACHMENTS};
    for (size_t i = 0; i < G_N_ELEMENTS(tags); i++)
        wbxml_detach(wbxml_child(node, tags[i]));
    wbxml_each (child, node)
        drop_what_16_leaves_to_servers(child);
}

WbxmlNode *phone_as_upload(Pool *pool, const WbxmlNode *item, EasVersion version)
{
    WbxmlNode *upload = phone_overlay(pool, item, NULL);
    drop_what_only_servers_send(upload);
    if (version >= EAS_16_0)
        drop_what_16_leaves_to_servers(upload);
    return upload;
}

/* The item's Exceptions with the edits made to one of them. */
static WbxmlNode *edit_exceptions(Pool *pool, const WbxmlNode *item, const char *instance, const WbxmlNode *edits)
{
    WbxmlNode *exceptions = wbxml_add(pool, NULL, TAG_CAL_EXCEPTIONS);
    WbxmlNode *edited = wbxml_add(pool, NULL, TAG_CAL_EXCEPTION);
    wbxml_add_text(pool, edited, TAG_CAL_EXCEPTION_START_TIME, instance);
    wbxml_each (exception, wbxml_child(item, TAG_CAL_EXCEPTIONS)) {
        if (!text_equal(wbxml_child_text(exception, TAG_CAL_EXCEPTION_START_TIME), instance))
            wbxml_add_copy(pool, exceptions, exception);
        else if (edits)
            edited = exception;
    }
    if (!edits)
        wbxml_add_number(pool, edited, TAG_CAL_DELETED, 1);
    wbxml_append(exceptions, phone_overlay(pool, edited, edits));
    return exceptions;
}

SyncCommand phone_edit_command(const Phone *phone, Pool *pool, const PhoneEntry *entry, const char *instance,
                               const WbxmlNode *edits)
{
    SyncCommand command = {.kind = edits ? TAG_SYNC_CHANGE : TAG_SYNC_DELETE, .server_id = entry->server_id};
    if (phone->version >= EAS_16_0 || (!instance && !edits)) {
        command.instance_id = instance;
        command.data = edits ? phone_overlay(pool, NULL, edits) : NULL;
        return command;
    }
    WbxmlNode *held = phone_as_upload(pool, entry->data, phone->version);
    if (instance) {
        WbxmlNode *whole = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
        wbxml_append(whole, edit_exceptions(pool, held, instance, edits));
        edits = whole;
    }
    command.kind = TAG_SYNC_CHANGE;
    command.data = phone_overlay(pool, held, edits);
    return command;
}

static int send_command(Phone *phone, PhoneFolder *folder, SyncCommand command, const SyncCommand **response)
{
    SyncCollection answer;
    if (!phone_sync(phone, folder, &(SyncCommandList){&command, 1, 1}, false, &answer))
        return 0;
    *response = phone_response(&answer, &command);
    if (*response ? !(*response)->status : command.kind == TAG_SYNC_ADD)
        return diag_error(phone->context.diag, "the answer to Sync has no Status for the %s", tag_name(command.kind));
    return *response ? (*response)->status : EAS_STATUS_OK;
}

int phone_command(Phone *phone, PhoneFolder *folder, const SyncCommand *command)
{
    const SyncCommand *response;
    return send_command(phone, folder, *command, &response);
}

int phone_add(Phone *phone, PhoneFolder *folder, const WbxmlNode *data, PhoneEntry **added)
{
    g_autoptr(Pool) pool = pool_new();
    g_autofree char *client_id = g_uuid_string_random();
    SyncCommand command = {.kind = TAG_SYNC_ADD, .client_id = client_id, .data = phone_overlay(pool, NULL, data)};
    const SyncCommand *response;
    int status = send_command(phone, folder, command, &response);
    *added = status == EAS_STATUS_OK ? phone_entry(folder, response->server_id) : NULL;
    if (status == EAS_STATUS_OK && !*added)
        return diag_error(phone->context.diag, "the answer to Sync has no ServerId for the Add");
    return status;
}

int phone_change(Phone *phone, PhoneFolder *folder, const PhoneEntry *entry, const char *instance,
                 const WbxmlNode *edits)
{
    g_autoptr(Pool) pool = pool_new();
    SyncCommand command = phone_edit_command(phone, pool, entry, instance, edits);
    return phone_command(phone, folder, &command);
}

int phone_delete(Phone *phone, PhoneFolder *folder, const PhoneEntry *entry, const char *instance)
{
    return phone_change(phone, folder, entry, instance, NULL);
}
