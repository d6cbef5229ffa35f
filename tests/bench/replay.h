/* Radicale answers some 200 requests a second, which thousands of waiting phones would use up. This stands in front of
 * it, and gives every user but one what Radicale has once answered for IDLE_USER. */
#ifndef BENCH_REPLAY_H
#define BENCH_REPLAY_H

#include "support/servers.h"

#define IDLE_USER "idle"
#define ACTIVE_USER "active" /* whose requests all reach Radicale */

/* Starts the replaying server, which ends with the fixture, and returns its URL. */
const char *replay_start(Fixture *fixture, const TestServer *radicale);

#endif
