#include "caldav/href.h"

#include <string.h>

#include "http/url.h"

static bool is_unreserved(int byte)
{
    return g_ascii_isalnum(byte) || (byte && strchr("-._~", byte));
}

/* A percent sign that starts no escape, a space and a question mark are taken as servers mean them: as themselves. */
static char *respell(Pool *pool, const char *path)
{
    static const char digits[] = "0123456789ABCDEF";
    char *result = pool_array(pool, char, strlen(path) * 3 + 1), *out = result;
    for (const char *at = path; *at; at++) {
        bool escaped = *at == '%' && g_ascii_isxdigit(at[1]) && g_ascii_isxdigit(at[2]);
        int byte = escaped ? g_ascii_xdigit_value(at[1]) * 16 + g_ascii_xdigit_value(at[2]) : (unsigned char)*at;
        if (escaped)
            at += 2;
        if (is_unreserved(byte) || (byte == '/' && !escaped)) {
            *out++ = (char)byte;
        } else {
            *out++ = '%';
            *out++ = digits[byte >> 4];
            *out++ = digits[byte & 15];
        }
    }
    return result;
}

const char *href_collection(Pool *pool, const char *base, const char *href)
{
    const char *path = href;
    if (g_ascii_strncasecmp(href, "http://", 7) == 0 || g_ascii_strncasecmp(href, "https://", 8) == 0)
        path = strchrnul(strstr(href, "://") + 3, '/');
    const char *slash = g_str_has_suffix(path, "/") ? "" : "/";
    const char *reference = pool_printf(pool, "%.*s%s%s", (int)(path - href), href, respell(pool, path), slash);
    const char *url = *href ? url_resolve(pool, base, reference) : NULL;
    return url ? pool_printf(pool, "%s%s", url_origin(pool, url), respell(pool, url_path(pool, url))) : NULL;
}

const char *href_member(Pool *pool, const char *href)
{
    const char *slash = strrchr(href, '/');
    const char *name = respell(pool, slash ? slash + 1 : href);
    return *name && strcmp(name, ".") != 0 && strcmp(name, "..") != 0 ? name : NULL;
}

const char *href_last_segment(Pool *pool, const char *collection)
{
    char *url = pool_memdup(pool, collection, strlen(collection) - 1);
    return strrchr(url, '/') + 1;
}

const char *href_mail_address(const char *href)
{
    static const char scheme[] = "mailto:";
    bool is_mail = href && g_ascii_strncasecmp(href, scheme, strlen(scheme)) == 0 && strchr(href, '@');
    return is_mail ? href + strlen(scheme) : NULL;
}
