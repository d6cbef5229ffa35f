/* Statements in the SQL that SQLite and PostgreSQL share, with parameters $1, $2 and so on. For the files of this
 * folder only. */
#ifndef PROXY_STORE_SQL_H
#define PROXY_STORE_SQL_H

#include "base/bytes.h"
#include "proxy/store/store.h"

/* Text and blobs are SQL's NULL where their pointer is NULL. In a result, NULL is all zeroes, and bytes are followed
 * by a NUL. */
typedef struct {
    enum { SQL_NULL, SQL_NUMBER, SQL_TEXT, SQL_BLOB } type;
    int64_t number;
    union {
        const char *text;
        Bytes bytes;
    };
} SqlValue;

#define NUMBER(value) ((SqlValue){.type = SQL_NUMBER, .number = (int64_t)(value)})
#define TEXT(value) ((SqlValue){.type = SQL_TEXT, .text = (value)})
#define BLOB(value) ((SqlValue){.type = SQL_BLOB, .bytes = (value)})

typedef struct {
    const SqlValue *values;
    size_t count;
} SqlRow;

typedef LIST(SqlRow) SqlRows;

#define SQL_ROW(...) ((SqlRow){(const SqlValue[]){__VA_ARGS__}, sizeof((SqlValue[]){__VA_ARGS__}) / sizeof(SqlValue)})

/* Runs a statement. Without a pool it gives no rows, and in a transaction may return before the database answers. */
SqlRows sql_run(Pool *pool, StoreSession *session, const char *statement, SqlRow parameters);
/* The values of the first row; NULL if there is none. */
const SqlValue *sql_first(SqlRows rows);

#define sql_do(session, statement, ...) ((void)sql_run(NULL, session, statement, SQL_ROW(__VA_ARGS__)))
#define sql_rows(pool, session, statement, ...) sql_run(pool, session, statement, SQL_ROW(__VA_ARGS__))
#define sql_row(...) sql_first(sql_rows(__VA_ARGS__))

/* A positive id for a new row. Ids are random, so that rows keep them in another database. */
int64_t sql_new_id(void);

#endif
