#include "proxy/mail/headers.h"

#include <string.h>

#include "easproto/version.h"
#include "http/http.h"

static bool has_name(const char *line, const char *name)
{
    return g_ascii_strncasecmp(line, name, strlen(name)) == 0 && line[strlen(name)] == ':';
}

TextList mail_headers_without_names(Pool *pool, const TextList *headers, const char *const *names)
{
    TextList kept = {0};
    list_each (line, headers) {
        const char *const *name = names;
        while (*name && !has_name(*line, *name))
            name++;
        if (!*name)
            list_push(pool, &kept, pool_strdup(pool, *line));
    }
    return kept;
}

TextList mail_headers_named(Pool *pool, const TextList *headers, const char *name)
{
    TextList named = {0};
    list_each (line, headers)
        if (has_name(*line, name))
            list_push(pool, &named, *line);
    return named;
}

const char *mail_common_versions(Pool *pool, const char *versions)
{
    g_auto(GStrv) ours = g_strsplit(EAS_VERSION_LIST, ",", -1);
    g_auto(GStrv) theirs = g_strsplit_set(versions, ", \t", -1);
    GString *common = pool_adopt_string(pool, g_string_new(NULL));
    for (char **version = ours; *version; version++)
        if (g_strv_contains((const char *const *)theirs, *version))
            g_string_append_printf(common, "%s%s", common->len ? "," : "", *version);
    return common->str;
}

TextList mail_headers_forwarded(Pool *pool, const TextList *headers)
{
    static const char *const version_lists[] = {"MS-ASProtocolVersions", "X-MS-RP"};
    const char *connection = http_header(&(HttpResponse){.headers = *headers}, "Connection");
    g_auto(GStrv) named = g_strsplit_set(connection ? connection : "", ", \t", -1);
    TextList kept = mail_headers_without(pool, headers, "Connection", "Content-Length", "Expect", "Host", "Keep-Alive",
                                         "Proxy-Authenticate", "Proxy-Authorization", "Proxy-Connection", "TE",
                                         "Trailer", "Transfer-Encoding", "Upgrade");
    kept = mail_headers_without_names(pool, &kept, (const char *const *)named);
    list_each (line, &kept)
        for (size_t i = 0; i < G_N_ELEMENTS(version_lists); i++)
            if (has_name(*line, version_lists[i]))
                *line =
                    pool_printf(pool, "%s: %s", version_lists[i], mail_common_versions(pool, strchr(*line, ':') + 1));
    return kept;
}
