/* The Range of Search and ItemOperations: "m-n", from 0 and with both ends. */
#ifndef PROXY_COMMANDS_RANGE_H
#define PROXY_COMMANDS_RANGE_H

#include "base/pool.h"

typedef struct {
    size_t first, last;
} Range;

bool range_parse(const char *text, Range *range);
/* Cuts the range to a list of `total` entries. False if it starts after the last. */
bool range_limit(Range *range, size_t total);
const char *range_text(Pool *pool, Range range);

#endif
