/* The certificate that the listener shows, which can be replaced while it runs. */
#ifndef PROXY_HTTP_CERTIFICATE_H
#define PROXY_HTTP_CERTIFICATE_H

#include <gnutls/abstract.h>

#include "base/civil.h"
#include "base/diag.h"

typedef struct {
    gnutls_pcert_st *chain;
    unsigned length;
    gnutls_privkey_t key;
    Instant expires;
} Certificate;

/* Reads a chain and its key, both in PEM. The result lives in `pool`. NULL after an error. */
const Certificate *certificate_load(Pool *pool, Diagnostics *diag, const char *chain_path, const char *key_path);
/* Whether the certificate is for this host name. */
bool certificate_is_for(const Certificate *certificate, const char *host);

#endif
