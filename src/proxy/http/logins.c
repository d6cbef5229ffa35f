#include "proxy/http/logins.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/random.h>

#include "base/lock.h"
#include "base/text.h"
#include "proxy/services.h"

enum {
    MAX_USER = 256,
    /* How long a user's homes and addresses are taken to stay as they are. */
    ACCOUNT_SECONDS = HOUR,
    /* An address may fail for this many users as often as for one. */
    USERS_PER_ADDRESS = 10,
    SWEEP_SECONDS = 10,
    /* A failed check that took this long met a server that hangs. It is then asked only once in SILENCE_SECONDS. */
    SLOW_SECONDS = 5,
    SILENCE_SECONDS = 30,
    /* A refused password is not sent upstream again for this long, and each further time for as much longer. */
    REFUSAL_SECONDS = 5 * MINUTE,
    MAX_REFUSAL_SECONDS = 15 * MINUTE,
    /* It counts as a failure again once it has not been tried for this long. */
    REFUSAL_MEMORY_SECONDS = DAY,
};

typedef struct {
    uint8_t bytes[32];
} Digest;

typedef struct {
    Pool *pool;
    DavAccount account;
    int64_t account_until;
    Digest password;
    int64_t password_until;
} CachedLogin;

typedef struct {
    int count;
    int64_t until;
} Failures;

typedef struct {
    LoginVerdict verdict;
    int pause;
    int64_t until, remembered_until;
} Refusal;

struct Logins {
    const Services *services;
    Digest salt;
    GMutex lock;
    GHashTable *known;    /* by user */
    GHashTable *failures; /* by network, and by network and user */
    GHashTable *refusals; /* by the Digest of a user and a password, as GBytes */
    int64_t next_sweep;
    int64_t silent_until; /* 0 unless the last check of a login ran into a timeout */
};

static int64_t seconds_from_now(int seconds)
{
    return g_get_monotonic_time() + (int64_t)seconds * G_USEC_PER_SEC;
}

static bool has_passed(int64_t time)
{
    return time <= g_get_monotonic_time();
}

static void free_known(void *known)
{
    pool_free(((CachedLogin *)known)->pool);
}

Logins *logins_new(const Services *services)
{
    Logins *logins = g_new0(Logins, 1);
    logins->services = services;
    if (getrandom(&logins->salt, sizeof(logins->salt), 0) != sizeof(logins->salt))
        g_error("the system gives no random numbers");
    g_mutex_init(&logins->lock);
    logins->known = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_known);
    logins->failures = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    logins->refusals = g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, g_free);
    return logins;
}

void logins_free(Logins *logins)
{
    g_hash_table_unref(logins->known);
    g_hash_table_unref(logins->failures);
    g_hash_table_unref(logins->refusals);
    g_mutex_clear(&logins->lock);
    g_free(logins);
}

bool login_parse(Pool *pool, const char *authorization, DavSession *session)
{
    Bytes decoded;
    if (!authorization || g_ascii_strncasecmp(authorization, "Basic ", 6) != 0 ||
        !bytes_from_base64(pool, bytes_of_text(authorization + 6), &decoded))
        return false;
    for (size_t i = 0; i < decoded.size; i++)
        if (g_ascii_iscntrl(decoded.data[i]))
            return false;
    /* Outlook sends ISO-8859-1 where phones send UTF-8. */
    char *user = text_repair(pool, decoded, NULL), *colon = strchr(user, ':');
    if (!colon)
        return false;
    *colon = '\0';
    /* Phones put the "domain" of their form before the name, even an empty one. */
    if (strchr(user, '\\'))
        user = strrchr(user, '\\') + 1;
    if (!*user || strlen(user) > MAX_USER)
        return false;
    session->user = user;
    session->password = colon + 1;
    return true;
}

static Digest digest_of(const Logins *logins, const DavSession *session)
{
    g_autoptr(GHmac) hmac = g_hmac_new(G_CHECKSUM_SHA256, logins->salt.bytes, sizeof(logins->salt));
    g_hmac_update(hmac, (const uint8_t *)session->user, (gssize)strlen(session->user) + 1);
    g_hmac_update(hmac, (const uint8_t *)session->password, -1);
    Digest digest;
    g_hmac_get_digest(hmac, digest.bytes, &(gsize){sizeof(digest)});
    return digest;
}

