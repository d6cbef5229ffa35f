/* Tells the commands that are new from those that the journal knows, and words the responses. */
#include "proxy/upload/upload.h"

#include "base/bounds.h"
#include "base/text.h"
#include "easproto/command.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/upload/adds.h"
#include "proxy/upload/write_private.h"

static SyncCommand response_to(const SyncCommand *command, int status)
{
    return (SyncCommand){.kind = command->kind,
                         .client_id = command->client_id,
                         .server_id = command->kind == TAG_SYNC_ADD ? NULL : command->server_id,
                         .instance_id = command->instance_id,
                         .status = status};
}

/* The journal's form of a command or a response. It has no ClientId, which may be another when the Add comes again. */
static Bytes pack_entry(Pool *pool, const SyncCommand *entry)
{
    SyncCommand copy = *entry;
    copy.client_id = NULL;
    copy.data = entry->data ? wbxml_add_copy(pool, NULL, entry->data) : NULL;
    return item_pack(pool, sync_command_write(pool, NULL, &copy));
}

static SyncCommand unpack_entry(Pool *pool, Bytes packed)
{
    const WbxmlNode *node = item_unpack(pool, packed);
    int64_t status = 0;
    wbxml_number(wbxml_child(node, TAG_SYNC_STATUS), &status);
    return (SyncCommand){.kind = node ? node->tag : TAG_NONE,
                         .server_id = wbxml_child_text(node, TAG_SYNC_SERVER_ID),
                         .instance_id = wbxml_child_text(node, TAG_BASE_INSTANCE_ID),
                         .status = (int)status,
                         .data = wbxml_child(node, TAG_SYNC_APPLICATION_DATA),
                         .node = node};
}

static const Attachment *find_attachment(const Event *event, const WbxmlNode *added)
{
    const WbxmlNode *content = wbxml_child(added, TAG_BASE_CONTENT);
    const Attachment *found = NULL;
    list_each (attachment, &event->attachments)
        if (content && bytes_equal(attachment->content, content->value) &&
            (!found || text_equal(attachment->name, wbxml_child_text(added, TAG_BASE_DISPLAY_NAME))))
            found = attachment;
    return found;
}

/* The FileReference of each attachment that the command added. NULL if there is none. */
static WbxmlNode *attachment_references(const Write *write, const Appointment *after)
{
    Pool *pool = write->sync->session->pool;
    const char *reference = id_of_resource(pool, write->sync->render.folder, write->on_device.resource);
    WbxmlNode *references = wbxml_add(pool, NULL, TAG_BASE_ATTACHMENTS);
    wbxml_each (added, wbxml_child(write->command.data, TAG_BASE_ATTACHMENTS)) {
        const Attachment *attachment = find_attachment(&after->master, added);
        list_each (override, &after->overrides)
            attachment = attachment ? attachment : find_attachment(&override->event, added);
        if (!attachment)
            continue;
        WbxmlNode *node = wbxml_add(pool, references, TAG_BASE_ATTACHMENT);
        wbxml_add_text(pool, node, TAG_BASE_CLIENT_ID, wbxml_child_text(added, TAG_BASE_CLIENT_ID));
        wbxml_add_text(pool, node, TAG_BASE_FILE_REFERENCE,
                       pool_printf(pool, "%s:%s", reference, eas_attachment_key(pool, attachment)));
    }
    return references->first ? references : NULL;
}

/* In 16.x the server tells what it made of a new item's UID and of new attachments. */
static SyncCommand build_response(const Write *write)
{
    Pool *pool = write->sync->session->pool;
    bool is_add = write->command.kind == TAG_SYNC_ADD;
    SyncCommand response = response_to(&write->command, write->status);
    if (write->status != EAS_STATUS_OK)
        return response;
    if (is_add)
        response.server_id = collection_sync_server_id(write->sync, write->on_device.resource, 0);
    if (write->sync->session->request->version < EAS_16_0 || !write->device_copy.after)
        return response;

    WbxmlNode *data = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    WbxmlNode *references = attachment_references(write, write->device_copy.after);
    if (is_add)
        wbxml_add_text(pool, data, TAG_CAL_UID, write->device_copy.after->uid);
    if (references)
        wbxml_append(data, references);
    response.data = data->first ? data : NULL;
    return response;
}

