#include "bench/replay.h"

#include "base/lock.h"
#include "support/mock.h"

typedef struct {
    GMutex lock;
    Pool *pool;
    GHashTable *answers; /* an HttpResponse for each request's text */
    const char *active_login, *idle_login;
} Replay;

static const HttpResponse *record(Replay *replay, MockExchange exchange, const char *request)
{
    exchange.pool = replay->pool;
    list_each (header, &exchange.headers)
        if (g_str_has_prefix(*header, "Authorization:"))
            *header = pool_printf(replay->pool, "Authorization: %s", replay->idle_login);
    mock_forward(&exchange);
    HttpResponse *answer = pool_memdup(replay->pool, &exchange.answer, sizeof exchange.answer);
    g_hash_table_insert(replay->answers, pool_strdup(replay->pool, request), answer);
    return answer;
}

static void serve(MockExchange *exchange, void *data)
{
    Replay *replay = data;
    const char *login = mock_header(exchange, "Authorization");
    if (!login || g_str_equal(login, replay->active_login)) {
        mock_forward(exchange);
        return;
    }
    const char *request = pool_printf(exchange->pool, "%s %s %s %s", exchange->method, exchange->target,
                                      mock_header(exchange, "Depth"), (const char *)exchange->body.data);
    lock_for_block(&replay->lock);
    const HttpResponse *answer = g_hash_table_lookup(replay->answers, request);
    exchange->answer = *(answer ? answer : record(replay, *exchange, request));
}

static const char *login_of(Pool *pool, const char *user)
{
    return pool_printf(pool, "Basic %s", bytes_to_base64(pool, bytes_of_text(pool_printf(pool, "%s:secret", user))));
}

const char *replay_start(Fixture *fixture, const TestServer *radicale)
{
    Pool *pool = pool_adopt(fixture->context.pool, pool_new(), (GDestroyNotify)pool_free);
    Replay *replay = pool_object(pool, Replay);
    replay->pool = pool;
    replay->answers = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    replay->active_login = login_of(pool, ACTIVE_USER);
    replay->idle_login = login_of(pool, IDLE_USER);
    return mock_start(fixture, radicale->url, serve, replay)->url;
}
