/* FolderSync and the commands that change folders. The device's key stands for one key of each side. */
#include "base/text.h"
#include "easproto/folder.h"
#include "easproto/status.h"
#include "proxy/device/ids.h"
#include "proxy/mail/gateway_private.h"
#include "proxy/mail/headers.h"

static void answer_status(Gateway *gateway, int status)
{
    request_answer(gateway->request, eas_status_answer(gateway->pool, gateway->phone->command, status));
}

/* Reads the request, and finds what its key stands for. False after answering. A key from before the proxy stood in
 * front of the mail server is refused, which makes the phone fetch the list anew. */
static bool read_request(Gateway *gateway, FolderRequest *asked, JoinedFolders *on_device)
{
    const WbxmlNode *body = gateway->request->body;
    const MailState *state = &gateway->state;
    if (!body || !folder_request_read(gateway->pool, &(Diagnostics){0}, body, asked)) {
        answer_status(gateway, FOLDER_STATUS_MALFORMED);
        return false;
    }
    if (text_equal(asked->sync_key, EAS_FIRST_KEY) && asked->command == EAS_FOLDER_SYNC)
        *on_device = (JoinedFolders){.key = EAS_FIRST_KEY, .mail_key = EAS_FIRST_KEY, .calendar_key = EAS_FIRST_KEY};
    else
        *on_device = text_equal(asked->sync_key, state->folders.key) ? state->folders : state->previous_folders;
    if (on_device->key && text_equal(asked->sync_key, on_device->key))
        return true;
    answer_status(gateway, FOLDER_STATUS_BAD_KEY);
    return false;
}

static WbxmlNode *request_with_key(const Gateway *gateway, const char *key)
{
    WbxmlNode *copy = wbxml_add_copy(gateway->pool, NULL, gateway->request->body);
    wbxml_child(copy, TAG_FOLDER_SYNC_KEY)->value = bytes_of_text(key);
    return copy;
}

/* Stores what the device has after the answer, and returns the key for that; NULL after failing the request. A repeated
 * request gets the same key. */
static const char *save_next_key(Gateway *gateway, const JoinedFolders *on_device, JoinedFolders next, bool has_changes)
{
    Pool *pool = gateway->pool;
    bool moves_on = has_changes || !text_equal(next.mail_key, on_device->mail_key) ||
                    !text_equal(next.calendar_key, on_device->calendar_key);
    if (moves_on)
        next.key = pool_printf(pool, "m%s",
                               id_to_hex(pool, id_hash_text(pool_printf(pool, "%s %s %s", on_device->key, next.mail_key,
                                                                        next.calendar_key))));
    if (mail_state_set_folders(gateway->request, &gateway->state, next,
                               moves_on ? *on_device : gateway->state.previous_folders))
        return next.key;
    request_fail_for_now(gateway->request);
    return NULL;
}

/* ---- FolderSync ---- */

static void keep_visible(Pool *pool, const JoinedFolders *known, const EasFolderList *listed, EasFolderList *kept)
{
    list_each (folder, listed) {
        if (joined_folders_hide(known, folder->server_id))
            continue;
        EasFolder *shown = list_push(pool, kept, *folder);
        if (joined_folders_hide(known, shown->parent_id))
            shown->parent_id = FOLDER_ROOT_ID;
    }
}

static void add_changes(Pool *pool, const JoinedFolders *known, const FolderAnswer *part, FolderAnswer *whole)
{
    keep_visible(pool, known, &part->updated, &whole->updated);
    keep_visible(pool, known, &part->deleted, &whole->deleted);
    keep_visible(pool, known, &part->added, &whole->added);
}

/* Reads one side's changes; a side that is down has none. False after passing on a refusal or a status. */
static bool read_changes(Gateway *gateway, const SideAnswer *side, FolderAnswer *changes, const char **key)
{
    *changes = (FolderAnswer){0};
    if (side->outcome == ANSWER_DOWN)
        return true;
    if (side->status != EAS_STATUS_OK || !folder_answer_read(gateway->pool, &(Diagnostics){0}, side->root, changes)) {
        gateway_relay(gateway, side);
        return false;
    }
    *key = changes->sync_key ? changes->sync_key : *key;
    return true;
}

/* A phone that starts over may not ask for OPTIONS again, and the versions may have changed with the mail server. */
static void announce_versions(Gateway *gateway)
{
    Pool *lasting = gateway->request->lasting;
    const char *versions = mail_server_versions(gateway->pool, gateway->request->services->mail);
    if (!versions)
        return;
    versions = mail_common_versions(gateway->pool, versions);
    gateway->headers = mail_headers_without(lasting, &gateway->headers, "X-MS-RP", "MS-ASProtocolVersions");
    list_push(lasting, &gateway->headers, pool_printf(lasting, "X-MS-RP: %s", versions));
    list_push(lasting, &gateway->headers, pool_printf(lasting, "MS-ASProtocolVersions: %s", versions));
}

