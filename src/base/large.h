/* Buffers of many megabytes, such as a whole file. Touching their pages one by one for the first time can take a third
 * of a conversion's time in a virtual machine, so they ask for huge pages. */
#ifndef BASE_LARGE_H
#define BASE_LARGE_H

#include <glib.h>

/* For memory from malloc() that is about to be filled. Does nothing for a small buffer. */
void large_advise(void *buffer, size_t size);

void large_grow(GString *string, size_t room);

/* Makes room for `room` more bytes and a NUL, and returns where they go. */
static inline char *large_reserve(GString *string, size_t room)
{
    if (room >= string->allocated_len - string->len)
        large_grow(string, room);
    return string->str + string->len;
}

#endif
