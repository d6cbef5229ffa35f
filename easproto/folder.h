/* The envelopes of FolderSync, FolderCreate, FolderUpdate and FolderDelete, for both sides. See envelope.h. */
#ifndef EASPROTO_FOLDER_H
#define EASPROTO_FOLDER_H

#include "easproto/command.h"
#include "easproto/envelope.h"

/* The ParentId of a folder at the top. */
#define FOLDER_ROOT_ID "0"

enum {
    FOLDER_TYPE_GENERIC = 1,
    FOLDER_TYPE_INBOX = 2,
    FOLDER_TYPE_DRAFTS = 3,
    FOLDER_TYPE_DELETED = 4,
    FOLDER_TYPE_SENT = 5,
    FOLDER_TYPE_OUTBOX = 6,
    FOLDER_TYPE_DEFAULT_CALENDAR = 8,
    FOLDER_TYPE_USER_MAIL = 12,
    FOLDER_TYPE_USER_CALENDAR = 13,
};

typedef struct {
    const char *server_id;
    const char *parent_id;
    const char *name;
    int type;
} EasFolder;

typedef LIST(EasFolder) EasFolderList;

typedef struct {
    EasCommand command;
    const char *sync_key;
    EasFolder folder; /* the fields that the command has */
} FolderRequest;

typedef struct {
    EasCommand command;
    int status;
    const char *sync_key;
    const char *server_id;                 /* FolderCreate */
    EasFolderList updated, deleted, added; /* FolderSync; a deleted folder has only its id */
} FolderAnswer;

/* The readers tell the command by the root. */
bool folder_request_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, FolderRequest *request);
WbxmlNode *folder_request_write(Pool *pool, const FolderRequest *request);
bool folder_answer_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, FolderAnswer *answer);
WbxmlNode *folder_answer_write(Pool *pool, const FolderAnswer *answer);

bool folder_is_calendar(const EasFolder *folder);

#endif
