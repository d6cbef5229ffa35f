/* Who gets in. The CalDAV server decides; this remembers its yes for a short time, by a salted hash, remembers its no
 * likewise, and limits how often it is asked after that. Safe to share between threads. */
#ifndef PROXY_HTTP_LOGINS_H
#define PROXY_HTTP_LOGINS_H

#include "proxy/request.h"

/* How long failures count against an address. */
#define LOGIN_FAILURE_SECONDS 600

typedef struct Logins Logins;

typedef enum {
    LOGIN_ACCEPTED,
    LOGIN_WRONG,
    LOGIN_FORBIDDEN,
    LOGIN_NOT_ALLOWED,
    LOGIN_THROTTLED,
    LOGIN_UNKNOWN
} LoginVerdict;

typedef struct {
    const DavSession *session;
    const char *peer;
} Login;

Logins *logins_new(const Services *services);
void logins_free(Logins *logins);

/* Reads the value of an Authorization header into `session`. False unless it is Basic and well-formed. */
bool login_parse(Pool *pool, const char *authorization, DavSession *session);

/* A new string that is the same for all tries whose failures count together. `user` may be NULL. */
char *login_origin(const char *peer, const char *user);

/* Judges a login from memory, without blocking; LOGIN_UNKNOWN if the server has to be asked. On LOGIN_ACCEPTED it fills
 * in an empty `account`, with at least one address. */
LoginVerdict logins_recall(Logins *logins, Pool *pool, const Login *login, DavAccount *account);
/* Judges a login by logins_recall(), or else by asking the CalDAV server. LOGIN_UNKNOWN if that is down. */
LoginVerdict logins_check(Logins *logins, Pool *pool, Diagnostics *diag, const Login *login, DavAccount *account);
void logins_forget(Logins *logins, const char *user);
/* Counts a login that another server has refused. */
void logins_count_failure(Logins *logins, const Login *login);

#endif
