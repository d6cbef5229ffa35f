/* The requests that a phone makes. */
#include "client/phone.h"

#include "base/text.h"
#include "client/connection.h"

enum { MAX_IDLE_WINDOWS = 50, MAX_RECOVERIES = 2 };

bool phone_ask(Phone *phone, const WbxmlNode *document)
{
    EasRequest request = {.command = eas_command_of_root(document->tag), .document = document};
    return phone_send(phone, &request) && eas_reply_check(phone->context.diag, request.command, &phone->reply);
}

static bool send_folder_command(Phone *phone, EasCommand command, const EasFolder *folder, FolderAnswer *answer)
{
    g_autoptr(Pool) pool = pool_new();
    return phone_ask(phone, folder_request_write(pool, &(FolderRequest){command, phone->folder_key, *folder})) &&
           folder_answer_read(phone->reply_pool, phone->context.diag, phone->reply.document, answer);
}

static bool folder_command(Phone *phone, EasCommand command, const EasFolder *folder, FolderAnswer *answer)
{
    if (!send_folder_command(phone, command, folder, answer))
        return false;
    if (answer->status == FOLDER_STATUS_BAD_KEY) {
        phone->folder_key = EAS_FIRST_KEY;
        if (!send_folder_command(phone, EAS_FOLDER_SYNC, folder, answer) ||
            (command != EAS_FOLDER_SYNC && !send_folder_command(phone, command, folder, answer)))
            return false;
    }
    return answer->status == EAS_STATUS_OK || eas_status_error(phone->context.diag, command, answer->status);
}

bool phone_sync_folders(Phone *phone)
{
    return folder_command(phone, EAS_FOLDER_SYNC, &(EasFolder){0}, &(FolderAnswer){0});
}

PhoneFolder *phone_create_calendar(Phone *phone, const char *name)
{
    EasFolder about = {.parent_id = FOLDER_ROOT_ID, .name = name, .type = FOLDER_TYPE_USER_CALENDAR};
    FolderAnswer answer;
    if (!folder_command(phone, EAS_FOLDER_CREATE, &about, &answer))
        return NULL;
    PhoneFolder *folder = phone_folder(phone, answer.server_id);
    if (!folder)
        diag_error(phone->context.diag, "the answer to FolderCreate has no ServerId");
    return folder;
}

bool phone_delete_calendar(Phone *phone, const PhoneFolder *folder)
{
    return folder_command(phone, EAS_FOLDER_DELETE, &folder->about, &(FolderAnswer){0});
}

/* A phone works without Settings, so a failure is none of the set-up. */
static void exchange_settings(Phone *phone)
{
    g_autoptr(Pool) pool = pool_new();
    WbxmlNode *request = wbxml_add(pool, NULL, TAG_SETTINGS_SETTINGS), *answer;
    connection_describe_device(pool, request);
    wbxml_add(pool, wbxml_add(pool, request, TAG_SETTINGS_USER_INFORMATION), TAG_SETTINGS_GET);
    if (!eas_client_ask(phone->client, pool, &(Diagnostics){0}, request, &answer))
        return;
    const char *address = wbxml_text(wbxml_find(answer, TAG_SETTINGS_PRIMARY_SMTP_ADDRESS));
    if (text_is_empty(address))
        address = wbxml_text(wbxml_find(answer, TAG_SETTINGS_SMTP_ADDRESS));
    if (!text_is_empty(address))
        phone->context.user_address = phone->address = text_repair(phone->context.pool, bytes_of_text(address), NULL);
}

bool phone_set_up(Phone *phone)
{
    if (!eas_client_connect(phone->client, phone->context.diag))
        return false;
    phone->version = eas_client_version(phone->client);
    if (!phone_sync_folders(phone))
        return false;
    exchange_settings(phone);
    return true;
}

/* False only if there is no status to go by. A folder that the answer leaves out has nothing to report. */
static bool send_sync(Phone *phone, PhoneFolder *folder, SyncCollection *asked, SyncCollection *answer)
{
    g_autoptr(Pool) pool = pool_new();
    asked->sync_key = folder->sync_key;
    asked->collection_id = folder->about.server_id;
    asked->options = folder->options;
    if (!phone_ask(phone, sync_request_write(pool, &(SyncRequest){.collections = {asked, 1, 1}})))
        return false;
    SyncAnswer whole = {0};
    if (phone->reply.document &&
        !sync_answer_read(phone->reply_pool, phone->context.diag, phone->reply.document, &whole))
        return false;
    *answer = (SyncCollection){.status = whole.status ? whole.status : EAS_STATUS_OK};
    list_each (collection, &whole.collections)
        if (text_equal(collection->collection_id, folder->about.server_id))
            *answer = *collection;
    folder->more_available = answer->more_available;
    return true;
}

