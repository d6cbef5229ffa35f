/* Which item of a list as it was stands for which item of the list as it should be. */
#ifndef ICAL_PAIRING_H
#define ICAL_PAIRING_H

#include "ical/component.h"

#define UNPAIRED SIZE_MAX

typedef struct {
    const void *items;
    size_t count;
    size_t size;
} Items;

#define ITEMS(list) ((Items){(list)->items, (list)->count, sizeof(*(list)->items)})

typedef bool (*Likeness)(const void *before, const void *after);

typedef struct {
    size_t *before_of; /* for each item after: the index of its item before, or UNPAIRED */
    bool *kept;        /* for each item before */
} Pairing;

/* Pairs by each likeness in turn; a NULL ends them. */
Pairing pair_items(Pool *pool, Items before, Items after, const Likeness *likenesses);
/* The likeness that pairs whatever is left. */
bool any_items(const void *before, const void *after);

/* The lines of that name that were read, in order, which are those of the items of a list. */
Line **component_read_lines(Pool *pool, const Component *component, const char *name, size_t count);

#endif
