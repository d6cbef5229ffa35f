#include "proxy/services.h"

#include <errno.h>
#include <libxml/parser.h>
#include <unistd.h>

#include "proxy/cache/cache.h"
#include "proxy/device/ids.h"
#include "proxy/download/piece_cache.h"
#include "proxy/mail/call.h"
#include "proxy/meetings/meeting_user.h"
#include "proxy/meetings/outbox.h"
#include "proxy/push/watcher.h"

static Instant system_clock(void)
{
    return (Instant){g_get_real_time() / G_USEC_PER_SEC};
}

static bool choose_zone(Diagnostics *diag, Services *services)
{
    const char *name = services->settings->zone;
    services->zone = name ? zone_db_iana(services->zones, name) : zone_db_system(services->zones, diag);
    if (!services->zone)
        services->zone = zone_db_windows(services->zones, name);
    return services->zone || diag_error(diag, "--tz: there is no zone \"%s\"; give a name such as Europe/Berlin", name);
}

/* libcurl reads it only when it connects, so a wrong file would look like an outage. */
static bool check_authorities(Diagnostics *diag, const char *path)
{
    if (access(path, R_OK) != 0)
        return diag_error(diag, "--ca-file %s: %s", path, g_strerror(errno));
    g_autofree char *text = NULL;
    return (g_file_get_contents(path, &text, NULL, NULL) && strstr(text, "CERTIFICATE-----")) ||
           diag_error(diag, "--ca-file %s is not a file of certificates in PEM", path);
}

bool services_check_files(Diagnostics *diag, const ProxySettings *settings)
{
    if (settings->ca_file && !check_authorities(diag, settings->ca_file))
        return false;
    const char *folder = settings->trace_folder;
    if (folder && (g_mkdir_with_parents(folder, 0700) != 0 || access(folder, W_OK) != 0))
        return diag_error(diag, "--trace-folder %s: %s", folder, g_strerror(errno));
    return true;
}

HttpClient *services_new_upstream(const ProxySettings *settings)
{
    g_autoptr(Pool) pool = pool_new();
    HttpOptions options = {
        .ca_file = settings->ca_file, .timeout = settings->caldav_timeout, .origins = settings->allowed_origins};
    list_unshare(pool, &options.origins);
    list_push(pool, &options.origins, settings->caldav);
    return http_client_new(&options);
}

/* Builds of one version can differ, so the program's own bytes count. */
static int64_t hash_renderer(ZoneDb *zones)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_MD5);
    g_autoptr(GMappedFile) program = g_mapped_file_new("/proc/self/exe", false, NULL);
    g_checksum_update(checksum, (const uint8_t *)EASCAL_VERSION, -1);
    if (program)
        g_checksum_update(checksum, (const uint8_t *)g_mapped_file_get_contents(program),
                          (gssize)g_mapped_file_get_length(program));
    zone_db_checksum(zones, checksum);
    return id_hash_text(g_checksum_get_string(checksum));
}

bool services_open(Services *services, Diagnostics *diag, const ProxySettings *settings, const Log *log,
                   Instant (*now)(void), StoreMode mode)
{
    xmlInitParser();
    *services = (Services){
        .settings = settings,
        .log = log,
        .metrics = metrics_new(),
        .workers = workers_new(settings->workers),
        .background = workers_new(settings->workers),
        .memory = memory_budget_new(),
        .upstream = services_new_upstream(settings),
        .pauses = dav_pauses_new(),
        .zones = zone_db_new(),
        .now = now ? now : system_clock,
        .listings = cache_listings_new(),
        .pieces = piece_cache_new(),
        .after_write = meeting_user_after_write,
    };
    if (!choose_zone(diag, services) || !services_check_files(diag, settings))
        return false;
    services->renderer = hash_renderer(services->zones);
    if (settings->mail_server && !(services->mail = mail_server_new(diag, settings)))
        return false;
    services->store = store_open(diag, settings->state, mode);
    if (services->store && settings->smtp)
        services->outbox = outbox_new(diag, services);
    return services->store && (services->outbox || !settings->smtp);
}

void services_close(Services *services)
{
    services->is_closing = true;
    if (services->watcher)
        watcher_stop(services->watcher);
    http_client_cancel(services->upstream);
    if (services->mail)
        mail_server_stop(services->mail);
    workers_free(services->workers);
    workers_free(services->background);
    g_clear_pointer(&services->mail, mail_server_free);
    g_clear_pointer(&services->outbox, outbox_free);
    g_clear_pointer(&services->watcher, watcher_free);
    g_clear_pointer(&services->store, store_close);
    cache_listings_free(services->listings);
    piece_cache_free(services->pieces);
    dav_pauses_free(services->pauses);
    http_client_free(services->upstream);
    memory_budget_free(services->memory);
    zone_db_free(services->zones);
    metrics_free(services->metrics);
}

/* Phones need an address, and many servers know of none. */
static const char *assumed_address(Pool *pool, const ProxySettings *settings, const char *user)
{
    if (strchr(user, '@'))
        return user;
    g_autofree char *host = NULL;
    g_uri_split_network(settings->caldav, G_URI_FLAGS_NONE, NULL, &host, NULL, NULL);
    return pool_printf(pool, "%s@%s", user, settings->mail_domain ? settings->mail_domain : host);
}

void services_complete_account(Pool *pool, const ProxySettings *settings, const char *user, DavAccount *account)
{
    if (account->addresses.count > 0)
        return;
    list_push(pool, &account->addresses, assumed_address(pool, settings, user));
    /* A server never takes a user whom it knows by no address for the organizer. */
    account->schedules = false;
}

DavResult services_discover(Pool *pool, Diagnostics *diag, const ProxySettings *settings, const DavSession *session,
                            DavAccount *account)
{
    DavResult result = dav_discover(pool, diag, session, settings->caldav, account);
    services_complete_account(pool, settings, session->user, account);
    return result;
}

Context request_context(const Request *request, Pool *pool, Diagnostics *diag)
{
    const Services *services = request->services;
    const TextList *addresses = &request->account.addresses;
    return (Context){
        .pool = pool,
        .diag = diag,
        .zones = services->zones,
        .user_zone = services->zone,
        .user_address = addresses->count ? addresses->items[0] : NULL,
        .user_aliases = *addresses,
        .now = services->now(),
    };
}