static bool try_sync(Phone *phone, PhoneFolder *folder, const SyncCommandList *commands, bool get_changes,
                     SyncCollection *answer)
{
    if (text_equal(folder->sync_key, EAS_FIRST_KEY)) {
        if (!send_sync(phone, folder, &(SyncCollection){.supported = folder->supported}, answer))
            return false;
        if (answer->status != EAS_STATUS_OK)
            return true;
        if (text_equal(folder->sync_key, EAS_FIRST_KEY))
            return diag_error(phone->context.diag, "the answer to the first Sync has no new SyncKey");
    }
    SyncCollection asked = {
        .deletes_as_moves = EAS_NUMBER(false),
        .get_changes = EAS_NUMBER(get_changes),
        .window_size = folder->window_size,
        .commands = commands ? *commands : (SyncCommandList){0},
    };
    return send_sync(phone, folder, &asked, answer);
}

bool phone_sync(Phone *phone, PhoneFolder *folder, const SyncCommandList *commands, bool get_changes,
                SyncCollection *answer)
{
    return try_sync(phone, folder, commands, get_changes, answer) &&
           (answer->status == EAS_STATUS_OK || eas_status_error(phone->context.diag, EAS_SYNC, answer->status));
}

/* Does what a status asks for before the next try. False if it asks for nothing, or that fails. */
static bool recover(Phone *phone, PhoneFolder *folder, int status)
{
    switch (status) {
    case SYNC_STATUS_BAD_KEY:
        phone_forget(folder);
        return true;
    case SYNC_STATUS_FOLDERS_CHANGED:
        return phone_sync_folders(phone);
    case SYNC_STATUS_SERVER_ERROR:
    case SYNC_STATUS_RETRY:
        diag_warn(phone->context.diag, "Sync got status %d (%s); waiting 1 s before the next try", status,
                  eas_status_name(EAS_SYNC, status));
        g_usleep(G_USEC_PER_SEC);
        return true;
    default:
        return false;
    }
}

bool phone_pull_window(Phone *phone, PhoneFolder *folder)
{
    SyncCollection answer;
    for (int recoveries = 0;; recoveries++) {
        if (!try_sync(phone, folder, NULL, true, &answer))
            return false;
        if (answer.status == EAS_STATUS_OK)
            break;
        int status = answer.status;
        if (recoveries == MAX_RECOVERIES || !recover(phone, folder, status))
            return eas_status_error(phone->context.diag, EAS_SYNC, status);
        folder->restarts += status == SYNC_STATUS_BAD_KEY;
    }
    if (!answer.more_available)
        folder->restarts = 0;
    else if (folder->idle_windows >= MAX_IDLE_WINDOWS || folder->restarts > MAX_RECOVERIES)
        return diag_error(phone->context.diag,
                          "Sync is in a loop: the server keeps promising more, and sends nothing new");
    return true;
}

bool phone_pull(Phone *phone, PhoneFolder *folder)
{
    do {
        if (!phone_pull_window(phone, folder))
            return false;
    } while (folder->more_available);
    return true;
}

bool phone_ping(Phone *phone, int heartbeat, PingAnswer *answer)
{
    g_autoptr(Pool) pool = pool_new();
    PingRequest ping = {.heartbeat = EAS_NUMBER(heartbeat)};
    list_each (folder, &phone->folders)
        if (!text_equal((*folder)->sync_key, EAS_FIRST_KEY))
            list_push(pool, &ping.folders, (PingFolder){(*folder)->about.server_id, EAS_CALENDAR_CLASS});
    EasRequest request = {.command = EAS_PING, .document = ping_request_write(pool, &ping), .wait = heartbeat};
    return phone_send(phone, &request) && eas_reply_check(phone->context.diag, EAS_PING, &phone->reply) &&
           ping_answer_read(phone->reply_pool, phone->context.diag, phone->reply.document, answer);
}
