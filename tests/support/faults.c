#include "support/faults.h"

#include <assert.h>
#include <signal.h>
#include <sys/resource.h>

static void before_proxy(MockExchange *exchange, void *data)
{
    FaultInjector *injector = data;
    bool is_second = injector->second_node && injector->requests++ % 2;
    mock_forward_to(exchange, is_second ? injector->second_node->url : exchange->mock->upstream);
    injector->struck[FAULT_LOST_ANSWER] += injector->fault == FAULT_LOST_ANSWER;
    /* After a 503 the client would wait as it is told to, and the simulation with it. */
    if (injector->fault == FAULT_LOST_ANSWER || exchange->answer.status == 503)
        exchange->answer.status = 0;
}

static void before_server(MockExchange *exchange, void *data)
{
    FaultInjector *injector = data;
    StackFault fault = injector->fault;
    bool writes = g_str_equal(exchange->method, "PUT") || g_str_equal(exchange->method, "DELETE");
    bool fails =
        (fault == FAULT_WRITES_FAIL && writes) || (fault == FAULT_READS_FAIL && g_str_equal(exchange->method, "GET"));
    if (fails || fault == FAULT_SERVER_ERRORS || fault == FAULT_RATE_LIMIT) {
        injector->struck[fault]++;
        mock_answer(exchange, fails ? 500 : fault == FAULT_RATE_LIMIT ? 429 : 502, "Not now");
        if (fault == FAULT_RATE_LIMIT)
            mock_add_header(exchange, "Retry-After: 1");
        return;
    }
    mock_forward(exchange);
    if (writes && (fault == FAULT_LOST_WRITE_ANSWER || fault == FAULT_KILL_AFTER_WRITE)) {
        injector->struck[fault]++;
        exchange->answer.status = 0;
        if (fault == FAULT_KILL_AFTER_WRITE && !atomic_exchange(&injector->proxy_killed, true))
            server_signal(injector->stack->proxy, SIGKILL);
    }
}

FaultInjector *faults_attach(TestStack *stack)
{
    assert(stack->mock && !stack->options.in_process);
    /* A new proxy inherits this, so a write beyond its limit fails as on a full disk, and does not end it. */
    signal(SIGXFSZ, SIG_IGN);
    stack_serve(stack, NULL);
    FaultInjector *injector = pool_object(stack->pool, FaultInjector);
    injector->stack = stack;
    if (stack->options.postgres)
        injector->second_node = proxy_process_start(stack->fixture, stack->upstream, "--state", stack->state);
    mock_intercept(stack->mock, before_server, injector);
    stack->url = mock_start(stack->fixture, stack->proxy->url, before_proxy, injector)->url;
    return injector;
}

static void limit_file_size(const FaultInjector *injector, rlim_t size)
{
    assert_int_equal(prlimit(injector->stack->proxy->pid, RLIMIT_FSIZE, &(struct rlimit){size, RLIM_INFINITY}, NULL),
                     0);
}

static void expire_tokens(const FaultInjector *injector)
{
    g_autofree char *tokens = g_strdup_printf("%s/calendars/collection-root/%s/calendar/.Radicale.cache/sync-token",
                                              injector->stack->caldav->folder, injector->stack->account.user);
    remove_tree(tokens);
}

void faults_begin(FaultInjector *injector, StackFault fault)
{
    injector->fault = fault;
    if (fault == FAULT_KILL)
        injector->proxy_killed = server_signal(injector->stack->proxy, SIGKILL);
    else if (fault == FAULT_SERVER_STOPPED)
        server_kill(injector->stack->caldav);
    else if (fault == FAULT_TOKENS_EXPIRED)
        expire_tokens(injector);
    else if (fault == FAULT_DISK_FULL)
        limit_file_size(injector, 0);
    else
        return;
    injector->struck[fault]++;
}

void faults_end(FaultInjector *injector)
{
    StackFault fault = atomic_exchange(&injector->fault, FAULT_NONE);
    if (fault == FAULT_SERVER_STOPPED)
        server_start(injector->stack->caldav);
    if (fault == FAULT_DISK_FULL)
        limit_file_size(injector, RLIM_INFINITY);
    if (fault == FAULT_RATE_LIMIT)
        g_usleep(G_USEC_PER_SEC);
    if (atomic_exchange(&injector->proxy_killed, false)) {
        server_kill(injector->stack->proxy);
        server_start(injector->stack->proxy);
    }
}
