/* Sends a captured device's calendar commands to a server, and compares what comes of them with the capture. */
#ifndef HARNESS_REPLAY_H
#define HARNESS_REPLAY_H

#include "harness/harness.h"

typedef struct {
    size_t number;                     /* as the debugger counts it */
    const WbxmlNode *request, *answer; /* either may be NULL */
    int http_status;                   /* 0 if the capture does not tell */
} ReplayExchange;

/* One device's exchanges, in their order. */
typedef struct {
    const char *login; /* may be NULL */
    LIST(ReplayExchange) exchanges;
} ReplayCapture;

typedef void (*ReplaySink)(CaseResult result, void *data);

/* Gives `sink` a result for each exchange that has calendar commands, and then one for each event. Removes all that it
 * made. The results live in the harness's pool. */
void harness_replay(Harness *harness, const ReplayCapture *capture, ReplaySink sink, void *data);

#endif
