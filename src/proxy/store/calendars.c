#include "proxy/store/calendars.h"

#include "proxy/store/driver_private.h"
#include "proxy/store/revision_private.h"

#define SELECT_CALENDAR                                                                                    \
    "SELECT id, url, name, zone, is_default, listed, token, last_revision, folder, read_only, is_shared, " \
    "checked, retried FROM calendar "
#define SELECT_REVISION "SELECT " REVISION_HEAD REVISION_CONTENT " FROM revision WHERE calendar = $1 AND "
#define LIST_REVISIONS "SELECT " REVISION_HEAD REVISION_SMALL_CONTENT " FROM revision WHERE calendar = $1 AND "
#define LIST_HEADS "SELECT " REVISION_HEAD ", '', 0 FROM revision WHERE calendar = $1 AND "

static CachedCalendar read_calendar(const SqlValue *row)
{
    return (CachedCalendar){.id = row[0].number,
                            .url = row[1].text,
                            .name = row[2].text,
                            .zone = row[3].text,
                            .is_default = row[4].number != 0,
                            .listed = {row[5].number},
                            .token = row[6].text,
                            .last_revision = row[7].number,
                            .folder = row[8].number,
                            .read_only = row[9].number != 0,
                            .is_shared = row[10].number != 0,
                            .checked = {row[11].number},
                            .retried = {row[12].number}};
}

CachedCalendarList store_calendars(Pool *pool, StoreSession *session, const char *user)
{
    SqlRows rows = sql_rows(pool, session, SELECT_CALENDAR "WHERE login = $1 ORDER BY url", TEXT(user));
    CachedCalendarList calendars = {0};
    list_each (row, &rows)
        list_push(pool, &calendars, read_calendar(row->values));
    return calendars;
}

bool store_find_calendar(Pool *pool, StoreSession *session, int64_t id, CachedCalendar *calendar)
{
    const SqlValue *row = sql_row(pool, session, SELECT_CALENDAR "WHERE id = $1", NUMBER(id));
    if (row)
        *calendar = read_calendar(row);
    return row != NULL;
}

void store_list_calendar(StoreSession *session, const char *user, const CachedCalendar *calendar)
{
    sql_do(session,
           "INSERT INTO calendar (id, login, url, name, zone, is_default, listed, read_only, is_shared) "
           "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT (login, url) "
           "DO UPDATE SET name = $4, zone = $5, is_default = $6, listed = $7, read_only = $8, is_shared = $9",
           NUMBER(sql_new_id()), TEXT(user), TEXT(calendar->url), TEXT(calendar->name), TEXT(calendar->zone),
           NUMBER(calendar->is_default), NUMBER(calendar->listed.utc), NUMBER(calendar->read_only),
           NUMBER(calendar->is_shared));
}

void store_move_calendar(StoreSession *session, const CachedCalendar *calendar)
{
    sql_do(session, "UPDATE calendar SET url = $2, folder = $3, checked = 0 WHERE id = $1", NUMBER(calendar->id),
           TEXT(calendar->url), NUMBER(calendar->folder));
}

void store_doubt_calendar(StoreSession *session, int64_t id)
{
    sql_do(session, "UPDATE calendar SET checked = 0 WHERE id = $1", NUMBER(id));
}

void store_mark_checked(StoreSession *session, const CachedCalendar *calendar)
{
    sql_do(session, "UPDATE calendar SET checked = $2, retried = $3 WHERE id = $1", NUMBER(calendar->id),
           NUMBER(calendar->checked.utc), NUMBER(calendar->retried.utc));
}

void store_advance_calendar(StoreSession *session, const CachedCalendar *calendar)
{
    sql_do(session, "UPDATE calendar SET token = $2, last_revision = $3 WHERE id = $1", NUMBER(calendar->id),
           TEXT(calendar->token), NUMBER(calendar->last_revision));
}

void store_remove_calendar(StoreSession *session, int64_t id)
{
    sql_do(session, "DELETE FROM calendar WHERE id = $1", NUMBER(id));
}

bool store_claim_poll(StoreSession *session, int64_t id, int64_t now_ms, int64_t interval_ms)
{
    if (!store_is_shared(session))
        return true;
    g_autoptr(Pool) pool = pool_new();
    /* A time in the future is from a clock that has been set back since. */
    return sql_row(pool, session,
                   "UPDATE calendar SET polled_ms = $2 WHERE id = $1 AND abs($2 - polled_ms) >= $3 RETURNING id",
                   NUMBER(id), NUMBER(now_ms), NUMBER(interval_ms)) != NULL;
}

static void insert_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, bool latest,
                            Instant now)
{
    revision->number = ++calendar->last_revision;
    sql_do(session,
           "INSERT INTO revision (" REVISION_HEAD ", content, calendar, latest, obsolete) "
           "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
           NUMBER(revision->number), NUMBER(revision->resource), TEXT(revision->name), TEXT(revision->etag),
           NUMBER(revision->uid), NUMBER(revision->unsure), BLOB(revision->content), NUMBER(calendar->id),
           NUMBER(latest), NUMBER(latest && revision->content.data ? 0 : now.utc));
}

