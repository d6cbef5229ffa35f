#include "http/url.h"

#include <arpa/inet.h>
#include <string.h>

static bool is_https(GUri *uri)
{
    return strcmp(g_uri_get_scheme(uri), "https") == 0;
}

static GUri *parse(const char *url)
{
    g_autoptr(GUri) uri = url ? g_uri_parse(url, G_URI_FLAGS_ENCODED, NULL) : NULL;
    if (!uri || !g_uri_get_host(uri) || !*g_uri_get_host(uri) || g_uri_get_userinfo(uri))
        return NULL;
    return is_https(uri) || strcmp(g_uri_get_scheme(uri), "http") == 0 ? g_steal_pointer(&uri) : NULL;
}

char *url_origin(Pool *pool, const char *url)
{
    g_autoptr(GUri) uri = parse(url);
    if (!uri)
        return NULL;
    int port = g_uri_get_port(uri);
    if (port < 0)
        port = is_https(uri) ? 443 : 80;
    g_autofree char *host = g_ascii_strdown(g_uri_get_host(uri), -1);
    char *origin = g_uri_join(G_URI_FLAGS_ENCODED, g_uri_get_scheme(uri), NULL, host, port, "", NULL, NULL);
    return pool_adopt(pool, origin, g_free);
}

char *url_path(Pool *pool, const char *url)
{
    g_autoptr(GUri) uri = parse(url);
    if (!uri)
        return NULL;
    return pool_strdup(pool, *g_uri_get_path(uri) ? g_uri_get_path(uri) : "/");
}

char *url_resolve(Pool *pool, const char *base, const char *reference)
{
    g_autofree char *url = reference ? g_uri_resolve_relative(base, reference, G_URI_FLAGS_ENCODED, NULL) : NULL;
    g_autoptr(GUri) uri = parse(url);
    return uri ? pool_strdup(pool, url) : NULL;
}

bool url_is_private(const char *url)
{
    g_autoptr(GUri) uri = parse(url);
    return uri && (is_https(uri) || host_is_loopback(g_uri_get_host(uri)));
}

bool host_is_loopback(const char *host)
{
    struct in_addr four;
    struct in6_addr six;
    if (inet_pton(AF_INET, host, &four) == 1)
        return ntohl(four.s_addr) >> 24 == 127;
    if (inet_pton(AF_INET6, host, &six) == 1)
        return IN6_IS_ADDR_LOOPBACK(&six) || (IN6_IS_ADDR_V4MAPPED(&six) && six.s6_addr[12] == 127);
    return g_ascii_strcasecmp(host, "localhost") == 0;
}
