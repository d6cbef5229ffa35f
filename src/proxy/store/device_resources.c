/* DeviceResource in the table "holding", and the items that it refers to in the table "sent".
 *
 * A resource's items are one blob: the revision that is quarantined, then for each item its place, a byte with its
 * state and flags, and the members that the flags call for. Schema 1 set no flags. */
#include "proxy/store/collections.h"
#include "proxy/store/driver_private.h"
#include "proxy/store/revision_private.h"

#define SELECT_RESOURCE "SELECT resource, due, items FROM holding "

enum { STATE_BITS = 0x0F, HAS_SENT = 0x10, AS_PREVIOUS = 0x20 /* in its revision and view */, NOT_EDITED = 0x40 };

static void write_counted(GString *out, Bytes bytes)
{
    bytes_write_u32(out, (uint32_t)bytes.size);
    bytes_write(out, bytes);
}

static Bytes read_counted(ByteReader *reader)
{
    uint32_t size = bytes_read_u32(reader);
    return size > 0 ? bytes_read(reader, size) : (Bytes){0};
}

static DeviceResource read_device_resource(Pool *pool, StoreSession *session, const SqlValue *row)
{
    DeviceResource on_device = {.resource = row[0].number, .due = {row[1].number}};
    ByteReader reader = {.bytes = row[2].bytes};
    if (reader.bytes.size > 0)
        on_device.quarantined = (int64_t)bytes_read_u64(&reader);
    for (DeviceItem previous = {0}; reader.at < reader.bytes.size && !reader.overrun;) {
        DeviceItem item = {.place = bytes_read_u32(&reader)};
        unsigned flags = bytes_read_u8(&reader);
        item.state = flags & STATE_BITS;
        item.revision = flags & AS_PREVIOUS ? previous.revision : (int64_t)bytes_read_u64(&reader);
        item.view = flags & AS_PREVIOUS ? previous.view : read_counted(&reader);
        if (!(flags & NOT_EDITED))
            item.edited = read_counted(&reader);
        if (flags & HAS_SENT)
            item.sent = (int64_t)bytes_read_u64(&reader);
        previous = *list_push(pool, &on_device.items, item);
    }
    if (reader.overrun)
        store_fail(session, "a device's list of items is damaged; reset the device");
    return on_device;
}

DeviceResource store_device_resource(Pool *pool, StoreSession *session, const Collection *collection, int64_t resource)
{
    const SqlValue *row = sql_row(pool, session, SELECT_RESOURCE "WHERE collection = $1 AND resource = $2",
                                  NUMBER(collection->id), NUMBER(resource));
    return row ? read_device_resource(pool, session, row) : (DeviceResource){.resource = resource};
}

PendingChangeList store_pending_changes(Pool *pool, StoreSession *session, const Collection *collection, size_t max)
{
    /* Not a join, which a planner without statistics may start from "holding", at a cost that grows with that table. */
    SqlRows rows =
        sql_rows(pool, session,
                 "SELECT " REVISION_HEAD REVISION_SMALL_CONTENT ", resource, "
                 "(SELECT due FROM holding WHERE collection = $1 AND resource = revision.resource), "
                 "(SELECT items FROM holding WHERE collection = $1 AND resource = revision.resource) "
                 "FROM revision WHERE calendar = $2 AND number > $3 AND latest = 1 ORDER BY number LIMIT $4",
                 NUMBER(collection->id), NUMBER(collection->calendar), NUMBER(collection->progress.seen), NUMBER(max));
    PendingChangeList changes = {0};
    list_each (row, &rows)
        list_push(pool, &changes,
                  (PendingChange){revision_from_row(row->values),
                                  read_device_resource(pool, session, row->values + REVISION_COLUMNS)});
    return changes;
}

DeviceResourceList store_due_resources(Pool *pool, StoreSession *session, const Collection *collection, Instant now,
                                       const DeviceResource *after, size_t max)
{
    SqlRows rows =
        sql_rows(pool, session,
                 SELECT_RESOURCE "WHERE collection = $1 AND due > 0 AND due <= $2 "
                                 "AND (due, resource) > ($3, $4) ORDER BY due, resource LIMIT $5",
                 NUMBER(collection->id), NUMBER(now.utc), NUMBER(after->due.utc), NUMBER(after->resource), NUMBER(max));
    DeviceResourceList resources = {0};
    list_each (row, &rows)
        list_push(pool, &resources, read_device_resource(pool, session, row->values));
    return resources;
}

static void write_item(GString *out, const DeviceItem *item, const DeviceItem *previous)
{
    bool as_previous = previous && previous->revision == item->revision && bytes_equal(previous->view, item->view);
    bytes_write_u32(out, item->place);
    bytes_write_u8(out, (uint8_t)(item->state | (item->sent ? HAS_SENT : 0) | (as_previous ? AS_PREVIOUS : 0) |
                                  (item->edited.data ? 0 : NOT_EDITED)));
    if (!as_previous) {
        bytes_write_u64(out, (uint64_t)item->revision);
        write_counted(out, item->view);
    }
    if (item->edited.data)
        write_counted(out, item->edited);
    if (item->sent)
        bytes_write_u64(out, (uint64_t)item->sent);
}