/* One subscriber has a whole /64 of IPv6. */
char *login_origin(const char *peer, const char *user)
{
    struct in6_addr address;
    char network[INET6_ADDRSTRLEN];
    if (inet_pton(AF_INET6, peer, &address) == 1 && !IN6_IS_ADDR_V4MAPPED(&address)) {
        memset(address.s6_addr + 8, 0, 8);
        peer = inet_ntop(AF_INET6, &address, network, sizeof(network));
    }
    g_autofree char *folded = user ? g_utf8_casefold(user, -1) : NULL;
    return g_strjoin(" ", peer, folded, NULL);
}

static int count_failures(Logins *logins, const char *peer, const char *user)
{
    g_autofree char *key = login_origin(peer, user);
    const Failures *failures = g_hash_table_lookup(logins->failures, key);
    return failures && !has_passed(failures->until) ? failures->count : 0;
}

static void add_failure(Logins *logins, const char *peer, const char *user)
{
    Failures *failures = g_new(Failures, 1);
    *failures = (Failures){count_failures(logins, peer, user) + 1, seconds_from_now(LOGIN_FAILURE_SECONDS)};
    g_hash_table_insert(logins->failures, login_origin(peer, user), failures);
}

static gboolean sweep_known(void *user G_GNUC_UNUSED, void *value, void *data G_GNUC_UNUSED)
{
    CachedLogin *known = value;
    if (!has_passed(known->password_until))
        return false;
    known->password = (Digest){0};
    return has_passed(known->account_until);
}

static gboolean sweep_failures(void *key G_GNUC_UNUSED, void *failures, void *data G_GNUC_UNUSED)
{
    return has_passed(((Failures *)failures)->until);
}

static gboolean sweep_refusals(void *key G_GNUC_UNUSED, void *refusal, void *data G_GNUC_UNUSED)
{
    return has_passed(((Refusal *)refusal)->remembered_until);
}

static void sweep(Logins *logins)
{
    if (!has_passed(logins->next_sweep))
        return;
    logins->next_sweep = seconds_from_now(SWEEP_SECONDS);
    g_hash_table_foreach_remove(logins->known, sweep_known, NULL);
    g_hash_table_foreach_remove(logins->failures, sweep_failures, NULL);
    g_hash_table_foreach_remove(logins->refusals, sweep_refusals, NULL);
}

static LoginVerdict accept_as(Pool *pool, const DavAccount *found, DavAccount *account)
{
    if (!account->principal)
        *account = dav_account_copy(pool, found);
    return LOGIN_ACCEPTED;
}

static bool is_throttled(Logins *logins, const Login *login)
{
    int max = logins->services->settings->max_failed_logins;
    bool throttled = count_failures(logins, login->peer, login->session->user) >= max ||
                     count_failures(logins, login->peer, NULL) >= max * USERS_PER_ADDRESS;
    metrics_add(logins->services->metrics, METRIC_LOGINS_THROTTLED, throttled);
    return throttled;
}

static void note_failure(Logins *logins, const Login *login)
{
    add_failure(logins, login->peer, login->session->user);
    add_failure(logins, login->peer, NULL);
}

static Refusal *find_refusal(const Logins *logins, const Digest *password)
{
    g_autoptr(GBytes) key = g_bytes_new_static(password, sizeof(*password));
    return g_hash_table_lookup(logins->refusals, key);
}

/* A forgotten device repeats one password, and whoever guesses tries many. So each counts once. */
static LoginVerdict note_refusal(Logins *logins, const Login *login, const Digest *password, LoginVerdict verdict)
{
    Refusal *refusal = find_refusal(logins, password);
    if (!refusal) {
        note_failure(logins, login);
        g_hash_table_insert(logins->refusals, g_bytes_new(password, sizeof(*password)), refusal = g_new0(Refusal, 1));
    }
    int pause = MIN(refusal->pause + REFUSAL_SECONDS, MAX_REFUSAL_SECONDS);
    *refusal = (Refusal){verdict, pause, seconds_from_now(pause), seconds_from_now(REFUSAL_MEMORY_SECONDS)};
    metrics_add(logins->services->metrics, METRIC_LOGINS_FAILED, 1);
    return verdict;
}

/* NULL unless a password of the user's is remembered. */
static const CachedLogin *find_trusted(const Logins *logins, const char *user)
{
    const CachedLogin *known = g_hash_table_lookup(logins->known, user);
    return known && !has_passed(known->password_until) ? known : NULL;
}

static bool is_password_of(const CachedLogin *known, Digest password)
{
    return memcmp(&known->password, &password, sizeof(password)) == 0;
}

