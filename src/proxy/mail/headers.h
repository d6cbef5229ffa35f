/* Which HTTP headers go between a phone and the mail server. Each header is a line "Name: value". */
#ifndef PROXY_MAIL_HEADERS_H
#define PROXY_MAIL_HEADERS_H

#include "base/pool.h"

/* Copies the headers that are not about one connection (RFC 9110 7.6.1). Lists of protocol versions are cut down to
 * those that eascal speaks too. */
TextList mail_headers_forwarded(Pool *pool, const TextList *headers);

/* Copies the headers but for those with the names that follow. */
#define mail_headers_without(pool, headers, ...) \
    mail_headers_without_names(pool, headers, (const char *const[]){__VA_ARGS__, NULL})
TextList mail_headers_without_names(Pool *pool, const TextList *headers, const char *const *names);

/* The headers that have this name. */
TextList mail_headers_named(Pool *pool, const TextList *headers, const char *name);

/* Of a list of protocol versions, those that eascal speaks. */
const char *mail_common_versions(Pool *pool, const char *versions);

#endif
