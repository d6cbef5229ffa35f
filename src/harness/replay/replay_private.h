/* What the files of a replay share. */
#ifndef HARNESS_REPLAY_REPLAY_PRIVATE_H
#define HARNESS_REPLAY_REPLAY_PRIVATE_H

#include "harness/case_run.h"
#include "harness/replay.h"

/* An event of the capture. */
typedef struct {
    CaseItem *item;           /* has its fresh UID */
    const WbxmlNode *data;    /* as the captured device holds it by now, with made-up guests; NULL once it is deleted */
    const char *server_id;    /* on the replaying phone; NULL while the server does not have it */
    bool is_edited;           /* the device has written it, so what the captured server then sends is its reaction */
    const char *not_compared; /* why the capture does not tell what should have become of it; may be NULL */
} ReplayEvent;

typedef struct {
    CaseRun run;
    Pool *pool;
    ReplaySink sink;
    void *sink_data;

    GHashTable *calendars; /* the set of the captured ids of calendar folders */
    GHashTable *addresses; /* from a captured address in lower case to its stand-in */
    const char *user_address;
    const WbxmlNode *supported;

    LIST(ReplayEvent *) events;
    GHashTable *by_id;  /* from a captured folder and ServerId */
    GHashTable *by_uid; /* from a captured UID */

    /* Of the last Sync with commands, until something else is sent. A request that repeats the one also gets the other.
     */
    const char *captured_key, *fresh_key;
    GHashTable *by_client_id; /* its Adds */
} Replay;

/* survey.c: what must be known before anything is sent. */

/* Finds the calendars, the device's Supported and the user's own addresses. */
void replay_survey(Replay *replay, const ReplayCapture *capture);
/* A copy of captured ApplicationData that is safe to send: it has only a calendar's elements, `uid` as its UID and
 * ClientUid, the test user in place of the captured one, and made-up guests. */
WbxmlNode *replay_disguise(Replay *replay, const WbxmlNode *data, const char *uid);

/* compare.c */

/* Fails the run unless the witness holds the event as the captured device did at the end. */
bool replay_compare_event(Replay *replay, const ReplayEvent *event, const PhoneFolder *witnessed);

#endif
