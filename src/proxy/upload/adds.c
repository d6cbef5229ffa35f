#include "proxy/upload/adds.h"

#include <inttypes.h>

#include "base/text.h"

/* Of the journal entry that lists the Adds. That of a command is a hash, and so never 0. */
enum { LIST_SUBJECT = 0 };

typedef enum { KEY_UID, KEY_CONTENT, KEY_CLIENT_ID, KEY_COUNT } AddKey;

static const Tag key_tags[KEY_COUNT] = {TAG_CAL_UID, TAG_SYNC_APPLICATION_DATA, TAG_SYNC_CLIENT_ID};

typedef struct Add {
    const char *keys[KEY_COUNT]; /* what it may be known by, the surest first */
    SyncCommand *command;        /* NULL for an earlier one */
    bool is_matched;
    struct Add *next_alike;
} Add;

typedef LIST(Add) AddList;

const char *adds_uid_of(const SyncCommand *command)
{
    const char *uid = wbxml_child_text(command->data, TAG_CAL_UID);
    if (text_is_empty(uid))
        uid = wbxml_child_text(command->data, TAG_CAL_CLIENT_UID);
    return command->kind == TAG_SYNC_ADD && !text_is_empty(uid) ? uid : NULL;
}

static int64_t hash_content(const WbxmlNode *data)
{
    g_autoptr(Pool) pool = pool_new();
    WbxmlNode *copy = wbxml_add_copy(pool, NULL, data);
    wbxml_detach(wbxml_child(copy, TAG_CAL_DT_STAMP));
    return id_hash_bytes(item_pack(pool, copy));
}

static AddList present_adds(Pool *pool, const SyncCommandList *commands)
{
    AddList adds = {0};
    list_each (command, commands)
        if (command->kind == TAG_SYNC_ADD && command->data && !text_is_empty(command->client_id))
            list_push(
                pool, &adds,
                (Add){.keys = {adds_uid_of(command), id_to_hex(pool, hash_content(command->data)), command->client_id},
                      .command = command});
    return adds;
}

static AddList earlier_adds(const CollectionSync *sync)
{
    const DeviceSession *session = sync->session;
    AddList adds = {0};
    JournalEntry entry;
    if (!store_find_journal(session->pool, session->store, &sync->collection, LIST_SUBJECT, &entry))
        return adds;
    const WbxmlNode *list = item_unpack(session->pool, entry.command);
    wbxml_each (node, list) {
        Add *add = list_push(session->pool, &adds, (Add){0});
        for (AddKey key = 0; key < KEY_COUNT; key++)
            add->keys[key] = wbxml_child_text(node, key_tags[key]);
    }
    return adds;
}

static void store_adds(const CollectionSync *sync, const AddList *adds)
{
    const DeviceSession *session = sync->session;
    WbxmlNode *list = wbxml_add(session->pool, NULL, TAG_SYNC_COMMANDS);
    list_each (add, adds) {
        WbxmlNode *node = wbxml_add(session->pool, list, TAG_SYNC_ADD);
        for (AddKey key = 0; key < KEY_COUNT; key++)
            wbxml_add_text(session->pool, node, key_tags[key], add->keys[key]);
    }
    store_set_journal(session->store, &sync->collection,
                      &(JournalEntry){.subject = LIST_SUBJECT, .command = item_pack(session->pool, list)});
}

/* Pairs those that are left and agree in `key`, in their order. One that has a UID is known by that alone. */
static void match(AddList *earlier, AddList *present, AddKey key)
{
    g_autoptr(GHashTable) first_with = g_hash_table_new(g_str_hash, g_str_equal);
    for (size_t i = earlier->count; i-- > 0;) {
        Add *add = &earlier->items[i];
        if (add->is_matched)
            continue;
        add->next_alike = g_hash_table_lookup(first_with, add->keys[key]);
        g_hash_table_insert(first_with, (char *)add->keys[key], add);
    }
    list_each (add, present) {
        bool applies = (key == KEY_UID) == (add->keys[KEY_UID] != NULL);
        Add *same = applies ? g_hash_table_lookup(first_with, add->keys[key]) : NULL;
        if (!same)
            continue;
        g_hash_table_insert(first_with, (char *)add->keys[key], same->next_alike);
        add->keys[KEY_UID] = same->keys[KEY_UID];
        add->is_matched = true;
        *same = *add;
    }
}

/* A device that adds under key 0 starts a new collection with each try, so its first Adds are known by their content.
 */
static const char *new_uid(const CollectionSync *sync, const Add *add, size_t ordinal)
{
    const Collection *collection = &sync->collection;
    g_autofree char *seed =
        collection->turn == 0
            ? g_strdup_printf("%" PRId64 " %" PRId64 " %s %zu", collection->device, collection->calendar,
                              add->keys[KEY_CONTENT], ordinal)
            : g_strdup_printf("%" PRId64 " %s %zu", collection->id, collection->progress.key, ordinal);
    return pool_adopt(sync->session->pool, g_compute_checksum_for_string(G_CHECKSUM_SHA1, seed, -1), g_free);
}

static void give_uid(const DeviceSession *session, SyncCommand *add, const char *uid)
{
    Tag tag = session->request->version >= EAS_16_0 ? TAG_CAL_CLIENT_UID : TAG_CAL_UID;
    add->data = wbxml_add_copy(session->pool, NULL, add->data);
    wbxml_detach(wbxml_child(add->data, tag));
    wbxml_add_text(session->pool, add->data, tag, uid);
}

TextList adds_recognise(const CollectionSync *sync, SyncCommandList *commands)
{
    Pool *pool = sync->session->pool;
    AddList all = earlier_adds(sync), present = present_adds(pool, commands);
    for (AddKey key = 0; key < KEY_COUNT; key++)
        match(&all, &present, key);

    TextList missing = {0};
    list_each (add, &all)
        if (!add->is_matched)
            list_push(pool, &missing, add->keys[KEY_UID]);
    list_each (add, &present) {
        if (!add->keys[KEY_UID])
            add->keys[KEY_UID] = new_uid(sync, add, all.count);
        if (!add->is_matched)
            list_push(pool, &all, *add);
        if (!adds_uid_of(add->command))
            give_uid(sync->session, add->command, add->keys[KEY_UID]);
    }
    if (present.count > 0)
        store_adds(sync, &all);
    return missing;
}
