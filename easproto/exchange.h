/* A request and its answer as raw HTTP/1.1, the form in which the proxy traces and the harness keeps them. A file is
 * any number of them, one after another; `eascal dump` reads it like any other raw HTTP. */
#ifndef EASPROTO_EXCHANGE_H
#define EASPROTO_EXCHANGE_H

#include "base/bytes.h"

typedef struct {
    const char *name;
    const char *value;
} EasHeader;

typedef LIST(EasHeader) EasHeaderList;

typedef struct {
    EasHeaderList headers;
    Bytes body; /* neither chunked nor compressed */
} EasMessage;

typedef struct {
    const char *method;
    const char *target; /* the path and the query */
    EasMessage request;
    int status; /* 0 if no answer came */
    EasMessage answer;
} EasExchange;

/* The first value; ignores the case of `name`. NULL if there is none. */
const char *eas_header(const EasHeaderList *headers, const char *name);
/* Whether a header holds a secret, as Authorization and cookies do. */
bool eas_header_is_secret(const char *name);

/* Leaves out secret headers, and gives each message the Content-Length of its body in place of any other framing. A
 * line end follows each body. */
void eas_exchange_write(GString *out, const EasExchange *exchange);

#endif
