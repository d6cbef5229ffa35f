#include "bench/attachments.h"

#include "support/mock.h"

static Bytes replace_all(Pool *pool, Bytes text, const char *from, const char *to)
{
    g_autoptr(GString) result = g_string_new(NULL);
    const char *rest = text.data ? (const char *)text.data : "";
    for (const char *found; (found = strstr(rest, from)); rest = found + strlen(from))
        g_string_append(g_string_append_len(result, rest, found - rest), to);
    return bytes_copy(pool, bytes_of_string(g_string_append(result, rest)));
}

static void serve(MockExchange *exchange, void *large)
{
    exchange->body = replace_all(exchange->pool, exchange->body, large, SMALL_ATTACHMENT);
    mock_forward(exchange);
    exchange->answer.body = replace_all(exchange->pool, exchange->answer.body, SMALL_ATTACHMENT, large);
}

const char *attachments_start(Fixture *fixture, const TestServer *radicale, size_t size)
{
    Pool *pool = fixture->context.pool;
    uint8_t *noise = pool_array(pool, uint8_t, size);
    for (size_t i = 0; i < size; i++)
        noise[i] = (uint8_t)g_random_int();
    char *large =
        pool_printf(pool, "ATTACH;ENCODING=BASE64;VALUE=BINARY:%s", bytes_to_base64(pool, (Bytes){noise, size}));
    return mock_start(fixture, radicale->url, serve, large)->url;
}
