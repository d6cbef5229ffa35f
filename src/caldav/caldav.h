/* A CalDAV client (RFC 4791, 6578, 6638, 6764). Calls block, may be made from any thread, put their results in `pool`
 * and report to `diag` why they failed. A missing resource and a failed precondition are results, not errors. */
#ifndef CALDAV_CALDAV_H
#define CALDAV_CALDAV_H

#include "base/civil.h"
#include "base/diag.h"
#include "http/http.h"

typedef enum {
    DAV_OK,
    DAV_RETRY, /* an outage, a 5xx, or an answer that is cut off or makes no sense: nothing is known */
    DAV_BAD_CREDENTIALS,
    DAV_NOT_FOUND,
    DAV_PRECONDITION, /* the ETag is stale, or the name is taken */
    DAV_UID_TAKEN,    /* another resource has that UID */
    DAV_NO_SPACE,
    DAV_REFUSED, /* it would be refused again */
} DavResult;

/* Remembers whom the server has asked to wait. Safe to share between threads. */
typedef struct DavPauses DavPauses;
DavPauses *dav_pauses_new(void);
void dav_pauses_free(DavPauses *pauses);

/* No Retry-After is followed for longer than this many seconds. */
enum { DAV_MAX_PAUSE = 24 * 60 * 60 };

/* One user at one server. It owns nothing, and all but its first three members may be left out. */
typedef struct DavSession {
    HttpClient *http;
    const char *user, *password;
    const char *forwarded_for; /* the address that the user's request came from */
    DavPauses *pauses;         /* during a pause, calls fail with DAV_RETRY and send nothing */
    int timeout;               /* in place of the client's */
    int64_t *retry_after;      /* is set to the seconds that an answer asks for */
    /* Told of each request that was made. A multistatus is read as it comes, and is in `response` only with
     * `keeps_bodies`. */
    void (*observe)(const struct DavSession *session, const HttpRequest *request, const HttpResponse *response);
    void *data;
    bool keeps_bodies;
} DavSession;

/* The seconds until the session's pause ends; 0 if there is none. */
int64_t dav_pause_left(const DavSession *session);
/* Copies a session with its strings, for work that outlasts the request that it came with. */
DavSession dav_session_copy(Pool *pool, const DavSession *session);

typedef struct {
    const char *principal;        /* URLs, here and below, are absolute */
    TextList homes;               /* at least one */
    const char *name;             /* may be NULL */
    TextList addresses;           /* the user's own, without "mailto:" */
    bool schedules;               /* RFC 6638: the server tells attendees and organizers by itself */
    const char *outbox;           /* may be NULL */
    const char *inbox;            /* may be NULL */
    const char *default_calendar; /* as the principal names it; may be NULL */
    TextList delegated_homes;     /* of those who have made the user their delegate */
    TextList delegators;          /* the name of the owner of each of those */
} DavAccount;

/* Finds the user's principal and calendar homes from any URL of the server, or just its origin. */
DavResult dav_discover(Pool *pool, Diagnostics *diag, const DavSession *session, const char *url, DavAccount *account);
/* One small request that shows whether the server still lets the user in. DAV_NOT_FOUND calls for a new discovery. */
DavResult dav_check_login(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account);
DavAccount dav_account_copy(Pool *pool, const DavAccount *account);

typedef struct {
    const char *url;      /* ends with a slash, and is spelt the same however the server encodes it */
    const char *name;     /* never empty */
    const char *timezone; /* calendar-timezone: a VCALENDAR with one VTIMEZONE; may be NULL */
    bool read_only;
    bool is_default;   /* the server files invitations here */
    bool is_shared;    /* it is someone else's, or a subscription */
    const char *owner; /* of a share, as the end of their principal's URL; may be NULL */
} DavCalendar;

typedef LIST(DavCalendar) DavCalendarList;

