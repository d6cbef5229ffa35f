/* DeviceResource in the table "holding". A resource's items are one blob: the revision that is quarantined, then for
 * each item its place, state, revision, view and edited data. */
#include "proxy/store/collections.h"
#include "proxy/store/driver_private.h"
#include "proxy/store/revision_private.h"

#define SELECT_RESOURCE "SELECT resource, due, items FROM holding "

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
    while (reader.at < reader.bytes.size && !reader.overrun) {
        DeviceItem item = {.place = bytes_read_u32(&reader)};
        item.state = bytes_read_u8(&reader);
        item.revision = (int64_t)bytes_read_u64(&reader);
        item.view = read_counted(&reader);
        item.edited = read_counted(&reader);
        list_push(pool, &on_device.items, item);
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
                 "SELECT " REVISION_HEAD ", content, resource, "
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

static void save(StoreSession *session, const char *statement, int64_t collection, int64_t turn,
                 const DeviceResource *on_device)
{
    g_autoptr(GString) items = g_string_sized_new(128);
    int64_t oldest = 0;
    bytes_write_u64(items, (uint64_t)on_device->quarantined);
    list_each (item, &on_device->items) {
        bytes_write_u32(items, item->place);
        bytes_write_u8(items, (uint8_t)item->state);
        bytes_write_u64(items, (uint64_t)item->revision);
        write_counted(items, item->view);
        write_counted(items, item->edited);
        oldest = oldest > 0 ? MIN(oldest, item->revision) : item->revision;
    }
    sql_do(session, statement, NUMBER(collection), NUMBER(on_device->resource), NUMBER(on_device->due.utc),
           NUMBER(oldest), NUMBER(turn), BLOB(bytes_of_string(items)));
}

#define SAVE_RESOURCE                                                                                     \
    "INSERT INTO holding VALUES ($1, $2, $3, $4, $5, 0, 0, $6, NULL) ON CONFLICT (collection, resource) " \
    "DO UPDATE SET due = $3, oldest = $4, items = $6"
/* Only the first change in a turn keeps the value from before. */
#define KEEP_PREVIOUS(column) \
    ", previous_" column " = CASE holding.turn WHEN $5 THEN holding.previous_" column " ELSE holding." column " END"

void store_record_sent(StoreSession *session, const Collection *collection, const DeviceResource *on_device)
{
    save(session, SAVE_RESOURCE ", turn = $5" KEEP_PREVIOUS("due") KEEP_PREVIOUS("oldest") KEEP_PREVIOUS("items"),
         collection->id, collection->turn, on_device);
}

void store_record_uploaded(StoreSession *session, const Collection *collection, const DeviceResource *on_device)
{
    save(session, SAVE_RESOURCE, collection->id, 0, on_device);
}
