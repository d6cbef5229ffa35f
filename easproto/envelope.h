/* What the envelopes share. In their structs all zeroes means absent: a NULL string, a status of 0, an empty list.
 *
 * Readers take children in any order and skip those they do not know. Their results point into the tree. They fail,
 * naming the path, on a wrong root, a missing key or id, or a number that is none. Writers keep the schema's order. */
#ifndef EASPROTO_ENVELOPE_H
#define EASPROTO_ENVELOPE_H

#include "wbxml/tree.h"

/* The key that starts over. */
#define EAS_FIRST_KEY "0"

enum {
    EAS_LONGEST_ID = 64,
    /* Of Ping and of a waiting Sync, in seconds, as Exchange has them. */
    EAS_SHORTEST_HEARTBEAT = 60,
    EAS_LONGEST_HEARTBEAT = 3540,
};

/* A number or a boolean that may be absent. An empty boolean element reads as 1. */
typedef struct {
    bool present;
    int64_t value;
} EasNumber;

#define EAS_NUMBER(value) ((EasNumber){true, value})

static inline int64_t eas_number_or(EasNumber number, int64_t fallback)
{
    return number.present ? number.value : fallback;
}

#endif
