/* Tells the commands that are new from those that the journal knows, and words the responses. */
#include "proxy/upload/upload.h"

#include "base/bounds.h"
#include "base/text.h"
#include "easproto/command.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/upload/adds.h"
#include "proxy/upload/command_private.h"

/* A phone that got no answer sends its commands again, perhaps with more edits in them by now. */
static DavResult upload(CollectionSync *sync, int64_t subject, const SyncCommand *command, Bytes *response)
{
    DeviceSession *session = sync->session;
    JournalEntry entry;
    bool is_known =
        store_find_journal(session->pool, session->store, &sync->collection, subject, &entry) && entry.response.data;
    Bytes packed = command_pack(session->pool, command);
    DavResult result = DAV_OK;
    if (!is_known || !bytes_equal(entry.command, packed)) {
        bool was_added = is_known && command_unpack(session->pool, entry.response).status == EAS_STATUS_OK;
        entry = (JournalEntry){.subject = subject, .command = packed};
        result = command_carry_out(sync, &entry, was_added);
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
        !collection_sync_parse_id(sync, command_unpack(pool, entry.response).server_id, &id))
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
    SyncCommand response = command_response(command, found ? EAS_STATUS_OK : SYNC_STATUS_NOT_FOUND);
    response.data = found ? item.data : NULL;
    return command_pack(sync->session->pool, &response);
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

static bool is_about_instance_of(const SyncCommand *command, const char *server_id)
{
    return (command->kind == TAG_SYNC_CHANGE || command->kind == TAG_SYNC_DELETE) && command->instance_id &&
           text_equal(command->server_id, server_id) && !fault_of(command) &&
           !wbxml_child(command->data, TAG_BASE_ATTACHMENTS);
}

typedef struct {
    CollectionSync *sync;
    SyncCommandList *responses;
    GHashTable *subjects;
    size_t answered; /* bytes */
} Uploads;

/* Carries out `count` commands for instances of one item by a single write. *is_done tells whether that could be. */
static DavResult upload_instances(Uploads *uploads, const SyncCommand *first, size_t count, bool *is_done)
{
    Pool *pool = uploads->sync->session->pool;
    WbxmlNode *list = wbxml_add(pool, NULL, TAG_SYNC_COMMANDS);
    for (size_t i = 0; i < count; i++)
        wbxml_add_copy(pool, list, first[i].node);
    SyncCommand all = {.kind = TAG_SYNC_COMMANDS, .server_id = first->server_id, .instance_id = "*", .node = list};
    Bytes packed;
    DavResult result = run_in_own_pool(uploads->sync, subject_of(pool, &all, uploads->subjects), &all, &packed);
    *is_done = packed.size > 0;
    int status = *is_done ? command_unpack(pool, packed).status : EAS_STATUS_OK;
    for (size_t i = 0; i < count && status != EAS_STATUS_OK; i++)
        list_push(pool, uploads->responses, command_response(&first[i], status));
    return result;
}

static DavResult upload_one(Uploads *uploads, const SyncCommand *command)
{
    CollectionSync *sync = uploads->sync;
    Pool *pool = sync->session->pool;
    SyncCommand response = command_response(command, fault_of(command));
    if (command->kind == TAG_SYNC_FETCH && uploads->answered > LIMIT_REQUEST_BYTES)
        response.status = SYNC_STATUS_RETRY;
    if (!response.status) {
        int64_t subject = command->kind == TAG_SYNC_FETCH ? 0 : subject_of(pool, command, uploads->subjects);
        Bytes packed;
        DavResult result = run_in_own_pool(sync, subject, command, &packed);
        if (result != DAV_OK)
            return result;
        uploads->answered += packed.size;
        response = command_unpack(pool, packed);
        response.client_id = command->client_id;
    }

    ItemId id;
    bool adds_or_deletes = command->kind == TAG_SYNC_ADD || (command->kind == TAG_SYNC_DELETE && !command->instance_id);
    if (adds_or_deletes && collection_sync_parse_id(sync, response.server_id, &id))
        list_push(pool, &sync->unsettled, id.resource);
    if (response.status != EAS_STATUS_OK || response.data || command->kind == TAG_SYNC_ADD)
        list_push(pool, uploads->responses, response);
    return DAV_OK;
}

DavResult upload_commands(CollectionSync *sync, const SyncCommandList *sent, SyncCommandList *responses)
{
    SyncCommandList commands = *sent;
    list_unshare(sync->session->pool, &commands);
    TextList dropped = adds_recognise(sync, &commands);
    list_each (uid, &dropped)
        resend_added(sync, *uid);

    g_autoptr(GHashTable) subjects = g_hash_table_new(g_str_hash, g_str_equal);
    Uploads uploads = {sync, responses, subjects, 0};
    DavResult result = DAV_OK;
    for (size_t next = 0, count; next < commands.count && result == DAV_OK; next += count) {
        const SyncCommand *first = &commands.items[next];
        for (count = 0; next + count < commands.count && is_about_instance_of(first + count, first->server_id);)
            count++;
        count = MAX(count, 1);
        bool is_done = false;
        if (count > 1)
            result = upload_instances(&uploads, first, count, &is_done);
        for (size_t i = 0; i < count && !is_done && result == DAV_OK; i++)
            result = upload_one(&uploads, first + i);
    }
    return result;
}
