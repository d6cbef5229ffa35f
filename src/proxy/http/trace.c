#include "proxy/http/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "easproto/exchange.h"
#include "proxy/device/item.h"
#include "wbxml/wbxml.h"

/* Beyond this the file becomes USER.http.old, so that a forgotten trace does not fill the disk. */
enum { MAX_TRACE = 256 * 1024 * 1024 };
/* A larger one is not searched for a password, and so is left out. */
enum { MAX_SETTINGS = 64 * 1024 };

typedef struct {
    Pool *pool;
    EasHeaderList *headers;
} Collector;

static enum MHD_Result collect(void *data, enum MHD_ValueKind kind G_GNUC_UNUSED, const char *name, const char *value)
{
    Collector *collector = data;
    list_push(collector->pool, collector->headers, (EasHeader){name, value});
    return MHD_YES;
}

/* Settings may carry the password that unlocks the device. */
static Bytes without_passwords(Pool *pool, const HttpExchange *exchange)
{
    Bytes body = bytes_of_string(exchange->upload);
    WbxmlNode *root = NULL;
    if (exchange->command != EAS_SETTINGS)
        return body;
    if (body.size > MAX_SETTINGS)
        return (Bytes){0};
    wbxml_read(pool, &(Diagnostics){0}, body, &root);
    if (!wbxml_find(root, TAG_SETTINGS_PASSWORD))
        return body;
    for (WbxmlNode *password; (password = wbxml_find(root, TAG_SETTINGS_PASSWORD));)
        wbxml_detach(password);
    return item_pack(pool, root);
}

/* One write to a file in append mode, so that threads and processes do not mix their exchanges. */
static bool append(Pool *pool, const char *path, const GString *text)
{
    struct stat status;
    if (stat(path, &status) == 0 && status.st_size > MAX_TRACE)
        rename(path, pool_printf(pool, "%s.old", path));
    int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (file < 0)
        return false;
    errno = ENOSPC;
    bool whole = write(file, text->str, text->len) == (ssize_t)text->len;
    return close(file) == 0 && whole;
}

bool trace_is_on(const ProxySettings *settings, const char *user)
{
    list_each (traced, &settings->traced_users)
        if (user && g_ascii_strcasecmp(*traced, user) == 0)
            return true;
    return false;
}

static void write_record(const Services *services, const char *user, const char *ending, const EasExchange *record)
{
    const char *folder = services->settings->trace_folder;
    if (!folder)
        return;
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(GString) text = g_string_new(NULL);
    eas_exchange_write(text, record);
    g_autofree char *name = g_uri_escape_string(user, "@", false);
    const char *path = pool_printf(pool, "%s/%s%s", folder, name, ending);
    if (!append(pool, path, text))
        log_line(services->log, LOG_LEVEL_ERROR, "cannot write the trace %s: %s", path, g_strerror(errno));
}

static EasHeaderList split_headers(Pool *pool, const TextList *lines)
{
    EasHeaderList headers = {0};
    list_each (line, lines) {
        char *name = pool_strdup(pool, *line), *colon = strchr(name, ':');
        if (colon) {
            *colon = '\0';
            list_push(pool, &headers, (EasHeader){name, g_strchug(colon + 1)});
        }
    }
    return headers;
}

void trace_upstream(const Services *services, const char *user, const HttpRequest *request,
                    const HttpResponse *response)
{
    g_autoptr(Pool) pool = pool_new();
    EasExchange record = {
        .method = request->method,
        .target = request->url,
        .request.headers = split_headers(pool, &request->headers),
        .request.body = request->body,
        .status = response->status,
        .answer.headers = split_headers(pool, &response->headers),
        .answer.body = response->body,
    };
    write_record(services, user, ".caldav.http", &record);
}

void trace_exchange(const HttpExchange *exchange)
{
    const Services *services = exchange->request.services;
    if (!exchange->request.user || exchange->request.is_unverified ||
        !trace_is_on(services->settings, exchange->request.dav.user))
        return;
    g_autoptr(Pool) pool = pool_new();
    EasExchange record = {
        .method = exchange->method,
        .target = exchange->target,
        .request.body = exchange->request.may_carry_mail ? (Bytes){0} : without_passwords(pool, exchange),
        .status = exchange->status,
        .answer.body = exchange->request.may_carry_mail ? (Bytes){0} : exchange->answer,
    };
    MHD_get_connection_values(exchange->connection, MHD_HEADER_KIND, collect,
                              &(Collector){pool, &record.request.headers});
    if (exchange->response)
        MHD_get_response_headers(exchange->response, collect, &(Collector){pool, &record.answer.headers});
    write_record(services, exchange->request.dav.user, ".http", &record);
}
