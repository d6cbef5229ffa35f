/* Takes back writes that the proxy has made, through merge, so that what others have edited since stays. */
#ifndef PROXY_UNDO_H
#define PROXY_UNDO_H

#include "proxy/log.h"
#include "proxy/settings.h"
#include "proxy/store/writes.h"

/* What the history gives as the device of an undo. No DeviceId can look like it. */
#define UNDO_DEVICE "(undo)"

typedef struct {
    const char *login, *password;
    const char *owner;   /* see store_login_owner() */
    HistoryList entries; /* the oldest first, as store_history() lists them */
    bool is_dry_run;
} Undo;

/* Takes the writes back, the newest first, and appends to `report` what became of each and who is mailed. False unless
 * all were taken back; errors go to `diag`. */
bool undo_writes(Diagnostics *diag, const ProxySettings *settings, const Log *log, const Undo *undo, GString *report);

/* A history entry's id as people type it. */
const char *undo_id_text(Pool *pool, int64_t id);

#endif
