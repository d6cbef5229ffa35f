#include "proxy/http/endpoint.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

#include "http/url.h"

typedef struct addrinfo AddressList;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(AddressList, freeaddrinfo)

typedef struct {
    char host[NI_MAXHOST], port[NI_MAXSERV];
} Numbers;

static Numbers numbers_of(const struct sockaddr *address)
{
    Numbers numbers = {"", ""};
    socklen_t size = address->sa_family == AF_INET6 ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in);
    getnameinfo(address, size, numbers.host, sizeof(numbers.host), numbers.port, sizeof(numbers.port),
                NI_NUMERICHOST | NI_NUMERICSERV);
    return numbers;
}

static AddressList *resolve(Diagnostics *diag, const char *name, const char *endpoint)
{
    const char *colon = strrchr(endpoint, ':');
    if (!colon || !g_ascii_string_to_unsigned(colon + 1, 10, 0, 65535, NULL, NULL)) {
        diag_error(diag, "--%s takes HOST:PORT, such as 127.0.0.1:8080, not \"%s\"", name, endpoint);
        return NULL;
    }
    size_t brackets = *endpoint == '[' && colon[-1] == ']';
    g_autofree char *host = g_strndup(endpoint + brackets, (size_t)(colon - endpoint) - 2 * brackets);
    AddressList *addresses = NULL;
    int error = getaddrinfo(*host ? host : "::", colon + 1, &(AddressList){.ai_socktype = SOCK_STREAM}, &addresses);
    if (error)
        diag_error(diag, "--%s %s: %s", name, endpoint, gai_strerror(error));
    return addresses;
}

int endpoint_listen(Diagnostics *diag, const char *name, const char *endpoint, bool loopback_only)
{
    g_autoptr(AddressList) address = resolve(diag, name, endpoint);
    if (!address)
        return -1;
    if (loopback_only && !host_is_loopback(numbers_of(address->ai_addr).host)) {
        diag_error(diag,
                   "--%s %s would take passwords unencrypted from the network; give --tls-cert and --tls-key, or "
                   "--behind-proxy if a TLS proxy is in front",
                   name, endpoint);
        return -1;
    }
    int listening = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listening >= 0 && setsockopt(listening, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listening, address->ai_addr, address->ai_addrlen) == 0 && listen(listening, SOMAXCONN) == 0)
        return listening;
    diag_error(diag, "cannot listen on %s: %s", endpoint, g_strerror(errno));
    close(listening);
    return -1;
}

const char *endpoint_of(Pool *pool, int socket)
{
    struct sockaddr_storage address = {0};
    getsockname(socket, (struct sockaddr *)&address, &(socklen_t){sizeof(address)});
    Numbers numbers = numbers_of((struct sockaddr *)&address);
    return pool_printf(pool, address.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", numbers.host, numbers.port);
}

const char *endpoint_peer(Pool *pool, const struct sockaddr *address, const char *forwarded_for)
{
    if (forwarded_for) {
        const char *comma = strrchr(forwarded_for, ',');
        const char *last = g_strstrip(pool_strdup(pool, comma ? comma + 1 : forwarded_for));
        if (g_hostname_is_ip_address(last))
            return last;
    }
    return pool_strdup(pool, numbers_of(address).host);
}
