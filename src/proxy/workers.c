#include "proxy/workers.h"

#include "base/lock.h"

#include <glib.h>
#include <stdbool.h>

/* Enough for a user's devices to sync side by side. */
enum { THREADS_PER_QUEUE = 4 };

struct Workers {
    GThreadPool *threads;
    GMutex lock;
    GCond idle;
    GHashTable *queues; /* those with a job, by name */
};

typedef struct {
    char *name;
    int started; /* jobs that were given to the threads */
    GQueue waiting;
} UserQueue;

typedef struct {
    UserQueue *queue;
    void (*run)(void *data);
    void *data;
} Job;

static void work(void *item, void *data)
{
    g_autofree Job *job = item;
    Workers *workers = data;
    UserQueue *queue = job->queue;
    job->run(job->data);

    lock_for_block(&workers->lock);
    if (queue->waiting.length) {
        g_thread_pool_push(workers->threads, g_queue_pop_head(&queue->waiting), NULL);
    } else if (--queue->started == 0) {
        g_hash_table_remove(workers->queues, queue->name);
        g_cond_signal(&workers->idle);
    }
}

Workers *workers_new(int max_threads)
{
    Workers *workers = g_new0(Workers, 1);
    workers->threads = g_thread_pool_new(work, workers, max_threads, false, NULL);
    workers->queues = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_mutex_init(&workers->lock);
    g_cond_init(&workers->idle);
    return workers;
}

void workers_free(Workers *workers)
{
    g_mutex_lock(&workers->lock);
    while (g_hash_table_size(workers->queues))
        g_cond_wait(&workers->idle, &workers->lock);
    g_mutex_unlock(&workers->lock);
    g_thread_pool_free(workers->threads, false, true);
    g_hash_table_unref(workers->queues);
    g_mutex_clear(&workers->lock);
    g_cond_clear(&workers->idle);
    g_free(workers);
}

void workers_run(Workers *workers, const char *user, void (*run)(void *data), void *data)
{
    lock_for_block(&workers->lock);
    Job *job = g_new(Job, 1);
    *job = (Job){g_hash_table_lookup(workers->queues, user), run, data};
    if (!job->queue) {
        job->queue = g_new0(UserQueue, 1);
        job->queue->name = g_strdup(user);
        g_hash_table_insert(workers->queues, job->queue->name, job->queue);
    }
    if (job->queue->started < THREADS_PER_QUEUE) {
        job->queue->started++;
        g_thread_pool_push(workers->threads, job, NULL);
    } else {
        g_queue_push_tail(&job->queue->waiting, job);
    }
}