void store_first_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now)
{
    insert_revision(session, calendar, revision, true, now);
}

static void retire_latest(StoreSession *session, const CachedCalendar *calendar, int64_t resource, Instant now)
{
    sql_do(session,
           "UPDATE revision SET latest = 0, unsure = 0, obsolete = $3 "
           "WHERE calendar = $1 AND resource = $2 AND latest = 1",
           NUMBER(calendar->id), NUMBER(resource), NUMBER(now.utc));
}

void store_next_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now)
{
    retire_latest(session, calendar, revision->resource, now);
    insert_revision(session, calendar, revision, true, now);
}

void store_promote_revision(StoreSession *session, const CachedCalendar *calendar, const Revision *revision,
                            Instant now)
{
    g_assert(revision->number == calendar->last_revision);
    retire_latest(session, calendar, revision->resource, now);
    sql_do(session,
           "UPDATE revision SET latest = 1, obsolete = 0, uid = $3, unsure = $4 WHERE calendar = $1 AND number = $2",
           NUMBER(calendar->id), NUMBER(revision->number), NUMBER(revision->uid), NUMBER(revision->unsure));
}

void store_side_revision(StoreSession *session, CachedCalendar *calendar, Revision *revision, Instant now)
{
    insert_revision(session, calendar, revision, false, now);
}

void store_update_revision(StoreSession *session, int64_t calendar, const Revision *revision)
{
    sql_do(session, "UPDATE revision SET etag = $3, unsure = $4 WHERE calendar = $1 AND number = $2", NUMBER(calendar),
           NUMBER(revision->number), TEXT(revision->etag), NUMBER(revision->unsure));
}

static bool found_revision(const SqlValue *row, Revision *revision)
{
    if (row)
        *revision = revision_from_row(row);
    return row != NULL;
}

static RevisionList read_revisions(Pool *pool, SqlRows rows)
{
    RevisionList revisions = {0};
    list_each (row, &rows)
        list_push(pool, &revisions, revision_from_row(row->values));
    return revisions;
}

bool store_find_revision(Pool *pool, StoreSession *session, int64_t calendar, int64_t number, Revision *revision)
{
    return found_revision(sql_row(pool, session, SELECT_REVISION "number = $2", NUMBER(calendar), NUMBER(number)),
                          revision);
}

bool store_find_resource(Pool *pool, StoreSession *session, int64_t calendar, int64_t resource, Revision *revision)
{
    return found_revision(
        sql_row(pool, session, SELECT_REVISION "resource = $2 AND latest = 1", NUMBER(calendar), NUMBER(resource)),
        revision);
}

bool store_peek_resource(Pool *pool, StoreSession *session, int64_t calendar, int64_t resource, Revision *revision)
{
    return found_revision(
        sql_row(pool, session, LIST_REVISIONS "resource = $2 AND latest = 1", NUMBER(calendar), NUMBER(resource)),
        revision);
}

void store_load_revision(Pool *pool, StoreSession *session, int64_t calendar, Revision *revision)
{
    if (revision->unloaded_size && !store_find_revision(pool, session, calendar, revision->number, revision))
        store_fail(session, "a revision was removed while it was being read");
}

int64_t store_latest_if_same(StoreSession *session, int64_t calendar, int64_t resource, Bytes content)
{
    g_autoptr(Pool) pool = pool_new();
    const SqlValue *row =
        sql_row(pool, session,
                "SELECT number FROM revision WHERE calendar = $1 AND resource = $2 AND latest = 1 AND "
                "coalesce(length(content), -1) = $3 AND ($3 = -1 OR content = $4)",
                NUMBER(calendar), NUMBER(resource), NUMBER(content.data ? (int64_t)content.size : -1), BLOB(content));
    return row ? row->number : 0;
}

bool store_find_uid(Pool *pool, StoreSession *session, int64_t calendar, int64_t uid, Revision *revision)
{
    return found_revision(
        sql_row(pool, session, SELECT_REVISION "uid = $2 AND latest = 1 AND uid <> 0", NUMBER(calendar), NUMBER(uid)),
        revision);
}

RevisionList store_revisions_after(Pool *pool, StoreSession *session, int64_t calendar, int64_t number, size_t max)
{
    return read_revisions(pool,
                          sql_rows(pool, session, LIST_REVISIONS "number > $2 AND latest = 1 ORDER BY number LIMIT $3",
                                   NUMBER(calendar), NUMBER(number), NUMBER(max)));
}

RevisionList store_unsure_revisions(Pool *pool, StoreSession *session, int64_t calendar)
{
    return read_revisions(pool, sql_rows(pool, session, LIST_HEADS "unsure > 0", NUMBER(calendar)));
}

RevisionList store_inventory(Pool *pool, StoreSession *session, int64_t calendar)
{
    return read_revisions(pool, sql_rows(pool, session, LIST_HEADS "latest = 1 AND obsolete = 0", NUMBER(calendar)));
}
