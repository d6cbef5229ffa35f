/* Tables that map an element's children to a struct's fields, in both directions. Only for the envelopes. */
#ifndef EASPROTO_ROWS_H
#define EASPROTO_ROWS_H

#include "easproto/envelope.h"

typedef enum {
    ROW_TEXT,          /* const char * */
    ROW_REQUIRED_TEXT, /* the same, neither absent nor empty */
    ROW_CODE,          /* int, never 0 */
    ROW_NUMBER,        /* EasNumber */
    ROW_BOOLEAN,       /* EasNumber */
    ROW_FLAG,          /* bool: an empty element */
} RowKind;

/* A table is in the schema's order and ends with a row of zeroes. */
typedef struct {
    Tag tag;
    RowKind kind;
    size_t offset;
} Row;

bool rows_read(Pool *pool, Diagnostics *diag, const WbxmlNode *parent, const Row *rows, void *object);
/* Appends to `parent` and returns it. */
WbxmlNode *rows_write(Pool *pool, WbxmlNode *parent, const Row *rows, const void *object);

/* Fails, with an error, unless `root` is a `tag`. */
bool rows_expect_root(Diagnostics *diag, const WbxmlNode *root, Tag tag);

#endif
