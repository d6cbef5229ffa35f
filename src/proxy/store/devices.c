#include "proxy/store/devices.h"

#include "proxy/store/sql.h"

#define SELECT_DEVICE                                                                                             \
    "SELECT id, login, name, type, agent, version, zone, first_seen, last_seen, blocked, error, error_time FROM " \
    "device "

static Device read_device(const SqlValue *row)
{
    return (Device){row[0].number,   row[1].text,        row[2].text,  row[3].text,
                    row[4].text,     (int)row[5].number, row[6].text,  {row[7].number},
                    {row[8].number}, row[9].number != 0, row[10].text, {row[11].number}};
}

bool store_find_device(Pool *pool, StoreSession *session, const char *user, const char *name, Device *device)
{
    const SqlValue *row =
        sql_row(pool, session, SELECT_DEVICE "WHERE login = $1 AND name = $2", TEXT(user), TEXT(name));
    if (row)
        *device = read_device(row);
    return row != NULL;
}

DeviceList store_devices(Pool *pool, StoreSession *session, const char *user)
{
    SqlRows rows = user ? sql_rows(pool, session, SELECT_DEVICE "WHERE login = $1 ORDER BY name", TEXT(user))
                        : sql_run(pool, session, SELECT_DEVICE "ORDER BY login, name", (SqlRow){0});
    DeviceList devices = {0};
    list_each (row, &rows)
        list_push(pool, &devices, read_device(row->values));
    return devices;
}

bool store_add_device(StoreSession *session, Device *device, int max)
{
    g_autoptr(Pool) pool = pool_new();
    /* Keeps two new devices from both taking the last place. Users who share a hash only wait for each other. */
    int64_t user_lock = 1 + (int64_t)g_str_hash(device->user);
    store_lock(session, user_lock);
    sql_do(session,
           "DELETE FROM device WHERE id = (SELECT id FROM device WHERE login = $1 AND blocked = 0 AND last_seen < $2 "
           "AND name <> '" TRIAL_DEVICE "' ORDER BY last_seen LIMIT 1) AND $4 <> '" TRIAL_DEVICE "' "
           "AND (SELECT count(*) FROM device WHERE login = $1 AND name <> '" TRIAL_DEVICE "') >= $3",
           TEXT(device->user), NUMBER(device->last_seen.utc - STORE_EVICTION_DAYS * DAY), NUMBER(max),
           TEXT(device->name));
    sql_do(session,
           "INSERT INTO device (id, login, name, type, agent, version, first_seen, last_seen) "
           "SELECT $1, $2, $3, $4, $5, $6, $7, $7 "
           "WHERE (SELECT count(*) FROM device WHERE login = $2 AND name <> '" TRIAL_DEVICE "') < $8 "
           "OR $3 = '" TRIAL_DEVICE "' ON CONFLICT DO NOTHING",
           NUMBER(sql_new_id()), TEXT(device->user), TEXT(device->name), TEXT(device->type), TEXT(device->agent),
           NUMBER(device->version), NUMBER(device->last_seen.utc), NUMBER(max));
    store_unlock(session, user_lock);

    Device added;
    if (!store_find_device(pool, session, device->user, device->name, &added))
        return false;
    device->id = added.id;
    device->first_seen = added.first_seen;
    return true;
}

void store_update_device(StoreSession *session, const Device *device)
{
    sql_do(session, "UPDATE device SET type = $2, agent = $3, version = $4, last_seen = $5 WHERE id = $1",
           NUMBER(device->id), TEXT(device->type), TEXT(device->agent), NUMBER(device->version),
           NUMBER(device->last_seen.utc));
}

void store_set_device_zone(StoreSession *session, int64_t device, const char *zone)
{
    sql_do(session, "UPDATE device SET zone = $2 WHERE id = $1", NUMBER(device), TEXT(zone));
}

void store_set_device_error(StoreSession *session, const char *user, const char *name, const char *error, Instant now)
{
    sql_do(session, "UPDATE device SET error = $3, error_time = $4 WHERE login = $1 AND name = $2", TEXT(user),
           TEXT(name), TEXT(error), NUMBER(now.utc));
}

void store_block_device(StoreSession *session, int64_t device, bool blocked)
{
    sql_do(session, "UPDATE device SET blocked = $2 WHERE id = $1", NUMBER(device), NUMBER(blocked));
}

void store_remove_device(StoreSession *session, int64_t device)
{
    store_lock(session, device);
    sql_do(session, "DELETE FROM device WHERE id = $1", NUMBER(device));
    store_unlock(session, device);
}

const char *store_claim_login(Pool *pool, StoreSession *session, const char *login, const char *principal)
{
    static const char find[] = "SELECT owner FROM login WHERE name = $1 AND principal = $2";
    const SqlValue *row = sql_row(pool, session, find, TEXT(login), TEXT(principal));
    if (row)
        return row->text;
    /* The login may have been someone else's, whose other spellings must not lead to its new owner's state. */
    sql_do(session, "DELETE FROM login WHERE (name = $1 OR owner = $1) AND principal <> $2", TEXT(login),
           TEXT(principal));
    sql_do(session,
           "INSERT INTO login VALUES ($1, $2, coalesce((SELECT min(owner) FROM login WHERE principal = $2), $1)) "
           "ON CONFLICT DO NOTHING",
           TEXT(login), TEXT(principal));
    row = sql_row(pool, session, find, TEXT(login), TEXT(principal));
    return row ? row->text : login;
}

const char *store_login_owner(Pool *pool, StoreSession *session, const char *login)
{
    const SqlValue *row = sql_row(pool, session,
                                  "SELECT owner FROM login WHERE name = $1 AND NOT EXISTS "
                                  "(SELECT 1 FROM device WHERE device.login = $1)",
                                  TEXT(login));
    return row ? row->text : login;
}

Bytes store_saved_request(Pool *pool, StoreSession *session, int64_t device, SavedRequestKind kind)
{
    const SqlValue *row = sql_row(pool, session, "SELECT content FROM memo WHERE device = $1 AND kind = $2",
                                  NUMBER(device), NUMBER(kind));
    return row ? row->bytes : (Bytes){0};
}

void store_save_request(StoreSession *session, int64_t device, SavedRequestKind kind, Bytes saved)
{
    sql_do(session, "INSERT INTO memo VALUES ($1, $2, $3) ON CONFLICT (device, kind) DO UPDATE SET content = $3",
           NUMBER(device), NUMBER(kind), BLOB(saved));
}

QuarantineList store_quarantined(Pool *pool, StoreSession *session, int64_t device)
{
    SqlRows rows = sql_rows(pool, session,
                            "SELECT url, reason, since, edit FROM aside JOIN collection ON id = aside.collection "
                            "WHERE device = $1 ORDER BY since, url",
                            NUMBER(device));
    QuarantineList entries = {0};
    list_each (row, &rows) {
        const SqlValue *value = row->values;
        list_push(pool, &entries, (QuarantineEntry){value[0].text, value[1].text, {value[2].number}, value[3].bytes});
    }
    return entries;
}
