#include "proxy/store/collections.h"

#include "proxy/store/sql.h"

bool store_find_collection(Pool *pool, StoreSession *session, int64_t device, int64_t calendar, Collection *collection)
{
    const SqlValue *row =
        sql_row(pool, session,
                "SELECT id, supported, options, sync_key, seen, scope, previous_key, previous_seen, previous_scope, "
                "turn, asked, uploaded, has_more, repeats, suspects, looked FROM collection WHERE device = $1 AND "
                "calendar = $2",
                NUMBER(device), NUMBER(calendar));
    if (!row)
        return false;
    *collection = (Collection){
        .id = row[0].number,
        .device = device,
        .calendar = calendar,
        .supported = row[1].bytes,
        .options = row[2].bytes,
        .progress = {row[3].text, row[4].number, row[5].number},
        .previous = {row[6].text, row[7].number, row[8].number},
        .turn = row[9].number,
        .asked = row[10].number,
        .uploaded = row[11].number,
        .has_more = row[12].number != 0,
        .repeats = row[13].number,
        .suspects = row[14].number,
        .looked = {row[15].number},
    };
    return true;
}

void store_add_collection(StoreSession *session, Collection *collection)
{
    collection->id = sql_new_id();
    sql_do(session, "DELETE FROM collection WHERE device = $1 AND calendar = $2", NUMBER(collection->device),
           NUMBER(collection->calendar));
    sql_do(session, "INSERT INTO collection (id, device, calendar, supported) VALUES ($1, $2, $3, $4)",
           NUMBER(collection->id), NUMBER(collection->device), NUMBER(collection->calendar),
           BLOB(collection->supported));
    store_update_collection(session, collection);
}

void store_update_collection(StoreSession *session, const Collection *collection)
{
    const Progress *progress = &collection->progress, *previous = &collection->previous;
    sql_do(session,
           "UPDATE collection SET options = $2, sync_key = $3, seen = $4, scope = $5, previous_key = $6, "
           "previous_seen = $7, previous_scope = $8, turn = $9, asked = $10, uploaded = $11, has_more = $12, "
           "repeats = $13, suspects = $14, looked = $15 WHERE id = $1",
           NUMBER(collection->id), BLOB(collection->options), TEXT(progress->key), NUMBER(progress->seen),
           NUMBER(progress->scope), TEXT(previous->key), NUMBER(previous->seen), NUMBER(previous->scope),
           NUMBER(collection->turn), NUMBER(collection->asked), NUMBER(collection->uploaded),
           NUMBER(collection->has_more), NUMBER(collection->repeats), NUMBER(collection->suspects),
           NUMBER(collection->looked.utc));
}

Bytes store_answer(Pool *pool, StoreSession *session, const Collection *collection)
{
    const SqlValue *row =
        sql_row(pool, session, "SELECT content FROM answer WHERE collection = $1", NUMBER(collection->id));
    return row ? row->bytes : (Bytes){0};
}

void store_set_answer(StoreSession *session, const Collection *collection, Bytes answer)
{
    sql_do(session, "INSERT INTO answer VALUES ($1, $2) ON CONFLICT (collection) DO UPDATE SET content = $2",
           NUMBER(collection->id), BLOB(answer));
}

void store_confirm_answer(StoreSession *session, Collection *collection)
{
    if (!collection->previous.key)
        return;
    sql_do(session, "DELETE FROM journal WHERE collection = $1", NUMBER(collection->id));
    collection->previous = (Progress){0};
    store_update_collection(session, collection);
}

void store_withdraw_answer(StoreSession *session, Collection *collection)
{
    sql_do(session,
           "UPDATE holding SET due = previous_due, oldest = previous_oldest, newest = previous_newest, "
           "items = previous_items, turn = 0 "
           "WHERE collection = $1 AND turn = $2",
           NUMBER(collection->id), NUMBER(collection->turn));
    collection->progress = collection->previous;
    collection->previous = (Progress){0};
    store_update_collection(session, collection);
}

bool store_find_journal(Pool *pool, StoreSession *session, const Collection *collection, int64_t subject,
                        JournalEntry *entry)
{
    const SqlValue *row =
        sql_row(pool, session, "SELECT command, response FROM journal WHERE collection = $1 AND subject = $2",
                NUMBER(collection->id), NUMBER(subject));
    if (row)
        *entry = (JournalEntry){subject, row[0].bytes, row[1].bytes};
    return row != NULL;
}

void store_set_journal(StoreSession *session, const Collection *collection, const JournalEntry *entry)
{
    sql_do(session,
           "INSERT INTO journal VALUES ($1, $2, $3, $4) ON CONFLICT (collection, subject) "
           "DO UPDATE SET command = $3, response = $4",
           NUMBER(collection->id), NUMBER(entry->subject), BLOB(entry->command), BLOB(entry->response));
}

void store_quarantine(StoreSession *session, const Collection *collection, int64_t resource,
                      const QuarantineEntry *entry)
{
    sql_do(session,
           "INSERT INTO aside VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (collection, resource, is_edit) "
           "DO UPDATE SET since = $4, reason = $6, edit = $7",
           NUMBER(collection->id), NUMBER(resource), NUMBER(entry->edit.data != NULL), NUMBER(entry->since.utc),
           TEXT(entry->url), TEXT(entry->reason), BLOB(entry->edit));
}

void store_release_quarantine(StoreSession *session, const Collection *collection, int64_t resource)
{
    sql_do(session, "DELETE FROM aside WHERE collection = $1 AND resource = $2 AND is_edit = 0", NUMBER(collection->id),
           NUMBER(resource));
}
