/* Rows of users' text for a terminal, in aligned columns or separated by tabs. */
#ifndef CLI_NET_TABLE_H
#define CLI_NET_TABLE_H

#include "base/pool.h"

typedef struct {
    Pool *pool;
    LIST(TextList) rows; /* the first is the heading */
} TextTable;

/* Adds a row of cells, none of which is NULL. Controls in them are escaped. */
#define table_add(table, ...) table_add_cells(table, (const char *const[]){__VA_ARGS__, NULL})
void table_add_cells(TextTable *table, const char *const *cells);
void table_write(const TextTable *table, GString *out);
void table_write_tsv(const TextTable *table, GString *out);

#endif
