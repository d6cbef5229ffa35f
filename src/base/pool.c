#include "base/pool.h"

#include <stdio.h>
#include <string.h>

/* The first block is small, since each of the proxy's waiting requests holds a pool. */
enum { ALIGNMENT = 8, FIRST_BLOCK = 1024, LARGEST_SHARED = 8 * 1024, LARGEST_BLOCK = 1024 * 1024 };

/* With a block for each allocation, AddressSanitizer sees an overrun or a use after pool_clear(). */
#if defined(__SANITIZE_ADDRESS__) || defined(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
static const bool block_each = true;
#else
static const bool block_each = false;
#endif

typedef struct Block {
    struct Block *next;
    size_t size;
    char data[];
} Block;

typedef struct Adopted {
    struct Adopted *next;
    void *object;
    GDestroyNotify destroy;
} Adopted;

struct Pool {
    Block *current; /* the block being handed out; it is the largest of the shared ones */
    size_t used;
    Block *full;
    Adopted *adopted;
};

Pool *pool_new(void)
{
    return g_new0(Pool, 1);
}

void pool_clear(Pool *pool)
{
    for (; pool->adopted; pool->adopted = pool->adopted->next)
        pool->adopted->destroy(pool->adopted->object);
    while (pool->full) {
        Block *next = pool->full->next;
        g_free(pool->full);
        pool->full = next;
    }
    pool->used = 0;
}

void pool_free(Pool *pool)
{
    if (!pool)
        return;
    pool_clear(pool);
    g_free(pool->current);
    g_free(pool);
}

static Block *block_new(size_t size)
{
    Block *block = g_malloc(sizeof(Block) + size);
    block->size = size;
    return block;
}

static void *retire(Pool *pool, Block *block)
{
    block->next = pool->full;
    pool->full = block;
    return block->data;
}

G_GNUC_NO_INLINE static void *take_apart(Pool *pool, size_t count, size_t item_size)
{
    size_t size;
    if (!g_size_checked_mul(&size, count, item_size) || size > G_MAXSSIZE)
        g_error("cannot allocate %zu items of %zu bytes", count, item_size);
    return retire(pool, block_new(size));
}

G_GNUC_NO_INLINE static void start_block(Pool *pool, size_t least_size)
{
    size_t next_size = pool->current ? MIN(pool->current->size * 2, LARGEST_BLOCK) : FIRST_BLOCK;
    if (pool->current)
        retire(pool, pool->current);
    pool->current = block_new(MAX(next_size, least_size));
    pool->used = 0;
}

static inline void *take(Pool *pool, size_t count, size_t item_size)
{
    size_t size;
    if (block_each || !g_size_checked_mul(&size, count, item_size) || size > LARGEST_SHARED)
        return take_apart(pool, count, item_size);

    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (!pool->current || size > pool->current->size - pool->used)
        start_block(pool, size);
    pool->used += size;
    return pool->current->data + pool->used - size;
}

void *pool_alloc(Pool *pool, size_t count, size_t size)
{
    return memset(take(pool, count, size), 0, count * size);
}

void *pool_adopt(Pool *pool, void *object, GDestroyNotify destroy)
{
    if (object) {
        Adopted *adopted = pool_object(pool, Adopted);
        *adopted = (Adopted){pool->adopted, object, destroy};
        pool->adopted = adopted;
    }
    return object;
}

static void free_string(void *string)
{
    g_string_free(string, true);
}

GString *pool_adopt_string(Pool *pool, GString *string)
{
    return pool_adopt(pool, string, free_string);
}

void *pool_memdup(Pool *pool, const void *data, size_t size)
{
    char *copy = take(pool, size + 1, 1);
    if (size)
        memcpy(copy, data, size);
    copy[size] = '\0';
    return copy;
}

char *pool_strdup(Pool *pool, const char *text)
{
    return text ? pool_memdup(pool, text, strlen(text)) : NULL;
}

char *pool_vprintf(Pool *pool, const char *format, va_list arguments)
{
    char small[256];
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(small, sizeof small, format, again);
    va_end(again);
    if (length >= 0 && (size_t)length < sizeof small)
        return pool_memdup(pool, small, (size_t)length);
    return pool_adopt(pool, g_strdup_vprintf(format, arguments), g_free);
}

char *pool_printf(Pool *pool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = pool_vprintf(pool, format, arguments);
    va_end(arguments);
    return text;
}

void *pool_grow(Pool *pool, const void *items, size_t count, size_t size, size_t *capacity)
{
    *capacity = MAX(count * 2, 2);
    void *grown = take(pool, *capacity, size);
    return count ? memcpy(grown, items, count * size) : grown;
}

void pool_close_gap(void *items, size_t *count, size_t size, size_t index)
{
    char *gap = (char *)items + index * size;
    memmove(gap, gap + size, (--*count - index) * size);
}

static int call_compare(const void *a, const void *b, void *compare)
{
    return (*(GCompareFunc *)compare)(a, b);
}

void pool_sort(void *items, size_t count, size_t size, GCompareFunc compare)
{
    for (size_t i = 1; i < count; i++) {
        if (compare((char *)items + (i - 1) * size, (char *)items + i * size) > 0) {
#if GLIB_CHECK_VERSION(2, 82, 0)
            g_sort_array(items, count, size, call_compare, &compare);
#else
            g_qsort_with_data(items, (int)count, size, call_compare, &compare);
#endif
            return;
        }
    }
}
