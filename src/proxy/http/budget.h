/* Limits the memory that bodies and answers hold while they are on the wire, for each user and in all. Small ones do
 * not count, so nobody's uploads keep others from syncing. Safe to share between threads. */
#ifndef PROXY_HTTP_BUDGET_H
#define PROXY_HTTP_BUDGET_H

#include <stdbool.h>
#include <stddef.h>

typedef struct Budget Budget;

/* What one request holds. All zeroes at first. */
typedef struct {
    struct UserUsage *usage;
    size_t size;
} Claim;

Budget *budget_new(void);
/* Frees a budget whose claims have all been released. */
void budget_free(Budget *budget);

/* Raises the claim to `size` bytes. False, leaving it as it was, if there is no room for now. */
bool budget_claim(Budget *budget, Claim *claim, const char *user, size_t size);
void budget_release(Budget *budget, Claim *claim);

#endif
