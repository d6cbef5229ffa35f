/* Tables that map the constants of an enum to a format's keywords or numbers, in both directions. */
#ifndef BASE_ENUM_TABLE_H
#define BASE_ENUM_TABLE_H

#include <stdbool.h>
#include <stdint.h>

/* A table ends with a row whose name is NULL. Where rows share a name, a value or a number, the first one wins. */
typedef struct {
    const char *name;
    int value;
    int number;
} EnumRow;

/* A row for a format that writes the constant as a keyword, and one for a format that writes it as a number. */
/* clang-format off */
#define ENUM_NAME(name, value) {name, value, 0}
#define ENUM_NUMBER(number, value) {"", value, number}
/* clang-format on */

/* Finds the constant for a keyword, ignoring case. False, with *value unchanged, if `name` is NULL or unknown. */
bool enum_from_name(const EnumRow *table, const char *name, int *value);
/* The keyword for a constant, or NULL if it has none. */
const char *enum_to_name(const EnumRow *table, int value);
/* Finds the constant for a number. False, with *value unchanged, if the number is unknown. */
bool enum_from_number(const EnumRow *table, int64_t number, int *value);
/* The number for a constant, or `otherwise` if it has none. */
int enum_to_number(const EnumRow *table, int value, int otherwise);

#endif
