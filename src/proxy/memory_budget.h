/* Limits the memory that work on large events takes in the whole process. Safe to share between threads. */
#ifndef PROXY_MEMORY_BUDGET_H
#define PROXY_MEMORY_BUDGET_H

#include "base/pool.h"

typedef struct MemoryBudget MemoryBudget;

MemoryBudget *memory_budget_new(void);
void memory_budget_free(MemoryBudget *budget);

/* Raises the claim in *claimed, which starts at 0, to what work on an event of `event_size` bytes takes. It waits for
 * room, and after some seconds returns false with nothing claimed. Hold no calendar's lock meanwhile: whoever has the
 * memory may need it. */
bool memory_budget_claim(MemoryBudget *budget, size_t *claimed, size_t event_size);
void memory_budget_release(MemoryBudget *budget, size_t *claimed);

#endif
