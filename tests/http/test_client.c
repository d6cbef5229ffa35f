#include "support/mock.h"
#include "support/servers.h"

static HttpClient *client_with(Fixture *fixture, HttpOptions options)
{
    return pool_adopt(fixture->context.pool, http_client_new(&options), (GDestroyNotify)http_client_free);
}

static HttpResponse get(Fixture *fixture, HttpClient *client, const Mock *mock, const char *path)
{
    HttpRequest request = {.method = "GET",
                           .url = pool_printf(fixture->context.pool, "%s%s", mock->url, path),
                           .user = "Aladdin",
                           .password = "open sesame"};
    HttpResponse response;
    bool answered = http_send(client, fixture->context.pool, &request, &response);
    assert_int_equal(answered, response.error == NULL);
    return response;
}

static void judges_urls(void **state)
{
    static const struct {
        const char *url, *origin;
        bool private;
    } cases[] = {
        {"https://DAV.example.org/a", "https://dav.example.org:443", true},
        {"HTTP://dav.example.org", "http://dav.example.org:80", false},
        {"http://127.8.0.1:5232/", "http://127.8.0.1:5232", true},
        {"http://[::1]:5232/", "http://[::1]:5232", true},
        {"http://localhost/", "http://localhost:80", true},
        {"http://127.0.0.1.example.org/", "http://127.0.0.1.example.org:80", false},
        {"http://localhost@example.org/", NULL, false},
        {"file:///calendar.ics", NULL, false},
        {"dav.example.org", NULL, false},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_int_equal(g_strcmp0(url_origin(fixture->context.pool, cases[i].url), cases[i].origin), 0);
        assert_int_equal(url_is_private(cases[i].url), cases[i].private);
    }
}

static void echo_credentials(MockExchange *exchange, void *elsewhere)
{
    mock_answer(exchange, HTTP_OK, mock_header(exchange, "Authorization"));
    const char *location = strcmp(exchange->target, "/near") == 0   ? "/here"
                           : strcmp(exchange->target, "/loop") == 0 ? "/loop"
                           : strcmp(exchange->target, "/far") == 0  ? elsewhere
                                                                    : NULL;
    if (location) {
        mock_answer(exchange, 301, "");
        mock_add_header(exchange, pool_printf(exchange->pool, "Location: %s", location));
    }
}

static void takes_credentials_only_to_allowed_origins(void **state)
{
    static const char rfc_7617_example[] = "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==";
    Fixture *fixture = *state;
    Mock *other = mock_start(fixture, NULL, echo_credentials, NULL);
    Mock *mock = mock_start(fixture, NULL, echo_credentials, (void *)other->url);
    HttpClient *client = client_with(fixture, (HttpOptions){0});
    assert_string_equal(get(fixture, client, mock, "/near").body.data, rfc_7617_example);
    assert_contains(get(fixture, client, mock, "/loop").error, "too many redirects");
    assert_contains(get(fixture, client, mock, "/far").error, "not an allowed origin");
    assert_int_equal(mock->connections, 1);

    HttpOptions options = {0};
    list_push(fixture->context.pool, &options.origins, mock->url);
    assert_contains(get(fixture, client_with(fixture, options), other, "/").error, "not an allowed origin");
    assert_int_equal(other->requests, 0);
    list_push(fixture->context.pool, &options.origins, other->url);
    assert_string_equal(get(fixture, client_with(fixture, options), mock, "/far").body.data, rfc_7617_example);
}

static void a_wildcard_allows_only_subdomains(void **state)
{
    static const struct {
        const char *url;
        bool allowed;
    } cases[] = {
        {"https://p12-caldav.example.org/123/", true},
        {"https://A.b.Example.org:443", true},
        {"https://example.org/", false},
        {"https://badexample.org/", false},
        {"https://a.example.org.example.net/", false},
        {"https://example.net/a.example.org", false},
        {"http://a.example.org:443/", false},
        {"https://a.example.org:8443/", false},
    };
    Fixture *fixture = *state;
    HttpOptions options = {0};
    list_push(fixture->context.pool, &options.origins, "https://*.example.org");
    const HttpClient *client = client_with(fixture, options);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_int_equal(http_client_allows(client, cases[i].url), cases[i].allowed);
}

