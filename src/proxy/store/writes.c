#include "proxy/store/writes.h"

#include "proxy/store/sql.h"

#define SELECT_WRITE                                                                                             \
    "SELECT calendar, device, resource, name, base, wanted, destination, mail, no_reply, since, due, attempts, " \
    "reason FROM pending_write WHERE calendar = $1 "

static PendingWrite read_write(const SqlValue *row)
{
    return (PendingWrite){.calendar = row[0].number,
                          .device = row[1].text,
                          .resource = row[2].number,
                          .name = row[3].text,
                          .base = row[4].number,
                          .wanted = row[5].number,
                          .destination = row[6].number,
                          .mail = (WriteMail)row[7].number,
                          .no_reply = row[8].number != 0,
                          .since = {row[9].number},
                          .due = {row[10].number},
                          .attempts = row[11].number,
                          .reason = row[12].text};
}

void store_save_write(StoreSession *session, const PendingWrite *write)
{
    sql_do(session,
           "INSERT INTO pending_write VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) "
           "ON CONFLICT (calendar, device, resource) DO UPDATE SET base = $5, wanted = $6, destination = $7, "
           "mail = $8, no_reply = $9, since = $10, due = $11, attempts = $12, reason = $13",
           NUMBER(write->calendar), TEXT(write->device), NUMBER(write->resource), TEXT(write->name),
           NUMBER(write->base), NUMBER(write->wanted), NUMBER(write->destination), NUMBER(write->mail),
           NUMBER(write->no_reply), NUMBER(write->since.utc), NUMBER(write->due.utc), NUMBER(write->attempts),
           TEXT(write->reason));
}

void store_remove_write(StoreSession *session, const PendingWrite *write)
{
    sql_do(session, "DELETE FROM pending_write WHERE calendar = $1 AND device = $2 AND resource = $3",
           NUMBER(write->calendar), TEXT(write->device), NUMBER(write->resource));
}

bool store_find_write(Pool *pool, StoreSession *session, int64_t calendar, const char *device, int64_t resource,
                      PendingWrite *write)
{
    const SqlValue *row = sql_row(pool, session, SELECT_WRITE "AND device = $2 AND resource = $3", NUMBER(calendar),
                                  TEXT(device), NUMBER(resource));
    if (row)
        *write = read_write(row);
    return row != NULL;
}

PendingWriteList store_pending_writes(Pool *pool, StoreSession *session, int64_t calendar, const char *device)
{
    SqlRows rows = sql_rows(pool, session, SELECT_WRITE "AND device = coalesce($2, device) ORDER BY due, since",
                            NUMBER(calendar), TEXT(device));
    PendingWriteList writes = {0};
    list_each (row, &rows)
        list_push(pool, &writes, read_write(row->values));
    return writes;
}

int64_t store_count_waiting_writes(StoreSession *session)
{
    g_autoptr(Pool) pool = pool_new();
    const SqlValue *row =
        sql_first(sql_run(pool, session, "SELECT count(*) FROM pending_write WHERE reason IS NOT NULL", (SqlRow){0}));
    return row ? row->number : 0;
}

void store_add_history(StoreSession *session, const char *user, const HistoryEntry *entry)
{
    /* People type these ids, so they have only twelve hexadecimal digits. */
    enum { UNUSED_BITS = 15 };
    sql_do(session, "INSERT INTO history VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)", TEXT(user),
           NUMBER(sql_new_id() >> UNUSED_BITS), NUMBER(entry->time.utc), NUMBER(g_get_real_time()), TEXT(entry->device),
           NUMBER(entry->kind), NUMBER(entry->calendar), NUMBER(entry->destination), TEXT(entry->url),
           TEXT(entry->name), TEXT(entry->subject), BLOB(entry->removed), BLOB(entry->added));
}

HistoryList store_history(Pool *pool, StoreSession *session, const char *user, Instant since)
{
    SqlRows rows = sql_rows(pool, session,
                            "SELECT id, time, device, kind, calendar, destination, url, name, subject FROM history "
                            "WHERE login = $1 AND time >= $2 ORDER BY sequence",
                            TEXT(user), NUMBER(since.utc));
    HistoryList entries = {0};
    list_each (row, &rows) {
        const SqlValue *value = row->values;
        list_push(pool, &entries,
                  (HistoryEntry){.id = value[0].number,
                                 .time = {value[1].number},
                                 .device = value[2].text,
                                 .kind = (HistoryKind)value[3].number,
                                 .calendar = value[4].number,
                                 .destination = value[5].number,
                                 .url = value[6].text,
                                 .name = value[7].text,
                                 .subject = value[8].text});
    }
    return entries;
}

void store_load_history(Pool *pool, StoreSession *session, const char *user, HistoryEntry *entry)
{
    const SqlValue *row = sql_row(pool, session, "SELECT removed, added FROM history WHERE login = $1 AND id = $2",
                                  TEXT(user), NUMBER(entry->id));
    if (row) {
        entry->removed = row[0].bytes;
        entry->added = row[1].bytes;
    }
}
