/* Each user's devices. See store.h for how failures are told. */
#ifndef PROXY_STORE_DEVICES_H
#define PROXY_STORE_DEVICES_H

#include "base/bytes.h"
#include "proxy/store/store.h"

/* The DeviceId of Android's trial requests. It does not count towards a user's limit. */
#define TRIAL_DEVICE "validate"

typedef struct {
    int64_t id;
    const char *user; /* the authenticated login */
    const char *name; /* its DeviceId */
    const char *type;
    const char *agent; /* may be NULL */
    int version;       /* an EasVersion */
    const char *zone;  /* an IANA name; NULL until the device has shown one */
    Instant first_seen, last_seen;
    bool blocked;
    const char *error; /* the last that one of its requests met; may be NULL */
    Instant error_time;
} Device;

typedef LIST(Device) DeviceList;

bool store_find_device(Pool *pool, StoreSession *session, const char *user, const char *name, Device *device);
/* Lists a user's devices, or everyone's for NULL, ordered by user and name. */
DeviceList store_devices(Pool *pool, StoreSession *session, const char *user);
enum { STORE_EVICTION_DAYS = 14 };

/* Adds a device and sets its id. If the user has `max` others, the one that has been away longest makes room, provided
 * that it has been for STORE_EVICTION_DAYS; otherwise this returns false. */
bool store_add_device(StoreSession *session, Device *device, int max);
/* Saves a device's type, agent, version and last_seen. */
void store_update_device(StoreSession *session, const Device *device);
void store_set_device_zone(StoreSession *session, int64_t device, const char *zone);
void store_set_device_error(StoreSession *session, const char *user, const char *name, const char *error, Instant now);
void store_block_device(StoreSession *session, int64_t device, bool blocked);
/* Removes a device and its state, so that it starts over. Waits for a request of its that is under way. */
void store_remove_device(StoreSession *session, int64_t device);

/* Notes which principal a login leads to. Returns the login under which that principal's state is kept, which is the
 * first by which it came. */
const char *store_claim_login(Pool *pool, StoreSession *session, const char *login, const char *principal);
/* The login under which the state of `login` is kept; `login` itself if nothing else is known. */
const char *store_login_owner(Pool *pool, StoreSession *session, const char *login);

/* What a device said or was told last. The values are stored. */
typedef enum {
    SAVED_FOLDERS = 1,
    SAVED_PREVIOUS_FOLDERS = 2,
    SAVED_PING = 3,
    SAVED_SYNC = 4,
    SAVED_LONG_POLL = 5,
    SAVED_ZONE_VOTES = 6,
    SAVED_MAIL_SERVER = 7,
    SAVED_MAIL_ADMISSION = 20,
    SAVED_MAIL_SYNC = 21,
    SAVED_MAIL_PING = 22,
} SavedRequestKind;

/* Loads a device's saved request of this kind; `data` is NULL if there is none. */
Bytes store_saved_request(Pool *pool, StoreSession *session, int64_t device, SavedRequestKind kind);
void store_save_request(StoreSession *session, int64_t device, SavedRequestKind kind, Bytes saved);

/* An event that does not reach a device, or an edit that did not reach the server. */
typedef struct {
    const char *url; /* of the resource */
    const char *reason;
    Instant since;
    Bytes edit; /* the iCalendar text that the server refused; `data` is NULL for the other kinds */
} QuarantineEntry;

typedef LIST(QuarantineEntry) QuarantineList;

/* Lists a device's quarantine entries, the oldest first. */
QuarantineList store_quarantined(Pool *pool, StoreSession *session, int64_t device);

#endif
