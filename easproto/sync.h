/* The envelope of Sync, for both sides. See envelope.h. */
#ifndef EASPROTO_SYNC_H
#define EASPROTO_SYNC_H

#include "easproto/envelope.h"
#include "easproto/version.h"

enum { SYNC_DEFAULT_WINDOW = 100, SYNC_LARGEST_WINDOW = 512 };
enum { SYNC_FILTER_ALL = 0, SYNC_FILTER_2_WEEKS = 4, SYNC_FILTER_1_MONTH, SYNC_FILTER_3_MONTHS, SYNC_FILTER_6_MONTHS };
enum { SYNC_CLIENT_WINS, SYNC_SERVER_WINS };

/* An entry of Commands or of Responses. */
typedef struct {
    Tag kind; /* TAG_SYNC_ADD, _CHANGE, _DELETE, _SOFT_DELETE or _FETCH */
    const char *class;
    const char *client_id;
    const char *server_id;
    const char *instance_id;
    int status;
    WbxmlNode *data;       /* ApplicationData. A writer takes it into the new tree, or copies it if it has a parent */
    const WbxmlNode *node; /* the entry as it was read; writers ignore it */
} SyncCommand;

typedef LIST(SyncCommand) SyncCommandList;

typedef struct {
    int type; /* 1 text, 2 HTML, 3 RTF, 4 MIME */
    EasNumber truncation_size, all_or_none, preview;
} BodyPreference;

typedef struct {
    bool present;
    EasNumber filter_type, conflict;
    const char *class;
    LIST(BodyPreference) bodies;
} SyncOptions;

/* One folder's part of a request or of an answer. */
typedef struct {
    const char *class; /* here only in 12.1 */
    const char *sync_key;
    const char *collection_id;
    SyncCommandList commands;

    /* Requests. */
    const WbxmlNode *supported;
    EasNumber deletes_as_moves, get_changes, window_size, conversation_mode;
    SyncOptions options; /* of several blocks, the one that is for calendars or for no class */

    /* Answers. */
    int status;
    bool more_available;
    SyncCommandList responses;
} SyncCollection;

typedef LIST(SyncCollection) SyncCollectionList;

typedef struct {
    SyncCollectionList collections;
    EasNumber wait;      /* minutes */
    EasNumber heartbeat; /* seconds */
    EasNumber window_size;
    bool partial;
} SyncRequest;

/* Either a status for the whole request, or collections. */
typedef struct {
    int status;
    EasNumber limit;
    SyncCollectionList collections;
} SyncAnswer;

/* A command that lacks its id or its data is kept, so that the server can refuse just that one. */
bool sync_request_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, SyncRequest *request);
WbxmlNode *sync_request_write(Pool *pool, const SyncRequest *request);
bool sync_answer_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, SyncAnswer *answer);
/* Leaves out Collections, Commands and Responses where they would be empty, which crashes some phones. */
WbxmlNode *sync_answer_write(Pool *pool, const SyncAnswer *answer);

/* Appends one entry to `parent`, which may be NULL. */
WbxmlNode *sync_command_write(Pool *pool, WbxmlNode *parent, const SyncCommand *command);
/* The children of an Options element of Sync, GetItemEstimate, ItemOperations or Search; `node` may be NULL. */
bool sync_options_read(Pool *pool, Diagnostics *diag, const WbxmlNode *node, SyncOptions *options);
/* Appends Options to `parent`, which may be NULL. */
WbxmlNode *sync_options_write(Pool *pool, WbxmlNode *parent, const SyncOptions *options);

/* How many changes a WindowSize allows. */
size_t sync_window(EasNumber window_size);
/* GetChanges, or what its absence means. */
bool sync_wants_changes(const SyncCollection *collection);

#endif