static void join_folders(Gateway *gateway)
{
    Request *request = gateway->request;
    Pool *pool = gateway->pool;
    SideAnswer mail = gateway_take_answer(gateway);
    FolderRequest asked;
    JoinedFolders on_device;
    if (!read_request(gateway, &asked, &on_device))
        return;
    JoinedFolders next = on_device;
    bool starts_over = text_equal(on_device.key, EAS_FIRST_KEY);
    if (mail.outcome == ANSWER_DOWN && (starts_over || !gateway->state.is_admitted)) {
        gateway_relay(gateway, &mail);
        return;
    }
    FolderAnswer theirs, ours, whole = {.command = EAS_FOLDER_SYNC, .status = EAS_STATUS_OK};
    if (!read_changes(gateway, &mail, &theirs, &next.mail_key))
        return;
    if (mail.outcome == ANSWER_GIVEN)
        mail_state_set_admitted(request, &gateway->state, true);
    SideAnswer calendar = gateway_run_calendar(gateway, request_with_key(gateway, on_device.calendar_key));
    if (mail.outcome == ANSWER_DOWN && calendar.outcome == ANSWER_DOWN) {
        request_fail_for_now(request);
        return;
    }
    if (!read_changes(gateway, &calendar, &ours, &next.calendar_key))
        return;

    list_each (folder, &theirs.added)
        joined_folders_add(pool, &next, folder->server_id, folder_is_calendar(folder));
    add_changes(pool, &next, &theirs, &whole);
    add_changes(pool, &(JoinedFolders){0}, &ours, &whole);
    whole.sync_key =
        save_next_key(gateway, &on_device, next, whole.added.count + whole.updated.count + whole.deleted.count > 0);
    if (!whole.sync_key)
        return;
    if (starts_over)
        announce_versions(gateway);
    request_answer(request, folder_answer_write(pool, &whole));
}

static void ask_for_folders(Gateway *gateway)
{
    FolderRequest asked;
    JoinedFolders on_device;
    if (read_request(gateway, &asked, &on_device))
        gateway_ask_part(gateway,
                         gateway_compose(gateway, EAS_FOLDER_SYNC, request_with_key(gateway, on_device.mail_key)),
                         join_folders);
}

void gateway_folder_sync(Gateway *gateway)
{
    if (!text_equal(wbxml_child_text(gateway->request->body, TAG_FOLDER_SYNC_KEY), EAS_FIRST_KEY) ||
        mail_server_versions(gateway->pool, gateway->request->services->mail)) {
        ask_for_folders(gateway);
        return;
    }
    MailRequest options = gateway_compose(gateway, EAS_FOLDER_SYNC, NULL);
    options.method = "OPTIONS";
    gateway_ask_part(gateway, options, ask_for_folders);
}

/* ---- FolderCreate, FolderUpdate and FolderDelete ---- */

static void answer_change(Gateway *gateway, Sides side)
{
    SideAnswer answer = side == SIDE_MAIL ? gateway_take_answer(gateway) : (SideAnswer){0};
    FolderRequest asked;
    JoinedFolders on_device;
    if (!read_request(gateway, &asked, &on_device))
        return;
    if (side == SIDE_CALENDAR)
        answer = gateway_run_calendar(gateway, request_with_key(gateway, on_device.calendar_key));
    WbxmlNode *key = wbxml_child(answer.root, TAG_FOLDER_SYNC_KEY);
    if (answer.outcome != ANSWER_GIVEN || !key) {
        gateway_relay(gateway, &answer);
        return;
    }
    JoinedFolders next = on_device;
    const char *made = wbxml_child_text(answer.root, TAG_FOLDER_SERVER_ID);
    if (answer.status == EAS_STATUS_OK)
        *(side == SIDE_MAIL ? &next.mail_key : &next.calendar_key) = wbxml_text(key);
    if (side == SIDE_MAIL && made)
        joined_folders_add(gateway->pool, &next, made, false);
    const char *joined = save_next_key(gateway, &on_device, next, answer.status == EAS_STATUS_OK);
    if (!joined)
        return;
    key->value = bytes_of_text(joined);
    request_answer(gateway->request, answer.root);
}

static void answer_mail_change(Gateway *gateway)
{
    answer_change(gateway, SIDE_MAIL);
}

static void change_calendar(Gateway *gateway)
{
    answer_change(gateway, SIDE_CALENDAR);
}

void gateway_folder_change(Gateway *gateway)
{
    FolderRequest asked;
    JoinedFolders on_device;
    if (!read_request(gateway, &asked, &on_device))
        return;
    if (asked.command == EAS_FOLDER_CREATE ? folder_is_calendar(&asked.folder)
                                           : joined_folders_side(&on_device, asked.folder.server_id) == SIDE_CALENDAR)
        gateway_admit(gateway, change_calendar);
    else
        gateway_ask(gateway, gateway_compose(gateway, asked.command, request_with_key(gateway, on_device.mail_key)),
                    answer_mail_change);
}
