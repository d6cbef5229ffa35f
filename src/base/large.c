#include "base/large.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 * 1024 * 1024, SMALL_STRING = HUGE_PAGE / 4 };

void large_advise(void *buffer, size_t size)
{
    if (size < 2 * HUGE_PAGE)
        return;
    /* From the start of its page: advice for a part would split the mapping, and realloc() could no longer move it. */
    size_t offset = (uintptr_t)buffer % (size_t)sysconf(_SC_PAGESIZE);
    madvise((char *)buffer - offset, offset + size, MADV_HUGEPAGE);
}

void large_grow(GString *string, size_t room)
{
    size_t used = string->len;
    /* Between the two sizes, doubling would go through only small pages. */
    size_t wanted = used + room < SMALL_STRING ? used + room : MAX(used + room, 3 * HUGE_PAGE);
    g_string_truncate(g_string_set_size(string, wanted), used);
    large_advise(string->str, string->allocated_len);
}
