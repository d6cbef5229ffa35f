/* Where requests wait without a thread. libmicrohttpd does not watch a suspended connection, so this does. */
#ifndef PROXY_HTTP_PARKING_H
#define PROXY_HTTP_PARKING_H

#include "base/diag.h"

typedef struct Parking Parking;

typedef enum { PARKING_WOKEN, PARKING_DEADLINE, PARKING_HUNG_UP } ParkingEnd;

typedef struct {
    Parking *parking;
    int socket;
    void *owner;

    /* The parking's own; all zeroes at first. */
    int64_t deadline;
    GSequenceIter *place;
    bool woken;
} Parked;

/* Starts the thread that watches parked requests; NULL after an error. `leave` is called once for each parking_add(),
 * from any thread. It must not block, or call the parking. */
Parking *parking_new(Diagnostics *diag, void (*leave)(void *owner, ParkingEnd why));
void parking_free(Parking *parking);
/* Ends every wait, present and future, as if its deadline had passed. */
void parking_close(Parking *parking);

void parking_add(Parked *parked, double seconds);
/* Ends the request's wait, or its next one if it is not waiting. */
void parking_wake(Parked *parked);

#endif
