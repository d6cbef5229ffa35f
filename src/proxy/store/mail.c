#include "proxy/store/mail.h"

#include "proxy/store/sql.h"

/* A cancellation must not overtake its invitation. */
#define FIRST_IN_LINE                                                                                          \
    "NOT EXISTS (SELECT 1 FROM mail AS earlier WHERE earlier.recipient = mail.recipient AND earlier.queued < " \
    "mail.queued)"

void store_queue_mail(StoreSession *session, const Mail *mail)
{
    sql_do(session,
           "INSERT INTO mail (id, queued, due, attempts, login, sender, recipient, content) "
           "VALUES ($1, $2, 0, 0, $3, $4, $5, $6)",
           NUMBER(sql_new_id()), NUMBER(mail->queued), TEXT(mail->user), TEXT(mail->sender), TEXT(mail->recipient),
           BLOB(mail->content));
}

static bool read_claimed(StoreSession *session, const SqlValue *row, Mail *mail)
{
    if (row)
        *mail = (Mail){row[0].number, row[1].number, (int)row[2].number, row[3].text,
                       row[4].text,   row[5].text,   row[6].bytes};
    return row && store_ok(session);
}

bool store_claim_mail(Pool *pool, StoreSession *session, Instant now, Instant until, Mail *mail)
{
    const SqlValue *row = sql_row(pool, session,
                                  "UPDATE mail SET due = $2, attempts = attempts + 1 WHERE due <= $1 AND id = "
                                  "(SELECT id FROM mail WHERE due <= $1 AND " FIRST_IN_LINE " ORDER BY queued LIMIT 1) "
                                  "RETURNING id, queued, attempts, login, sender, recipient, content",
                                  NUMBER(now.utc), NUMBER(until.utc));
    return read_claimed(session, row, mail);
}

#define NEXT_OF_USER                                                                                               \
    "SELECT id FROM mail WHERE login = $1 AND due <= $2 AND NOT EXISTS (SELECT 1 FROM mail AS earlier WHERE "      \
    "earlier.login = $1 AND earlier.recipient = mail.recipient AND earlier.queued < mail.queued) ORDER BY queued " \
    "LIMIT 1"

bool store_claim_user_mail(Pool *pool, StoreSession *session, const char *user, Instant now, Instant until, Mail *mail)
{
    /* There seldom is any, and reading takes no lock. */
    const SqlValue *row = sql_row(pool, session, NEXT_OF_USER, TEXT(user), NUMBER(now.utc));
    if (row)
        row = sql_row(pool, session,
                      "UPDATE mail SET due = $3, attempts = attempts + 1 WHERE id = $1 AND due <= $2 "
                      "RETURNING id, queued, attempts, login, sender, recipient, content",
                      NUMBER(row->number), NUMBER(now.utc), NUMBER(until.utc));
    return read_claimed(session, row, mail);
}

void store_postpone_mail(StoreSession *session, int64_t id, Instant due)
{
    sql_do(session, "UPDATE mail SET due = $2 WHERE id = $1", NUMBER(id), NUMBER(due.utc));
}

void store_remove_mail(StoreSession *session, int64_t id)
{
    sql_do(session, "DELETE FROM mail WHERE id = $1", NUMBER(id));
}

Instant store_next_mail(StoreSession *session)
{
    g_autoptr(Pool) pool = pool_new();
    const SqlValue *row = sql_first(
        sql_run(pool, session, "SELECT due FROM mail WHERE " FIRST_IN_LINE " ORDER BY due LIMIT 1", (SqlRow){0}));
    return row ? (Instant){row->number} : INSTANT_MAX;
}

bool store_mark_mailed(StoreSession *session, int64_t topic, int64_t statement, Instant now)
{
    g_autoptr(Pool) pool = pool_new();
    return sql_row(pool, session,
                   "INSERT INTO told (topic, statement, since) VALUES ($1, $2, $3) ON CONFLICT (topic) "
                   "DO UPDATE SET statement = $2, since = $3 WHERE told.statement <> $2 RETURNING topic",
                   NUMBER(topic), NUMBER(statement), NUMBER(now.utc));
}

bool store_last_mailed(StoreSession *session, int64_t topic, int64_t *statement)
{
    g_autoptr(Pool) pool = pool_new();
    const SqlValue *row = sql_row(pool, session, "SELECT statement FROM told WHERE topic = $1", NUMBER(topic));
    *statement = row ? row->number : 0;
    return row;
}

bool store_was_mailed(StoreSession *session, int64_t topic)
{
    return store_last_mailed(session, topic, &(int64_t){0});
}
