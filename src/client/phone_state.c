/* What a phone keeps, and how requests and their answers change it. */
#include "client/phone.h"

#include "base/text.h"
#include "eas/eas.h"

Phone *phone_new(const Context *context, const EasClientOptions *options)
{
    EasClient *client = eas_client_new(context->diag, options);
    if (!client)
        return NULL;
    Pool *pool = pool_new();
    Phone *phone = pool_object(pool, Phone);
    *phone = (Phone){
        .context = context_in(context, pool),
        .client = pool_adopt(pool, client, (GDestroyNotify)eas_client_free),
        .folder_key = EAS_FIRST_KEY,
        .reply_pool = pool_new(),
    };
    return phone;
}

void phone_free(Phone *phone)
{
    pool_free(phone->reply_pool);
    pool_free(phone->context.pool);
}

PhoneFolder *phone_folder(const Phone *phone, const char *server_id)
{
    list_each (folder, &phone->folders)
        if (text_equal((*folder)->about.server_id, server_id))
            return *folder;
    return NULL;
}

PhoneFolder *phone_calendar(const Phone *phone, const char *name)
{
    list_each (folder, &phone->folders) {
        const EasFolder *about = &(*folder)->about;
        if (name ? folder_is_calendar(about) && text_equal(about->name, name)
                 : about->type == FOLDER_TYPE_DEFAULT_CALENDAR)
            return *folder;
    }
    return NULL;
}

PhoneEntry *phone_entry(const PhoneFolder *folder, const char *server_id)
{
    return server_id ? g_hash_table_lookup(folder->by_id, server_id) : NULL;
}

PhoneEntry *phone_find(const PhoneFolder *folder, Tag tag, const char *text)
{
    list_each (entry, &folder->entries)
        if (text_equal(wbxml_child_text((*entry)->data, tag), text))
            return *entry;
    return NULL;
}

void phone_forget(PhoneFolder *folder)
{
    list_each (entry, &folder->entries)
        (*entry)->data = NULL;
    folder->entries.count = 0;
    folder->sync_key = EAS_FIRST_KEY;
    folder->more_available = false;
    g_hash_table_remove_all(folder->by_id);
}

static void keep_folder(Phone *phone, const EasFolder *about)
{
    Pool *pool = phone->context.pool;
    PhoneFolder *folder = phone_folder(phone, about->server_id);
    if (!folder) {
        folder = *list_push(pool, &phone->folders, pool_object(pool, PhoneFolder));
        folder->about.server_id = pool_strdup(pool, about->server_id);
        folder->sync_key = EAS_FIRST_KEY;
        folder->by_id = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    }
    folder->about.parent_id = pool_strdup(pool, about->parent_id);
    folder->about.name = text_repair(pool, bytes_of_text(about->name), NULL);
    if (about->type)
        folder->about.type = about->type;
}

static void drop_folder(Phone *phone, const char *server_id)
{
    for (size_t i = phone->folders.count; i-- > 0;)
        if (text_equal(phone->folders.items[i]->about.server_id, server_id))
            list_remove(&phone->folders, i);
}

static void drop_unlisted_folders(Phone *phone, const EasFolderList *listed)
{
    g_autoptr(GHashTable) ids = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (folder, listed)
        g_hash_table_add(ids, (char *)folder->server_id);
    for (size_t i = phone->folders.count; i-- > 0;)
        if (!g_hash_table_contains(ids, phone->folders.items[i]->about.server_id))
            list_remove(&phone->folders, i);
}

static void learn_folders(Phone *phone, const WbxmlNode *asked)
{
    Diagnostics quiet = {0};
    FolderRequest request;
    FolderAnswer answer;
    if (!folder_request_read(phone->reply_pool, &quiet, asked, &request) ||
        !folder_answer_read(phone->reply_pool, &quiet, phone->reply.document, &answer) ||
        answer.status != EAS_STATUS_OK)
        return;
    if (answer.sync_key)
        phone->folder_key = pool_strdup(phone->context.pool, answer.sync_key);
    if (request.command == EAS_FOLDER_SYNC && text_equal(request.sync_key, EAS_FIRST_KEY))
        drop_unlisted_folders(phone, &answer.added);
    if (request.command == EAS_FOLDER_CREATE)
        request.folder.server_id = answer.server_id;
    if (request.command == EAS_FOLDER_DELETE)
        drop_folder(phone, request.folder.server_id);
    else if (request.folder.server_id)
        keep_folder(phone, &request.folder);
    list_each (folder, &answer.deleted)
        drop_folder(phone, folder->server_id);
    list_each (folder, &answer.added)
        keep_folder(phone, folder);
    list_each (folder, &answer.updated)
        keep_folder(phone, folder);
}

