/* GLib builds its locks on futexes, which ThreadSanitizer cannot see, so it would take all that they guard for a race.
 * In a build for it, the linker sends our calls here, and each tells it of the order that GLib guarantees. */
#include <glib.h>

void __tsan_acquire(void *address);
void __tsan_release(void *address);

#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

WRAP(void, g_mutex_lock, GMutex *mutex)
{
    __real_g_mutex_lock(mutex);
    __tsan_acquire(mutex);
}

WRAP(void, g_mutex_unlock, GMutex *mutex)
{
    __tsan_release(mutex);
    __real_g_mutex_unlock(mutex);
}

WRAP(void, g_cond_wait, GCond *cond, GMutex *mutex)
{
    __tsan_release(mutex);
    __real_g_cond_wait(cond, mutex);
    __tsan_acquire(mutex);
}

WRAP(gboolean, g_cond_wait_until, GCond *cond, GMutex *mutex, gint64 end)
{
    __tsan_release(mutex);
    gboolean signalled = __real_g_cond_wait_until(cond, mutex, end);
    __tsan_acquire(mutex);
    return signalled;
}

/* Whoever takes an item sees what was done before it was pushed. */
static void *given(void *item)
{
    __tsan_release(item);
    return item;
}

static void *taken(void *item)
{
    if (item)
        __tsan_acquire(item);
    return item;
}

WRAP(void, g_async_queue_push, GAsyncQueue *queue, void *item)
{
    __real_g_async_queue_push(queue, given(item));
}

WRAP(void, g_async_queue_push_front, GAsyncQueue *queue, void *item)
{
    __real_g_async_queue_push_front(queue, given(item));
}

WRAP(gpointer, g_async_queue_pop, GAsyncQueue *queue)
{
    return taken(__real_g_async_queue_pop(queue));
}

WRAP(gpointer, g_async_queue_try_pop, GAsyncQueue *queue)
{
    return taken(__real_g_async_queue_try_pop(queue));
}

WRAP(gpointer, g_async_queue_timeout_pop, GAsyncQueue *queue, guint64 timeout)
{
    return taken(__real_g_async_queue_timeout_pop(queue, timeout));
}

typedef struct {
    GFunc run;
    void *data;
} Work;

static char work_done;

static void work_on(void *item, void *data)
{
    Work *work = taken(data);
    work->run(taken(item), work->data);
    __tsan_release(&work_done);
}

WRAP(GThreadPool *, g_thread_pool_new, GFunc run, void *data, int most, gboolean exclusive, GError **error)
{
    return __real_g_thread_pool_new(work_on, given(g_memdup2(&(Work){run, data}, sizeof(Work))), most, exclusive,
                                    error);
}

WRAP(gboolean, g_thread_pool_push, GThreadPool *pool, void *item, GError **error)
{
    return __real_g_thread_pool_push(pool, given(item), error);
}

/* Our callers all wait. */
WRAP(void, g_thread_pool_free, GThreadPool *pool, gboolean at_once, gboolean wait)
{
    __real_g_thread_pool_free(pool, at_once, wait);
    __tsan_acquire(&work_done);
}

WRAP(void, g_once_init_leave, volatile void *location, gsize result)
{
    __tsan_release((void *)location);
    __real_g_once_init_leave(location, result);
}

WRAP(gboolean, g_once_init_enter, volatile void *location)
{
    gboolean is_first = __real_g_once_init_enter(location);
    __tsan_acquire((void *)location);
    return is_first;
}

/* What GLib does under those locks for itself. */
const char *__tsan_default_suppressions(void)
{
    return "race:g_queue_pop_tail\n";
}
