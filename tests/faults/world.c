#include "faults/world.h"

#include <signal.h>
#include <sys/resource.h>

static void before_proxy(MockExchange *exchange, void *data)
{
    World *world = data;
    mock_forward(exchange);
    world->struck[FAULT_LOST_ANSWER] += world->fault == FAULT_LOST_ANSWER;
    /* After a 503 the client would wait as it is told to, and the simulation with it. */
    if (world->fault == FAULT_LOST_ANSWER || exchange->answer.status == 503)
        exchange->answer.status = 0;
}

static void before_server(MockExchange *exchange, void *data)
{
    World *world = data;
    Fault fault = world->fault;
    if (fault == FAULT_SERVER_ERRORS) {
        world->struck[fault]++;
        mock_answer(exchange, 502, "Bad Gateway");
        return;
    }
    mock_forward(exchange);
    bool writes = g_str_equal(exchange->method, "PUT") || g_str_equal(exchange->method, "DELETE");
    if (writes && (fault == FAULT_LOST_WRITE_ANSWER || fault == FAULT_KILL_AFTER_WRITE)) {
        world->struck[fault]++;
        exchange->answer.status = 0;
        if (fault == FAULT_KILL_AFTER_WRITE && !atomic_exchange(&world->proxy_killed, true))
            server_signal(world->proxy, SIGKILL);
    }
}

World *world_start(Fixture *fixture)
{
    /* The proxy inherits this, so a write beyond its limit fails as on a full disk, and does not end it. */
    signal(SIGXFSZ, SIG_IGN);
    World *world = pool_object(fixture->context.pool, World);
    world->fixture = fixture;
    world->radicale = radicale_start(fixture);
    world->account = server_account(fixture, world->radicale);
    world->proxy = proxy_start(fixture, mock_start(fixture, world->radicale->url, before_server, world)->url, NULL);
    world->url = pool_printf(fixture->context.pool, "%s/Microsoft-Server-ActiveSync",
                             mock_start(fixture, world->proxy->url, before_proxy, world)->url);
    return world;
}

static void limit_file_size(const World *world, rlim_t size)
{
    assert_int_equal(prlimit(world->proxy->pid, RLIMIT_FSIZE, &(struct rlimit){size, RLIM_INFINITY}, NULL), 0);
}

static void expire_tokens(const World *world)
{
    g_autofree char *tokens = g_strdup_printf("%s/calendars/collection-root/%s/calendar/.Radicale.cache/sync-token",
                                              world->radicale->folder, world->account.user);
    remove_tree(tokens);
}

void world_break(World *world, Fault fault)
{
    world->fault = fault;
    if (fault == FAULT_KILL)
        world->proxy_killed = server_signal(world->proxy, SIGKILL);
    else if (fault == FAULT_SERVER_STOPPED)
        server_kill(world->radicale);
    else if (fault == FAULT_TOKENS_EXPIRED)
        expire_tokens(world);
    else if (fault == FAULT_DISK_FULL)
        limit_file_size(world, 0);
    else
        return;
    world->struck[fault]++;
}

void world_mend(World *world)
{
    Fault fault = atomic_exchange(&world->fault, FAULT_NONE);
    if (fault == FAULT_SERVER_STOPPED)
        server_start(world->radicale);
    if (fault == FAULT_DISK_FULL)
        limit_file_size(world, RLIM_INFINITY);
    if (atomic_exchange(&world->proxy_killed, false)) {
        server_kill(world->proxy);
        server_start(world->proxy);
    }
}
