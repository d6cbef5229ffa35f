#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/device/item.h"
#include "proxy/upload/admit.h"
#include "proxy/upload/command_private.h"

/* How many names a new event tries. */
enum { MAX_NAMES = 8 };

typedef struct {
    CollectionSync *sync;
    JournalEntry *entry;
    SyncCommand command;
    RenderOptions render; /* at first those of `sync` */
    int status;           /* for the device */
    QuarantineEntry quarantine;

    DeviceResource on_device; /* its resource is 0 if the command is about none */
    DeviceItem item;
    enum { PHONE_AS_BEFORE, PHONE_HAS_COPY, PHONE_HAS_NONE } phone;
    /* The resource as the device sees it: with its edit, but without what others did meanwhile. */
    BridgeResult device_copy;

    ResourceWrite write;
    bool writes;
    Bytes wanted;
} CommandRun;

/* Refuses the command and quarantines it. `edit` is what the device wanted the resource to be, where that is known. */
static void refuse(CommandRun *run, int status, const char *reason, Bytes edit)
{
    const DeviceSession *session = run->sync->session;
    run->status = status;
    run->quarantine =
        (QuarantineEntry){collection_sync_url(run->sync, run->write.name ? run->write.name : ""),
                          pool_strdup(session->pool, reason), session->now, edit.data ? edit : bytes_of_text("")};
}

static bool client_wins(const CollectionSync *sync)
{
    return eas_number_or(sync->options.conflict, SYNC_SERVER_WINS) == SYNC_CLIENT_WINS;
}

static void select_resource(CommandRun *run, int64_t resource)
{
    const CollectionSync *sync = run->sync;
    run->on_device = store_device_resource(sync->session->pool, sync->session->store, &sync->collection, resource);
}

static DavResult open_write(CommandRun *run, const char *name, bool is_new)
{
    const CollectionSync *sync = run->sync;
    run->write = (ResourceWrite){.session = sync->session,
                                 .calendar = sync->calendar,
                                 .name = name,
                                 .context = &run->render.context,
                                 .policy = client_wins(sync) ? CONFLICT_PHONE_WINS : CONFLICT_SERVER_WINS,
                                 .mail = sync->session->request->version < EAS_16_0 ? MAIL_BY_PHONE : MAIL_BY_PROXY};
    return write_open(&run->write, is_new);
}

/* The item as the device was sent it. A command means what it does in the version that the device speaks now, so after
 * a change of version the item is made again. */
static Bytes sent_item(CommandRun *run, const Revision *base)
{
    const CollectionSync *sync = run->sync;
    Pool *pool = sync->session->pool;
    RenderOptions then = render_options_of_item(&sync->render, &run->item);
    if (run->item.view.data && then.view.profile.version == sync->render.view.profile.version) {
        run->render = then;
        return collection_sync_sent(sync, pool, base->resource, &run->item);
    }
    PhoneItem item;
    run->item.edited = (Bytes){0};
    return render_item(&run->render, base->resource, base->content, run->item.place, &item)
               ? bridge_pack_item(pool, &item)
               : (Bytes){0};
}

/* Applies the command to `base`, the revision of `run->item`, and to the server's copy. */
static DavResult edit_item(CommandRun *run, const Revision *base, const WbxmlNode *command)
{
    Pool *pool = run->sync->session->pool;
    DavResult result = open_write(run, base->name, false);
    if (result != DAV_OK)
        return result;
    PhoneEdit edit = {
        .base = base->content, .sent = sent_item(run, base), .command = command, .policy = run->write.policy};
    edit.held = item_unpack(pool, run->item.edited);
    PhoneView view = render_view(&run->render, base->resource);
    if (!bridge_apply(&run->render.context, &edit, base->content, &view, &run->device_copy)) {
        refuse(run, SYNC_STATUS_INVALID_ITEM, render_error(&run->render), (Bytes){0});
        run->item.state = ITEM_DIVERGED;
        if (run->item.view.data)
            device_resource_put(pool, &run->on_device, run->item);
        return DAV_OK;
    }
    run->phone = run->device_copy.upload.data ? PHONE_HAS_COPY : PHONE_HAS_NONE;

    BridgeResult merged = run->device_copy;
    Bytes current = run->write.current;
    if (!current.data) {
        merged = (BridgeResult){0};
        run->status = run->phone == PHONE_HAS_COPY ? SYNC_STATUS_NOT_FOUND : EAS_STATUS_OK;
    } else if (!bytes_equal(current, base->content) &&
               !bridge_apply(&run->render.context, &edit, current, &view, &merged)) {
        refuse(run, SYNC_STATUS_INVALID_ITEM, render_error(&run->render), run->device_copy.ical);
        return DAV_OK;
    } else if (merged.lost_conflict) {
        run->status = SYNC_STATUS_CONFLICT;
    }
    run->writes = true;
    run->wanted = merged.ical;
    return DAV_OK;
}

