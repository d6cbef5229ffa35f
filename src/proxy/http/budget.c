#include "proxy/http/budget.h"

#include <glib.h>

#include "base/bounds.h"
#include "base/lock.h"

enum { FREE_BYTES = 16 * 1024, BYTES_PER_USER = 2 * LIMIT_REQUEST_BYTES, BYTES_IN_ALL = 8 * LIMIT_REQUEST_BYTES };

typedef struct Spender {
    char *user;
    size_t held;
} Spender;

struct Budget {
    GMutex lock;
    size_t held;
    GHashTable *spenders; /* those who hold anything, by user */
};

Budget *budget_new(void)
{
    Budget *budget = g_new0(Budget, 1);
    g_mutex_init(&budget->lock);
    budget->spenders = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    return budget;
}

void budget_free(Budget *budget)
{
    g_hash_table_unref(budget->spenders);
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
    Spender *spender = g_hash_table_lookup(budget->spenders, user);
    size_t more = size - claim->size;
    if (budget->held + more > BYTES_IN_ALL || (spender && spender->held + more > BYTES_PER_USER))
        return false;
    if (!spender) {
        spender = g_new(Spender, 1);
        *spender = (Spender){g_strdup(user), 0};
        g_hash_table_insert(budget->spenders, spender->user, spender);
    }
    spender->held += more;
    budget->held += more;
    *claim = (Claim){spender, size};
    return true;
}

void budget_release(Budget *budget, Claim *claim)
{
    if (!claim->spender)
        return;
    lock_for_block(&budget->lock);
    budget->held -= claim->size;
    claim->spender->held -= claim->size;
    if (claim->spender->held == 0)
        g_hash_table_remove(budget->spenders, claim->spender->user);
    *claim = (Claim){0};
}
