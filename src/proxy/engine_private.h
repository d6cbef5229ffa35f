/* What the handlers in this folder share. */
#ifndef PROXY_ENGINE_PRIVATE_H
#define PROXY_ENGINE_PRIVATE_H

#include <stdatomic.h>

#include "proxy/engine.h"
#include "proxy/push/watcher.h"

/* In one Sync or Ping; Exchange takes as many. */
enum { MAX_FOLDERS = 300 };
/* How often a write is merged afresh while others keep writing first. */
enum { MAX_WRITE_TRIES = 8 };

struct Engine {
    const Services *services;
    WriteHook hook;
    Watcher *watcher;
    _Atomic int64_t next_collection;
};

#endif