/* Returns whether that changed anything, as do the next two. */
static bool keep_entry(Phone *phone, PhoneFolder *folder, const char *server_id, const WbxmlNode *data)
{
    Pool *pool = phone->context.pool;
    PhoneEntry *entry = phone_entry(folder, server_id);
    if (!server_id || !data || (entry && wbxml_equal(entry->data, data)))
        return false;
    if (!entry) {
        entry = *list_push(pool, &folder->entries, pool_object(pool, PhoneEntry));
        entry->server_id = pool_strdup(pool, server_id);
        g_hash_table_insert(folder->by_id, (char *)entry->server_id, entry);
    }
    entry->data = wbxml_add_copy(pool, NULL, data);
    return true;
}

static bool drop_entry(PhoneFolder *folder, const char *server_id)
{
    PhoneEntry *entry = phone_entry(folder, server_id);
    if (!entry)
        return false;
    size_t index = 0;
    while (folder->entries.items[index] != entry)
        index++;
    list_remove(&folder->entries, index);
    entry->data = NULL;
    return g_hash_table_remove(folder->by_id, server_id);
}

/* A server's Change may be partial: always in 16.x, and before that where only the attendees changed. One that lacks
 * what every whole item has is taken as such. */
static bool learn_server_command(Phone *phone, PhoneFolder *folder, const SyncCommand *command)
{
    if (command->kind == TAG_SYNC_DELETE || command->kind == TAG_SYNC_SOFT_DELETE)
        return drop_entry(folder, command->server_id);
    const PhoneEntry *entry = phone_entry(folder, command->server_id);
    const WbxmlNode *data = command->data;
    if (entry && command->kind == TAG_SYNC_CHANGE &&
        !(wbxml_child(data, TAG_CAL_START_TIME) && wbxml_child(data, TAG_CAL_UID)))
        data = phone_overlay(phone->reply_pool, entry->data, data);
    return keep_entry(phone, folder, command->server_id, data);
}

static void learn_own_command(Phone *phone, PhoneFolder *folder, const SyncCommand *command,
                              const SyncCommand *response)
{
    const PhoneEntry *entry = phone_entry(folder, command->server_id);
    if (response && response->status != EAS_STATUS_OK)
        return;
    if (command->kind == TAG_SYNC_ADD && response) {
        keep_entry(phone, folder, response->server_id, phone_overlay(phone->reply_pool, command->data, response->data));
    } else if (command->kind == TAG_SYNC_DELETE && !command->instance_id) {
        drop_entry(folder, command->server_id);
    } else if (entry && command->kind != TAG_SYNC_FETCH) {
        Context context = context_in(&phone->context, phone->reply_pool);
        context.diag = &(Diagnostics){0};
        EasProfile profile = {.version = phone->version, .supported = folder->supported};
        keep_entry(phone, folder, entry->server_id, eas_apply_command(&context, entry->data, command->node, &profile));
    }
}

const SyncCommand *phone_response(const SyncCollection *answer, const SyncCommand *command)
{
    list_each (response, &answer->responses)
        if (response->kind == command->kind &&
            (command->kind == TAG_SYNC_ADD ? text_equal(response->client_id, command->client_id)
                                           : text_equal(response->server_id, command->server_id)))
            return response;
    return NULL;
}

static void learn_collection(Phone *phone, const SyncCollection *asked, const SyncCollection *answer)
{
    PhoneFolder *folder = phone_folder(phone, answer->collection_id);
    if (!folder || answer->status != EAS_STATUS_OK || !answer->sync_key)
        return;
    if (text_equal(asked->sync_key, EAS_FIRST_KEY))
        phone_forget(folder);
    folder->sync_key = pool_strdup(phone->context.pool, answer->sync_key);
    folder->more_available = answer->more_available;
    list_each (command, &asked->commands)
        learn_own_command(phone, folder, command, phone_response(answer, command));
    bool progress = !answer->more_available;
    list_each (command, &answer->commands)
        progress |= learn_server_command(phone, folder, command);
    folder->idle_windows = progress ? 0 : folder->idle_windows + 1;
}

static void learn_items(Phone *phone, const WbxmlNode *asked)
{
    Diagnostics quiet = {0};
    SyncRequest request = {0};
    SyncAnswer answer;
    if ((asked && !sync_request_read(phone->reply_pool, &quiet, asked, &request)) ||
        !sync_answer_read(phone->reply_pool, &quiet, phone->reply.document, &answer))
        return;
    list_each (answered, &answer.collections) {
        const SyncCollection *match = &(SyncCollection){0};
        list_each (collection, &request.collections)
            if (text_equal(collection->collection_id, answered->collection_id))
                match = collection;
        learn_collection(phone, match, answered);
    }
}

bool phone_send(Phone *phone, const EasRequest *request)
{
    /* The request may point into the last reply. */
    g_autoptr(Pool) previous G_GNUC_UNUSED = phone->reply_pool;
    phone->reply_pool = pool_new();
    if (!eas_client_send(phone->client, phone->reply_pool, phone->context.diag, request, &phone->reply))
        return false;
    if (request->command == EAS_SYNC)
        learn_items(phone, request->document);
    else if (eas_command_status_tag(request->command) == TAG_FOLDER_STATUS)
        learn_folders(phone, request->document);
    return true;
}
