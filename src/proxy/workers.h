/* Threads for work that blocks. Each job is in the queue of a user, and a queue gets only a few threads at a
 * time, so a user whose server is slow keeps nobody else waiting. */
#ifndef PROXY_WORKERS_H
#define PROXY_WORKERS_H

typedef struct Workers Workers;

Workers *workers_new(int max_threads);
/* Waits for all jobs, and for those that they add. */
void workers_free(Workers *workers);
/* Calls `run(data)` on a worker. The jobs of one `user` start in order. May be called from any thread. */
void workers_run(Workers *workers, const char *user, void (*run)(void *data), void *data);

#endif
