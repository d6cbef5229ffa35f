/* Breaks each link of a stack in turn: the answers to phones, the proxy, its disk and the CalDAV server. */
#ifndef SUPPORT_FAULTS_H
#define SUPPORT_FAULTS_H

#include "support/stack.h"

typedef enum {
    FAULT_NONE,
    FAULT_LOST_ANSWER,       /* the proxy's answer does not reach the phone */
    FAULT_LOST_WRITE_ANSWER, /* the server takes a write, and its answer does not reach the proxy */
    FAULT_KILL_AFTER_WRITE,  /* SIGKILL between the server's write and the proxy's commit */
    FAULT_KILL,              /* SIGKILL at once */
    FAULT_SERVER_ERRORS,     /* the server answers everything with 502 */
    FAULT_SERVER_STOPPED,    /* the server is killed */
    FAULT_TOKENS_EXPIRED,    /* Radicale forgets the sync tokens of the stack's account */
    FAULT_DISK_FULL,         /* the proxy cannot write to any file */
    FAULT_WRITES_FAIL,       /* the server answers each PUT and DELETE with 500 */
    FAULT_READS_FAIL,        /* it answers each GET with 500 */
    FAULT_RATE_LIMIT,        /* it answers everything with 429, and asks for a pause of a second */
    FAULT_COUNT,
} StackFault;

typedef struct {
    TestStack *stack;
    TestServer *second_node; /* takes every other request, and is never killed; NULL on SQLite */
    atomic_uint requests;
    _Atomic StackFault fault;
    atomic_bool proxy_killed;
    atomic_int struck[FAULT_COUNT]; /* how often each fault has had its effect */
} FaultInjector;

/* Gives the stack a new proxy, takes over its mock, and points stack->url at a second mock in front of the proxy. On
 * PostgreSQL that mock also balances between two nodes. */
FaultInjector *faults_attach(TestStack *stack);
/* Brings a fault about. It lasts until faults_end(). */
void faults_begin(FaultInjector *injector, StackFault fault);
/* Ends the current fault, and starts again whatever it has killed. */
void faults_end(FaultInjector *injector);

#endif
