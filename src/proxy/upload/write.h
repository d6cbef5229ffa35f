/* The one way by which the proxy changes a resource on the server: for Sync, MeetingResponse, MoveItems and undo.
 *
 *     write_open(&write, false);            // locks the calendar, and reads write.current
 *     store_begin(store);
 *     write_stage(&write, wanted);          // with whatever else the caller stores about the edit
 *     store_commit(store);
 *     write_send(&write);                   // merges again while others write first
 *     store_begin(store);
 *     write_record(&write);                 // the cache, the history and the mail
 *     store_commit(store);
 *     write_close(&write);
 *
 * A write is in the state before anything is sent. If the server fails on it or the proxy is killed, it waits there,
 * and write_retry_all() takes it up again. A device's further edits of that resource join it meanwhile. */
#ifndef PROXY_UPLOAD_WRITE_H
#define PROXY_UPLOAD_WRITE_H

#include "bridge/bridge.h"
#include "proxy/device/session.h"

typedef enum { WRITE_NOT_NEEDED, WRITE_DONE, WRITE_WAITS, WRITE_REFUSED } WriteOutcome;

typedef struct {
    /* Set by the caller; the last four before write_stage(). */
    const DeviceSession *session;
    CachedCalendar *calendar;
    const char *name;
    const Context *context; /* for merging */
    ConflictPolicy policy;  /* if someone writes between the read and the write */
    WriteMail mail;
    bool no_reply;               /* see DavTarget */
    CachedCalendar *destination; /* to move the resource to, or NULL */

    /* What an edit is to be made to, after write_open(); `data` is NULL if there is no resource. */
    Bytes current;
    PendingWrite pending; /* after write_stage() */

    /* After write_send(). */
    WriteOutcome outcome;
    DavResult refusal; /* DAV_PRECONDITION if another event has the name of a new one */
    bool lost_conflict;
    Bytes stored; /* after WRITE_DONE, as far as it is known */

    /* Private. */
    bool is_locked, was_waiting, was_tried, may_send, knows_server, has_moved;
    DavResource server;
    Bytes base, wanted;
    bool wrote;
    Bytes replaced;
    int64_t retry_after;
} ResourceWrite;

/* Locks the calendar and reads the resource, or takes the cached one if the server fails on it. With `is_new` it is
 * taken not to exist. Any result but DAV_OK ends the request. */
DavResult write_open(ResourceWrite *write, bool is_new);
/* Stores, inside a transaction, what the resource is to be; without data, deleted. Returns whether there is anything
 * for write_send() and write_record() to do. */
bool write_stage(ResourceWrite *write, Bytes wanted);
/* Sends the write if it is due, outside a transaction, and sets the outcome. */
void write_send(ResourceWrite *write);
/* Records the outcome, inside a transaction. */
void write_record(ResourceWrite *write);
/* Unlocks the calendar, if it is locked. */
void write_close(ResourceWrite *write);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(ResourceWrite, write_close)

/* Stages, sends and records a write for a caller that stores nothing else about it. */
void write_through(ResourceWrite *write, Bytes wanted);

/* Whether the session's device has writes that wait for this calendar. */
bool write_any_waits(const DeviceSession *session, const CachedCalendar *calendar);
/* Takes up those of them that are due, or that may have arrived. The cache should be fresh. */
void write_retry_all(const DeviceSession *session, CachedCalendar *calendar, const Context *context);

/* Calls `take` with both versions of each appointment in either resource, unless neither has attendees. One of the two
 * may be NULL. */
void write_each_pair(const Context *context, Bytes before, Bytes after,
                     void (*take)(const Appointment *before, const Appointment *after, void *data), void *data);

#endif
