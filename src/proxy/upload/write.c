#include "proxy/upload/write_private.h"

#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/download/item_compare.h"
#include "proxy/upload/admit.h"
#include "proxy/upload/appointments.h"

/* A server that answers reads but fails on one write for this long, and this often, has refused it. Until then nothing
 * else in the calendar syncs with that device. */
enum { RETRY_SECONDS = HOUR, MIN_ATTEMPTS = 10 };

static void select_resource(Write *write, const char *name)
{
    const CollectionSync *sync = write->sync;
    write->name = name;
    write->on_device =
        store_device_resource(sync->session->pool, sync->session->store, &sync->collection, id_hash_text(name));
}

/* Refuses the command and quarantines it. `edit` is what the device wanted the resource to be, where that is known. */
static void refuse(Write *write, int status, const char *reason, Bytes edit)
{
    const DeviceSession *session = write->sync->session;
    write->status = status;
    write->quarantine =
        (QuarantineEntry){collection_sync_url(write->sync, write->name ? write->name : ""),
                          pool_strdup(session->pool, reason), session->now, edit.data ? edit : bytes_of_text("")};
}

static bool is_admitted(Write *write)
{
    const DeviceSession *session = write->sync->session;
    const char *fault = admit_command(session->pool, session->request, &write->command);
    if (fault)
        refuse(write, SYNC_STATUS_INVALID_ITEM, fault, (Bytes){0});
    return !fault;
}

static void note_server(Write *write, Bytes content)
{
    write->knows_server = true;
    write->server = content;
}

static void note_written(Write *write, const BridgeResult *result)
{
    write->wrote = result->outcome != BRIDGE_UNCHANGED;
    write->written = *result;
}

static Bytes content_of(const BridgeResult *result)
{
    return result->outcome == BRIDGE_DELETED ? (Bytes){0} : result->ical;
}

static bool is_out_of_retries(const Write *write)
{
    const JournalEntry *entry = write->entry;
    return entry->attempts >= MIN_ATTEMPTS && write->sync->session->now.utc - entry->since.utc >= RETRY_SECONDS;
}

/* Puts `result` in the place of `current`. DAV_PRECONDITION if someone else wrote first. */
static DavResult send_write(Write *write, const DavResource *current, const BridgeResult *result)
{
    const DeviceSession *session = write->sync->session;
    g_assert(store_holds_lock(session->store, write->sync->calendar->id) && !store_in_transaction(session->store));
    JournalEntry *entry = write->entry;
    entry->replaced = current->data;
    entry->attempts++;
    store_set_journal(session->store, &write->sync->collection, entry);
    if (!store_ok(session->store))
        return DAV_RETRY;

    Diagnostics diag = {0};
    Bytes content = content_of(result);
    DavTarget target = {.calendar = write->sync->calendar->url, .name = write->name, .etag = current->etag};
    DavResult answer = content.data ? dav_put(session->pool, &diag, session->dav, &target, content)
                                    : dav_delete(session->pool, &diag, session->dav, &target);
    if (answer == DAV_OK) {
        note_server(write, content);
        note_written(write, result);
    } else if (answer == DAV_PRECONDITION || answer == DAV_NOT_FOUND) {
        return DAV_PRECONDITION;
    } else if ((answer == DAV_BAD_CREDENTIALS || answer == DAV_RETRY) && !is_out_of_retries(write)) {
        diag_error(session->diag, "%s", diag.last_error);
        return answer;
    } else {
        refuse(write, answer == DAV_NO_SPACE ? SYNC_STATUS_OUT_OF_SPACE : SYNC_STATUS_INVALID_ITEM,
               diag.errors > 0 ? diag.last_error : "the CalDAV server has another event with its UID", content);
    }
    return DAV_OK;
}

static bool apply(const Write *write, const PhoneEdit *edit, Bytes content, BridgeResult *result)
{
    PhoneView view = render_view(&write->render, write->on_device.resource);
    *result = (BridgeResult){0};
    return bridge_apply(&write->render.context, edit, content, &view, result);
}

/* Whether the device would see no difference if its edit won every conflict. An edit can conflict with its own result,
 * where writing fills in what the device left out. */
