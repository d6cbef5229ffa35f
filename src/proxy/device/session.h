/* One run of a handler: a session of the store in which no other request of the device is under way. */
#ifndef PROXY_DEVICE_SESSION_H
#define PROXY_DEVICE_SESSION_H

#include "easproto/command.h"
#include "proxy/request.h"
#include "proxy/store/collections.h"

typedef struct {
    Pool *pool;
    Diagnostics *diag;
    Instant now;
    const DavSession *dav;
    StoreSession *store;

    /* A poll has none of these. */
    Request *request;
    Device device;
    CachedCalendarList calendars; /* the user's calendars */
} DeviceSession;

/* Stores a new device, or notes that a known one was seen, before any command. False after failing the request. */
bool device_register(Request *request);

/* NULL after failing the request. */
DeviceSession *device_session_begin(Request *request);
void device_session_end(DeviceSession *session);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(DeviceSession, device_session_end)
/* The same without failing the request: see device_session_result(). */
DeviceSession *device_session_new(Request *request);

/* `result`, or DAV_RETRY if the store has failed. */
DavResult device_session_result(const DeviceSession *session, DavResult result);
/* As request_answer(), unless the store has failed: what was decided since then rests on nothing. */
void device_session_answer(DeviceSession *session, const WbxmlNode *root);
/* The same, or fails the request if `result` is a failure. */
void device_session_finish(DeviceSession *session, DavResult result, const WbxmlNode *root);
/* An answer with nothing but this status below its root. */
void device_session_answer_status(DeviceSession *session, EasCommand command, int status);

/* NULL if the user has no calendar with this id, which may be NULL. */
CachedCalendar *device_session_calendar(const DeviceSession *session, const char *folder_id);
bool device_session_collection(const DeviceSession *session, const CachedCalendar *calendar, Collection *collection);

/* NULL if there is none. */
WbxmlNode *device_session_saved_request(const DeviceSession *session, SavedRequestKind kind);
/* Writes only if it differs from what is there. */
void device_session_save_request(const DeviceSession *session, SavedRequestKind kind, const WbxmlNode *saved);

/* Stores, logs and counts it. */
void device_session_quarantine(const DeviceSession *session, const Collection *collection, int64_t resource,
                               const QuarantineEntry *quarantine);

/* Elements as they are stored. NULL and bytes without data stand for each other. */
Bytes item_pack(Pool *pool, const WbxmlNode *node);
WbxmlNode *item_unpack(Pool *pool, Bytes bytes);
/* `node` may be NULL. */
size_t item_count_children(const WbxmlNode *node);

#endif
