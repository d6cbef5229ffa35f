#include "cli/net/table.h"

#include "base/text.h"

void table_add_cells(TextTable *table, const char *const *cells)
{
    TextList *row = list_push(table->pool, &table->rows, (TextList){0});
    for (; *cells; cells++) {
        g_autoptr(GString) safe = g_string_new(NULL);
        text_append_printable(safe, bytes_of_text(*cells));
        list_push(table->pool, row, pool_strdup(table->pool, safe->str));
    }
}

void table_write(const TextTable *table, GString *out)
{
    size_t columns = table->rows.items[0].count;
    long *widths = pool_array(table->pool, long, columns);
    list_each (row, &table->rows)
        for (size_t i = 0; i < columns; i++)
            widths[i] = MAX(widths[i], g_utf8_strlen(row->items[i], -1));
    list_each (row, &table->rows) {
        for (size_t i = 0; i + 1 < columns; i++)
            g_string_append_printf(out, "%s%*s", row->items[i], (int)(widths[i] - g_utf8_strlen(row->items[i], -1) + 2),
                                   "");
        g_string_append_printf(out, "%s\n", row->items[columns - 1]);
    }
}

void table_write_tsv(const TextTable *table, GString *out)
{
    list_each (row, &table->rows)
        for (size_t i = 0; i < row->count; i++)
            g_string_append_printf(out, "%s%c", row->items[i], i + 1 < row->count ? '\t' : '\n');
}