static bool shows_edit(const Write *write, PhoneEdit edit, Bytes content)
{
    BridgeResult forced;
    edit.policy = CONFLICT_PHONE_WINS;
    return apply(write, &edit, content, &forced) &&
           item_lists_equal(&write->render, write->on_device.resource, content_of(&forced), content);
}

/* Whether an earlier attempt, whose answer was never seen, is in `current`. `now` is the edit applied to that. */
static bool has_arrived(Write *write, const PhoneEdit *edit, const DavResource *current, const BridgeResult *now)
{
    Bytes replaced = write->entry->replaced;
    BridgeResult intended;
    if (!replaced.data || bytes_equal(replaced, current->data) || !apply(write, edit, replaced, &intended))
        return false;
    bool is_there =
        current->gone
            ? intended.outcome == BRIDGE_DELETED
            : (now->outcome == BRIDGE_UNCHANGED && (!now->lost_conflict || shows_edit(write, *edit, current->data))) ||
                  item_lists_equal(&write->render, write->on_device.resource, content_of(&intended), current->data);
    if (is_there) {
        note_written(write, &intended);
        write->status = intended.lost_conflict ? SYNC_STATUS_CONFLICT : EAS_STATUS_OK;
    }
    return is_there;
}

/* One try at merging the edit into the server's copy. */
static DavResult merge_and_send(Write *write, PhoneEdit edit, bool is_resumed)
{
    DavResource current;
    DavResult result = cache_read(write->sync->session, write->sync->calendar, write->name, &current);
    if (result != DAV_OK)
        return result;
    note_server(write, current.data);

    /* What has been written since an attempt that may have arrived is newer than the edit, whatever Conflict says. */
    PhoneEdit cautious = edit;
    if (is_resumed && !bytes_equal(current.data, write->entry->replaced))
        cautious.policy = CONFLICT_SERVER_WINS;
    BridgeResult merged = write->device_copy;
    if (!current.gone && !bytes_equal(current.data, edit.base) && !apply(write, &cautious, current.data, &merged)) {
        refuse(write, SYNC_STATUS_INVALID_ITEM, render_error(&write->render), content_of(&write->device_copy));
        return DAV_OK;
    }
    if (has_arrived(write, &edit, &current, &merged))
        return DAV_OK;
    if (current.gone) {
        write->status = write->device_copy.held ? SYNC_STATUS_NOT_FOUND : EAS_STATUS_OK;
        return DAV_OK;
    }
    write->status = merged.lost_conflict ? SYNC_STATUS_CONFLICT : EAS_STATUS_OK;
    return merged.outcome == BRIDGE_UNCHANGED ? DAV_OK : send_write(write, &current, &merged);
}

/* Others keep writing first, or else the server's 404 or 412 is its way of refusing. */
static DavResult give_up(Write *write)
{
    static const char reason[] = "the CalDAV server answers each write as if someone else had written first";
    if (is_out_of_retries(write)) {
        refuse(write, SYNC_STATUS_INVALID_ITEM, reason, content_of(&write->device_copy));
        return DAV_OK;
    }
    diag_error(write->sync->session->diag, "%s: %s", collection_sync_url(write->sync, write->name), reason);
    return DAV_RETRY;
}

static bool client_wins(const CollectionSync *sync)
{
    return eas_number_or(sync->options.conflict, SYNC_SERVER_WINS) == SYNC_CLIENT_WINS;
}

/* Applies the command to `base`, the revision of `write->item`, and merges the result into the server's copy. */
static DavResult edit_item(Write *write, const Revision *base, const WbxmlNode *command)
{
    const CollectionSync *sync = write->sync;
    /* A command means what it does in the version that the device speaks now. */
    RenderOptions then = render_options_of_item(&sync->render, &write->item);
    if (then.view.profile.version == sync->render.view.profile.version)
        write->render = then;
    else
        write->item.edited = (Bytes){0};

    PhoneEdit edit = {.base = base->content,
                      .item = write->item.place,
                      .command = command,
                      .held = item_unpack(sync->session->pool, write->item.edited),
                      .policy = client_wins(sync) ? CONFLICT_PHONE_WINS : CONFLICT_SERVER_WINS};
    if (!apply(write, &edit, base->content, &write->device_copy)) {
        refuse(write, SYNC_STATUS_INVALID_ITEM, render_error(&write->render), (Bytes){0});
        write->item.state = ITEM_DIVERGED;
        device_resource_put(sync->session->pool, &write->on_device, write->item);
        return DAV_OK;
    }
    write->phone = write->device_copy.held ? PHONE_HAS_COPY : PHONE_HAS_NONE;

    bool is_resumed = write->entry->attempts > 0;
    for (int tries = 0; tries < MAX_WRITE_TRIES; tries++) {
        DavResult result = merge_and_send(write, edit, is_resumed && tries == 0);
        if (result != DAV_PRECONDITION)
            return result;
    }
    return give_up(write);
}

