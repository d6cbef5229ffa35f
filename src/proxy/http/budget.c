#include "proxy/http/budget.h"

#include <glib.h>

#include "base/bounds.h"
#include "base/lock.h"

enum { FREE_BYTES = 16 * 1024, BYTES_PER_USER = 2 * LIMIT_REQUEST_BYTES, BYTES_IN_ALL = 8 * LIMIT_REQUEST_BYTES };

typedef struct UserUsage {
    char *user;
    size_t used;
} UserUsage;

struct Budget {
    GMutex lock;
    size_t used;
    GHashTable *usages; /* those who hold anything, by user */
};

Budget *budget_new(void)
{
    Budget *budget = g_new0(Budget, 1);
    g_mutex_init(&budget->lock);
    budget->usages = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    return budget;
}

void budget_free(Budget *budget)
{
    g_hash_table_unref(budget->usages);
    g_mutex_clear(&budget->lock);
    g_free(budget);
}

bool budget_claim(Budget *budget, Claim *claim, const char *user, size_t size)
{
    /* An answer may be larger than any body, and must get through at some time. */
    size = MIN(size, LIMIT_REQUEST_BYTES);
    if (size <= FREE_BYTES || size <= claim->size)
        return true;

    lock_for_block(&budget->lock);
    UserUsage *usage = g_hash_table_lookup(budget->usages, user);
    size_t more = size - claim->size;
    if (budget->used + more > BYTES_IN_ALL || (usage && usage->used + more > BYTES_PER_USER))
        return false;
    if (!usage) {
        usage = g_new(UserUsage, 1);
        *usage = (UserUsage){g_strdup(user), 0};
        g_hash_table_insert(budget->usages, usage->user, usage);
    }
    usage->used += more;
    budget->used += more;
    *claim = (Claim){usage, size};
    return true;
}

void budget_release(Budget *budget, Claim *claim)
{
    if (!claim->usage)
        return;
    lock_for_block(&budget->lock);
    budget->used -= claim->size;
    claim->usage->used -= claim->size;
    if (claim->usage->used == 0)
        g_hash_table_remove(budget->usages, claim->usage->user);
    *claim = (Claim){0};
}