/* Runs the command of a journal entry under the calendar's lock, and leaves the response in the entry. */
static DavResult carry_out(CollectionSync *sync, JournalEntry *entry, bool was_added)
{
    DeviceSession *session = sync->session;
    Write write = {.sync = sync,
                   .entry = entry,
                   .command = unpack_entry(session->pool, entry->command),
                   .status = EAS_STATUS_OK,
                   .render = sync->render};
    cache_lock(session, sync->calendar);
    DavResult result = write.command.kind == TAG_SYNC_ADD ? write_add(&write, was_added) : write_edit(&write);
    if (result == DAV_OK) {
        SyncCommand response = build_response(&write);
        entry->response = pack_entry(session->pool, &response);
        write_commit(&write);
    }
    cache_unlock(session, sync->calendar);
    return device_session_result(session, result);
}

/* A phone that got no answer sends its commands again, perhaps with more edits in them by now. */
static DavResult upload(CollectionSync *sync, int64_t subject, const SyncCommand *command, Bytes *response)
{
    DeviceSession *session = sync->session;
    JournalEntry entry;
    bool is_known = store_find_journal(session->pool, session->store, &sync->collection, subject, &entry);
    DavResult result = is_known && !entry.response.data ? carry_out(sync, &entry, entry.replaced.data) : DAV_OK;

    Bytes packed = pack_entry(session->pool, command);
    if (result == DAV_OK && !(is_known && bytes_equal(entry.command, packed))) {
        bool was_added = is_known && unpack_entry(session->pool, entry.response).status == EAS_STATUS_OK;
        entry = (JournalEntry){.subject = subject, .command = packed, .since = session->now};
        result = carry_out(sync, &entry, was_added);
    }
    *response = entry.response;
    return result;
}

static const char *topic_of_add(Pool *pool, const char *uid)
{
    return pool_printf(pool, "add %s", uid);
}

static int64_t nth_subject(Pool *pool, size_t ordinal, const char *topic)
{
    return id_hash_text(pool_printf(pool, "%zu %s", ordinal, topic));
}

/* What a command is about, apart from the earlier ones in `taken`. */
static int64_t subject_of(Pool *pool, const SyncCommand *command, GHashTable *taken)
{
    const char *topic = command->kind == TAG_SYNC_ADD ? topic_of_add(pool, adds_uid_of(command))
                                                      : pool_printf(pool, "edit %s %s", command->server_id,
                                                                    command->instance_id ? command->instance_id : "");
    size_t ordinal = GPOINTER_TO_SIZE(g_hash_table_lookup(taken, topic)) + 1;
    g_hash_table_insert(taken, (char *)topic, GSIZE_TO_POINTER(ordinal));
    return nth_subject(pool, ordinal, topic);
}

/* The device has dropped an Add whose ServerId it never got. The event is on the server, so it is sent like
 * any other. */
static void resend_added(const CollectionSync *sync, const char *uid)
{
    const DeviceSession *session = sync->session;
    g_autoptr(Pool) pool = pool_new();
    JournalEntry entry;
    ItemId id;
    if (!store_find_journal(pool, session->store, &sync->collection, nth_subject(pool, 1, topic_of_add(pool, uid)),
                            &entry) ||
        !collection_sync_parse_id(sync, unpack_entry(pool, entry.response).server_id, &id))
        return;
    DeviceResource on_device = store_device_resource(pool, session->store, &sync->collection, id.resource);
    DeviceItem *device_item = device_resource_item(&on_device, id.place);
    if (!device_item)
        return;
    device_item->state = ITEM_MOVED;
    on_device.due = AT_ONCE;
    store_record_uploaded(session->store, &sync->collection, &on_device);
}

