/* Keeps the fitted pieces of a long series from one window of a download to the next. Safe to share between threads. */
#ifndef PROXY_DOWNLOAD_PIECE_CACHE_H
#define PROXY_DOWNLOAD_PIECE_CACHE_H

#include "bridge/bridge.h"

typedef struct PieceCache PieceCache;

/* A resource's items without their data, in a pool of their own. */
typedef struct {
    Pool *pool;
    PhoneItemList items;
    size_t source_size; /* of the text that they came from */
} FittedResource;

PieceCache *piece_cache_new(void);
void piece_cache_free(PieceCache *cache);

/* Takes out what was kept under `key`; the caller then owns its pool. False if there is nothing. */
bool piece_cache_take(PieceCache *cache, int64_t key, FittedResource *fitted);
/* Keeps a resource and takes over its pool. The oldest ones make room for it. */
void piece_cache_put(PieceCache *cache, int64_t key, FittedResource fitted);

#endif
