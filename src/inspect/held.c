/* Plays the device's part in a conversation. */
#include "inspect/held.h"

#include "base/text.h"
#include "eas/lint/facts.h"
#include "easproto/envelope.h"
#include "easproto/status.h"
#include "wbxml/wbxml.h"

typedef struct {
    GHashTable *by_server_id;
    GHashTable *by_client_id; /* of the Adds that were sent with `key` */
    const char *key;          /* in the last request */
    const WbxmlNode *supported;
    /* The last answer. It waits for the next request, whose key tells whether the device took it. */
    const WbxmlNode *answer;
    const char *answer_place;
    bool is_joined_late, is_calendar;
} HeldCollection;

typedef struct {
    const Context *context;
    Pool *pool;
    HeldCalendar *held;
    GHashTable *by_id;
    LIST(HeldCollection *) collections;
    size_t order;
    size_t unknown_changes;
} Replay;

static GHashTable *new_table(Pool *pool)
{
    return pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
}

static HeldCollection *collection_of(Replay *replay, const char *id)
{
    HeldCollection *collection = g_hash_table_lookup(replay->by_id, id ?: "");
    if (!collection) {
        collection = *list_push(replay->pool, &replay->collections, pool_object(replay->pool, HeldCollection));
        *collection = (HeldCollection){new_table(replay->pool), new_table(replay->pool), .is_joined_late = true};
        g_hash_table_insert(replay->by_id, (char *)(id ?: ""), collection);
    }
    return collection;
}

static const WbxmlNode *data_of(const HeldItem *item)
{
    return item ? item->revisions.items[item->revisions.count - 1].data : NULL;
}

/* Makes a new item if `item` is NULL. */
static HeldItem *revise(Replay *replay, HeldItem *item, const WbxmlNode *data, const char *cause)
{
    item = item ?: *list_push(replay->pool, &replay->held->items, pool_object(replay->pool, HeldItem));
    list_push(replay->pool, &item->revisions, (HeldRevision){data, cause, ++replay->order});
    return item;
}

static void empty_table(Replay *replay, GHashTable *items, const char *cause)
{
    GHashTableIter iterator;
    g_hash_table_iter_init(&iterator, items);
    for (void *item; g_hash_table_iter_next(&iterator, NULL, &item); g_hash_table_iter_remove(&iterator))
        if (data_of(item))
            revise(replay, item, NULL, cause);
}

/* The item after a Change or a Delete; NULL if it is gone. A command that makes no sense leaves it as it is. */
static const WbxmlNode *apply(const Replay *replay, const HeldCollection *collection, const WbxmlNode *before,
                              const WbxmlNode *command, Sender sender)
{
    PhoneView view = replay->held->view;
    if (command->tag == TAG_SYNC_SOFT_DELETE)
        return view.device->ignores_soft_delete ? before : NULL;
    if (sender == SENDER_CLIENT) {
        Upload upload;
        view.profile.supported = collection->supported;
        return bridge_command(replay->context, before, command, &view, &upload) ? upload.data : before;
    }
    if (command->tag == TAG_SYNC_DELETE &&
        (!wbxml_child(command, TAG_BASE_INSTANCE_ID) || wbxml_child(before, TAG_BASE_INSTANCE_ID)))
        return NULL;
    view.profile.as_request = true;
    view.profile.keeps_omitted = view.device->merges_changes;
    return eas_apply_command(replay->context, before, command, &view.profile) ?: before;
}

static void take_command(Replay *replay, HeldCollection *collection, const WbxmlNode *command, Sender sender,
                         const char *place)
{
    const WbxmlNode *data = wbxml_child(command, TAG_SYNC_APPLICATION_DATA);
    const char *server_id = wbxml_child_text(command, TAG_SYNC_SERVER_ID);
    const char *id = server_id ?: wbxml_child_text(command, TAG_SYNC_CLIENT_ID);
    GHashTable *items = server_id ? collection->by_server_id : collection->by_client_id;
    HeldItem *item = id ? g_hash_table_lookup(items, id) : NULL;
    const WbxmlNode *before = data_of(item);
    bool is_event = data && facts_hold_calendar_item(data);
    if (command->tag == TAG_SYNC_FETCH || (!before && !is_event))
        return;
    collection->is_calendar = true;

    const char *cause = pool_printf(replay->pool, "%s, the %s's %s", place,
                                    sender == SENDER_CLIENT ? "device" : "server", tag_name(command->tag) ?: "command");
    diag_focus(replay->context->diag, (Position){0}, cause);
    if (before && command->tag != TAG_SYNC_ADD) {
        revise(replay, item, apply(replay, collection, before, command, sender), cause);
    } else if (command->tag == TAG_SYNC_ADD ||
               (wbxml_child(data, TAG_CAL_START_TIME) && !wbxml_child(command, TAG_BASE_INSTANCE_ID))) {
        item = revise(replay, item, data, cause);
        item->server_id = server_id ?: item->server_id;
        if (id)
            g_hash_table_insert(items, (char *)id, item);
    } else {
        replay->unknown_changes++;
    }
}

