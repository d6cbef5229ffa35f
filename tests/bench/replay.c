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

/* Copies text with the paths of another user, as the proxy takes logins with one principal for one user. */
static Bytes with_path(Pool *pool, Bytes body, const char *from, const char *to)
{
    g_autoptr(GString) text = g_string_new_len((const char *)body.data, (gssize)body.size);
    g_string_replace(text, from, to, 0);
    return bytes_copy(pool, bytes_of_string(text));
}

static const char *path_of_login(Pool *pool, const char *login)
{
    Bytes decoded = {0};
    bytes_from_base64(pool, bytes_of_text(login + strlen("Basic ")), &decoded);
    const char *pair = pool_memdup(pool, decoded.data, decoded.size);
    return pool_printf(pool, "/%.*s/", (int)strcspn(pair, ":"), pair);
}

static void serve(MockExchange *exchange, void *data)
{
    Replay *replay = data;
    const char *login = mock_header(exchange, "Authorization");
    if (!login || g_str_equal(login, replay->active_login)) {
        mock_forward(exchange);
        return;
    }
    const char *own = path_of_login(exchange->pool, login), *idle = "/" IDLE_USER "/";
    exchange->target = (const char *)with_path(exchange->pool, bytes_of_text(exchange->target), own, idle).data;
    exchange->body = with_path(exchange->pool, exchange->body, own, idle);
    const char *request = pool_printf(exchange->pool, "%s %s %s %s", exchange->method, exchange->target,
                                      mock_header(exchange, "Depth"), (const char *)exchange->body.data);
    lock_for_block(&replay->lock);
    const HttpResponse *answer = g_hash_table_lookup(replay->answers, request);
    exchange->answer = *(answer ? answer : record(replay, *exchange, request));
    exchange->answer.body = with_path(exchange->pool, exchange->answer.body, idle, own);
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
