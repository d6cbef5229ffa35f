/* The real proxy in front of Radicale, with ways to break each link between them and the phones. */
#ifndef FAULTS_WORLD_H
#define FAULTS_WORLD_H

#include "support/mock.h"
#include "support/servers.h"

typedef enum {
    FAULT_NONE,
    FAULT_LOST_ANSWER,       /* the proxy's answer does not reach the phone */
    FAULT_LOST_WRITE_ANSWER, /* the server takes a write, and its answer does not reach the proxy */
    FAULT_KILL_AFTER_WRITE,  /* SIGKILL between the server's write and the proxy's commit */
    FAULT_KILL,
    FAULT_SERVER_ERRORS,
    FAULT_SERVER_STOPPED,
    FAULT_TOKENS_EXPIRED,
    FAULT_DISK_FULL,
    FAULT_COUNT,
} Fault;

typedef struct {
    Fixture *fixture;
    TestServer *radicale, *proxy;
    TestAccount account; /* straight to Radicale */
    const char *url;     /* for phones */
    _Atomic Fault fault;
    atomic_bool proxy_killed;
    atomic_int struck[FAULT_COUNT]; /* how often each fault has had its effect */
} World;

World *world_start(Fixture *fixture);
/* The fault lasts until world_mend(). */
void world_break(World *world, Fault fault);
void world_mend(World *world);

#endif
