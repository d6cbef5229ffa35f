/* A device's list of folders. */
#ifndef PROXY_SYNC_FOLDERS_H
#define PROXY_SYNC_FOLDERS_H

#include "proxy/sync/visit.h"

/* Whether FolderSync would tell the device anything, by what visit->mirrors knows. */
bool folders_are_outdated(const Visit *visit);

#endif