static bool find_device_item(Write *write, uint32_t place, Revision *base)
{
    const DeviceSession *session = write->sync->session;
    const DeviceItem *device_item = device_resource_item(&write->on_device, place);
    if (!device_item ||
        !store_find_revision(session->pool, session->store, write->sync->calendar->id, device_item->revision, base))
        return false;
    write->item = *device_item;
    write->name = base->name;
    return true;
}

DavResult write_edit(Write *write)
{
    if (!is_admitted(write))
        return DAV_OK;
    const CollectionSync *sync = write->sync;
    ItemId id;
    Revision base;
    if (collection_sync_parse_id(sync, write->command.server_id, &id)) {
        write->on_device =
            store_device_resource(sync->session->pool, sync->session->store, &sync->collection, id.resource);
        if (find_device_item(write, id.place, &base))
            return edit_item(write, &base, write->command.node);
    }
    write->on_device = (DeviceResource){0};
    write->status = SYNC_STATUS_NOT_FOUND;
    return DAV_OK;
}

/* The Add as a Change of the item that it stands for. The device is told of no conflict, as it needs its ServerId; it
 * gets the server's copy instead. */
static DavResult add_as_change(Write *write, const Revision *base)
{
    Pool *pool = write->sync->session->pool;
    WbxmlNode *data = wbxml_add_copy(pool, NULL, write->command.data);
    wbxml_detach(wbxml_child(data, TAG_CAL_CLIENT_UID));
    SyncCommand change = {
        .kind = TAG_SYNC_CHANGE, .server_id = collection_sync_server_id(write->sync, base->resource, 0), .data = data};
    DavResult result = edit_item(write, base, sync_command_write(pool, NULL, &change));
    if (write->status == SYNC_STATUS_CONFLICT || write->status == SYNC_STATUS_NOT_FOUND)
        write->status = EAS_STATUS_OK;
    return result;
}

/* The event is there already, as after "Add to calendar" on a mailed invitation. The two have no common past, so each
 * difference is a conflict. */
static DavResult add_existing(Write *write, const Revision *existing)
{
    select_resource(write, existing->name);
    write->item.revision = existing->number;
    if (client_wins(write->sync))
        return add_as_change(write, existing);
    PhoneItem item;
    if (!render_item(&write->render, existing->resource, existing->content, 0, &item) ||
        !item_looks_same(&write->render, write->command.data, item.data))
        refuse(write, EAS_STATUS_OK, "the device added an event with the same UID, and was given this one instead",
               write->device_copy.ical);
    note_server(write, existing->content);
    write->phone = PHONE_HAS_COPY;
    return DAV_OK;
}

/* A name can be taken by another event where a file was renamed or overwritten. The next one is as predictable. */
static DavResult add_new(Write *write, const char *uid)
{
    const DeviceSession *session = write->sync->session;
    for (int tries = 0; tries < MAX_WRITE_TRIES; tries++) {
        select_resource(write,
                        dav_name_for_uid(session->pool, tries ? pool_printf(session->pool, "%s %d", uid, tries) : uid));
        DavResult result = send_write(write, &(DavResource){0}, &write->device_copy);
        if (result == DAV_PRECONDITION) {
            DavResource taken;
            result = cache_read(session, write->sync->calendar, write->name, &taken);
            if (result == DAV_OK &&
                cache_hash_uid(session->pool, taken.data) != cache_hash_uid(session->pool, write->device_copy.ical))
                continue;
            note_server(write, taken.data);
            note_written(write, &write->device_copy);
        }
        write->phone = write->wrote ? PHONE_HAS_COPY : PHONE_AS_BEFORE;
        return result;
    }
    return give_up(write);
}

