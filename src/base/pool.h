/* Memory that dies all at once, and lists that live in it. Allocation never fails: like GLib, it aborts instead. */
#ifndef BASE_POOL_H
#define BASE_POOL_H

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Pool Pool;

Pool *pool_new(void);
void pool_free(Pool *pool);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Pool, pool_free)
/* Frees all that was allocated, but keeps a block for the next use. */
void pool_clear(Pool *pool);
/* Calls `destroy(object)` when the pool is cleared or freed, the newest first. Returns `object`. */
void *pool_adopt(Pool *pool, void *object, GDestroyNotify destroy);
/* Frees `string` with the pool, and returns it. */
GString *pool_adopt_string(Pool *pool, GString *string);

/* Zeroed memory. */
void *pool_alloc(Pool *pool, size_t count, size_t size);
#define pool_array(pool, Type, count) ((Type *)pool_alloc(pool, count, sizeof(Type)))
#define pool_object(pool, Type) pool_array(pool, Type, 1)

/* A copy of `size` bytes with a NUL after them. */
void *pool_memdup(Pool *pool, const void *data, size_t size);
/* Copies a string to the pool. NULL gives NULL. */
char *pool_strdup(Pool *pool, const char *text);
char *pool_printf(Pool *pool, const char *format, ...) G_GNUC_PRINTF(2, 3);
char *pool_vprintf(Pool *pool, const char *format, va_list arguments) G_GNUC_PRINTF(2, 0);

/* A growable array; all zeroes is the empty one. Copies of the struct share their items, so call list_unshare() on a
 * copy before changing it. The macros take a pointer to the list and evaluate it more than once. */
#define LIST(Type)       \
    struct {             \
        Type *items;     \
        size_t count;    \
        size_t capacity; \
    }

#define list_each(item, list) \
    for (__typeof__(*(list)->items) *item = (list)->items; item && item < (list)->items + (list)->count; item++)

/* Appends a value and returns a pointer to it, good until the next push. */
#define list_push(pool, list, ...)                                                                             \
    __extension__({                                                                                            \
        __typeof__(*(list)->items) pushed_ = (__VA_ARGS__);                                                    \
        if ((list)->count >= (list)->capacity)                                                                 \
            (list)->items = pool_grow(pool, (list)->items, (list)->count, sizeof(pushed_), &(list)->capacity); \
        (list)->items[(list)->count] = pushed_;                                                                \
        &(list)->items[(list)->count++];                                                                       \
    })

#define list_unshare(pool, list) \
    ((void)((list)->items = pool_grow(pool, (list)->items, (list)->count, sizeof(*(list)->items), &(list)->capacity)))

#define list_remove(list, index) pool_close_gap((list)->items, &(list)->count, sizeof(*(list)->items), index)

/* Sorts a list, keeping equal items in their order. `compare` is as for qsort(). */
#define list_sort(list, compare) pool_sort((list)->items, (list)->count, sizeof(*(list)->items), compare)

typedef LIST(const char *) TextList;
typedef LIST(int) IntList;

/* For the macros above. */
void *pool_grow(Pool *pool, const void *items, size_t count, size_t size, size_t *capacity);
void pool_close_gap(void *items, size_t *count, size_t size, size_t index);
void pool_sort(void *items, size_t count, size_t size, GCompareFunc compare);

#endif
