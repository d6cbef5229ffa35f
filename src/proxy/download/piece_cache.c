#include "proxy/download/piece_cache.h"

#include "base/lock.h"

/* One resource is kept whatever its size, as it was in memory anyway. */
enum { MAX_BYTES = 64 * 1024 * 1024, MAX_ENTRIES = 64 };

typedef struct {
    int64_t key;
    FittedResource fitted;
} Entry;

struct PieceCache {
    GMutex lock;
    GQueue entries; /* the newest first */
    size_t bytes;
};

static size_t estimated_size(const FittedResource *fitted)
{
    return 3 * (fitted->source_size + fitted->items.count * sizeof(PhoneItem));
}

static void free_entry(void *entry)
{
    pool_free(((Entry *)entry)->fitted.pool);
}

PieceCache *piece_cache_new(void)
{
    PieceCache *cache = g_new0(PieceCache, 1);
    g_mutex_init(&cache->lock);
    return cache;
}

void piece_cache_free(PieceCache *cache)
{
    g_queue_clear_full(&cache->entries, free_entry);
    g_mutex_clear(&cache->lock);
    g_free(cache);
}

bool piece_cache_take(PieceCache *cache, int64_t key, FittedResource *fitted)
{
    lock_for_block(&cache->lock);
    for (GList *link = cache->entries.head; link; link = link->next) {
        const Entry *entry = link->data;
        if (entry->key == key) {
            *fitted = entry->fitted;
            cache->bytes -= estimated_size(fitted);
            g_queue_delete_link(&cache->entries, link);
            return true;
        }
    }
    return false;
}

void piece_cache_put(PieceCache *cache, int64_t key, FittedResource fitted)
{
    lock_for_block(&cache->lock);
    cache->bytes += estimated_size(&fitted);
    while (cache->entries.length >= MAX_ENTRIES || (cache->entries.length && cache->bytes > MAX_BYTES)) {
        Entry *oldest = g_queue_pop_tail(&cache->entries);
        cache->bytes -= estimated_size(&oldest->fitted);
        free_entry(oldest);
    }
    g_queue_push_head(&cache->entries, pool_memdup(fitted.pool, &(Entry){key, fitted}, sizeof(Entry)));
}