static bool find_device_item(CommandRun *run, uint32_t place, Revision *base)
{
    const DeviceSession *session = run->sync->session;
    const DeviceItem *device_item = device_resource_item(&run->on_device, place);
    if (!device_item ||
        !store_find_revision(session->pool, session->store, run->sync->calendar->id, device_item->revision, base))
        return false;
    run->item = *device_item;
    return true;
}

static DavResult prepare_edit(CommandRun *run)
{
    const DeviceSession *session = run->sync->session;
    ItemId id;
    Revision base = {0};
    if (collection_sync_parse_id(run->sync, run->command.server_id, &id)) {
        select_resource(run, id.resource);
        store_peek_resource(session->pool, session->store, run->sync->calendar->id, id.resource, &base);
        if (!device_session_claim_memory(session, base.unloaded_size))
            return DAV_RETRY;
        if (find_device_item(run, id.place, &base))
            return edit_item(run, &base, run->command.node);
    }
    run->on_device = (DeviceResource){0};
    run->status = SYNC_STATUS_NOT_FOUND;
    return DAV_OK;
}

/* The Add as a Change of the item that it stands for. */
static DavResult add_as_change(CommandRun *run, const Revision *base)
{
    Pool *pool = run->sync->session->pool;
    WbxmlNode *data = wbxml_add_copy(pool, NULL, run->command.data);
    wbxml_detach(wbxml_child(data, TAG_CAL_CLIENT_UID));
    SyncCommand change = {
        .kind = TAG_SYNC_CHANGE, .server_id = collection_sync_server_id(run->sync, base->resource, 0), .data = data};
    return edit_item(run, base, sync_command_write(pool, NULL, &change));
}

/* The event is there already, as after "Add to calendar" on a mailed invitation. The two have no common past, so each
 * difference is a conflict. */
static DavResult add_existing(CommandRun *run, const Revision *existing)
{
    select_resource(run, existing->resource);
    if (client_wins(run->sync))
        return add_as_change(run, existing);
    DavResult result = open_write(run, existing->name, true);
    PhoneItem item;
    if (!render_item(&run->render, existing->resource, existing->content, 0, &item) ||
        !bridge_looks_same(&run->render.context, &run->render.view, run->device_copy.upload.data, item.data))
        refuse(run, EAS_STATUS_OK, "the device added an event with the same UID, and was given this one instead",
               run->device_copy.ical);
    run->phone = PHONE_HAS_COPY;
    return result;
}

/* A name can be taken by another event where a file was renamed or overwritten. The next one is as predictable. */
static const char *free_name(const CommandRun *run, const char *uid)
{
    const DeviceSession *session = run->sync->session;
    const char *name = NULL;
    for (int tries = 0; tries < MAX_NAMES; tries++) {
        Revision taken;
        name = dav_name_for_uid(session->pool, tries ? pool_printf(session->pool, "%s %d", uid, tries) : uid);
        if (!store_peek_resource(session->pool, session->store, run->sync->calendar->id, id_hash_text(name), &taken) ||
            (!taken.content.data && !taken.unloaded_size))
            break;
    }
    return name;
}

