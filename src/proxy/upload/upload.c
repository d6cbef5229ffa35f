/* Tells the commands that are new from those that the journal knows, and words the responses. */
#include "proxy/upload/upload.h"

#include "base/bounds.h"
#include "base/text.h"
#include "easproto/command.h"
#include "easproto/status.h"
#include "proxy/upload/adds.h"
#include "proxy/upload/write.h"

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
    Pool *pool = write->pairing->visit->pool;
    const char *reference = resource_reference(pool, write->pairing->lens.folder, write->holding.resource);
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
static SyncCommand describe(const Write *write)
{
    Pool *pool = write->pairing->visit->pool;
    bool is_add = write->command.kind == TAG_SYNC_ADD;
    SyncCommand response = response_to(&write->command, write->status);
    if (write->status != EAS_STATUS_OK)
        return response;
    if (is_add)
        response.server_id = collection_sync_server_id(write->pairing, write->holding.resource, 0);
    if (write->pairing->visit->request->version < EAS_16_0 || !write->own.after)
        return response;

    WbxmlNode *data = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    WbxmlNode *references = attachment_references(write, write->own.after);
    if (is_add)
        wbxml_add_text(pool, data, TAG_CAL_UID, write->own.after->uid);
    if (references)
        wbxml_append(data, references);
    response.data = data->first ? data : NULL;
    return response;
}

/* Leaves the response in the entry. */
static DavResult carry_out(CollectionSync *pairing, JournalEntry *entry, bool was_added)
{
    DeviceSession *visit = pairing->visit;
    Write write = {.pairing = pairing, .entry = entry, .command = unpack_entry(visit->pool, entry->command)};
    write_begin(&write);
    DavResult result = write.command.kind == TAG_SYNC_ADD ? write_add(&write, was_added) : write_edit(&write);
    if (result == DAV_OK) {
        SyncCommand response = describe(&write);
        entry->response = pack_entry(visit->pool, &response);
        write_commit(&write);
    }
    write_end(&write);
    return device_session_result(visit, result);
}

/* A phone that got no answer sends its commands again, perhaps with more edits in them by now. */
static DavResult upload(CollectionSync *pairing, int64_t subject, const SyncCommand *command, Bytes *response)
{
    DeviceSession *visit = pairing->visit;
    JournalEntry entry;
    bool is_known = store_find_journal(visit->pool, visit->session, &pairing->collection, subject, &entry);
    DavResult result = is_known && !entry.response.data ? carry_out(pairing, &entry, entry.replaced.data) : DAV_OK;

    Bytes packed = pack_entry(visit->pool, command);
    if (result == DAV_OK && !(is_known && bytes_equal(entry.command, packed))) {
        bool was_added = is_known && unpack_entry(visit->pool, entry.response).status == EAS_STATUS_OK;
        entry = (JournalEntry){.subject = subject, .command = packed, .since = visit->now};
        result = carry_out(pairing, &entry, was_added);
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
    return hash_text(pool_printf(pool, "%zu %s", ordinal, topic));
}

/* What a command is about, apart from the earlier ones in `taken`. */
static int64_t subject_of(Pool *pool, const SyncCommand *command, GHashTable *taken)
{
    const char *topic = command->kind == TAG_SYNC_ADD ? topic_of_add(pool, add_uid(command))
                                                      : pool_printf(pool, "edit %s %s", command->server_id,
                                                                    command->instance_id ? command->instance_id : "");
    size_t ordinal = GPOINTER_TO_SIZE(g_hash_table_lookup(taken, topic)) + 1;
    g_hash_table_insert(taken, (char *)topic, GSIZE_TO_POINTER(ordinal));
    return nth_subject(pool, ordinal, topic);
}

/* The device has dropped an Add whose ServerId it never got. The event is on the server, so it is sent like
 * any other. */
static void offer_back(const CollectionSync *pairing, const char *uid)
{
    const DeviceSession *visit = pairing->visit;
    g_autoptr(Pool) pool = pool_new();
    JournalEntry entry;
    ItemId id;
    if (!store_find_journal(pool, visit->session, &pairing->collection, nth_subject(pool, 1, topic_of_add(pool, uid)),
                            &entry) ||
        !collection_sync_parse_id(pairing, unpack_entry(pool, entry.response).server_id, &id))
        return;
    DeviceResource holding = store_device_resource(pool, visit->session, &pairing->collection, id.resource);
    DeviceItem *held = device_resource_item(&holding, id.place);
    if (!held)
        return;
    held->state = ITEM_MOVED;
    holding.due = AT_ONCE;
    store_record_uploaded(visit->session, &pairing->collection, &holding);
}

static Bytes fetch(CollectionSync *pairing, const SyncCommand *command)
{
    pairing->lens.view.profile.truncates = false;
    ItemId id;
    PhoneItem item;
    bool found = collection_sync_parse_id(pairing, command->server_id, &id) && collection_sync_item(pairing, id, &item);
    SyncCommand response = response_to(command, found ? EAS_STATUS_OK : SYNC_STATUS_NOT_FOUND);
    response.data = found ? item.data : NULL;
    return pack_entry(pairing->visit->pool, &response);
}

/* A command takes many times its event's size in memory, of which only the response outlasts it. */
static DavResult run_apart(const CollectionSync *pairing, int64_t subject, const SyncCommand *command, Bytes *response)
{
    g_autoptr(Pool) scratch = pool_new();
    DeviceSession visit = *pairing->visit;
    CachedCalendar mirror = *pairing->mirror;
    CollectionSync apart = *pairing;
    visit.pool = scratch;
    apart.visit = &visit;
    apart.mirror = &mirror;
    apart.lens = render_options_in(&pairing->lens, scratch);

    DavResult result = DAV_OK;
    if (command->kind == TAG_SYNC_FETCH)
        *response = fetch(&apart, command);
    else
        result = upload(&apart, subject, command, response);
    *response = bytes_copy(pairing->visit->pool, *response);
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

DavResult upload_commands(CollectionSync *pairing, const SyncCommandList *sent, SyncCommandList *responses)
{
    Pool *pool = pairing->visit->pool;
    SyncCommandList commands = *sent;
    list_unshare(pool, &commands);
    TextList dropped = adds_recognise(pairing, &commands);
    list_each (uid, &dropped)
        offer_back(pairing, *uid);

    g_autoptr(GHashTable) subjects = g_hash_table_new(g_str_hash, g_str_equal);
    size_t answered = 0;
    list_each (command, &commands) {
        SyncCommand response = response_to(command, fault_of(command));
        if (command->kind == TAG_SYNC_FETCH && answered > LIMIT_REQUEST_BYTES)
            response.status = SYNC_STATUS_RETRY;
        if (!response.status) {
            int64_t subject = command->kind == TAG_SYNC_FETCH ? 0 : subject_of(pool, command, subjects);
            Bytes packed;
            DavResult result = run_apart(pairing, subject, command, &packed);
            if (result != DAV_OK)
                return result;
            answered += packed.size;
            response = unpack_entry(pool, packed);
            response.client_id = command->client_id;
        }

        ItemId id;
        bool adds_or_deletes =
            command->kind == TAG_SYNC_ADD || (command->kind == TAG_SYNC_DELETE && !command->instance_id);
        if (adds_or_deletes && collection_sync_parse_id(pairing, response.server_id, &id))
            list_push(pool, &pairing->unsettled, id.resource);
        if (response.status != EAS_STATUS_OK || response.data || command->kind == TAG_SYNC_ADD)
            list_push(pool, responses, response);
    }
    return DAV_OK;
}
