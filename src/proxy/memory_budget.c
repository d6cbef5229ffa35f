#include "proxy/memory_budget.h"

#include "base/lock.h"

enum {
    TOTAL_BYTES = 320 * 1024 * 1024,
    /* Events up to this size never wait. */
    SMALL_EVENT_BYTES = 256 * 1024,
    /* How many times an event is in memory at the worst: as stored, as fetched, unfolded, decoded, written. */
    COPIES = 8,
    /* Android gives up after 30 seconds. */
    MAX_WAIT_SECONDS = 15,
};

struct MemoryBudget {
    GMutex lock;
    GCond released;
    size_t used;
};

MemoryBudget *memory_budget_new(void)
{
    MemoryBudget *budget = g_new0(MemoryBudget, 1);
    g_mutex_init(&budget->lock);
    g_cond_init(&budget->released);
    return budget;
}

void memory_budget_free(MemoryBudget *budget)
{
    g_cond_clear(&budget->released);
    g_mutex_clear(&budget->lock);
    g_free(budget);
}

bool memory_budget_claim(MemoryBudget *budget, size_t *claimed, size_t event_size)
{
    /* The largest events are worked on alone. */
    size_t wanted = MIN(event_size * COPIES, TOTAL_BYTES);
    if (event_size <= SMALL_EVENT_BYTES || wanted <= *claimed)
        return true;
    /* Two that each kept their claim while they waited for more could wait for ever. */
    memory_budget_release(budget, claimed);
    int64_t deadline = g_get_monotonic_time() + MAX_WAIT_SECONDS * G_TIME_SPAN_SECOND;
    lock_for_block(&budget->lock);
    while (budget->used + wanted > TOTAL_BYTES)
        if (!g_cond_wait_until(&budget->released, &budget->lock, deadline))
            return false;
    budget->used += wanted;
    *claimed = wanted;
    return true;
}

void memory_budget_release(MemoryBudget *budget, size_t *claimed)
{
    if (*claimed == 0)
        return;
    lock_for_block(&budget->lock);
    budget->used -= *claimed;
    *claimed = 0;
    g_cond_broadcast(&budget->released);
}