static DavResult prepare_add(CommandRun *run, bool was_added)
{
    const DeviceSession *session = run->sync->session;
    if (!bridge_add(&run->render.context, run->command.data, &run->render.view, &run->device_copy)) {
        refuse(run, SYNC_STATUS_INVALID_ITEM, render_error(&run->render), (Bytes){0});
        return DAV_OK;
    }
    Revision existing, base;
    bool exists = store_find_uid(session->pool, session->store, run->sync->calendar->id,
                                 cache_hash_uid(session->pool, run->device_copy.ical), &existing);
    const char *name = exists ? existing.name : free_name(run, run->device_copy.after->uid);
    select_resource(run, id_hash_text(name));
    if (was_added && find_device_item(run, 0, &base))
        return add_as_change(run, &base);
    if (exists)
        return add_existing(run, &existing);
    run->phone = PHONE_HAS_COPY;
    run->writes = true;
    run->wanted = run->device_copy.ical;
    return open_write(run, name, true);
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
static WbxmlNode *attachment_references(const CommandRun *run, const Appointment *after)
{
    Pool *pool = run->sync->session->pool;
    const char *reference = id_of_resource(pool, run->sync->render.folder, run->on_device.resource);
    WbxmlNode *references = wbxml_add(pool, NULL, TAG_BASE_ATTACHMENTS);
    wbxml_each (added, wbxml_child(run->command.data, TAG_BASE_ATTACHMENTS)) {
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

/* A device that adds is told of no conflict, as it needs its ServerId; it gets the server's copy instead. In 16.x the
 * server tells what it made of a new item's UID and of new attachments. */
static SyncCommand build_response(const CommandRun *run)
{
    Pool *pool = run->sync->session->pool;
    bool is_add = run->command.kind == TAG_SYNC_ADD;
    bool is_conflict = run->status == SYNC_STATUS_CONFLICT || run->status == SYNC_STATUS_NOT_FOUND;
    SyncCommand response = command_response(&run->command, is_add && is_conflict ? EAS_STATUS_OK : run->status);
    if (response.status != EAS_STATUS_OK)
        return response;
    if (is_add)
        response.server_id = collection_sync_server_id(run->sync, run->on_device.resource, 0);
    if (run->sync->session->request->version < EAS_16_0 || !run->device_copy.after)
        return response;

    WbxmlNode *data = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    WbxmlNode *references = attachment_references(run, run->device_copy.after);
    if (is_add)
        wbxml_add_text(pool, data, TAG_CAL_UID, run->device_copy.after->uid);
    if (references)
        wbxml_append(data, references);
    response.data = data->first ? data : NULL;
    return response;
}

/* Inside a transaction: stores what the device now holds, and the command with its response. */
static void record_outcome(CommandRun *run)
{
    const CollectionSync *sync = run->sync;
    const DeviceSession *session = sync->session;
    if (run->on_device.resource) {
        run->on_device.due = AT_ONCE;
        store_record_uploaded(session->store, &sync->collection, &run->on_device);
    }
    SyncCommand response = build_response(run);
    run->entry->response = command_pack(session->pool, &response);
    store_set_journal(session->store, &sync->collection, run->entry);
}

/* What the device would be sent for its own copy, as bridge_pack_item() gives it, and whether it shows that already.
 * If so, that copy becomes its base: it is then sent only what others have changed, and its next edit does not conflict
 * with this one. */
static Bytes item_of_device_copy(const CommandRun *run, bool *in_sync)
{
    g_autoptr(Pool) scratch = pool_new();
    RenderOptions render = render_options_in(&run->render, scratch);
    const Upload *upload = &run->device_copy.upload;
    PhoneItem item;
    if (!render_item(&render, run->on_device.resource, run->device_copy.ical, run->item.place, &item))
        return (Bytes){0};
    /* The first release sent patterns that a client shows otherwise than they read. */
    bool is_doubtful = upload->is_ambiguous || (run->item.view.data && device_item_is_from_schema_1(&run->item));
    *in_sync = !is_doubtful && bridge_looks_same(&render.context, &render.view, upload->data, item.data);
    return bridge_pack_item(run->sync->session->pool, &item);
}

/* Inside a transaction: stages the write and records the device's item. Returns whether the write is to be sent. */
static bool stage(CommandRun *run, Bytes packed, bool in_sync)
{
    const DeviceSession *session = run->sync->session;
    DeviceItem *item = &run->item;
    Bytes own = run->device_copy.ical;
    bool takes_copy = run->phone == PHONE_HAS_COPY && (in_sync || !item->view.data);
    bool copy_is_written =
        run->writes && run->wanted.data && bytes_equal(own, run->wanted) && !bytes_equal(own, run->write.current);
    if (takes_copy && !copy_is_written && (run->device_copy.outcome != BRIDGE_UNCHANGED || !item->revision))
        item->revision = cache_record_device_copy(session, run->sync->calendar, run->write.name, own);
    bool is_staged = run->writes && write_stage(&run->write, run->wanted);
    if (takes_copy && copy_is_written)
        item->revision = run->write.pending.wanted;
    if (takes_copy) {
        item->view = run->render.stored;
        item->sent = id_hash_bytes(packed);
        store_keep_sent_item(session->store, run->sync->calendar->id, item, packed);
    }

    if (run->phone == PHONE_HAS_NONE)
        device_resource_drop(&run->on_device, item->place);
    if (run->phone != PHONE_HAS_COPY)
        return is_staged;
    if (item->state != ITEM_MOVED)
        item->state = in_sync ? ITEM_IN_SYNC : ITEM_DIVERGED;
    /* From 16.0 a command says only what changed, so how the device spells the rest does not matter. */
    bool spelling_matters = !in_sync || session->request->version < EAS_16_0;
    item->edited = spelling_matters ? item_pack(session->pool, run->device_copy.upload.data) : (Bytes){0};
    device_resource_put(session->pool, &run->on_device, *item);
    return is_staged;
}

static void send_write(CommandRun *run, bool is_new)
{
    StoreSession *store = run->sync->session->store;
    const ResourceWrite *write = &run->write;
    int promised = run->status;
    write_send(&run->write);
    if (write->outcome == WRITE_REFUSED)
        run->status = write->refusal == DAV_NO_SPACE ? SYNC_STATUS_OUT_OF_SPACE : SYNC_STATUS_INVALID_ITEM;
    else if (write->lost_conflict)
        run->status = write->server.gone ? SYNC_STATUS_NOT_FOUND : SYNC_STATUS_CONFLICT;
    if (write->outcome == WRITE_REFUSED && is_new)
        device_resource_drop(&run->on_device, run->item.place);
    store_begin(store);
    write_record(&run->write);
    if (run->status != promised)
        record_outcome(run);
    store_commit(store);
}

static DavResult run_command(CommandRun *run, bool was_added)
{
    const DeviceSession *session = run->sync->session;
    const char *fault = admit_command(session->pool, session->request, &run->command);
    if (fault)
        refuse(run, SYNC_STATUS_INVALID_ITEM, fault, (Bytes){0});
    DavResult result = fault                               ? DAV_OK
                       : run->command.kind == TAG_SYNC_ADD ? prepare_add(run, was_added)
                                                           : prepare_edit(run);
    if (result != DAV_OK || (run->command.kind == TAG_SYNC_COMMANDS && run->quarantine.reason))
        return result;

    bool in_sync = false, is_new = !run->item.view.data;
    Bytes packed = run->phone == PHONE_HAS_COPY ? item_of_device_copy(run, &in_sync) : (Bytes){0};
    store_begin(session->store);
    bool is_staged = stage(run, packed, in_sync);
    if (run->quarantine.reason)
        device_session_quarantine(session, &run->sync->collection,
                                  run->write.name ? run->on_device.resource : run->entry->subject, &run->quarantine);
    record_outcome(run);
    if (store_commit(session->store) && is_staged)
        send_write(run, is_new);
    return DAV_OK;
}

DavResult command_carry_out(CollectionSync *sync, JournalEntry *entry, bool was_added)
{
    const DeviceSession *session = sync->session;
    CommandRun run;
    DavResult result;
    /* Another event may turn out to have a new one's name. The cache then knows of it. */
    for (int tries = 0; tries < MAX_NAMES; tries++) {
        run = (CommandRun){.sync = sync,
                           .entry = entry,
                           .command = command_unpack(session->pool, entry->command),
                           .render = sync->render,
                           .status = EAS_STATUS_OK};
        result = device_session_result(session, run_command(&run, was_added));
        write_close(&run.write);
        if (result != DAV_OK || run.write.refusal != DAV_PRECONDITION || run.command.kind != TAG_SYNC_ADD)
            break;
    }
    metrics_add(session->services->metrics, METRIC_ITEMS_RECEIVED, result == DAV_OK && entry->response.data);
    metrics_add(session->services->metrics, METRIC_CONFLICTS, result == DAV_OK && run.status == SYNC_STATUS_CONFLICT);
    return result;
}