/* The limit comes before the cache, or the cache would answer guesses without end. */
LoginVerdict logins_recall(Logins *logins, Pool *pool, const Login *login, DavAccount *account)
{
    const TextList *allowed = &logins->services->settings->allowed_users;
    if (allowed->count > 0 && !settings_match(allowed, login->session->user))
        return LOGIN_NOT_ALLOWED;
    Digest password = digest_of(logins, login->session);
    lock_for_block(&logins->lock);
    sweep(logins);
    if (is_throttled(logins, login))
        return LOGIN_THROTTLED;
    const Refusal *refusal = find_refusal(logins, &password);
    if (refusal && !has_passed(refusal->until))
        return refusal->verdict;
    const CachedLogin *known = find_trusted(logins, login->session->user);
    return known && is_password_of(known, password) ? accept_as(pool, &known->account, account) : LOGIN_UNKNOWN;
}

static DavResult ask_server(Logins *logins, Diagnostics *diag, const DavSession *session, CachedLogin *fresh)
{
    g_autoptr(Pool) scratch = pool_new();
    g_mutex_lock(&logins->lock);
    const CachedLogin *known = g_hash_table_lookup(logins->known, session->user);
    if (known && !has_passed(known->account_until)) {
        fresh->account = dav_account_copy(fresh->pool, &known->account);
        fresh->account_until = known->account_until;
    }
    g_mutex_unlock(&logins->lock);
    DavResult result =
        fresh->account.principal ? dav_check_login(scratch, diag, session, &fresh->account) : DAV_NOT_FOUND;
    if (result == DAV_OK || result == DAV_RETRY || result == DAV_BAD_CREDENTIALS)
        return result;

    DavAccount account;
    result = services_discover(scratch, diag, logins->services->settings, session, &account);
    fresh->account = dav_account_copy(fresh->pool, &account);
    fresh->account_until = seconds_from_now(ACCOUNT_SECONDS);
    return result;
}

/* With a mail server, requests go on without the CalDAV server's word, so they are not all kept waiting for it. */
static bool skips_silent_server(Logins *logins)
{
    lock_for_block(&logins->lock);
    if (!logins->services->mail || !logins->silent_until)
        return false;
    if (!has_passed(logins->silent_until))
        return true;
    logins->silent_until = seconds_from_now(SILENCE_SECONDS);
    return false;
}

LoginVerdict logins_check(Logins *logins, Pool *pool, Diagnostics *diag, const Login *login, DavAccount *account)
{
    LoginVerdict verdict = logins_recall(logins, pool, login, account);
    if (verdict != LOGIN_UNKNOWN || skips_silent_server(logins))
        return verdict;
    int64_t slow_from = seconds_from_now(SLOW_SECONDS);
    const DavSession *session = login->session;
    g_autoptr(Pool) entry = pool_new();
    CachedLogin *fresh = pool_object(entry, CachedLogin);
    fresh->pool = entry;
    DavResult result = ask_server(logins, diag, session, fresh);
    fresh->password = digest_of(logins, session);

    lock_for_block(&logins->lock);
    logins->silent_until = result == DAV_RETRY && has_passed(slow_from) ? seconds_from_now(SILENCE_SECONDS) : 0;
    /* Of guesses that were made side by side, only as many as the limit learn their verdict. */
    if (is_throttled(logins, login))
        return LOGIN_THROTTLED;
    if (result == DAV_RETRY) {
        /* The right password would have got in by the cache, so even this answer tells a guess from it. */
        const CachedLogin *known = find_trusted(logins, session->user);
        if (known && !is_password_of(known, fresh->password) && !find_refusal(logins, &fresh->password))
            note_failure(logins, login);
        return LOGIN_UNKNOWN;
    }
    if (result != DAV_OK)
        return note_refusal(logins, login, &fresh->password,
                            result == DAV_BAD_CREDENTIALS ? LOGIN_WRONG : LOGIN_FORBIDDEN);
    fresh->password_until = seconds_from_now(logins->services->settings->login_cache);
    g_hash_table_replace(logins->known, pool_strdup(g_steal_pointer(&entry), session->user), fresh);
    return accept_as(pool, &fresh->account, account);
}

void logins_forget(Logins *logins, const char *user)
{
    lock_for_block(&logins->lock);
    g_hash_table_remove(logins->known, user);
}

void logins_count_failure(Logins *logins, const Login *login)
{
    lock_for_block(&logins->lock);
    note_failure(logins, login);
}
