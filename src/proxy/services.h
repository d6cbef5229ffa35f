/* Makes what requests share, for the proxy and for the commands that act as one of its requests. */
#ifndef PROXY_SERVICES_H
#define PROXY_SERVICES_H

#include "proxy/request.h"
#include "proxy/store/store.h"

/* Opens all but the watcher. `settings` and `log` outlive the services. `now` is the calendar's clock, or NULL for the
 * system's. False after an error; services_close() is called in either case. */
bool services_open(Services *services, Diagnostics *diag, const ProxySettings *settings, const Log *log,
                   Instant (*now)(void), StoreMode mode);
/* Breaks off the calls to the CalDAV server, waits for all jobs and frees the services. */
void services_close(Services *services);

/* Checks the files and folders that the settings name. False after an error. */
bool services_check_files(Diagnostics *diag, const ProxySettings *settings);
/* Makes the client for the CalDAV server and the other origins that may be sent passwords. */
HttpClient *services_new_upstream(const ProxySettings *settings);
/* Gives an account an address if the server knows of none. */
void services_complete_account(Pool *pool, const ProxySettings *settings, const char *user, DavAccount *account);
/* Finds a user's account on the CalDAV server, and completes it. */
DavResult services_discover(Pool *pool, Diagnostics *diag, const ProxySettings *settings, const DavSession *session,
                            DavAccount *account);

#endif