DavResult write_add(Write *write, bool was_added)
{
    if (!is_admitted(write))
        return DAV_OK;
    Pool *pool = write->sync->session->pool;
    Appointment *added = pool_object(pool, Appointment);
    write->device_copy = (BridgeResult){.outcome = BRIDGE_CHANGED, .held = write->command.data, .after = added};
    write->item = (DeviceItem){.view = write->render.stored};
    if (!bridge_add(&write->render.context, write->command.data, &write->render.view, added,
                    &write->device_copy.ical)) {
        refuse(write, SYNC_STATUS_INVALID_ITEM, render_error(&write->render), (Bytes){0});
        return DAV_OK;
    }

    Revision existing, base;
    bool exists = store_find_uid(pool, write->sync->session->store, write->sync->calendar->id,
                                 cache_hash_uid(pool, write->device_copy.ical), &existing);
    if (was_added) {
        select_resource(write, exists ? existing.name : dav_name_for_uid(pool, added->uid));
        if (find_device_item(write, 0, &base))
            return add_as_change(write, &base);
    }
    if (!exists)
        return add_new(write, added->uid);
    if (write->entry->attempts == 0 || write->entry->replaced.data)
        return add_existing(write, &existing);

    select_resource(write, existing.name);
    note_server(write, existing.content);
    note_written(write, &write->device_copy);
    write->phone = PHONE_HAS_COPY;
    return DAV_OK;
}

/* Whether the device's item is what it would be given for `device_copy`. If so, that becomes its base: it is then sent
 * only what others have changed, and its next edit does not conflict with this one. */
static bool is_in_sync(const Write *write)
{
    PhoneItem item;
    return render_item(&write->render, write->on_device.resource, content_of(&write->device_copy), write->item.place,
                       &item) &&
           item_looks_same(&write->render, write->device_copy.held, item.data);
}

static void record_device_item(Write *write, bool in_sync, const Revision *latest)
{
    const DeviceSession *session = write->sync->session;
    DeviceItem device_item = write->item;
    device_item.view = write->render.stored;
    if (device_item.state != ITEM_MOVED)
        device_item.state = in_sync ? ITEM_IN_SYNC : ITEM_DIVERGED;
    /* From 16.0 a command says only what changed, so how the device spells the rest does not matter. */
    device_item.edited = in_sync && session->request->version >= EAS_16_0
                             ? (Bytes){0}
                             : item_pack(session->pool, write->device_copy.held);
    if (!device_item.revision || (in_sync && write->device_copy.outcome == BRIDGE_CHANGED))
        device_item.revision =
            bytes_equal(latest->content, write->device_copy.ical)
                ? latest->number
                : cache_record_device_copy(session, write->sync->calendar, write->name, write->device_copy.ical);
    device_resource_put(session->pool, &write->on_device, device_item);
}

void write_commit(Write *write)
{
    g_assert(store_holds_lock(write->sync->session->store, write->sync->calendar->id));
    CollectionSync *sync = write->sync;
    const DeviceSession *session = sync->session;
    const Services *services = session->request->services;
    bool in_sync = write->phone == PHONE_HAS_COPY && is_in_sync(write);

    store_begin(session->store);
    Revision latest =
        write->knows_server ? cache_record(session, sync->calendar, write->name, write->server) : (Revision){0};
    if (write->phone == PHONE_HAS_COPY)
        record_device_item(write, in_sync, &latest);
    else if (write->phone == PHONE_HAS_NONE)
        device_resource_drop(&write->on_device, write->item.place);
    if (write->on_device.resource) {
        write->on_device.due = AT_ONCE;
        store_record_uploaded(session->store, &sync->collection, &write->on_device);
    }
    if (write->quarantine.reason)
        device_session_quarantine(session, &sync->collection,
                                  write->name ? write->on_device.resource : write->entry->subject, &write->quarantine);
    write->entry->replaced = (Bytes){0};
    store_set_journal(session->store, &sync->collection, write->entry);
    if (write->wrote)
        services->after_write(session->request, session->store, write->written.before, write->written.after);
    if (!store_commit(session->store))
        return;
    metrics_add(services->metrics, METRIC_ITEMS_RECEIVED, 1);
    metrics_add(services->metrics, METRIC_CONFLICTS, write->status == SYNC_STATUS_CONFLICT);
}
