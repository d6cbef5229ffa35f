/* One run of a handler: a session of the store in which no other request of the device is under way. */
#ifndef PROXY_SYNC_VISIT_H
#define PROXY_SYNC_VISIT_H

#include "easproto/command.h"
#include "proxy/request.h"
#include "proxy/store/collections.h"

typedef struct {
    Pool *pool;
    Diagnostics *diag;
    Instant now;
    const DavSession *dav;
    StoreSession *session;

    /* A poll has none of these. */
    Request *request;
    Device device;
    MirrorList mirrors; /* the user's calendars */
} Visit;

/* NULL after failing the request. */
Visit *visit_begin(Request *request);
void visit_end(Visit *visit);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Visit, visit_end)
/* The same without failing the request: see visit_result(). */
Visit *visit_new(Request *request);

/* `result`, or DAV_RETRY if the store has failed. */
DavResult visit_result(const Visit *visit, DavResult result);
/* As request_answer(), unless the store has failed: what was decided since then rests on nothing. */
void visit_answer(Visit *visit, const WbxmlNode *root);
/* The same, or fails the request if `result` is a failure. */
void visit_finish(Visit *visit, DavResult result, const WbxmlNode *root);
/* An answer with nothing but this status below its root. */
void visit_answer_status(Visit *visit, EasCommand command, int status);

/* NULL if the user has no calendar with this id, which may be NULL. */
Mirror *visit_mirror(const Visit *visit, const char *folder_id);
bool visit_collection(const Visit *visit, const Mirror *mirror, Collection *collection);

/* NULL if there is none. */
WbxmlNode *visit_recall(const Visit *visit, MemoKind kind);
/* Writes only if it differs from what is there. */
void visit_remember(const Visit *visit, MemoKind kind, const WbxmlNode *memo);

/* Stores, logs and counts it. */
void visit_set_aside(const Visit *visit, const Collection *collection, int64_t resource, const Aside *aside);

/* Elements as they are stored. NULL and bytes without data stand for each other. */
Bytes pack(Pool *pool, const WbxmlNode *node);
WbxmlNode *unpack(Pool *pool, Bytes bytes);
/* `node` may be NULL. */
size_t count_children(const WbxmlNode *node);

#endif