static Bytes fetch(CollectionSync *sync, const SyncCommand *command)
{
    sync->render.view.profile.truncates = false;
    ItemId id;
    PhoneItem item;
    bool found = collection_sync_parse_id(sync, command->server_id, &id) && collection_sync_item(sync, id, &item);
    SyncCommand response = response_to(command, found ? EAS_STATUS_OK : SYNC_STATUS_NOT_FOUND);
    response.data = found ? item.data : NULL;
    return pack_entry(sync->session->pool, &response);
}

/* A command takes many times its event's size in memory, of which only the response outlasts it. */
static DavResult run_in_own_pool(const CollectionSync *sync, int64_t subject, const SyncCommand *command,
                                 Bytes *response)
{
    g_autoptr(Pool) scratch = pool_new();
    DeviceSession session = *sync->session;
    CachedCalendar calendar = *sync->calendar;
    CollectionSync scratch_sync = *sync;
    session.pool = scratch;
    scratch_sync.session = &session;
    scratch_sync.calendar = &calendar;
    scratch_sync.render = render_options_in(&sync->render, scratch);

    DavResult result = DAV_OK;
    if (command->kind == TAG_SYNC_FETCH)
        *response = fetch(&scratch_sync, command);
    else
        result = upload(&scratch_sync, subject, command, response);
    *response = bytes_copy(sync->session->pool, *response);
    return result;
}

/* The status for a command that cannot even be tried, or 0. */
static int fault_of(const SyncCommand *command)
{
    bool needs_data = command->kind == TAG_SYNC_ADD || command->kind == TAG_SYNC_CHANGE;
    if (text_is_empty(command->kind == TAG_SYNC_ADD ? command->client_id : command->server_id) ||
        (needs_data && !command->data) || command->kind == TAG_SYNC_SOFT_DELETE)
        return SYNC_STATUS_PROTOCOL_ERROR;
    return command->class && !text_equal(command->class, EAS_CALENDAR_CLASS) ? SYNC_STATUS_INVALID_ITEM : 0;
}

DavResult upload_commands(CollectionSync *sync, const SyncCommandList *sent, SyncCommandList *responses)
{
    Pool *pool = sync->session->pool;
    SyncCommandList commands = *sent;
    list_unshare(pool, &commands);
    TextList dropped = adds_recognise(sync, &commands);
    list_each (uid, &dropped)
        resend_added(sync, *uid);

    g_autoptr(GHashTable) subjects = g_hash_table_new(g_str_hash, g_str_equal);
    size_t answered = 0;
    list_each (command, &commands) {
        SyncCommand response = response_to(command, fault_of(command));
        if (command->kind == TAG_SYNC_FETCH && answered > LIMIT_REQUEST_BYTES)
            response.status = SYNC_STATUS_RETRY;
        if (!response.status) {
            int64_t subject = command->kind == TAG_SYNC_FETCH ? 0 : subject_of(pool, command, subjects);
            Bytes packed;
            DavResult result = run_in_own_pool(sync, subject, command, &packed);
            if (result != DAV_OK)
                return result;
            answered += packed.size;
            response = unpack_entry(pool, packed);
            response.client_id = command->client_id;
        }

        ItemId id;
        bool adds_or_deletes =
            command->kind == TAG_SYNC_ADD || (command->kind == TAG_SYNC_DELETE && !command->instance_id);
        if (adds_or_deletes && collection_sync_parse_id(sync, response.server_id, &id))
            list_push(pool, &sync->unsettled, id.resource);
        if (response.status != EAS_STATUS_OK || response.data || command->kind == TAG_SYNC_ADD)
            list_push(pool, responses, response);
    }
    return DAV_OK;
}
