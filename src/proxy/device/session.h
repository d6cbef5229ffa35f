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
    const Services *services;

    /* A poll has none of these. */
    Request *request;
    Device device;
    CachedCalendarList calendars; /* the user's calendars */
} DeviceSession;

/* Stores a new device, or notes that a known one was seen, before any command. False after failing the request. */
bool device_register(Request *request);

/* Keeps an error as the last one of the request's device, for `eascal doctor`. */
void device_note_error(const Request *request, const char *error);
/* Locks the device and loads its user's calendars. If it cannot, it fails the request and returns NULL. */
DeviceSession *device_session_begin(Request *request);
void device_session_end(DeviceSession *session);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(DeviceSession, device_session_end)
/* Opens the device's session. If the store is down it returns a failed session, and leaves the request to the
 * caller. */
DeviceSession *device_session_new(Request *request);

/* Waits until there is memory to work on an event of this size, which stays claimed until the session ends. False,
 * with an error, if there is none for now. Call it while no calendar is locked. */
bool device_session_claim_memory(const DeviceSession *session, size_t event_size);

/* Returns `result`, or DAV_RETRY if the store has failed. */
DavResult device_session_result(const DeviceSession *session, DavResult result);
/* Answers the request with `root`, or fails it if the store has failed, since `root` may then be wrong. */
void device_session_answer(DeviceSession *session, const WbxmlNode *root);
/* Answers the request with `root` if `result` is DAV_OK and the store has not failed. Otherwise it fails the
 * request. */
void device_session_finish(DeviceSession *session, DavResult result, const WbxmlNode *root);
/* Answers the request with nothing but this status below the command's root element. */
void device_session_answer_status(DeviceSession *session, EasCommand command, int status);

/* Finds the user's calendar with this folder id. NULL if there is none or the id is NULL. */
CachedCalendar *device_session_calendar(const DeviceSession *session, const char *folder_id);

/* Loads the device's saved request of this kind, or returns NULL. */
WbxmlNode *device_session_saved_request(const DeviceSession *session, SavedRequestKind kind);
/* Saves a request of the device, unless the same is saved already. NULL clears it. */
void device_session_save_request(const DeviceSession *session, SavedRequestKind kind, const WbxmlNode *saved);

/* Stores, logs and counts a quarantine entry. Call it inside a transaction. */
void device_session_quarantine(const DeviceSession *session, const Collection *collection, int64_t resource,
                               const QuarantineEntry *quarantine);

#endif