/* Lists the calendars that can hold events, by URL. A listing that lacks the home itself is DAV_RETRY. */
DavResult dav_calendars(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                        DavCalendarList *calendars);
/* Whether there is a calendar at `url`. DAV_NOT_FOUND also for one in the server's trash bin. */
DavResult dav_probe_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const char *url);
/* Reads in one request the ctag of each calendar in a home, as a table from its URL that lives in `pool`. A calendar's
 * ctag changes whenever its events do. Those without one are left out. */
DavResult dav_ctags(Pool *pool, Diagnostics *diag, const DavSession *session, const char *home, GHashTable **ctags);
/* Makes a calendar whose URL ends in `segment`, which needs no encoding. DAV_PRECONDITION, with *url set, if it
 * exists. */
DavResult dav_create_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                              const char *segment, const char *name, const char **url);
DavResult dav_rename_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar,
                              const char *name);
DavResult dav_delete_calendar(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar);

typedef struct {
    const char *name; /* the last segment of its URL, in one spelling however the server encodes it */
    const char *etag; /* NULL if the server gave none */
    Bytes data;       /* `data` is NULL unless it was fetched */
    bool gone;
} DavResource;

typedef LIST(DavResource) DavResourceList;

typedef struct {
    const char *token; /* for the next call */
    /* The list is the whole calendar, so what it lacks is gone and what it has may be unchanged. Otherwise it is what
     * changed since the token. A name comes only once. */
    bool complete;
    DavResourceList resources;
} DavChanges;

/* Lists what has changed since `token`, in one small request if nothing has. A NULL `token` gives the whole calendar,
 * with the data where the server allows; dav_fetch() gets the rest. Expired tokens, paging and servers without
 * sync-collection are handled here. A listing that is cut off or lacks the calendar itself is DAV_RETRY.
 *
 * Some servers' tokens are hashes of the content, and come back when a change is undone. So a caller that records a
 * write of its own must also move its token past that write. */
DavResult dav_changes(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar, const char *token,
                      DavChanges *changes);
/* Lists the whole calendar without its data and without trusting `token`, and gives a new token of the same kind. */
DavResult dav_list(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar, const char *token,
                   DavChanges *changes);
/* Fills in, many to a request, the data and ETag of those that are not gone and have no data. After DAV_OK, one that
 * still has none is either `gone` by now, or the server cannot deliver it, which gives a warning. */
DavResult dav_fetch(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar,
                    DavResourceList *resources);
/* Reads one resource's data and ETag by GET. */
DavResult dav_get(Pool *pool, Diagnostics *diag, const DavSession *session, const char *calendar, const char *name,
                  DavResource *resource);

/* A name for a new resource; always the same for one UID. */
const char *dav_name_for_uid(Pool *pool, const char *uid);

/* Stands for the ETag of a resource that must exist but has none. */
#define DAV_ANY_ETAG "*"

typedef struct {
    const char *calendar;
    const char *name;
    const char *etag; /* what it must be now; NULL for a resource that must not exist yet */
    bool no_reply;    /* RFC 6638 8.1: deleting an invitation does not tell its organizer */
} DavTarget;

/* Stores a resource. Servers rewrite what they are given, some while still returning an ETag, so read it back with
 * dav_get(). */
DavResult dav_put(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *target, Bytes data);
DavResult dav_delete(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *target);
/* Moves a resource to the same name in another calendar, never overwriting. Copies and deletes where the server has no
 * MOVE. */
DavResult dav_move(Pool *pool, Diagnostics *diag, const DavSession *session, const DavTarget *target,
                   const char *to_calendar);

typedef struct {
    const char *name; /* may be NULL */
    const char *address;
} DavPerson;

typedef LIST(DavPerson) DavPersonList;

/* The server's users with `text` in their name or address (RFC 3744 9.4). None where the server cannot search. */
DavResult dav_find_people(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                          const char *text, DavPersonList *people);
/* Sends a VFREEBUSY request for one attendee to a server that schedules (RFC 6638 5), and gives the iCalendar of the
 * reply. DAV_NOT_FOUND if the server does not know them. */
DavResult dav_free_busy(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account,
                        Bytes question, Bytes *reply);

#endif
