#include "proxy/http/certificate.h"

#include <gnutls/x509.h>

enum { MAX_CHAIN = 16 };

static void release(void *data)
{
    Certificate *certificate = data;
    for (unsigned i = 0; i < certificate->length; i++)
        gnutls_pcert_deinit(&certificate->chain[i]);
    gnutls_privkey_deinit(certificate->key);
}

static bool read_pem(Pool *pool, Diagnostics *diag, const char *path, gnutls_datum_t *pem)
{
    g_autoptr(GError) error = NULL;
    char *text;
    size_t size;
    if (!g_file_get_contents(path, &text, &size, &error))
        return diag_error(diag, "%s", error->message);
    *pem = (gnutls_datum_t){pool_adopt(pool, text, g_free), (unsigned)size};
    return true;
}

/* GnuTLS compares a key with its certificate only when it is given both at once. */
static int check_pair(const gnutls_datum_t *chain, const gnutls_datum_t *key)
{
    gnutls_certificate_credentials_t credentials;
    int result = gnutls_certificate_allocate_credentials(&credentials);
    if (result < 0)
        return result;
    result = gnutls_certificate_set_x509_key_mem(credentials, chain, key, GNUTLS_X509_FMT_PEM);
    gnutls_certificate_free_credentials(credentials);
    return result;
}

const Certificate *certificate_load(Pool *pool, Diagnostics *diag, const char *chain_path, const char *key_path)
{
    g_autoptr(Pool) scratch = pool_new();
    gnutls_datum_t chain, key;
    if (!read_pem(scratch, diag, chain_path, &chain) || !read_pem(scratch, diag, key_path, &key))
        return NULL;
    Certificate *certificate = pool_adopt(pool, pool_object(pool, Certificate), release);
    unsigned length = MAX_CHAIN;
    certificate->chain = pool_array(pool, gnutls_pcert_st, MAX_CHAIN);
    int result = check_pair(&chain, &key);
    if (result >= 0)
        result = gnutls_pcert_list_import_x509_raw(certificate->chain, &length, &chain, GNUTLS_X509_FMT_PEM, 0);
    if (result >= 0) {
        certificate->length = length;
        result = gnutls_privkey_init(&certificate->key);
    }
    if (result >= 0)
        result = gnutls_privkey_import_x509_raw(certificate->key, &key, GNUTLS_X509_FMT_PEM, NULL, 0);
    gnutls_x509_crt_t leaf;
    if (result >= 0 && (result = gnutls_pcert_export_x509(certificate->chain, &leaf)) >= 0) {
        certificate->expires.utc = gnutls_x509_crt_get_expiration_time(leaf);
        gnutls_x509_crt_deinit(leaf);
        return certificate;
    }
    diag_error(diag, "%s and %s are not a certificate and its unencrypted key, in PEM: %s", chain_path, key_path,
               gnutls_strerror(result));
    return NULL;
}

bool certificate_is_for(const Certificate *certificate, const char *host)
{
    gnutls_x509_crt_t leaf;
    if (gnutls_pcert_export_x509(certificate->chain, &leaf) < 0)
        return false;
    bool matches = gnutls_x509_crt_check_hostname(leaf, host);
    gnutls_x509_crt_deinit(leaf);
    return matches;
}
