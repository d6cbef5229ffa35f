/* Absolute http and https URLs. Each function takes any other text as invalid. */
#ifndef HTTP_URL_H
#define HTTP_URL_H

#include "base/pool.h"

/* A URL's origin, such as "https://dav.example.org:443". NULL if the URL is invalid or holds credentials. */
char *url_origin(Pool *pool, const char *url);
/* The path, still percent-encoded. NULL for an invalid URL. */
char *url_path(Pool *pool, const char *url);
/* Resolves a reference against `base` (RFC 3986 5.2). NULL if the result is invalid. */
char *url_resolve(Pool *pool, const char *base, const char *reference);
/* Whether a password sent there is safe from the network: it is https, or on this machine. */
bool url_is_private(const char *url);
/* Whether `host` is "localhost", or an address in 127.0.0.0/8 or ::1 without brackets. No name is looked up. */
bool host_is_loopback(const char *host);

#endif
