/* The pauses that the server has asked for with Retry-After. */
#include "base/civil.h"
#include "base/lock.h"
#include "caldav/call.h"

struct DavPauses {
    GMutex lock;
    GHashTable *ends; /* from a user and an address to a time by the monotonic clock */
};

DavPauses *dav_pauses_new(void)
{
    DavPauses *pauses = g_new0(DavPauses, 1);
    g_mutex_init(&pauses->lock);
    pauses->ends = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    return pauses;
}

void dav_pauses_free(DavPauses *pauses)
{
    g_hash_table_unref(pauses->ends);
    g_mutex_clear(&pauses->lock);
    g_free(pauses);
}

/* With the address in it, someone who guesses at a user's password elsewhere does not earn that user a pause. */
static char *key_of(const DavSession *session)
{
    return g_strjoin(" ", session->forwarded_for ? session->forwarded_for : "", session->user, NULL);
}

static gboolean has_ended(G_GNUC_UNUSED void *key, void *end, G_GNUC_UNUSED void *data)
{
    return *(const int64_t *)end <= g_get_monotonic_time();
}

void pauses_begin(const DavSession *session, int64_t seconds)
{
    if (!session->pauses)
        return;
    int64_t end = g_get_monotonic_time() + MIN(seconds, DAV_MAX_PAUSE) * G_USEC_PER_SEC;
    lock_for_block(&session->pauses->lock);
    g_hash_table_foreach_remove(session->pauses->ends, has_ended, NULL);
    g_hash_table_insert(session->pauses->ends, key_of(session), g_memdup2(&end, sizeof end));
}

int64_t dav_pause_left(const DavSession *session)
{
    if (!session->pauses)
        return 0;
    g_autofree char *key = key_of(session);
    lock_for_block(&session->pauses->lock);
    const int64_t *end = g_hash_table_lookup(session->pauses->ends, key);
    return end ? MAX(*end - g_get_monotonic_time() + G_USEC_PER_SEC - 1, 0) / G_USEC_PER_SEC : 0;
}