/* The answer to an Add names the item and, in 16.x, may give it another UID. */
static void take_response(Replay *replay, HeldCollection *collection, const WbxmlNode *response)
{
    HeldItem *item =
        g_hash_table_lookup(collection->by_client_id, wbxml_child_text(response, TAG_SYNC_CLIENT_ID) ?: "");
    const char *server_id = wbxml_child_text(response, TAG_SYNC_SERVER_ID);
    if (!data_of(item) || !server_id)
        return;
    item->server_id = server_id;
    g_hash_table_insert(collection->by_server_id, (char *)server_id, item);
    const WbxmlNode *uid = wbxml_find(response, TAG_CAL_UID);
    if (uid) {
        WbxmlNode *data = wbxml_add_copy(replay->pool, NULL, data_of(item));
        wbxml_detach(wbxml_child(data, TAG_CAL_UID));
        wbxml_add_copy(replay->pool, data, uid);
        item->revisions.items[item->revisions.count - 1].data = data;
    }
}

static void take_waiting_answer(Replay *replay, HeldCollection *collection)
{
    wbxml_each (response, wbxml_child(collection->answer, TAG_SYNC_RESPONSES))
        take_response(replay, collection, response);
    wbxml_each (command, wbxml_child(collection->answer, TAG_SYNC_COMMANDS))
        take_command(replay, collection, command, SENDER_SERVER, collection->answer_place);
    collection->answer = NULL;
}

static void drop_collection(Replay *replay, HeldCollection *collection, const char *place, const char *why)
{
    const char *cause = pool_printf(replay->pool, "%s, %s", place, why);
    take_waiting_answer(replay, collection);
    empty_table(replay, collection->by_server_id, cause);
    empty_table(replay, collection->by_client_id, cause);
}

static void take_request(Replay *replay, const WbxmlNode *request, const char *place)
{
    HeldCollection *collection = collection_of(replay, wbxml_child_text(request, TAG_SYNC_COLLECTION_ID));
    const char *key = wbxml_child_text(request, TAG_SYNC_SYNC_KEY);
    bool is_retry = key && text_equal(key, collection->key);
    if (is_retry && !text_equal(key, wbxml_child_text(collection->answer, TAG_SYNC_SYNC_KEY)))
        collection->answer = NULL;
    take_waiting_answer(replay, collection);
    if (text_equal(key, EAS_FIRST_KEY)) {
        drop_collection(replay, collection, place, "where the device starts again from sync key 0");
        collection->supported = wbxml_child(request, TAG_SYNC_SUPPORTED);
        collection->is_joined_late = false;
    }
    if (!is_retry)
        g_hash_table_remove_all(collection->by_client_id);
    collection->key = key;
    wbxml_each (command, wbxml_child(request, TAG_SYNC_COMMANDS))
        take_command(replay, collection, command, SENDER_CLIENT, place);
}

static void take_document(Replay *replay, const WbxmlNode *root, Sender sender, const char *place)
{
    if (root && root->tag == TAG_SYNC_APPLICATION_DATA && facts_hold_calendar_item(root))
        revise(replay, NULL, root, place);
    wbxml_each (change, wbxml_child(root, TAG_FOLDER_CHANGES))
        if (change->tag == TAG_FOLDER_DELETE)
            drop_collection(replay, collection_of(replay, wbxml_child_text(change, TAG_FOLDER_SERVER_ID)), place,
                            "where the server deletes the calendar");
    wbxml_each (node, wbxml_child(root, TAG_SYNC_COLLECTIONS)) {
        if (sender == SENDER_CLIENT) {
            take_request(replay, node, place);
            continue;
        }
        HeldCollection *collection = collection_of(replay, wbxml_child_text(node, TAG_SYNC_COLLECTION_ID));
        take_waiting_answer(replay, collection);
        collection->answer = node;
        collection->answer_place = place;
    }
}

static const WbxmlNode *root_of(const Message *message)
{
    return message ? message->body.root : NULL;
}

static bool has_event(const WbxmlNode *node)
{
    wbxml_each (child, node)
        if (has_event(child))
            return true;
    return node && node->tag == TAG_SYNC_APPLICATION_DATA && facts_hold_calendar_item(node);
}

static bool is_same_device(const CapturedExchange *a, const CapturedExchange *b)
{
    return (!a->device_id || !b->device_id || g_ascii_strcasecmp(a->device_id, b->device_id) == 0) &&
           (!a->user || !b->user || g_ascii_strcasecmp(a->user, b->user) == 0);
}