static void reads_retry_after_by_the_servers_clock(void **state)
{
    static const struct {
        const char *header;
        int64_t seconds;
    } cases[] = {
        {"Retry-After: 120", 120},
        {"retry-after: Fri, 31 Dec 1999 23:59:59 GMT", 3599},
        {"Retry-After: Fri, 31 Dec 1999 22:00:00 GMT", 0},
        {"Retry-After: 99999999999999999999999", INT32_MAX},
        {"Retry-After: -5", 0},
        {"Retry-After: soon", 0},
        {"Server: dav", 0},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *headers[] = {"Date: Fri, 31 Dec 1999 23:00:00 GMT", cases[i].header};
        assert_int_equal(http_retry_after(&(HttpResponse){.headers = {headers, 2}}), cases[i].seconds);
    }
}

static char *md5(Pool *pool, const char *text)
{
    return pool_adopt(pool, g_compute_checksum_for_string(G_CHECKSUM_MD5, text, -1), g_free);
}

/* RFC 2617 3.2.2.1, without qop. */
static void demand_digest(MockExchange *exchange, void *basic_count)
{
    Pool *pool = exchange->pool;
    const char *given = mock_header(exchange, "Authorization");
    const char *right =
        md5(pool, pool_printf(pool, "%s:n0nce:%s", md5(pool, "Aladdin:dav:open sesame"), md5(pool, "GET:/")));
    *(atomic_int *)basic_count += given && g_str_has_prefix(given, "Basic");
    mock_answer(exchange, given && strstr(given, right) ? HTTP_OK : HTTP_UNAUTHORIZED, "");
    mock_add_header(exchange, "WWW-Authenticate: Digest realm=\"dav\", nonce=\"n0nce\"");
}

static void learns_that_a_server_wants_digest(void **state)
{
    Fixture *fixture = *state;
    atomic_int basic_count = 0;
    Mock *mock = mock_start(fixture, NULL, demand_digest, &basic_count);
    HttpClient *client = client_with(fixture, (HttpOptions){0});
    assert_int_equal(get(fixture, client, mock, "/").status, HTTP_OK);
    assert_int_equal(get(fixture, client, mock, "/").status, HTTP_OK);
    assert_int_equal(basic_count, 1);

    HttpResponse response;
    HttpRequest wrong = {.method = "GET", .url = mock->url, .user = "Aladdin", .password = "open barley"};
    assert_true(http_send(client, fixture->context.pool, &wrong, &response));
    assert_int_equal(response.status, HTTP_UNAUTHORIZED);
}

static void misbehave(MockExchange *exchange, void *data)
{
    const char *cookie = mock_header(exchange, "Cookie");
    mock_answer(exchange, HTTP_OK, cookie ? cookie : "twenty bytes of text");
    mock_add_header(exchange, "Set-Cookie: node=7");
    exchange->cut = strcmp(exchange->target, "/cut") == 0;
}

static void fails_on_a_cut_or_oversized_response(void **state)
{
    Fixture *fixture = *state;
    Mock *mock = mock_start(fixture, NULL, misbehave, NULL);
    assert_non_null(get(fixture, client_with(fixture, (HttpOptions){0}), mock, "/cut").error);
    assert_null(get(fixture, client_with(fixture, (HttpOptions){.max_bytes = 20}), mock, "/").error);
    assert_contains(get(fixture, client_with(fixture, (HttpOptions){.max_bytes = 19}), mock, "/").error, "limit of 19");
}

static void returns_cookies_only_if_asked(void **state)
{
    Fixture *fixture = *state;
    Mock *mock = mock_start(fixture, NULL, misbehave, NULL);
    for (int cookies = 0; cookies <= 1; cookies++) {
        HttpClient *client = client_with(fixture, (HttpOptions){.cookies = cookies});
        get(fixture, client, mock, "/");
        assert_string_equal(get(fixture, client, mock, "/").body.data, cookies ? "node=7" : "twenty bytes of text");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(judges_urls),
        fixture_test(takes_credentials_only_to_allowed_origins),
        fixture_test(a_wildcard_allows_only_subdomains),
        fixture_test(reads_retry_after_by_the_servers_clock),
        fixture_test(learns_that_a_server_wants_digest),
        fixture_test(fails_on_a_cut_or_oversized_response),
        fixture_test(returns_cookies_only_if_asked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
