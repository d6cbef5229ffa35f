/* Which item of a list as it was stands for which item of the list as it should be. */
#ifndef ICAL_MAP_PROPERTY_LIST_MATCH_H
#define ICAL_MAP_PROPERTY_LIST_MATCH_H

#include "ical/syntax/component.h"

#define UNPAIRED SIZE_MAX

typedef struct {
    const void *items;
    size_t count;
    size_t size;
} ListItems;

#define ITEMS(list) ((ListItems){(list)->items, (list)->count, sizeof(*(list)->items)})

typedef bool (*ListComparison)(const void *before, const void *after);

typedef struct {
    size_t *before_of; /* for each item after: the index of its item before, or UNPAIRED */
    bool *kept;        /* for each item before */
} ListMatch;

/* Matches the items of two lists by each comparison in turn. A NULL ends the comparisons. */
ListMatch list_match(Pool *pool, ListItems before, ListItems after, const ListComparison *comparisons);
/* The comparison that pairs whatever is left. */
bool list_match_any(const void *before, const void *after);

/* The lines of that name that were read, in order, which are those of the items of a list. */
Line **list_match_lines(Pool *pool, const Component *component, const char *name, size_t count);

#endif