static void save(StoreSession *session, const char *statement, int64_t collection, int64_t turn,
                 const DeviceResource *on_device)
{
    g_autoptr(GString) items = g_string_sized_new(128);
    int64_t oldest = 0, newest = 0;
    bytes_write_u64(items, (uint64_t)on_device->quarantined);
    list_each (item, &on_device->items) {
        write_item(items, item, item > on_device->items.items ? item - 1 : NULL);
        oldest = oldest > 0 ? MIN(oldest, item->revision) : item->revision;
        newest = MAX(newest, item->revision);
    }
    sql_do(session, statement, NUMBER(collection), NUMBER(on_device->resource), NUMBER(on_device->due.utc),
           NUMBER(oldest), NUMBER(turn), BLOB(bytes_of_string(items)), NUMBER(newest));
}

#define SAVE_RESOURCE                                                                                            \
    "INSERT INTO holding VALUES ($1, $2, $3, $4, $5, 0, 0, $6, NULL, $7, 0) ON CONFLICT (collection, resource) " \
    "DO UPDATE SET due = $3, oldest = $4, items = $6, newest = $7"
/* Only the first change in a turn keeps the value from before. */
#define KEEP_PREVIOUS(column) \
    ", previous_" column " = CASE holding.turn WHEN $5 THEN holding.previous_" column " ELSE holding." column " END"

void store_record_sent(StoreSession *session, const Collection *collection, const DeviceResource *on_device)
{
    save(session,
         SAVE_RESOURCE ", turn = $5" KEEP_PREVIOUS("due") KEEP_PREVIOUS("oldest") KEEP_PREVIOUS("newest")
             KEEP_PREVIOUS("items"),
         collection->id, collection->turn, on_device);
}

void store_record_uploaded(StoreSession *session, const Collection *collection, const DeviceResource *on_device)
{
    save(session, SAVE_RESOURCE, collection->id, 0, on_device);
}

void store_keep_sent_item(StoreSession *session, int64_t calendar, const DeviceItem *item, Bytes packed)
{
    sql_do(session,
           "INSERT INTO sent VALUES ($1, $2, $3, 0, $4) ON CONFLICT (calendar, revision, digest) "
           "DO UPDATE SET doubted = 0 WHERE sent.doubted > 0",
           NUMBER(calendar), NUMBER(item->revision), NUMBER(item->sent), BLOB(packed));
}

Bytes store_sent_item(Pool *pool, StoreSession *session, int64_t calendar, const DeviceItem *item)
{
    const SqlValue *row =
        sql_row(pool, session, "SELECT content FROM sent WHERE calendar = $1 AND revision = $2 AND digest = $3",
                NUMBER(calendar), NUMBER(item->revision), NUMBER(item->sent));
    return row ? row->bytes : (Bytes){0};
}

void store_doubt_sent_items(StoreSession *session, int64_t calendar, int64_t revision, Instant now)
{
    sql_do(session, "UPDATE sent SET doubted = $3 WHERE calendar = $1 AND revision = $2 AND doubted = 0",
           NUMBER(calendar), NUMBER(revision), NUMBER(now.utc));
}

/* The digests of all that devices have of a revision's resource, or had before an answer that may be taken back. */
static GHashTable *digests_in_use(Pool *pool, StoreSession *session, int64_t calendar, int64_t revision)
{
    GHashTable *digests = g_hash_table_new(g_int64_hash, g_int64_equal);
    SqlRows rows =
        sql_rows(pool, session,
                 "SELECT resource, due, items, resource, due, "
                 "CASE WHEN holding.turn = collection.turn AND previous_key IS NOT NULL THEN previous_items END "
                 "FROM collection JOIN holding ON holding.collection = id WHERE calendar = $1 AND "
                 "resource = (SELECT resource FROM revision WHERE calendar = $1 AND number = $2)",
                 NUMBER(calendar), NUMBER(revision));
    list_each (row, &rows) {
        for (size_t column = 0; column < row->count; column += 3) {
            DeviceResource on_device = read_device_resource(pool, session, row->values + column);
            list_each (item, &on_device.items)
                g_hash_table_add(digests, &item->sent);
        }
    }
    return digests;
}

static void collect_revision(StoreSession *session, SqlValue calendar, SqlValue revision, Instant before)
{
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(GHashTable) in_use = digests_in_use(pool, session, calendar.number, revision.number);
    SqlRows rows =
        sql_rows(pool, session, "SELECT digest FROM sent WHERE calendar = $1 AND revision = $2", calendar, revision);
    store_begin(session);
    /* A device that has been sent one of them meanwhile has ended the doubt. */
    list_each (row, &rows)
        if (!g_hash_table_contains(in_use, &row->values->number))
            sql_do(
                session,
                "DELETE FROM sent WHERE calendar = $1 AND revision = $2 AND digest = $3 AND doubted BETWEEN 1 AND $4",
                calendar, revision, row->values[0], NUMBER(before.utc));
    sql_do(session, "UPDATE sent SET doubted = 0 WHERE calendar = $1 AND revision = $2 AND doubted BETWEEN 1 AND $3",
           calendar, revision, NUMBER(before.utc));
    store_commit(session);
}

void store_collect_sent_items(StoreSession *session, Instant before)
{
    g_autoptr(Pool) pool = pool_new();
    SqlRows rows =
        sql_rows(pool, session, "SELECT DISTINCT calendar, revision FROM sent WHERE doubted > 0 AND doubted <= $1",
                 NUMBER(before.utc));
    list_each (row, &rows)
        collect_revision(session, row->values[0], row->values[1], before);
}