/* Finds an exchange that names the device with the events; NULL if none has any. False if there are two devices. */
static bool find_device(const Context *context, const Capture *capture, const CapturedExchange **device)
{
    list_each (exchange, &capture->exchanges) {
        if (exchange->copy_of || (!has_event(root_of(exchange->request)) && !has_event(root_of(exchange->response))))
            continue;
        if (*device && !is_same_device(*device, exchange))
            return diag_error(context->diag,
                              "more than one device syncs a calendar here: %s of %s, and %s of %s; pick one with "
                              "--device",
                              (*device)->device_id ?: "one", (*device)->user ?: "an unknown user",
                              exchange->device_id ?: "one", exchange->user ?: "an unknown user");
        *device = *device && (*device)->device_id ? *device : exchange;
    }
    return true;
}

static bool has_sync(Pool *pool, const Capture *capture)
{
    BodyList bodies = capture_bodies(pool, capture);
    list_each (body, &bodies)
        if ((*body)->root && ((*body)->root->tag == TAG_SYNC_SYNC || has_event((*body)->root)))
            return true;
    return false;
}

static void finish(Replay *replay)
{
    bool is_joined_late = false;
    list_each (collection, &replay->collections) {
        take_waiting_answer(replay, *collection);
        is_joined_late |= (*collection)->is_joined_late && (*collection)->is_calendar;
    }
    Diagnostics *diag = diag_focus(replay->context->diag, (Position){0}, NULL);
    if (is_joined_late)
        diag_warn(diag, "the capture starts after the device's first Sync, so the device may hold more events");
    if (replay->unknown_changes)
        diag_warn(diag, "left out %zu partial Change%s of events that the capture does not have",
                  replay->unknown_changes, replay->unknown_changes == 1 ? "" : "s");
}

bool held_is_conversation(const Capture *capture)
{
    size_t trees = 0;
    list_each (document, &capture->documents)
        trees += document->root && document->kind != BODY_VALUE;
    return capture->exchanges.count || trees > 1 || (capture->layers.count > 1 && held_is_one_sync(capture));
}

bool held_is_one_sync(const Capture *capture)
{
    const WbxmlNode *root = capture->documents.count == 1 ? capture->documents.items[0].root : NULL;
    return root && (root->tag == TAG_SYNC_SYNC || root->tag == TAG_SYNC_APPLICATION_DATA);
}

bool held_replay(const Context *context, const Capture *capture, EasVersion version, HeldCalendar *held)
{
    const CapturedExchange *device = NULL;
    diag_focus(context->diag, (Position){0}, NULL);
    if (!has_sync(context->pool, capture))
        return diag_error(context->diag, "there is no Sync with its body here, so no calendar");
    if (!find_device(context, capture, &device))
        return false;
    *held = (HeldCalendar){
        .view = {.profile.version = device && device->version ? eas_version_parse(device->version) : version,
                 .exact = fit_default_span(context->now)}};
    bridge_set_device(&held->view, capture_profile(capture, device));

    Replay replay = {context, context->pool, held, .by_id = new_table(context->pool)};
    /* An item that a log has outside any exchange has no id, and may be one that an exchange has too. */
    list_each (document, &capture->documents)
        if (!device || wbxml_child(document->root, TAG_SYNC_COLLECTIONS))
            take_document(&replay, document->root, lint_infer_sender(document->root),
                          document->label ?: "the document");
    list_each (exchange, &capture->exchanges) {
        if (!device || exchange->copy_of || !is_same_device(device, exchange))
            continue;
        const char *place = capture_exchange_name(context->pool, exchange);
        take_document(&replay, root_of(exchange->request), SENDER_CLIENT, place);
        take_document(&replay, root_of(exchange->response), SENDER_SERVER, place);
    }
    finish(&replay);
    return true;
}

void held_write(Pool *pool, const HeldCalendar *held, GString *out)
{
    WbxmlWriter writer = {.out = out, .syntax = WBXML_BINARY};
    wbxml_write_open(&writer, TAG_SYNC_SYNC);
    wbxml_write_open(&writer, TAG_SYNC_COLLECTIONS);
    wbxml_write_open(&writer, TAG_SYNC_COLLECTION);
    wbxml_write_subtree(&writer, wbxml_add_number(pool, NULL, TAG_SYNC_STATUS, EAS_STATUS_OK));
    wbxml_write_open(&writer, TAG_SYNC_COMMANDS);
    list_each (item, &held->items) {
        if (!data_of(*item))
            continue;
        wbxml_write_open(&writer, TAG_SYNC_ADD);
        wbxml_write_subtree(&writer, wbxml_add_text(pool, NULL, TAG_SYNC_SERVER_ID, (*item)->server_id));
        wbxml_write_subtree(&writer, data_of(*item));
        wbxml_write_close(&writer);
    }
    while (writer.depth)
        wbxml_write_close(&writer);
}

Calendar held_read(const Context *context, const HeldCalendar *held)
{
    Calendar calendar = {0};
    list_each (item, &held->items) {
        Appointment appointment;
        if (data_of(*item) && bridge_read_item(context, data_of(*item), &held->view, &appointment))
            list_push(context->pool, &calendar.appointments, appointment);
    }
    return calendar;
}
