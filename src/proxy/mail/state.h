/* What is kept for a device that uses the mail server: keys, hashes of folder ids and intervals, but nothing of its
 * mail. No function here takes the device's lock, so a calendar that is slow holds up no mail. */
#ifndef PROXY_MAIL_STATE_H
#define PROXY_MAIL_STATE_H

#include "proxy/request.h"

/* Who has a folder, or is concerned by a request. */
typedef enum { SIDE_NONE = 0, SIDE_MAIL = 1, SIDE_CALENDAR = 2, SIDE_BOTH = SIDE_MAIL | SIDE_CALENDAR } Sides;

typedef LIST(int64_t) HashList;

/* What one FolderSync key of a device stands for. */
typedef struct {
    const char *key; /* NULL if the device has none from us */
    const char *mail_key, *calendar_key;
    HashList hidden;     /* the mail server's calendars */
    HashList lookalikes; /* its other folders whose ids have the form of ours */
} JoinedFolders;

/* What an empty or partial Sync leaves unsaid, beyond what each side remembers itself. */
typedef struct {
    Sides sides;  /* SIDE_NONE if the device has to send a whole request */
    int64_t wait; /* seconds */
} LastSync;

typedef struct {
    int64_t device;   /* 0 if it is not stored */
    bool is_blocked;  /* by `eascal devices block` */
    bool is_admitted; /* the mail server's last word on the device was no refusal */
    JoinedFolders folders, previous_folders;
    LastSync sync;
    WbxmlNode *ping; /* the last whole Ping; may be NULL */
} MailState;

/* Loads the state of the request's device into the run's pool. Each of these is false if the store has failed. */
bool mail_state_load(Request *request, MailState *state);
/* These change `state`, and the store if it differs. */
bool mail_state_set_admitted(Request *request, MailState *state, bool is_admitted);
bool mail_state_set_folders(Request *request, MailState *state, JoinedFolders folders, JoinedFolders previous);
bool mail_state_set_sync(Request *request, MailState *state, LastSync sync);
bool mail_state_set_ping(Request *request, MailState *state, WbxmlNode *ping);

/* Notes a folder that the mail server has listed. */
void joined_folders_add(Pool *pool, JoinedFolders *folders, const char *id, bool is_calendar);
bool joined_folders_hide(const JoinedFolders *folders, const char *id);
/* Who answers for a folder id, which may be NULL. The mail server's calendars count as ours, so that they are not
 * found. */
Sides joined_folders_side(const JoinedFolders *folders, const char *id);

#endif
