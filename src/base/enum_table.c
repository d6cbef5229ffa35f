#include "base/enum_table.h"

#include <glib.h>

bool enum_from_name(const EnumRow *table, const char *name, int *value)
{
    for (const EnumRow *row = table; name && row->name; row++)
        if (g_ascii_strcasecmp(row->name, name) == 0) {
            *value = row->value;
            return true;
        }
    return false;
}

bool enum_from_number(const EnumRow *table, int64_t number, int *value)
{
    for (const EnumRow *row = table; row->name; row++)
        if (row->number == number) {
            *value = row->value;
            return true;
        }
    return false;
}

/* The row of a constant, or the one that ends the table. */
static const EnumRow *find_value(const EnumRow *row, int value)
{
    while (row->name && row->value != value)
        row++;
    return row;
}

const char *enum_to_name(const EnumRow *table, int value)
{
    return find_value(table, value)->name;
}

int enum_to_number(const EnumRow *table, int value, int otherwise)
{
    const EnumRow *row = find_value(table, value);
    return row->name ? row->number : otherwise;
}
