#include "proxy/workers.h"

#include "base/lock.h"

#include <glib.h>
#include <stdbool.h>

/* Enough for a user's devices to sync side by side. */
enum { THREADS_PER_LANE = 4 };

struct Workers {
    GThreadPool *threads;
    GMutex lock;
    GCond idle;
    GHashTable *lanes; /* those with a job, by name */
};

typedef struct {
    char *name;
    int started; /* jobs that were given to the threads */
    GQueue waiting;
} UserQueue;

typedef struct {
    UserQueue *lane;
    void (*run)(void *data);
    void *data;
} Job;

static void work(void *item, void *data)
{
    g_autofree Job *job = item;
    Workers *workers = data;
    UserQueue *lane = job->lane;
    job->run(job->data);

    lock_for_block(&workers->lock);
    if (lane->waiting.length) {
        g_thread_pool_push(workers->threads, g_queue_pop_head(&lane->waiting), NULL);
    } else if (--lane->started == 0) {
        g_hash_table_remove(workers->lanes, lane->name);
        g_cond_signal(&workers->idle);
    }
}

Workers *workers_new(int max_threads)
{
    Workers *workers = g_new0(Workers, 1);
    workers->threads = g_thread_pool_new(work, workers, max_threads, false, NULL);
    workers->lanes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_mutex_init(&workers->lock);
    g_cond_init(&workers->idle);
    return workers;
}

void workers_free(Workers *workers)
{
    g_mutex_lock(&workers->lock);
    while (g_hash_table_size(workers->lanes))
        g_cond_wait(&workers->idle, &workers->lock);
    g_mutex_unlock(&workers->lock);
    g_thread_pool_free(workers->threads, false, true);
    g_hash_table_unref(workers->lanes);
    g_mutex_clear(&workers->lock);
    g_cond_clear(&workers->idle);
    g_free(workers);
}

void workers_run(Workers *workers, const char *lane, void (*run)(void *data), void *data)
{
    lock_for_block(&workers->lock);
    Job *job = g_new(Job, 1);
    *job = (Job){g_hash_table_lookup(workers->lanes, lane), run, data};
    if (!job->lane) {
        job->lane = g_new0(UserQueue, 1);
        job->lane->name = g_strdup(lane);
        g_hash_table_insert(workers->lanes, job->lane->name, job->lane);
    }
    if (job->lane->started < THREADS_PER_LANE) {
        job->lane->started++;
        g_thread_pool_push(workers->threads, job, NULL);
    } else {
        g_queue_push_tail(&job->lane->waiting, job);
    }
}
